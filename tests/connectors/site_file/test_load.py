import re
import traceback
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from connectors.site_file.load import MAX_BYTES, load_site, located, parse_site
from model.errors import InputError, SiteError
from tests.support.command import quietwind

SITE = """\
format: 1
name: meadow
label: Grüne Höhe – Süd
timezone: Europe/Berlin
rules:
  night: {from: "22:00", to: "06:00"}
control:
  cycle_s: 5
  switch_s: 60
turbine_types:
  mill:
    rotor_diameter_m: 100
    wind_ms: [3, 7, 10]
    modes:
      - name: open
        lwa_db: [90, 99.5, 105]
      - name: soft
        lwa_db: [90, 97, 98]
turbines:
  - name: T1
    type: mill
    x: 0
    y: 0
    hub_height_m: 100
    fallback_mode: soft
receivers:
  - {name: north, x: 0, y: 600, night_limit_db: 40}
connections:
  broker: {protocol: mqtt, host: 127.0.0.1, port: 1883}
"""
PATH = Path("site.yaml")


def changed(old, new):
    assert old in SITE
    return SITE.replace(old, new, 1)


def message(text):
    with pytest.raises(InputError) as caught:
        parse_site(text, PATH)
    return str(caught.value)


FAULTS = [
    ("cycle_s", "cycle_z", "line 8, control.cycle_z: unknown key 'cycle_z'. Did you mean 'cycle_s'?"),
    ("hub_height_m", "hub_height", "line 24, turbines[0].hub_height: unknown key .* 'hub_height_m'?"),
    ("hub_height_m", "HUB_HEIGHT_M", "line 24, .* Did you mean 'hub_height_m'?"),
    ("port:", "prot:", "line 29, connections.broker.prot: .* 'port'?"),
    ("  switch_s", "switch_s", "line 9, switch_s: .* belongs under control"),
    (
        "[90, 97, 98]",
        "[90, 97]",
        "line 18, turbine_types.mill.modes[1].lwa_db: .* 2 values, but wind_ms has 3",
    ),
    (
        "mode: soft",
        "mode: sofft",
        "line 25, turbines[0].fallback_mode: .*'sofft'. Use one of: open, soft, stop",
    ),
    ("hub_height_m: 100", "hub_height_m: 50", "line 24, turbines[0].hub_height_m: .* reaches the ground"),
    ("cycle_s: 5", "cycle_s: 50", "line 7, control.stale_after_s: .* shorter than cycle_s"),
    ("    y: 0\n", "", "line 20, turbines[0].y: the key y is missing"),
    ("cycle_s: 5", "cycle_s:", "line 8, control.cycle_s: the value is missing"),
    ("cycle_s: 5", "cycle_s: 5 s", "line 8, .*'5 s' is not a number"),
    ("cycle_s: 5", "cycle_s: true", "line 8, .*'true' is not a number"),
    ("cycle_s: 5", "cycle_s: .inf", "line 8, .* number"),
    ("cycle_s: 5", "cycle_s: 1e999", "line 8, .* finite"),
    ("cycle_s: 5", "cycle_s: -5", "line 8, .* more than 0"),
    ("x: 0\n", "x: 0,5\n", "line 22, turbines[0].x: .* with a point"),
    ("db: 40", "db: 40,5", "line 27, receivers[0].night_limit_db: .* decimal comma"),
    ("x: 0, y: 600", "x: 0,5, y: 600,5", "line 27, receivers[0].x: .* decimal comma"),
    ("[90, 97, 98]", "[90, 97,5]", "line 18, .* decimal commas"),
    ("[3, 7, 10]", "[3, 7,5, 10]", "line 13, .* with a point"),
    ("night_limit_db: 40", "area: mixd", "line 27, receivers[0].area: .* Did you mean 'mixed'?"),
    ("mqtt", "mqt", "line 29, connections.broker.protocol: .* Did you mean 'mqtt'?"),
    ('"22:00"', "22", 'line 6, rules.night.from: .* such as "22:00"'),
    ('"22:00"', "“22:00”", "line 6, .* typographic"),
    ("format: 1", "format: 2\nnews: 1", "line 1, format: format 2 is newer .* Upgrade"),
    ("    y: 0", "    y: 0\n    x: 5", "line 24: the key x is given twice, first on line 22"),
    ("  switch_s", "\tswitch_s", "line 9: .* tab"),
    ("  switch_s", "\xa0 switch_s", "line 9: .* non-breaking"),
    ("  switch_s", "   switch_s", "line 9: .* indentation"),
    ("switch_s: 60", "switch_s:60", "line 9: a key lacks its colon"),
    ("105]", "105", "line 16: the list .* lacks"),
    ("label: G", "label: 'G", "line 3: a quotation mark"),
    ("label: Grüne Höhe – Süd", r'label: "C:\Users"', "line 3: a backslash"),
    ("label: G", "label: \x07G", "line 3: .* control character"),
    ("name: meadow", "name: !!python/name:os.getcwd", "line 2: .* tag"),
    ("name: meadow", "name: &a [*a]", "line 2: .* alias"),
    ("name: meadow", "name: " + "[" * 5000, "line 2: .* nested"),
    ("receivers:", "---\nreceivers:", "line 26: a second document"),
    (SITE, "# nothing\n", "line 1: the file is empty"),
    (SITE, "time,turbine\n1,2\n", "line 1: this is no site file"),
]


