"""All that 8ca1c4a offered is still offered. `surface.json` was listed by that commit: take nothing out."""

import json

from tests.controller.service.test_commissioning import try_turbine
from tests.released import surface

RELEASED = json.loads((surface.HERE / "surface.json").read_bytes())


def lost(part, found):
    gone = {where: set(names) - found.get(where, set()) for where, names in RELEASED[part].items()}
    return {where: sorted(names) for where, names in gone.items() if names or where not in found}


def test_commands_and_flags():
    assert lost("flags", surface.flags()) == {}


def test_site_file_keys():
    assert lost("site keys", surface.site_keys()) == {}


def test_json_keys_and_csv_columns_of_the_commands():
    assert lost("outputs", surface.outputs()) == {}


async def test_json_keys_of_commission(folder):
    # The command itself runs only by day, and in real time.
    trial, _ = await try_turbine(folder)
    assert lost("commission", {"commission --json": surface.keys_of(trial.result())}) == {}


async def test_routes_metrics_and_influxdb(folder, influxd):
    assert lost("served", await surface.served(folder, influxd)) == {}
