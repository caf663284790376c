import json
import math

import pytest
from typer.testing import CliRunner

from connectors.site_file.load import load_site
from connectors.tables.scada import read_scada
from controller.cli.main import build_app
from model.errors import InputError
from tests.support.shared import shared_file

TURBINES = "name,latitude,longitude,hub_height_m,rotor_diameter_m\nT1,52.0,9.0,100,90\nT2,52.0,9.01,100,90\n"
RECEIVERS = "name,latitude,longitude,area\nnorth,52.01,9.0,mixed\n"
MODES = "mode,wind_ms,power_kw,lwa_db\nopen,4,100,95\nopen,10,2000,105\nsoft,4,100,95\nsoft,10,1500,100\n"
APP = build_app()


@pytest.fixture
def init(tmp_path):
    def run(*flags, turbines=TURBINES, receivers=RECEIVERS, modes=MODES):
        arguments = ["init", tmp_path / "farm.yaml", "--timezone", "Europe/Berlin", *flags]
        for name, table in {"turbines": turbines, "receivers": receivers, "modes": modes}.items():
            if isinstance(table, str):
                (tmp_path / f"{name}.csv").write_text(table, encoding="utf-8")
                table = tmp_path / f"{name}.csv"
            arguments += [f"--{name}", table] if table else []
        result = CliRunner().invoke(APP, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return load_site(tmp_path / "farm.yaml"), result.output

    return run


def test_degrees_go_to_their_utm_zone(init):
    site, _ = init()
    first, second = site.turbines
    assert site.crs == "EPSG:32632"
    # 9° E is the zone's central meridian, and the meridian's arc to 52° N is 5,763,343.6 m on WGS 84.
    assert (first.x, first.y) == pytest.approx((500_000, 0.9996 * 5_763_343.6), abs=0.2)
    assert second.x - first.x == pytest.approx(
        0.9996 * 6_391_435 * math.cos(math.radians(52)) * math.radians(0.01), abs=0.2
    )


def test_a_new_site_commands_nothing_and_guesses_no_fallback(init):
    site, _ = init()
    assert (site.name, site.control.operation, site.control.watchdog_s) == ("farm", "monitor", 60)
    assert [turbine.fallback_mode for turbine in site.turbines] == [None, None]


def test_a_german_spreadsheet(init):
    site, _ = init(
        "--crs", "25832",
        turbines="Windpark Süd\n\nWEA;Rechtswert;Hochwert;Nabenhöhe [m];Rotordurchmesser\n"
        "01;500.000;5.761.038,5;98,5;90\n02;500.700;5.761.000;98,5;90\nSumme;1.000.700;11.522.038,5;197;180\n",
        receivers="Immissionsort;Breite;Länge;Gebiet;Vorbelastung\nIO 1;52,010;9,000;WA;33,5\nStand: Mai\n",
        modes="Modus;Wind;Leistung;LWA\n;ms;MW;dB(A)\n0.0;4;0,1;95\n;10;2;105,5\n",
    )  # fmt: skip
    turbine, receiver, mode = site.turbines[0], site.receivers[0], site.type_of(site.turbines[0]).modes[0]
    assert (turbine.name, turbine.x, turbine.y, turbine.hub_height_m) == ("01", 500_000, 5_761_038.5, 98.5)
    assert (len(site.turbines), len(site.receivers)) == (2, 1)
    assert (receiver.x, receiver.area, receiver.night_prior_load_db) == (500_000, "general_residential", 33.5)
    assert (mode.name, mode.power_kw, mode.lwa_db) == ("0", (100, 2000), (95, 105.5))


@pytest.mark.parametrize(
    "position",
    ["52.5,-0.25", "52.5 N,0.25 W", '"52°30\'","0°15\'00""W"', "5.25E+01,-2.5E-01", "５２.５,(0.25)"],
)
def test_spellings_of_degrees(init, position):
    site, _ = init(turbines=f"name,lat,lon,hub height,diameter\nT1,{position},100,90\n", receivers=None)
    plain, _ = init(
        "--force", turbines="name,lat,lon,hub height,diameter\nT1,52.5,-0.25,100,90\n", receivers=None
    )
    assert (site.crs, site.turbines) == ("EPSG:32630", plain.turbines)


@pytest.mark.parametrize(
    "name", ["NO", "null", "007", "a: b #c", "[x], {y}", 'say "hi"', "Mühle 👩‍🔧", "a\\b", "*a"]
)
def test_any_name_survives(init, name):
    quoted = name.replace('"', '""')
    assert init(receivers=RECEIVERS.replace("north", f'"{quoted}"'))[0].receivers[0].name == name


def test_names_are_tidied(init):
    assert init(receivers=RECEIVERS.replace("north", "Mu\u0308hle\xa0 1\0"))[0].receivers[0].name == "Mühle 1"


def test_modes_are_put_on_one_set_of_wind_speeds_with_the_unrestricted_first(init):
    site, said = init(
        modes="mode,wind_ms,power_kw,lwa_db\nsoft,7,700,\nsoft,4,100,94\n"
        "soft,10,1500,100\nopen,6,600,99\nopen,10,2000,105\n"
    )
    kind = site.type_of(site.turbines[0])
    assert kind.wind_ms == (4, 6, 7, 10)
    assert [(mode.name, mode.lwa_db, mode.power_kw) for mode in kind.modes] == [
        ("open", (99, 99, 100.5, 105), (600, 600, 950, 2000)),
        ("soft", (94, 96, 97, 100), (100, 500, 700, 1500)),
    ]
    assert "open gives the most power" in said


@pytest.mark.parametrize("bands", ["250 Hz,500Hz,1 kHz,2k", "250,500,1.000,2.000 Hz"])
def test_bands_give_the_level_and_their_shape_carries_over(init, bands):
    site, _ = init(modes=f"mode,wind,power,lwa,{bands}\nopen,4,100,,90,90,90,90\nopen,10,2000,106,,,,\n")
    kind = site.type_of(site.turbines[0])
    assert (kind.bands_hz, kind.modes[0].lwa_db) == ((250, 500, 1000, 2000), (96, 106))
    assert kind.modes[0].spectrum_db == ((90,) * 4, (100,) * 4)


def test_each_type_gets_its_own_modes(init):
    site, _ = init(
        turbines="name,type,x,y,hub_height_m,rotor_diameter_m\nT1,E 82,0,0,100,82\nT2,V90,500,0,100,90\n",
        receivers="name,x,y,night limit\nnorth,0,600,40\n",
        modes="type,mode,wind_ms,power_kw,lwa_db\nv90,a,10,3000,107\nE-82,b,10,2300,104\n",
    )
    assert [site.type_of(turbine).modes[0].lwa_db for turbine in site.turbines] == [(104,), (107,)]
    assert site.crs is None


def test_a_house_without_a_ground_height_is_not_put_at_sea_level(init):
    site, said = init(turbines=TURBINES.replace("_m\n", "_m,elevation (ft)\n").replace("90\n", "90,1000\n"))
    assert site.receivers[0].ground_m == 304.8
    assert "ground_m of north" in said


def test_a_column_that_is_not_used_is_named_with_the_headings_that_it_could_have(init, tmp_path):
    said = init(receivers=RECEIVERS.replace("area", "area,prior lod").replace("mixed", "mixed,35"))[1]
    assert "warning: columns not used in" in said and "receivers.csv: prior lod. If one matters" in said
    assert "night_prior_load_db" in said and " area," not in said
    assert "TO CHECK: columns not used" in (tmp_path / "farm.yaml").read_text()


def test_limits_and_night_modes_as_permits_head_them(init):
    site, said = init(
        turbines="WEA;E;N;Hauteur de moyeu (m);Diamètre du rotor;Betriebsmodus nachts\n"
        "T1;500000;5761000;100;90;soft\n",
        receivers="Empfangspunkt;E;N;IRW tags;IRW nachts\nEP 1;500000;5762000;55;37\n",
    )
    assert (site.turbines[0].loudest_night_mode, site.receivers[0].night_limit_db) == ("soft", 37)
    assert "not used" not in said


def test_a_missing_column_is_not_answered_with_an_option_that_init_lacks(init):
    with pytest.raises(InputError, match=r"Head the right one name\.$"):
        init(receivers=RECEIVERS.replace("name", "Ort"))


def test_the_example_modes_are_marked_as_invented(init, tmp_path):
    site, said = init(
        modes=None, turbines=TURBINES.replace("_m\n", "_m,rated power (MW)\n").replace("90\n", "90,6.8\n")
    )
    assert "invented" in said and "INVENTED" in (tmp_path / "farm.yaml").read_text(encoding="utf-8")
    assert max(site.turbine_types["invented-modes"].modes[0].power_kw) == 6800


@pytest.mark.parametrize(
    ("flags", "tables", "expected"),
    [
        (
            [],
            {"turbines": TURBINES.replace("9.01,100", "9.01,")},
            r"turbines.csv, line 3: T2 has no hub_height_m.*--hub-height",
        ),
        (
            [],
            {"turbines": TURBINES.replace("9.01,100", "9.01,40")},
            r"turbines.csv, line 3, hub_height_m: .* reaches the ground",
        ),
        (
            [],
            {"turbines": TURBINES.replace("9.01,100", "9.01,tall")},
            r"turbines.csv, line 3: 'tall' .* not a number",
        ),
        ([], {"turbines": TURBINES.replace("T2", "T1")}, r"turbines.csv, line 3, name: two turbines"),
        ([], {"turbines": TURBINES.replace("latitude,longitude", "y,x")}, "look like degrees"),
        ([], {"turbines": TURBINES.replace("latitude", "latit")}, "has no column 'latitude'"),
        (
            [],
            {"receivers": RECEIVERS.replace("52.01", "54.01")},
            r"receivers.csv, line 2: .* km from the farm",
        ),
        ([], {"receivers": RECEIVERS.replace("mixed", "mixd")}, r"receivers.csv, line 2, area: .* 'mixed'"),
        ([], {"receivers": RECEIVERS.replace("mixed", "")}, r"receivers.csv, line 2.*night_limit_db"),
        ([], {"receivers": "name,x,y,area\na,500000,5762000,mixed\n"}, "--crs"),
        ([], {"modes": MODES + "soft,10,1500,101\n"}, r"modes.csv, line 6: mode soft has two different rows"),
        ([], {"modes": MODES.replace("soft", "stop")}, r"modes.csv, mode stop"),
        (
            [],
            {"modes": MODES.replace("100,95", "0.1,95").replace("2000", "2").replace("1500", "1.5")},
            "cannot be kW",
        ),
        ([], {"modes": "mode,wind,63 Hz (dBZ),125 Hz (dBZ)\nopen,10,110,108\n"}, r"63 Hz .* holds dB\(Z\)"),
        ([], {"receivers": RECEIVERS + "south,,,spa\n"}, "receivers.csv, line 3: '' is not a longitude"),
        ([], {"turbines": TURBINES + "T3,,,100,90\n"}, "turbines.csv, line 4: '' is not a longitude"),
        ([], {"modes": MODES.replace("wind_ms", "Wind speed (10 m)")}, "modes.csv: .* --wind-reference 10m"),
        (["--only", "T9"], {}, "--only: .* no turbine 'T9'"),
        (["--timezone", "Berlin"], {}, "--timezone: 'Berlin'"),
        (["--scada-timezone", "local"], {}, "--scada-timezone: 'local'"),
        (["--crs", "EPSG:32754"], {}, "outside the area"),
        (["--crs", "EPSG:4326"], {}, "--crs: .* metres"),
    ],
)
def test_a_fault_is_traced_to_its_row_or_flag(init, tmp_path, flags, tables, expected):
    with pytest.raises(InputError, match=expected):
        init(*flags, **tables)
    assert not (tmp_path / "farm.yaml").exists()


def test_an_edited_site_file_is_not_replaced(init, tmp_path):
    (tmp_path / "farm.yaml").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        init()
    assert (tmp_path / "farm.yaml").read_text() == "mine"


def test_la_haute_borne_with_a_real_data_sheet(init, haute_borne_path):
    site, _ = init(
        "--crs", "EPSG:2154", receivers=None,
        turbines=shared_file("data/la-haute-borne/turbines.csv"),
        modes=shared_file("data/noise-modes/swt-dd-142.csv"),
    )  # fmt: skip
    for made, given in zip(site.turbines, load_site(haute_borne_path).turbines, strict=True):
        assert (made.x, made.y, made.ground_m, made.hub_height_m) == pytest.approx(
            (given.x, given.y, 411, 80), abs=1
        )
    modes = site.turbine_types["MM82"].modes
    assert [mode.name for mode in modes] == list("0123456")
    assert (modes[0].lwa_db[4], modes[0].power_kw[4], modes[0].spectrum_db[4][0]) == (107, 1583, 89.4)


def test_kelmarsh_with_its_exports(init):
    folder = shared_file("data/kelmarsh")
    site, _ = init(
        *("--only", "Kelmarsh 2", "--only", "kelmarsh3", "--only", "Kelmarsh 4"),
        turbines=folder / "Kelmarsh_WT_static.csv", receivers=None, modes=None,
    )  # fmt: skip
    recording, report = read_scada(site, [folder])
    assert [turbine.hub_height_m for turbine in site.turbines] == [78.5, 68.5, 78.5]
    assert recording.start_s == 1_514_764_800
    assert recording.wind_ms_nt[0] == pytest.approx([10.94026, 10.34212, 12.22094])
    assert (report.layouts, set(report.coverage.values())) == (["Greenbyte"], {1})


def test_positions_are_converted_to_metres(init):
    site, _ = init(
        turbines="name,x (ft),y (ft),hub height,diameter\nT1,1000,2000,100,90\n",
        receivers="name,x [km],y [km],area\nnorth,0.3,1.25,mixed\n",
    )
    assert [(each.x, each.y) for each in (*site.turbines, *site.receivers)] == [(304.8, 609.6), (300, 1250)]


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Limit (day)", "60", (60, None, None, None)),
        ("Limit (day),Limit (night) [dB]", "60,45", (60, 45, None, None)),
        ("Vorbelastung (Tag),Vorbelastung (Nacht)", "50,35", (None, None, 50, 35)),
        ("Prior load (day)", "50", (None, None, 50, None)),
    ],
)
def test_the_day_s_values_are_not_taken_for_the_night_s(init, headings, cells, expected):
    site, _ = init(receivers=RECEIVERS.replace("area", f"area,{headings}").replace("mixed", f"mixed,{cells}"))
    keys = ("day_limit_db", "night_limit_db", "day_prior_load_db", "night_prior_load_db")
    assert tuple(getattr(site.receivers[0], key) for key in keys) == expected


