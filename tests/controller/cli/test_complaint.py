import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from connectors.journal.reader import JournalReader
from connectors.journal.verification import verify
from controller.cli.main import build_app
from dashboards.reports.page import as_text
from model.errors import InputError
from model.records.complaint import Complaint
from tests.controller.studies.report.journals import running, version_of, write_journal
from tests.support.permits import at, recording_of
from tests.support.recordings import noise, sine, swell, write
from tests.support.sites import make_site, site_data, write_site
from tests.support.synthetic_sound import forecast_nt

HOSTILE = '<script>alert("x")</script> Müller'
NO_CORRECTIONS = {"corrections": {"use": "none", "terms": []}}
# Ten days from noon. 11 m/s from 350° in the nights of the 2nd, 5th and 8th, and else 6 m/s from 180°.
WINDY_N = (
    np.isin(np.arange(1440) // 144, [1, 4, 7]) & (np.arange(1440) % 144 >= 60) & (np.arange(1440) % 144 < 108)
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def site(permitted=None, limit_db=45, **changes):
    data = site_data(rules=NO_CORRECTIONS, **changes)
    data["turbines"] = [turbine | {"loudest_night_mode": permitted} for turbine in data["turbines"]]
    data["receivers"][0] |= {"label": HOSTILE, "night_limit_db": limit_db}
    write_site(Path("site.yaml"), data)
    return data


def scada(mode="open"):
    times = np.datetime_as_string((at("2026-03-01T12:00") + 600 * np.arange(1440)).astype("datetime64[s]"))
    rows = [
        f"{time}Z,{turbine},{'11,2600,350' if windy else '6,675,180'},{mode}"
        for time, windy in zip(times, WINDY_N, strict=True)
        for turbine in ("T1", "T2")
    ]
    Path("scada.csv").write_text("\n".join(["time,turbine,wind_ms,power_kw,yaw_deg,mode", *rows]))


def complain(line, *more, status=0):
    words = ["complaint", "site.yaml", "--at", "north", "--out", "page.html", "--json", *line.split(), *more]
    result = CliRunner().invoke(build_app(), words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<script" not in page
    return json.loads(result.stdout), " ".join(as_text(page).split())


def test_the_wind_the_shares_and_the_like_nights():
    site("open")
    scada()
    found, text = complain("--time 2026-03-08T23:15 --scada scada.csv", "--text", HOSTILE)
    energy_t = forecast_nt(make_site(), recording_of("2026-03-08T23:10", 11, power_kw=2600), "north")[0]
    assert (found["outcome"], found["wind"]["speed_ms"], found["wind"]["direction_deg"]) == ("kept", 11, 350)
    assert [one["share"] for one in found["turbines"]] == pytest.approx(energy_t / energy_t.sum(), abs=0.002)
    assert found["level_db"] == pytest.approx(10 * np.log10(energy_t.sum()), abs=0.02)
    # The permit's level adds the surcharge of 1.28 √(1² + 0.5²).
    assert found["periods"][0]["rated_db"] == pytest.approx(found["level_db"] + 1.43, abs=0.02)
    assert ([night["evening"] for night in found["like_nights"]], found["nights_searched"]) == (
        ["2026-03-05", "2026-03-02"],
        7,
    )
    assert HOSTILE in text and "kept its permit" in text and "There is no recording" in text
    assert "The wind blew from the house towards T1" in text


def test_a_mode_above_the_permit_and_a_level_above_the_limit_are_said():
    site("soft")
    scada()
    found, text = complain("--time 2026-03-08T23:15 --scada scada.csv", status=1)
    assert (found["causes"], found["above_permitted_s"]) == (["above_permitted"], 2 * 3600)
    assert [(one["modes"], one["permitted"], one["finding"]) for one in found["turbines"]] == [
        (["open"], ["soft"], "mode")
    ] * 2
    assert "T2 ran louder than permitted for 1 h" in text
    site("open", limit_db=38)
    assert "was over its limit" in complain("--time 2026-03-08T23:15 --scada scada.csv", status=1)[1]


def test_what_is_not_known_is_not_green():
    site("soft")
    scada(mode="")
    found, text = complain("--time 2026-03-03T23:15 --scada scada.csv")
    assert found["outcome"] == "not_shown" and "calculated in its loudest one" in text
    with pytest.raises(InputError, match="the records do not reach 2026-04-01"):
        complain("--time 2026-04-01T23:15 --scada scada.csv")


def test_several_complaints_get_a_row_that_the_site_can_adopt_and_its_cost():
    data = site(tariff={"price_per_mwh": 80})
    scada()
    found, text = complain(
        "--time 2026-03-08T23:15 --earlier 2026-03-03T02:00 --scada scada.csv --quieter-db 2.9"
    )
    proposal = found["proposal"]
    assert proposal["row"]["modes"] == {"T1": "soft", "T2": "soft"}
    assert "at night, 10–12 m/s, 330–10°" in text
    # 24 hours in ten days, in which each turbine gives 2233 kW in place of 2600.
    mwh = 24 * 36.5 * 2 * (2600 - 2233.3) / 1000
    figures = [proposal[key] for key in ("quieter_db", "hours_per_year", "mwh_per_year", "cost_per_year")]
    assert figures == pytest.approx([3, 24 * 36.5, mwh, 80 * mwh], rel=0.002)

    Path("plan.csv").write_text(proposal["csv"])
    data["rules"]["mode_table"] = {"file": "plan.csv"}
    write_site(Path("site.yaml"), data)
    assert complain("--time 2026-03-03T02:00 --scada scada.csv", status=1)[0]["causes"] == ["above_permitted"]


def test_a_recording_without_a_time_starts_at_the_complaint():
    site()
    scada()
    write("a.wav", 0.002 * (noise(320, 4000) * swell(6, 0.7, 320, 4000) + sine(1200, 320, 4000)), 4000)
    found, text = complain("--time 2026-03-08T23:10 --scada scada.csv --audio a.wav --full-scale-db 94")
    (interval,) = found["intervals"]
    assert interval["modulation_db"] > 5 and found["measured"]["laeq_db"] == interval["laeq_db"]
    assert "near 1200 Hz" in text and "data:image/png" in Path("page.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="no sound within an hour"):
        complain("--time 2026-03-08T23:10 --scada scada.csv --audio a.wav --start 2026-03-07T23:10")


def test_complaints_are_journalled_once_and_found_again():
    data = site("soft")
    records = running(data, "2026-03-01T21:00", "2026-03-03T07:00")
    folder = write_journal(Path("data"), version_of(data, "2026-03-01T21:00"), *records)
    found, _ = complain("--time 2026-03-01T23:15 --data data --text thumping --by Ada")
    assert (found["outcome"], found["turbines"][0]["modes"], found["complaints"]) == ("kept", ["soft"], [])
    assert "thumping" in complain("--time 2026-03-01T23:18 --data data")[1]
    complain("--time 2026-03-02T01:00 --data data --no-record")
    complain("--time 2026-03-02T02:00 --data data --at east --text other")
    found, _ = complain("--time 2026-03-02T23:15 --data data")
    assert [one["text"] for one in found["complaints"]] == ["thumping", ""] and found["proposal"]
    journalled = [(one.receiver, one.by) for one in JournalReader(folder).records(Complaint)]
    assert journalled == [("north", "Ada"), ("east", ""), ("north", "")]
    assert verify(folder).problems == []
