"""Lists what the installed quietwind offers, by using it. `surface.json` is this list for the release."""

import asyncio
import csv
import gzip
import io
import json
import re
import shutil
from pathlib import Path

import numpy as np
import typer.main
from prometheus_client.parser import text_string_to_metric_families
from ruamel.yaml import YAML
from typer.testing import CliRunner

from connectors.site_file.load import load_site
from controller.cli.main import build_app
from model.records.alarm import Fault
from simulators.farm.weather import SyntheticWeather
from tests.support import synthetic_sound as made_up
from tests.support.linked import until
from tests.support.ports import free_port
from tests.support.rig import Rig
from tests.support.sites import write_site

HERE = Path(__file__).parent
TOKEN = "released-token"
HISTORY = ("turbines", "receivers", "sensors", "decisions", "levels", "commands", "alarms", "overrides")
TABLES = ("hours", *(f"history/{name}" for name in HISTORY))


def run(line):
    """What the command prints."""
    result = CliRunner().invoke(build_app(), line.split(), catch_exceptions=False)
    assert result.exit_code in (0, 1), result.output
    return result.stdout


def site_data():
    data = YAML(typ="safe").load(HERE / "site.yaml")
    data["connections"]["park"]["port"] = free_port()
    return data


def copy_journal(folder):
    (folder / "data").mkdir()
    shutil.copy(HERE / "journal.sqlite", folder / "data")
    return folder / "data"


def continued(folder, **changes):
    """The service on a copy of the journal, a minute after its last run was stopped."""
    copy_journal(folder)
    return Rig(folder, site_data() | changes, start="2026-01-11T22:41", weather=SyntheticWeather)


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys_of(item, f"{path}.{name}")} | {path} - {
            ""
        }
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, f"{path}[]")} | {path}
    return {path}


def columns_of(text):
    return set(next(csv.reader(io.StringIO(text.removeprefix("\ufeff")))))


def flags(command=None, name="quietwind"):
    command = command or typer.main.get_command(build_app())
    options = [each for each in command.params if each.param_type_name == "option"]
    found = {name: {flag for option in options for flag in (*option.opts, *option.secondary_opts)}}
    for option in options:
        if choices := re.search(r"<(\S+\|\S+)>", option.get_help_record(typer.Context(command))[0]):
            found[name] |= {f"{option.opts[0]}={choice}" for choice in choices[1].split("|")}
    for word, below in getattr(command, "commands", {}).items():
        found |= flags(below, f"{name} {word}")
    return found


