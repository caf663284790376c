import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from controller.cli.measure import app
from model.errors import InputError
from model.records.interval import Interval, SensorInterval
from tests.controller.studies.report.journals import running, version_of, write_journal
from tests.support.command import quietwind
from tests.support.sites import make_site, site_data, write_site
from tests.support.synthetic_sound import (
    days_from,
    sound_log,
    steady_wind,
    with_stops,
    write_board_log,
    write_scada,
    write_sound,
)

HOSTILE = '=1+1 <b>Müller "Hof",\\'
NORTH, EAST = site_data()["receivers"]
DATA = site_data(
    receivers=[NORTH | {"label": HOSTILE, "night_limit_db": 42.5}, EAST],
    rules={"corrections": {"use": "none", "terms": ["stability"]}},
)
SITE = make_site()


@pytest.fixture
def rng():
    return np.random.default_rng(11)


@pytest.fixture
def recording(rng):
    return with_stops(steady_wind(SITE, 20, rng), rng, 0.15)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site(tmp_path / "site.yaml", DATA)
    return tmp_path


def measure(line, status=0):
    """Runs a command for its JSON, its text and its page, which must hold a plot."""
    results = [
        CliRunner().invoke(app, [*line.split(), *more], catch_exceptions=False)
        for more in (["--json"], ["--out", "report"])
    ]
    assert [result.exit_code for result in results] == [status, status], results[0].output
    return json.loads(results[0].stdout), results[1].stdout


def page(folder):
    text = (folder / "report/report.html").read_text(encoding="utf-8")
    assert "<svg" in text
    return text


