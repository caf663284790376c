"""A standard is one file: this one holds a made-up rule, and nothing else knows of it."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from model.rating.calendars import ByTheClock, EachNight
from model.rating.standard import Standard, Words
from model.rating.standards import STANDARDS
from tests.support import synthetic_sound as made_up
from tests.support.command import run
from tests.support.formulas import Formulas
from tests.support.permits import recording_of
from tests.support.sites import make_site, site_data, write_site

ROOT = Path(__file__).parents[3]


class Atlantis(Standard):
    """Each two hours from 20:00 to 04:00 may reach 43 dB, with 2 dB added to every level."""

    night_minutes = (20 * 60, 4 * 60)
    needs_limit = False
    words = Words("Atlantean decree", "watch", "watch of two hours", "Watches", "Loudest watch")

    def criteria(self):
        watches = ByTheClock(EachNight(self.nights), self.zone, 7200)
        return self.night_and_day(watches, [(None, 43)] * len(self.receivers))

    def penalty_db(self, tonal_db, impulse_db):
        return 2


def test_a_made_up_standard_is_predicted_replayed_and_reported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(STANDARDS, "atlantis", Atlantis)
    write_site(tmp_path / "site.yaml", site_data(rules={"standard": "atlantis"}))
    made_up.write_scada(
        Path("scada.csv"), make_site(), recording_of("2025-01-10T12:00", [14] * 144, "open", 3000)
    )
    formulas = Formulas(site_data())

    def level_db(rows):
        parts = (
            formulas.energy(
                *key, own["wind_ms"].to_numpy(), own["power_kw"].to_numpy(), own["yaw_deg"].to_numpy()
            )
            for key, own in rows.groupby(["turbine", "mode"])
        )
        return 10 * np.log10(sum(part.sum(0) for part in parts)[0] / (len(rows) / 2)) + 2

    loudest_db = level_db(pd.read_csv("scada.csv"))
    north = run("predict site.yaml --wind 14")["receivers"][0]
    assert (north["limit_db"], north["permit_db"]) == (43, pytest.approx(loudest_db, abs=0.01))
    assert loudest_db > 43.5

    summary, trace = run("replay site.yaml scada.csv --out replayed"), pd.read_csv("replayed/trace.csv.gz")
    assert (summary["hours_rated"], summary["hours_exceeded"]) == (4, 0)
    assert all(42.5 < level_db(trace[first : first + 240]) <= 43 for first in range(0, 960, 240))

    run("import site.yaml scada.csv --data data")
    report = run("report data --night 2025-01-10 --out reported")
    assert "Watches over a limit: 4 of 4." in report["text"]
    assert "Atlantean decree" in Path("reported/report.html").read_text()


def test_no_code_outside_the_rating_and_the_site_asks_which_standard_applies():
    names = {*STANDARDS, *(standard.__name__ for standard in STANDARDS.values())}

    def asks(node):
        if isinstance(node, ast.Call):
            return ast.unparse(node.func) == "isinstance" and ast.unparse(node.args[1]) in names
        if not isinstance(node, ast.Compare | ast.MatchValue):
            return False
        texts = {each.value for each in ast.walk(node) if isinstance(each, ast.Constant)}
        return "rules.standard" in ast.unparse(node) or bool(texts & names)

    assert any(map(asks, ast.walk(ast.parse("if site.rules.standard == 'lsv': pass"))))
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for package in ("controller", "simulators", "dashboards", "connectors", "model")
        for path in (ROOT / package).rglob("*.py")
        if not path.is_relative_to(ROOT / "model/rating") and not path.is_relative_to(ROOT / "model/site")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if asks(node)
    ]
    assert found == []
