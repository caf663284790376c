"""One report of every kind, on invented data. As a module it prints them all into a folder, to be looked at.

python -m tests.dashboards.reports.gallery FOLDER [LANGUAGE...]
"""

import sys
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
from playwright.sync_api import sync_playwright
from typer.main import get_command

from controller.cli.main import build_app
from dashboards.reports.alarms import ALARM_TERMS
from model.phrase import Language
from model.records.action import Note, OverrideEvent
from model.records.alarm import AlarmEvent
from model.records.cycle import Cycle
from model.records.snapshot import Override
from tests.controller.studies.report.journals import running, version_of, write_journal
from tests.dashboards.reports.invented import at
from tests.support.planted_classes import planted_log
from tests.support.recordings import noise, sine, swell, write
from tests.support.servers import program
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
from tests.support.wind_rules import wind_data

HOUSES = (
    "Großkleinhausen Süd", "Bahnhofstraße 112a", "Saint-Maurice-sur-Aveyron", "Kleingartenanlage",
    "Hof Müller", "Aussiedlerhof Wiesengrund", "Schule", "Neubaugebiet Ost",
)  # fmt: skip
_HEARD = "--at north --sound log.csv --scada scada.csv"
_CLASSES = "--at north --sound percentiles.csv --scada scada.csv"
COMMANDS = {
    "night": "report data --night 2026-02-10",
    "month": "report data --month 2026-02",
    "replay": "replay site.yaml nights.csv --step 60",
    "audit": "replay site.yaml nights.csv --as-recorded",
    "replay-france": "replay france.yaml nights.csv --step 60",
    "audit-etsu": "replay etsu.yaml nights.csv --as-recorded",
    "replay-year": "replay netherlands.yaml nights.csv",
    "receiver": f"measure receiver site.yaml {_HEARD}",
    "receiver-france": f"measure receiver france.yaml {_CLASSES}",
    "receiver-etsu": f"measure receiver etsu.yaml {_CLASSES}",
    "emission": "measure emission site.yaml --turbine T1 --sound board.csv --table emission.csv",
    "combine": "measure combine emission.csv second.csv third.csv",
    "low-frequency": "measure low-frequency log.csv --site site.yaml --at north --scada scada.csv",
    "maintenance": f"measure maintenance site.yaml {_HEARD}",
    "calibrate": f"measure calibrate site.yaml {_HEARD}",
    "audio": "measure audio hum.wav --start 2026-01-06T23:10Z --full-scale-db 94 --site site.yaml",
    "complaint": "complaint site.yaml --at north --time 2026-01-08T00:10 --earlier 2026-01-07T01:00 "
    "--scada nights.csv --audio hum.wav --full-scale-db 94",
}


def write_reports(folder, language):
    """The page of each kind, by its name."""
    command, pages = get_command(build_app()), {}
    with chdir(folder):
        _write_sites(language)
        if not Path("data").exists():
            _write_data()
        for kind, line in COMMANDS.items():
            pages[kind] = folder / f"{kind}-{language}/report.html"
            out = pages[kind] if kind == "complaint" else pages[kind].parent
            told = ["--language", language] * line.startswith(("report", "measure combine"))
            command.main([*line.split(), *told, "--out", str(out)], standalone_mode=False)
    return pages


def _with_houses(data):
    data["turbine_types"]["mill"]["invented"] = True
    first = data["receivers"][0]
    more = [first | {"name": f"IO{n}", "x": first["x"] + 90 * n} for n in range(1, len(HOUSES))]
    houses = [house | {"label": label} for house, label in zip([first, *more], HOUSES, strict=True)]
    return data | {"receivers": houses}


def _site(**changes):
    data = _with_houses(site_data(rules={"corrections": {"use": "none", "terms": []}}, **changes))
    return data | {"turbines": [one | {"loudest_night_mode": "soft"} for one in data["turbines"]]}


