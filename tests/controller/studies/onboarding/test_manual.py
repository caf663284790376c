"""The manual's commands and examples, run as they are printed."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from connectors.site_file.load import load_site, parse_site
from model.site.scada_files import ScadaFiles
from tests.support.command import QUIETWIND, quietwind
from tests.support.shared import shared_file

DOCS = Path(__file__).parents[4] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def run(script, folder):
    path = f"{Path(QUIETWIND).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["sh", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr


def assert_report(folder, hours):
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["hours_rated"], summary["hours_exceeded"]) == (hours, 0)
    assert 0 < summary["energy_mwh"]["controlled"] < summary["energy_mwh"]["unconstrained"]
    assert (folder / "report.html").exists()


def test_the_tutorial_reaches_a_report(tmp_path):
    first, closer, _ = blocks("tutorial.md", "sh")
    # `predict` reports by its exit status that the unrestricted farm is too loud.
    run(first + re.sub(r"(?m)^quietwind predict.*", r"\g<0> || test $? = 1", closer), tmp_path)
    assert_report(tmp_path / "tutorial/result", hours=7 * 8)

    energy_mwh = json.loads((tmp_path / "tutorial/result/summary.json").read_text())["energy_mwh"]
    assert energy_mwh["controlled"] > energy_mwh["fixed_plan"]

    made, given = (load_site(tmp_path / "tutorial" / name) for name in ("farm.yaml", "site.yaml"))
    for ours, theirs in zip(made.turbines + made.receivers, given.turbines + given.receivers, strict=True):
        assert (ours.x, ours.y, ours.ground_m) == pytest.approx((theirs.x, theirs.y, theirs.ground_m), abs=2)
    again = quietwind("example", tmp_path / "tutorial")
    assert (again.returncode, "--force" in again.stderr) == (2, True)


def test_kelmarsh_reaches_a_report(tmp_path):
    (tmp_path / "kelmarsh").symlink_to(shared_file("data/kelmarsh"))
    run(blocks("tutorial.md", "sh")[2], tmp_path)
    # The files run from midnight to 02:00 two days later.
    assert_report(tmp_path / "kelmarsh-result", hours=6 + 8 + 4)


@pytest.mark.parametrize(
    ("page", "block", "data", "out"),
    [
        ("year.md", 0, None, "tutorial/year"),
        ("france.md", 0, ("haute-borne", "la-haute-borne"), "borne"),
        ("france.md", 1, None, "tutorial/french"),
        ("united-kingdom.md", 0, ("kelmarsh", "kelmarsh"), "kelmarsh-result"),
    ],
)
def test_each_countrys_page_reaches_a_report_without_an_exceedance(tmp_path, page, block, data, out):
    if data:
        (tmp_path / data[0]).symlink_to(shared_file(f"data/{data[1]}"))
    run(blocks(page, "sh")[block], tmp_path)
    summary = json.loads((tmp_path / out / "summary.json").read_text())
    energy_mwh = summary["energy_mwh"]
    assert energy_mwh["fixed_plan"] < energy_mwh["controlled"] < energy_mwh["unconstrained"]
    assert (summary["hours_exceeded"], summary.get("classes_exceeded", 0)) == (0, 0)
    assert (tmp_path / out / "report.html").exists()


def test_the_german_audit_reaches_a_report(tmp_path):
    run(blocks("permit.md", "sh")[0].strip() + " || test $? = 1", tmp_path)
    assert (
        "The permitted modes were broken for 90 min" in (tmp_path / "tutorial/audit/report.html").read_text()
    )


def test_the_yaml_examples_load():
    assert parse_site(blocks("site-file.md", "yaml")[0], DOCS / "site.yaml").name == "meadow"
    section = YAML(typ="safe").load(blocks("tables.md", "yaml")[0])["scada_files"]
    assert ScadaFiles.model_validate(section).turbines["781234"] == "T1"