@pytest.mark.parametrize("slip", ["SOFT", "soft.", "ｓｏｆｔ"])
def test_a_slip_in_a_mode_s_name_makes_no_further_mode(init, slip):
    site, _ = init(modes=MODES.replace("soft,4", f"{slip},4") + "soft,4,100,95\n")
    modes = site.type_of(site.turbines[0]).modes
    assert [(mode.name, mode.lwa_db) for mode in modes] == [("open", (95, 105)), ("soft", (95, 100))]


def test_types_that_differ_by_a_sign_keep_their_own_modes(init):
    site, _ = init(
        turbines=TURBINES.replace("_m\n", "_m,type\n").replace("90\n", "90,V90+\n"),
        modes="type,mode,wind_ms,power_kw,lwa_db\nV90,a,10,2000,104\nV90+,a,10,2200,107\n",
    )
    assert site.type_of(site.turbines[0]).modes[0].lwa_db == (107,)


def test_dashes_and_rows_of_totals_are_no_values(init):
    site, _ = init(
        turbines=TURBINES + "Total,,,200,180\nAverage,52.0,9.005,100,90\n",
        receivers="name,lat,lon,area,limit\nnorth,52.01,9.0,-,40\n",
    )
    assert (len(site.turbines), site.receivers[0].area, site.receivers[0].night_limit_db) == (2, None, 40)