def site_keys():
    schema = json.loads(run("schema"))

    def below(node, path):
        yield path
        yield from (f"{path}={word}" for word in node.get("enum", [node["const"]] if "const" in node else []))
        if "$ref" in node:
            yield from below(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        for other in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
            yield from below(other, path)
        for key, item in node.get("properties", {}).items():
            yield from below(item, f"{path}.{key}")
        for item in (node.get("additionalProperties"), *node.get("patternProperties", {}).values()):
            if isinstance(item, dict):
                yield from below(item, f"{path}.*")
        if "items" in node:
            yield from below(node["items"], f"{path}[]")

    return {"site file": set(below(schema, "")) - {""}}


COMMANDS = (
    "check site.yaml",
    "predict site.yaml --wind 8 --yaw 180 --shear 0.2 --explain",
    "predict site.yaml --wind loudest --period day",
    "predict lsv.yaml --wind annual --weibull 7 2",
    "plan site.yaml",
    "map site.yaml --out map --cells 10",
    "replay site.yaml day.csv --out replay --table table.csv",
    "replay site.yaml day.csv --out recorded --as-recorded",
    "report data --night 2026-01-10 --out night",
    "report data --month 2026-01 --out month",
    "verify data",
    "backup data --out copy",
    "measure receiver site.yaml --at north --sound log.csv --scada scada.csv --by-stability",
    "measure calibrate site.yaml --at north --sound log.csv --scada scada.csv",
    "measure maintenance site.yaml --at north --sound log.csv --scada scada.csv",
    "measure low-frequency log.csv --site site.yaml --at north --scada scada.csv",
    "measure emission site.yaml --turbine T1 --sound board.csv --table emission.csv",
    "measure combine emission.csv second.csv third.csv",
)


def outputs():
    """The JSON keys of each command, and those and the columns of the files. It fills the present folder."""
    folder = Path()
    _write_inputs(folder)
    found = {}
    for line in COMMANDS:
        if line.startswith("measure combine"):
            for name in ("second.csv", "third.csv"):
                shutil.copy("emission.csv", name)
        found[f"{line} --json"] = keys_of(json.loads(run(f"{line} --json")))
    for path in (*folder.glob("*/*.json"), *folder.glob("*/*.geojson")):
        found[str(path)] = keys_of(json.loads(path.read_bytes()))
    for path in (*folder.glob("*/*.csv"), Path("table.csv"), Path("emission.csv")):
        found[str(path)] = columns_of(path.read_text(encoding="utf-8"))
    for path in folder.glob("*/*.csv.gz"):
        found[str(path)] = columns_of(gzip.decompress(path.read_bytes()).decode())
    return found


def _write_inputs(folder):
    copy_journal(folder)
    data, rng = site_data(), np.random.default_rng(11)
    site = load_site(write_site(folder / "site.yaml", data))
    houses = [
        {key: house[key] for key in ("name", "x", "y")} | {"night_limit_db": 45}
        for house in data["receivers"]
    ]
    write_site(folder / "lsv.yaml", data | {"rules": {"standard": "lsv"}, "receivers": houses})
    recording = made_up.with_stops(made_up.steady_wind(site, 20, rng), rng, 0.15)
    made_up.write_scada(folder / "scada.csv", site, recording)
    made_up.write_scada(folder / "day.csv", site, made_up.days_from(recording, 0, 0.5))
    # The farm grows louder after two weeks, so that maintenance has a finding.
    rise_db_n = 3.0 * (recording.time_s_n > recording.start_s + 14 * 86400)
    log = made_up.sound_log(site, recording, "north", rng, rise_db_n[:, None])
    made_up.write_sound(folder / "log.csv", log, band_63_db=log.laeq_db_n.round(1))
    made_up.write_board_log(folder / "board.csv", site, rng)
    (folder / "table.csv").write_text(run("plan site.yaml --table --sectors 2"), encoding="utf-8")


async def served(folder, influxd):
    """Routes, their JSON keys and CSV columns, the metrics, and the series in InfluxDB."""
    async with continued(folder, influxdb={"url": influxd.url, "database": "quietwind"}) as rig:
        await rig.run(60)
        rig.service.set_faults("test", [Fault("louder", "north", "It has grown louder")])
        await rig.run(60)
        found = await _routes(rig.http)
        found["check --live --json"] = keys_of(
            json.loads(await asyncio.to_thread(run, f"check {rig.site_path} --live --json"))
        )
        await until(lambda: rig.service.health().outbox_pending == 0, 120)
        for family in text_string_to_metric_families((await rig.http.get("/metrics")).text):
            found.setdefault("/metrics", set()).update(
                f"{sample.name}{{{label}}}" for sample in family.samples for label in sample.labels
            )
    for measurement in (row["name"] for row in influxd.query("SHOW MEASUREMENTS")):
        fields = influxd.query(f'SHOW FIELD KEYS FROM "{measurement}"')
        tags = influxd.query(f'SHOW TAG KEYS FROM "{measurement}"')
        found[f"influxdb {measurement}"] = {f"{row['fieldKey']}: {row['fieldType']}" for row in fields} | {
            f"{row['tagKey']}: tag" for row in tags
        }
    return found


async def _routes(http):
    found = {"routes": set()}
    for path, methods in (await http.get("/openapi.json")).json()["paths"].items():
        for method, route in methods.items():
            found["routes"].add(f"{method.upper()} {path}")
            found["routes"] |= {f"{method.upper()} {path}?{p['name']}" for p in route.get("parameters", ())}
    for method, path in (("GET", "/"), ("GET", "/docs"), ("HEAD", "/healthz")):
        if (await http.request(method, path)).is_success:
            found["routes"].add(f"{method} {path}")
    for path in ("/healthz", "/api/v1/status", "/api/v1/alarms", "/api/v1/overrides"):
        found[f"GET {path}"] = keys_of((await http.get(path)).json())
    for path in (f"/api/v1/{table}" for table in TABLES):
        asked = {"from": "2026-01-10T22:00", "to": "2026-01-11T02:00"}
        found[f"GET {path}"] = keys_of((await http.get(path, params=asked)).json())
        found[f"GET {path} as CSV"] = columns_of(
            (await http.get(path, params=asked | {"format": "csv"})).text
        )
    for path, body in (
        ("alarms/acknowledge", {"kind": "louder", "subject": "north", "by": "Ada", "comment": "seen"}),
        (
            "overrides",
            {"turbine": "T2", "mode": "stop", "until": "2026-01-12T05:00", "by": "Bo", "reason": "ice"},
        ),
        ("overrides/release", {"turbine": "T2", "by": "Ada"}),
    ):
        reply = await http.post(f"/api/v1/{path}", json=body, headers={"Authorization": f"Bearer {TOKEN}"})
        found[f"POST /api/v1/{path}"] = {
            str(reply.status_code),
            *keys_of(reply.json() if reply.content else {}),
        }
    return found
