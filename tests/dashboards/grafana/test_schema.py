"""The dashboards against the types that Grafana publishes, with TypeScript's compiler as the judge."""

import copy
import json
import subprocess
from pathlib import Path

from ruamel.yaml import YAML

from dashboards.grafana.catalogue import dashboards
from tests.dashboards.grafana.node import SCHEMA, installed
from tests.support.servers import program

DEPLOYED = Path(__file__).parents[3] / "deploy" / "grafana"


def first(board, kind):
    return next(panel for panel in board["panels"] if panel["type"] == kind)


MISTAKES = {
    "unknown-key": lambda board: board.update(titel="x"),
    "wrong-type": lambda board: board["panels"][0]["gridPos"].update(w="6"),
    "missing-key": lambda board: board["templating"]["list"][1].pop("name"),
    "unknown-number": lambda board: board["templating"]["list"][1].update(refresh=9),
    "unknown-panel": lambda board: board["panels"][0].update(type="graph"),
    "unknown-choice": lambda board: first(board, "stat")["options"].update(colorMode="loud"),
    "foreign-option": lambda board: first(board, "stat")["options"].update(showHeader=True),
    "unknown-style": lambda board: first(board, "timeseries")["fieldConfig"]["defaults"]["custom"].update(
        x=1
    ),
    "unknown-override": lambda board: first(board, "timeseries")["fieldConfig"]["overrides"][0]["properties"][
        0
    ].update(id="custom.dashes"),
}


def complaints(boards, folder):
    """What the compiler says, and the names of the boards that it faults."""
    compiler = installed("typescript") / "bin" / "tsc"
    for name, board in boards.items():
        source = f"import type {{ Dashboard }} from {json.dumps(str(SCHEMA / 'types'))};\n"
        (folder / f"{name}.ts").write_text(
            f"{source}const board: Dashboard = {json.dumps(board, indent=1)};\n"
        )
    flags = "--noEmit --strict --skipLibCheck --module esnext --moduleResolution bundler --lib es2020"
    command = [program("node"), compiler, *flags.split(), *(f"{name}.ts" for name in boards)]
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
    return output, {line.partition(".ts(")[0] for line in output.splitlines() if "error TS" in line}


def test_the_dashboards_pass_grafanas_schema_and_planted_mistakes_do_not(tmp_path):
    boards = dashboards()
    for name, plant in MISTAKES.items():
        boards[name] = copy.deepcopy(boards["live"])
        plant(boards[name])
    output, faulted = complaints(boards, tmp_path)
    assert faulted == set(MISTAKES), output


def test_the_deployed_files_are_what_the_code_builds():
    deployed = {path.stem: json.loads(path.read_bytes()) for path in (DEPLOYED / "dashboards").iterdir()}
    assert deployed == dashboards(), "run: python -m dashboards.grafana deploy/grafana/dashboards"


def test_the_dashboards_start_on_the_provisioned_data_source():
    (source,) = YAML().load(DEPLOYED / "provisioning" / "datasources" / "quietwind.yaml")["datasources"]
    for board in dashboards().values():
        variable = board["templating"]["list"][0]
        assert (variable["query"], variable["current"]["value"]) == (source["type"], source["uid"])