def test_the_german_register_s_export(init):
    site, said = init(
        turbines="MaStR-Nr. der Einheit;Anzeige-Name der Einheit;Nettonennleistung der Einheit;"
        "Koordinate: Breitengrad (WGS84);Koordinate: Längengrad (WGS84);Nabenhöhe der Windenergieanlage;"
        "Rotordurchmesser der Windenergieanlage;Typenbezeichnung\nSEE1;Nord 1;3000;52,0;9,0;119,5;112,25;M\n"
    )
    [turbine] = site.turbines
    assert (turbine.name, turbine.type, turbine.hub_height_m) == ("Nord 1", "M", 119.5)
    assert (site.type_of(turbine).rotor_diameter_m, turbine.x) == (112.25, 500_000)
    assert "rated at 3000 kW" in said


def test_turbines_may_be_headed_as_in_a_scada_export(init):
    assert init(turbines=TURBINES.replace("name", "StationName"))[0].turbines[1].name == "T2"


def power_curves(**changes):
    """Power by air density and wind, and sound by wind and octave."""
    sound = {"wind_speed": [5, 10], "frequency": [63, 125, 250, 500, 1000, 2000, 4000, 8000]}
    mode = {
        "label": "so1",
        "parameters": [
            {"label": "wind-speed", "axis": 1, "values": [4, 10]},
            {"label": "turbulence-intensity", "value": 0.1},
            {"label": "air-density", "axis": 0, "values": [1.1, 1.225, 1.3]},
        ],
        "power": [[8e4, 1.8e6], [1e5, 2e6], [1.1e5, 2.1e6]],
        "acoustic_emissions": sound | {"weighting": "A", "sound_power_level": [[86] * 8, [95] * 8]},
    }
    silent = {key: mode[key] for key in ("parameters", "power")} | {"label": "load"}
    return json.dumps({"power_curves": {"operating_modes": [mode | changes, silent]}}, indent=1)