@pytest.mark.parametrize(("old", "new", "expected"), FAULTS, ids=[fault[2][:50] for fault in FAULTS])
def test_a_fault_gets_one_message_with_its_line(old, new, expected):
    found = message(changed(old, new))
    assert re.match(re.escape(f"site.yaml, {expected}").replace(r"\.\*", ".*"), found), found
    assert "\n" not in found


def test_the_command_exits_with_2_and_no_traceback(tmp_path):
    (tmp_path / "site.yaml").write_text(changed("cycle_s", "cycle_z"), encoding="utf-8")
    result = quietwind("check", "site.yaml", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.splitlines() == [f"error: site.yaml, {FAULTS[0][2]}"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_any_editor_may_save_it(tmp_path, encoding, line_end):
    (tmp_path / "site.yaml").write_bytes(SITE.replace("\n", line_end).encode(encoding))
    site = load_site(tmp_path / "site.yaml")
    assert (site.label, site.turbines[0].fallback_mode) == ("Grüne Höhe – Süd", "soft")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('{from: "22:00", to: "06:00"}', "{from: 22:00, to: 06:00}"),
        (' {from: "22:00", to: "06:00"}', "\n    from: 22:00\n    to: 06:00"),
        ("cycle_s: 5", "cycle_s:\t5\t# seconds\n\t\n\t# a note"),
        ("switch_s: 60", "switch_s: 060"),
        ("switch_s: 60", "switch_s: '60'"),
        ("port: 1883", "port: 0x75B"),
        ("[90, 97, 98]", "[90,97,98]"),
        ("[90, 97, 98]", "[90,97, 98]"),
        ("format: 1", "%YAML 1.2\n---\nformat: '1'"),
        ("receivers:", "masts:\nhttp:\nreceivers:"),
        ("{name: north, x: 0,", "{<<: {name: south, x: 0}, name: north,"),
    ],
)
def test_other_spellings_mean_the_same(old, new):
    assert parse_site(changed(old, new), PATH) == parse_site(SITE, PATH)


@pytest.mark.parametrize("name", ["01", "NO", "true", "1.50", "1e3", "0x10", "2024-01-01", "1_000", "12:30"])
def test_a_name_is_taken_as_written(name):
    site = parse_site(re.sub(r"\b(T1|mill|soft)\b", name, SITE), PATH)
    turbine = site.turbines[0]
    assert (turbine.name, turbine.fallback_mode, site.type_of(turbine).modes[1].name) == (name, name, name)


def test_aliases_share_values():
    text = changed("[90, 99.5, 105]", "&loud [90, 99.5, 105]").replace("[90, 97, 98]", "*loud")
    assert parse_site(text, PATH).turbine_types["mill"].modes[1].lwa_db == (90, 99.5, 105)


def test_aliases_are_counted_before_they_are_expanded():
    levels = "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(12))
    assert "aliases expanded" in message(f"a0: &a0 x\n{levels}{SITE}")


def test_a_long_value_counts_for_its_length_in_each_alias():
    assert "aliases expanded" in message(f"a: &a {'1' * 50_000}\nb: [{'*a, ' * 200}]\n{SITE}")


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "site.yaml").write_text(SITE + "#" * MAX_BYTES, encoding="utf-8")
    with pytest.raises(InputError, match="limit of 1 MiB"):
        load_site(tmp_path / "site.yaml")


