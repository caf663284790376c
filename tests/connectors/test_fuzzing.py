"""Damaged input gives a result or a message, and never a traceback. The seeds are fixed.

For a longer run: `pytest tests/connectors/test_fuzzing.py --hypothesis-profile=thorough`.
"""

import json
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from connectors.channel import LinkError, as_raw
from connectors.mqtt.payloads import parse, pick
from connectors.tables.attenuations import read_attenuations
from connectors.tables.mast import read_mast
from connectors.tables.mode_table import read_mode_table
from connectors.tables.prices import read_prices
from connectors.tables.sound_log import read_sound
from connectors.xmlda.soap import message, unwrap, wrap
from model.errors import InputError
from model.site.table_format import TableFormat
from tests.controller.studies.onboarding.test_init import APP, MODES, RECEIVERS, TURBINES, power_curves
from tests.support.sites import make_site

SITE = make_site()
SCRAPS = st.text('",;\n\t#-:.09e Z\0é[]{}<>/', max_size=4) | st.sampled_from(
    ["nan", "inf", "1e999", "-0", "9" * 30]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), SCRAPS), min_size=1, max_size=4)
IN_A_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def timed(header, values):
    return "\n".join([header, *(f"2025-01-10T22:{n}0:00Z,{values}" for n in range(6))])


TABLES = {
    "mode table": (
        "time_from,time_to,date_from,date_to,wind_from_ms,direction_from_deg,direction_to_deg,T1,T2\n"
        "22:00,06:00,05-01,09-30,7,330,60,soft,stop\n,,2025-01-01,2025-02-01,,,,hush,\n",
        lambda path: read_mode_table(SITE, path),
    ),
    "attenuations": (
        "turbine,receiver,attenuation_db,direction_from_deg,direction_to_deg\nT1,north,61,,\nT1,east,66,,\n"
        "T2,north,63,,\nT2,east,61,,\nT2,east,64,90,180\n",
        lambda path: read_attenuations(SITE, path),
    ),
    "prices": (timed("time,price (ct/kWh)", "-8.5"), lambda path: read_prices(SITE, [path])),
    "sound log": (
        timed("time,LAeq,LA90,rain,63 Hz", "41.5,38,0,52"),
        lambda path: read_sound([path], TableFormat(timezone="UTC")),
    ),
    "mast": (timed("time,Wind 40 m,Wind 100 m", "5.5,7.5"), lambda path: read_mast(SITE, [path])),
}
FOR_INIT = {
    "turbines": ("turbines", TURBINES),
    "receivers": ("receivers", RECEIVERS),
    "modes": ("modes", MODES),
    "power curves": ("modes", json.dumps(json.loads(power_curves()))),
    "backgrounds": ("backgrounds", "name,period,3,5 m/s,7\nnorth,night,25,30,35\nnorth,day,30,35,40\n"),
}


def damaged(text, edits):
    for share, cut, put in edits:
        at = int(share * len(text))
        text = text[:at] + put + text[at + cut :]
    return text


@pytest.mark.parametrize("kind", TABLES)
@IN_A_FOLDER
@given(edits=EDITS)
def test_tables(tmp_path, kind, edits):
    (text, read), path = TABLES[kind], tmp_path / "table.csv"
    path.write_text(text)
    assert read(path)
    path.write_text(damaged(text, edits))
    try:
        read(path)
    except InputError as error:
        assert error.cause


@pytest.mark.parametrize("kind", FOR_INIT)
@IN_A_FOLDER
@given(edits=EDITS)
def test_the_tables_of_init(tmp_path, kind, edits):
    tables = dict(FOR_INIT[key] for key in ("turbines", "receivers", "modes", "backgrounds"))
    tables[FOR_INIT[kind][0]] = damaged(FOR_INIT[kind][1], edits)
    line = [
        "init",
        str(tmp_path / "site.yaml"),
        "--timezone",
        "Europe/Paris",
        "--standard",
        "france",
        "--force",
    ]
    for option, text in tables.items():
        (tmp_path / option).write_text(text)
        line += [f"--{option}", str(tmp_path / option)]
    done = CliRunner().invoke(APP, line)
    assert done.exit_code == 0 or isinstance(done.exception, InputError), repr(done.exception)


@given(edits=EDITS, key=st.sampled_from([None, "a", "a.b.0", "a.b.²", "a.b.7.c", ""]))
def test_an_mqtt_payload(edits, key):
    raw = as_raw(pick(parse(damaged('{"a": {"b": [1.5, true, "x"]}, "t": 1e3}', edits).encode()), key))
    assert raw is None or isinstance(raw, float | str)


@given(edits=EDITS)
def test_a_soap_message(edits):
    with suppress(LinkError):
        assert unwrap(damaged(wrap(message("Read", LocaleID="en")).decode(), edits).encode()).tag