def test_receiver_joins_a_local_log_with_several_scada_files(folder, recording, rng):
    write_sound(folder / "log.csv", sound_log(SITE, recording, "north", rng, 3), SITE.zone)
    files = [write_scada(folder / f"{first}.csv", SITE, days_from(recording, first, 10)) for first in (0, 10)]
    done = quietwind(
        "measure",
        "receiver",
        "site.yaml",
        "--at",
        "north",
        "--sound",
        "log.csv",
        "--scada",
        *files,
        "--json",
        "--out",
        "report",
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"]["result"]) == (1, "exceeded")
    assert result["deviation_db"] == pytest.approx(3, abs=0.3)
    assert sum(one["operating_s"] + one["background_s"] for one in result["bins"]) > 0.95 * 20 * 8 * 3600
    assert "&lt;b&gt;Müller" in page(folder)


def test_receiver_says_when_the_background_drowns_the_farm(folder, recording, rng):
    write_sound(folder / "log.csv", sound_log(SITE, recording, "north", rng, 0, (40, 1)))
    write_scada(folder / "scada.csv", SITE, recording)
    result, text = measure("receiver site.yaml --at north --sound log.csv --scada scada.csv")
    assert result["deviation_db"] is None
    assert {one["farm_db"] for one in result["bins"]} == {None}
    assert "background drowns the farm" in text


def test_receiver_takes_measured_penalties_in_place_of_declared_ones(folder, recording, rng):
    mill = DATA["turbine_types"]["mill"]
    modes = [mode | {"tonal_db": 3, "impulse_db": 1} for mode in mill["modes"]]
    receivers = [NORTH | {"night_limit_db": 55}, EAST]
    write_site(
        folder / "site.yaml",
        DATA | {"turbine_types": {"mill": mill | {"modes": modes}}, "receivers": receivers},
    )
    wind_ms_n = recording.wind_ms_nt.mean(axis=1)
    # No tone in light wind, none looked for around 8 m/s, and above that one that DIN 45681 gives 5 dB.
    audibility_db_n = np.select([wind_ms_n < 7, wind_ms_n > 9], ["-10", "10"], "")
    log = sound_log(SITE, recording, "north", rng)
    write_sound(folder / "log.csv", log, audibility_db=audibility_db_n, modulation_db=6.5 + 0 * wind_ms_n)
    write_scada(folder / "scada.csv", SITE, recording)
    line = "receiver site.yaml --at north --sound log.csv --scada scada.csv"
    for options, expected_db, said in (
        ("--penalties declared", [4, 4, 4], "not in the rating"),
        ("", [1, 4, 6], "also heard while the farm stands"),
        # Halfway from 3 dB at a depth of 3 to 5 dB at 10.
        ("--count-modulation", [4, 7, 9], "an impulse penalty of up to 4.0 dB"),
    ):
        result, _ = measure(f"{line} {options}")
        bins = [one for one in result["bins"] if one["wind_ms"] in (6, 8, 11)]
        assert [one["rating_db"] - one["farm_db"] for one in bins] == pytest.approx(expected_db, abs=0.01)
        assert any(said in note for note in result["notes"])
    write_sound(folder / "log.csv", log)
    with pytest.raises(InputError, match="no column audibility_db"):
        measure(f"{line} --penalties measured")


def test_receiver_filters_by_mode(folder, recording, rng):
    # Above 10 m/s `soft` is 3 dB quieter on paper. Here the turbines report it and stay as loud as ever.
    mode_nt = np.outer(recording.time_s_n > recording.start_s + 10 * 86400, [1, 1])
    write_sound(folder / "log.csv", sound_log(SITE, recording, "north", rng, 0, (10, 1)))
    write_scada(folder / "scada.csv", SITE, replace(recording, mode_nt=mode_nt))
    for mode, deviation_db in (("open", 0), ("soft", 3)):
        result, _ = measure(f"receiver site.yaml --at north --sound log.csv --scada scada.csv --mode {mode}")
        [top] = [one for one in result["bins"] if one["wind_ms"] == 11]
        assert top["deviation_db"] == pytest.approx(deviation_db, abs=0.5)


def write_stability(folder, recording, rng):
    """Every other night is strongly stable, and 3 dB louder than the rest."""
    strongly_n = (np.arange(len(recording.time_s_n)) // 144) % 2
    log = sound_log(SITE, recording, "north", rng, (3.0 * strongly_n - 2)[:, None], (10, 1.5))
    write_sound(folder / "log.csv", log)
    write_scada(folder / "scada.csv", SITE, recording)
    times = (str(np.datetime64(int(time_s), "s")) for time_s in recording.time_s_n)
    rows = (
        f"{time}Z,5,{5 * 2 ** (0.15 + 0.3 * strongly):.2f}"
        for time, strongly in zip(times, strongly_n, strict=True)
    )
    (folder / "mast.csv").write_text("\n".join(["time,wind_low_ms,wind_high_ms", *rows]))
    data = DATA | {"masts": [{"name": "M", "low_m": 40, "high_m": 80}]}
    write_site(folder / "site.yaml", data)
    return data


def test_receiver_splits_by_stability(folder, recording, rng):
    write_stability(folder, recording, rng)
    result, _ = measure(
        "receiver site.yaml --at north --sound log.csv --scada scada.csv --by-stability --mast mast.csv"
    )
    deviations_db = {name: one["deviation_db"] for name, one in result["stability"].items()}
    assert deviations_db == pytest.approx({"stable": -2, "strongly_stable": 1}, abs=0.3)


def test_calibrate_proposes_offsets_until_they_are_adopted(folder, recording, rng):
    data = write_stability(folder, recording, rng)
    line = "calibrate site.yaml --sound north=log.csv --scada scada.csv --mast mast.csv"
    before = (folder / "site.yaml").read_bytes()
    [north] = measure(line)[0]["receivers"]
    assert north["calibration_db"] == pytest.approx({"stable": -2, "strongly_stable": 1}, abs=0.3)
    assert north["classes"]["stable"]["held_out_rms_db"] < 0.6
    assert "calibration_db: {stable: -" in page(folder)
    assert (folder / "site.yaml").read_bytes() == before

    write_site(
        folder / "site.yaml",
        data | {"receivers": [NORTH | {"calibration_db": north["calibration_db"]}, EAST]},
    )
    assert measure(line)[0]["receivers"][0]["calibration_db"] == {}


@pytest.mark.parametrize(("excess_db", "verdict", "status"), [(0, "met", 0), (2, "exceeded", 1)])
def test_emission_recovers_the_sound_power_despite_its_anemometer(folder, rng, excess_db, verdict, status):
    write_board_log(folder / "board.csv", SITE, rng, excess_db, background_db=44)
    result, _ = measure("emission site.yaml --turbine T1 --sound board.csv", status)
    bins = {one["wind_ms"]: one for one in result["bins"]}
    assert (result["verdict"], result["anemometer_factor"]) == (verdict, pytest.approx(1 / 0.95, abs=0.002))
    assert bins[8.5]["lwa_db"] == pytest.approx(102 + excess_db, abs=0.15)
    assert bins[8.5]["bands"][10]["lwa_db"] == pytest.approx(102 + excess_db - 13.8, abs=0.15)
    # At 5.5 m/s the board hears 45.5 dB of the turbine.
    assert bins[5.5]["status"] == "starred"
    assert "Third octaves" in page(folder)


def test_emission_gives_no_figure_under_the_background(folder, rng):
    write_board_log(folder / "board.csv", SITE, rng, background_db=60)
    result, _ = measure("emission site.yaml --turbine T1 --sound board.csv")
    assert {one["lwa_db"] for one in result["bins"]} == {None}
    assert result["verdict"] == "undecided"


def edit_board(folder, rng, edit):
    write_board_log(folder / "board.csv", SITE, rng)
    edit(pd.read_csv("board.csv")).to_csv("board.csv", index=False)
    return measure("emission site.yaml --turbine T1 --sound board.csv")[0]


def test_emission_in_light_wind_alone_confirms_no_declared_level(folder, rng):
    result = edit_board(folder, rng, lambda table: table[(table.wind_ms < 8) | (table.power_kw == 0)])
    assert result["bins"][2]["deviation_db"] == pytest.approx(0, abs=0.2)
    assert result["verdict"] == "undecided"


@pytest.mark.parametrize(("empty", "bands"), [("LAeq 10000 Hz", 23), ("LAeq 500 Hz", 0)])
def test_emission_gives_a_spectrum_only_without_a_hole(folder, rng, empty, bands):
    result = edit_board(folder, rng, lambda table: table.assign(**{empty: np.nan}))
    [one] = [one for one in result["bins"] if one["wind_ms"] == 8.5]
    assert (len(one["bands"]), one["lwa_db"]) == (bands, pytest.approx(102, abs=0.15))
    assert any("no spectrum" in text for text in result["notes"]) == (not bands)


def test_a_direction_cannot_be_chosen_without_the_yaw(folder, recording, rng):
    write_board_log(folder / "board.csv", SITE, rng)
    write_scada(folder / "scada.csv", SITE, replace(recording, yaw_deg_nt=recording.yaw_deg_nt * np.nan))
    for line in (
        "emission site.yaml --turbine T1 --sound board.csv --bearing 60",
        "receiver site.yaml --at north --sound board.csv --scada scada.csv --sector 0-90",
    ):
        with pytest.raises(InputError, match="with the yaw"):
            measure(line)


def test_three_emission_measurements_become_a_mode_of_the_site(folder, rng):
    for n in range(3):
        write_board_log(folder / "board.csv", SITE, rng, -n)
        measure(f"emission site.yaml --turbine T1 --sound board.csv --table {n}.csv")
    mill = DATA["turbine_types"]["mill"]

    text = measure("combine 0.csv 1.csv 2.csv")[0]["mode_yaml"]
    turbines = [turbine | {"fallback_mode": None} for turbine in DATA["turbines"]]
    kind = make_site(
        turbine_types={"mill": {"rotor_diameter_m": 100, **YAML().load(text)}}, turbines=turbines
    ).turbine_types["mill"]
    assert kind.bands_hz == (63, 125, 250, 500, 1000, 2000, 4000, 8000)
    assert "Third octaves at 8.5 m/s" in page(folder)

    text = measure("combine 0.csv 1.csv 2.csv --site site.yaml --mode measured")[0]["mode_yaml"]
    site = make_site(turbine_types={"mill": mill | {"modes": mill["modes"] + YAML().load(text)}})
    assert site.turbine_types["mill"].modes[3].lwa_db[1:] == pytest.approx([98.08, 104.08, 104.08], abs=0.25)


def test_combine_reads_the_simplest_files_and_one_for_wind_at_10_m(folder):
    (folder / "a.csv").write_text("wind_ms,lwa_db,uncertainty_db\n10,103,0.7\n10.5,104,1\n")
    (folder / "b.csv").write_text("wind_ms;lwa_db;uncertainty_db;tone_db;tone_hz\n10,0;104,5;0,9;1,5;120\n")
    (folder / "c.csv").write_text("wind_ms,lwa_db,uncertainty_db\n10.0,106,1.2\n10.5,104,1\n")
    result, _ = measure("combine a.csv b.csv c.csv")
    [only] = result["bins"]
    expected = {"wind_ms": 10, "n": 3, "lwa_db": 104.671, "s_db": 1.515, "sigma_db": 1.295}
    assert {key: only[key] for key in expected} == pytest.approx(expected, abs=0.001)
    assert "ΔLa 1.5 dB, 120 Hz" in page(folder)

    (folder / "old.csv").write_text(
        "wind_10m_ms,lwa_db,uncertainty_db,hub_height_m,total_regression,background_regression,slant_distance_m\n"
        "6,102,1,100,40 2,30 1,180\n7,104,1,,,,\n"
    )
    result, _ = measure("combine a.csv old.csv")
    assert result["bins"] == []
    assert result["measurements"][1]["bins"][-1]["lwa_db"] == pytest.approx(103.951, abs=0.001)


def test_low_frequency_tells_the_farm_from_the_background(folder, recording, rng):
    (folder / "one.csv").write_text("frequency_hz,LAeq\n125 Hz,10\n1k,30\n")
    result, text = measure("low-frequency one.csv")
    assert result["groups"][1]["level_db"] == pytest.approx(10 + 16.1 - 21.9)
    assert "Narrowband tonality and amplitude modulation are not measured" in text

    hum_db_n = np.where(recording.power_kw_nt[:, 0] > 0, 42.3, 30.3)
    write_sound(folder / "log.csv", sound_log(SITE, recording, "north", rng), band_63_db=hum_db_n)
    write_scada(folder / "scada.csv", SITE, recording)
    result, _ = measure("low-frequency log.csv --site site.yaml --at north --scada scada.csv")
    assert [case["groups"][0]["level_db"] for case in (result, result["standing"])] == pytest.approx([5, -7])
    assert "farm standing" in page(folder)


def test_low_frequency_takes_a_log_as_its_microphone_states(folder):
    plate = {"name": "plate", "receiver": "north", "correction_db": -6, "band_weighting": "A"}
    write_site(folder / "site.yaml", DATA | {"microphones": [plate, {"name": "pole", "receiver": "north"}]})
    (folder / "log.csv").write_text("time,band_125_db\n2026-01-05 22:00,20\n2026-01-05 22:10,20\n")
    line = "low-frequency log.csv --site site.yaml --at"
    assert measure(f"{line} plate")[0]["groups"][1]["level_db"] == pytest.approx(20 - 6 + 16.1 - 21.9)
    assert "−6 dB are added to every level" in page(folder)
    with pytest.raises(InputError, match="several microphones"):
        measure(f"{line} north")


@pytest.mark.parametrize(
    ("options", "level_db"), [("", 20 - 6 + 16.1), ("--weighting Z", 20 - 6), ("--correction 0", 20 + 16.1)]
)
def test_the_journals_raw_levels_are_taken_as_site_and_options_say(folder, options, level_db):
    plate = {"name": "plate", "receiver": "north", "correction_db": -6, "band_weighting": "A"}
    data = DATA | {"microphones": [plate]}
    write_site(folder / "site.yaml", data)
    heard = (SensorInterval("plate", "microphone", 600, {"laeq_db": 45, "band_125_db": 20}),)
    records = running(data, "2026-02-10T22:00", "2026-02-10T23:00")
    write_journal(
        folder / "data",
        *(one._replace(sensors=heard) if isinstance(one, Interval) else one for one in records),
    )
    result, _ = measure(f"low-frequency --site site.yaml --at north --data data {options}")
    assert result["bands"][0]["level_db"] == pytest.approx(level_db)


def test_another_sites_journal_is_refused(folder):
    other = DATA | {"name": "heath"}
    records = running(other, "2026-02-10T22:00", "2026-02-10T23:00")
    write_journal(folder / "data", version_of(other, "2026-02-10T21:00"), *records)
    with pytest.raises(InputError, match="records of the site 'heath'"):
        measure("maintenance site.yaml --data data")


def test_without_a_site_the_span_is_in_the_zone_of_the_log(folder):
    (folder / "log.csv").write_text("time,band_125_db\n2026-01-05 22:00,40\n2026-01-05 23:00,30\n")
    result, _ = measure("low-frequency log.csv --timezone Europe/Berlin --to 2026-01-05T22:30")
    assert result["groups"][1]["level_db"] == pytest.approx(40 - 21.9)


def test_one_receivers_log_does_not_replace_another(folder, recording, rng):
    write_site(folder / "site.yaml", DATA | {"microphones": [{"name": "pole", "receiver": "north"}]})
    write_sound(folder / "log.csv", sound_log(SITE, recording, "north", rng))
    write_scada(folder / "scada.csv", SITE, recording)
    with pytest.raises(InputError, match="north is given two logs"):
        measure("calibrate site.yaml --scada scada.csv --sound north=log.csv pole=log.csv")


def test_maintenance_fails_on_a_finding_and_shows_its_evidence(folder, recording, rng):
    rise_db_n = 3.0 * (recording.time_s_n > recording.start_s + 14 * 86400)
    write_sound(folder / "log.csv", sound_log(SITE, recording, "north", rng, rise_db_n[:, None]))
    write_scada(folder / "scada.csv", SITE, recording)
    line = "maintenance site.yaml --scada scada.csv --at north --sound log.csv"
    [found] = measure(line, 1)[0]["findings"]
    assert (found["kind"], found["subject"], found["since"]) == ("louder", "north", "2026-01-19")
    assert "Growing louder: north" in page(folder)
    before, text = measure(f"{line} --to 2026-01-19")
    assert before["findings"] == []
    assert "some checks lacked data" in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "receiver site.yaml --at south --sound a.csv --scada a.csv",
            "no receiver 'south'. Use one of: north",
        ),
        ("receiver site.yaml --at north --sound a.csv", "--scada"),
        ("receiver site.yaml --at north --sector west --scada a.csv", "not a sector"),
        ("receiver site.yaml --at north --from soon --scada a.csv", "not a time"),
        ("receiver site.yaml --at north --timezone Mars --scada a.csv", "not a known time zone"),
        ("receiver site.yaml --at north --data nowhere", "nowhere"),
        ("receiver site.yaml --at north --data nowhere --ran-in soft", "Leave out --ran-in"),
        ("low-frequency a.csv --at north", "Add --site"),
        ("combine a.csv --type mill", "Add --site"),
        ("combine a.csv --site site.yaml --type other", "Use one of: mill"),
        ("maintenance site.yaml --scada a.csv --sound a.csv", "RECEIVER=FILE"),
        ("combine a.csv", "line 3: 8.2 m/s is not the centre of a bin"),
        ("combine a.csv ./a.csv", "named twice"),
        ("low-frequency", "no sound is given"),
    ],
)
def test_bad_input_names_its_cause(folder, line, message):
    (folder / "a.csv").write_text("wind_ms,lwa_db,uncertainty_db\n8,103,0.7\n8.2,104,1\n")
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(app, line.split(), catch_exceptions=False)