@pytest.mark.parametrize("name", ["absent.yaml", "."])
def test_what_cannot_be_read_is_named(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        load_site(tmp_path / name)


@pytest.mark.parametrize(
    "written",
    [
        "password: hunter2",
        "pasword: hunter2",
        "token: hunter2",
        "password:hunter2",
        "password hunter2",
        "password: *hunter2",
        "password: !hunter2 x",
        "password: @hunter2",
        "password: 'hunter2",
        "password: ab,hunter2",
        "password: {hunter2}",
        "password: [hunter2]",
        "password: {value: hunter2}",
        "password: {env: hunter2!}",
        "password: hunter2, password: hunter2",
        "password: ab,hunter2,hunter2",
        "tls: me:hunter2@host",
        "password: {bob: hunter2}",
        "password: ab,hunter2: x",
        "password: ab,portal2",
    ],
)
def test_no_message_repeats_a_secret(written):
    with pytest.raises(InputError) as caught:
        parse_site(changed("port: 1883", f"port: 1883, username: me, {written}"), PATH)
    assert "line 29" in str(caught.value)
    assert not re.search("hunter|portal", "".join(traceback.format_exception(caught.value)))


@pytest.mark.parametrize(
    "section",
    ["influxdb: http://me:hunter2@db", "influxdb: {url: 'http://me:hunter2@db', database: a}",
     "influxdb: {url: 'db?p=hunter2', database: a}", "http: {token: hunter2}", "http: hunter2"],
)  # fmt: skip
def test_nor_one_in_an_address(section):
    assert "hunter" not in message(SITE + section)


def test_named_files_lie_beside_the_site_file(tmp_path):
    site = parse_site(
        changed("port: 1883", "username: me, password: {file: keys/mqtt}"), tmp_path / "site.yaml"
    )
    assert site.connections["broker"].password.file == tmp_path / "keys" / "mqtt"


def test_a_terrain_file_is_opened_unless_told_otherwise():
    text = SITE + "crs: EPSG:25832\nterrain: {file: absent.tif}\n"
    assert message(text).startswith("site.yaml, line 31, terrain.file")
    assert parse_site(text, PATH, terrain=False).terrain.file.name == "absent.tif"


def test_a_later_fault_gets_its_line(tmp_path):
    def later(key):
        with pytest.raises(InputError) as caught, located(path):
            raise SiteError(key, "it is wrong", "Mend it.")
        return str(caught.value).removeprefix(f"{path}, ")

    (path := tmp_path / "site.yaml").write_text(SITE, encoding="utf-8")
    assert later(("turbines", 0, "x")) == "line 22, turbines[0].x: it is wrong. Mend it."
    assert later(("turbines", 0, "link")).startswith("line 20, turbines[0].link")
    path.unlink()
    assert later(("turbines", 0, "x")) == "turbines[0].x: it is wrong. Mend it."


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(SITE)), st.integers(0, 12), st.text(" \n\t-:,[]{}&*!?|>'\"#%0a", max_size=3)
        ),
        max_size=2,
    )
)
def test_damage_gives_a_site_or_a_message_with_a_line(edits):
    text = SITE
    for at, cut, put in edits:
        text = text[:at] + put + text[at + cut :]
    try:
        assert parse_site(text, PATH).turbines
    except InputError as error:
        assert re.match(r"site\.yaml, line \d+", str(error)) and error.remedy


@pytest.mark.parametrize(
    ("crs", "words"), [("EPSG:3857", "stretches"), ("EPSG:2263", "metres"), ("UTM32", "not a known")]
)
def test_a_grid_that_would_falsify_distances_is_refused(crs, words):
    assert re.match(f"site.yaml, line 30, crs: .*{words}", message(f"{SITE}crs: {crs}\n"))


def test_a_house_with_a_digit_too_many_is_refused():
    assert message(changed("y: 600", "y: 600000")).startswith(
        "site.yaml, line 27, receivers[0]: north is 600 km from the farm"
    )


def test_of_two_turbines_the_one_far_from_the_houses_is_named():
    stray = "turbines:\n  - {name: T0, type: mill, x: -500000, y: 0, hub_height_m: 100}\n"
    assert "turbines[0]: T0 is 500 km" in message(changed("turbines:\n", stray))