def test_modes_in_the_json_of_iec_61400_16(init):
    site, said = init(modes=power_curves())
    kind = site.type_of(site.turbines[0])
    [mode] = kind.modes
    assert (mode.name, kind.wind_ms, mode.power_kw[::2]) == ("so1", (4, 5, 10), (100, 2000))
    assert mode.lwa_db == pytest.approx([95, 95, 104], abs=0.05)
    assert "load states no sound power" in said


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"power": [1, 2]}, "do not fit their axes"),
        ({"parameters": 7}, "operating_modes.0.parameters"),
        ({"acoustic_emissions": None}, "holds no sound power"),
        ({"acoustic_emissions": {"weighting": "C", "wind_speed": [], "sound_power_level": []}}, "A-weighted"),
    ],
)
def test_a_bad_json_of_modes_is_refused(init, changes, words):
    with pytest.raises(InputError, match=words):
        init(modes=power_curves(**changes))


def test_places_far_from_the_time_zone(init):
    with pytest.raises(InputError, match="look swapped"):
        init(receivers=RECEIVERS.replace("52.01,9.0", "9.0,52.01"))
    _, said = init(turbines=TURBINES.replace("52.0", "-33.0"), receivers=None)
    assert "km from the city of Europe/Berlin" in said


def test_octaves_under_a_title_and_with_spaces_in_their_thousands(init):
    site, _ = init(modes="Annex 2\n\nMode;63;125;250;500;1 000;2 000;4 000;8 000\nopen" + ";95" * 8)
    kind = site.type_of(site.turbines[0])
    assert (kind.bands_hz[-4:], kind.modes[0].lwa_db) == ((1000, 2000, 4000, 8000), (104,))