def _write_sites(language):
    reports = {"language": language}
    Path("permit.csv").write_text("wind_from_ms,direction_from_deg,direction_to_deg,T1\n7,150,330,hush\n")
    data = _site(reports=reports)
    data["rules"]["mode_table"] = {"file": "permit.csv"}
    write_site(Path("site.yaml"), data)
    dutch = site_data(rules={"standard": "netherlands"}, control={"repair_days": 0.1}, reports=reports)
    write_site(Path("netherlands.yaml"), _with_houses(dutch))
    for standard in ("france", "etsu"):
        write_site(Path(f"{standard}.yaml"), _with_houses(wind_data(standard, reports=reports)))


def _write_data():
    rng, site = np.random.default_rng(3), make_site()
    recording = with_stops(steady_wind(site, 20, rng), rng, 0.2)
    write_scada(Path("scada.csv"), site, recording)
    nights = days_from(recording, 0, 3)
    mode_nt = np.repeat(rng.choice(3, (36, 2), p=[0.1, 0.3, 0.6]), 12, axis=0)
    rows = write_scada(Path("nights.csv"), site, replace(nights, mode_nt=mode_nt)).read_text().splitlines()
    # A gap, a doubled row and one without a time, which the report must tell of.
    Path("nights.csv").write_text("\n".join([*rows[:141], *rows[149:], rows[-1], "T1,soon,1,1,1,1,open"]))
    rise_db_n = 3.0 * (recording.time_s_n > recording.start_s + 14 * 86400)
    log = sound_log(site, recording, "north", rng, rise_db_n[:, None])
    write_sound(Path("log.csv"), log, band_63_db=log.laeq_db_n, band_125_db=log.laeq_db_n - 12)
    log = planted_log(site, recording, rng, 38)
    write_sound(Path("percentiles.csv"), log, L50=log.laeq_db_n, LA90=log.laeq_db_n)
    write_board_log(Path("board.csv"), site, rng)
    for name, level_db in (("second", 101.5), ("third", 102.4)):
        bins = (f"{8 + n / 2},{level_db + n},0.8" for n in range(4))
        Path(f"{name}.csv").write_text("\n".join(["wind_ms,lwa_db,uncertainty_db", *bins]))
    write("hum.wav", 0.002 * (noise(20, 4000) * swell(6, 0.7, 20, 4000) + sine(1200, 20, 4000)), 4000)
    _write_journal()


def _write_journal():
    data, time_s, loud_s = _site(), at("2026-02-10T23:00"), at("2026-02-11T03:00")

    noon_s = at("2026-02-10T12:00")

    def ran(start, end):
        for one in running(data, start, end, level_db=lambda start_s, r: 38 - r + 2.5 * (start_s == loud_s)):
            if isinstance(one, Cycle):
                houses = tuple(replace(one.status.receivers[0], name=r["name"]) for r in data["receivers"])
                yield one._replace(status=replace(one.status, receivers=houses))
            else:
                yield one

    write_journal(
        Path("data"),
        version_of(data, "2026-02-07T21:00"),
        *ran("2026-02-07T21:00", "2026-02-09T01:00"),
        Note(noon_s, "gap", {"start_s": at("2026-02-09T01:00"), "end_s": noon_s}),
        *ran("2026-02-10T12:00", "2026-02-11T07:00"),
        OverrideEvent(time_s, Override("T1", "hush", time_s + 600, "Ada", "Inspektion"), True, "Ada"),
        *(AlarmEvent(time_s, kind, "T1", "", "warning", True) for kind in list(ALARM_TERMS)[:8]),
    )


if __name__ == "__main__":
    (target := Path(sys.argv[1]).resolve()).mkdir(parents=True, exist_ok=True)
    written = [write_reports(target, language) for language in sys.argv[2:] or get_args(Language)]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program("chromium")).new_page()
        for path in (path for pages in written for path in pages.values()):
            page.goto(path.as_uri())
            page.pdf(path=path.parent.with_suffix(".pdf"), prefer_css_page_size=True)
