import pytest

from controller.studies.onboarding.draft import Request, draft_site
from controller.studies.onboarding.modes import read_modes
from controller.studies.onboarding.site_text import checked_text
from model.errors import InputError
from model.site.table_format import TableFormat

POWER = "Wind speed at hub height [m/s],Mode 0,Mode 8\n4,100,100\n10,3000,2500\n"
SOUND = "Wind;Mode 0;Mode 8\n4;95;94\n7;101,5;–\n10;105;99\n"
# Four equal octaves add up to 6.02 dB more.
OCTAVES = "Betriebsmodus;63 Hz;125 Hz;250 Hz;500 Hz\nMODE-8;93;93;93;93\nMode 0;99;99;99;99\n"


@pytest.fixture
def read(tmp_path):
    def run(*tables):
        paths = [tmp_path / f"{n}.csv" for n in range(len(tables))]
        for path, table in zip(paths, tables, strict=True):
            path.write_text(table, encoding="utf-8")
        sheet = read_modes(paths, TableFormat(), "hub")
        return {mode["name"]: mode for mode in sheet.types[""]["modes"]}, sheet

    return run


@pytest.mark.parametrize(
    "headings",
    [
        "Wind speed,Mode 0 LWA [dB(A)],Mode 0 Power [kW],NR 8 LWA [dB(A)],NR 8 Power [kW],Ct",
        "wind_ms,lwa_db_Mode 0,power_kw_Mode 0,NR 8_lwa_db,NR 8_power_kw,Mode 0 rpm",
        "v (m/s),Mode 0 (dB(A)),Mode 0 (kW),NR 8 (dB(A)),NR 8 (kW),thrust",
        "Wind,Mode 0,Mode 0,NR 8,NR 8,ct\nm/s,dB(A),kW,dB(A),kW,-",
        ",Mode 0,,NR 8,,\nWind speed,LWA,Power,LWA,Power,Ct",
    ],
)
def test_a_data_sheet_with_a_column_for_each_mode(read, headings):
    modes, _ = read(f"{headings}\n4,95,100,94,100,0.8\n10,105,3000,99,2500,0.5\n")
    assert modes == {
        "Mode 0": {"name": "Mode 0", "lwa_db": [95, 105], "power_kw": [100, 3000]},
        "NR 8": {"name": "NR 8", "lwa_db": [94, 99], "power_kw": [100, 2500]},
    }


def test_a_mode_may_be_named_after_its_power_or_level(read):
    modes, _ = read("Wind,3000 kW,104.5\n4,95,94\n10,106,104.5\n")
    assert list(modes) == ["3000 kW", "104.5"]


@pytest.mark.parametrize(
    "table",
    [
        "Mode,63,125,250,500\nM8,93,93,93,93\nM8 Lemax,94.7,94.7,94.7,94.5\n",
        "Modus;Größe;63;125;250;500\nM8;Lw,Okt;93;93;93;93\n;Le,max,Okt;94,7;94,7;94,7;94,5\n"
        ";Lo,Okt;95;95;95;95\n",
        "f [Hz];63;125;250;500\nLWA M8 [dB(A)];93;93;93;93\nLe,max [dB(A)];94,7;94,7;94,7;94,5\n",
        "Frequenz;M8;M8 Le,max\n63 Hz;93;94,7\n125;93;94,7\n250;93;94,7\n500 Hz;93;94,5\nSumme;99;100,7\n",
    ],
)
def test_a_permits_octaves_with_their_le_max(read, table):
    modes, sheet = read(table)
    expected = {"lwa_db": [99], "spectrum_db": [[93] * 4], "le_max_db": [94.7, 94.7, 94.7, 94.5]}
    assert modes == {"M8": {"name": "M8"} | expected}
    assert "names no wind speeds" in sheet.warnings[0]


def test_power_sound_and_octaves_are_joined_into_a_site(read, tmp_path):
    modes, sheet = read(POWER, SOUND, OCTAVES)
    assert modes["Mode 8"] == {
        "name": "Mode 8",
        "lwa_db": [94, 96.5, 99],
        "power_kw": [100, 1300, 2500],
        "spectrum_db": [[88] * 4, [90.5] * 4, [93] * 4],
    }
    assert not sheet.warnings
    (tmp_path / "turbines.csv").write_text("name,x,y,hub_height_m,rotor_diameter_m\nT1,0,0,100,90\n")
    request = Request("a", "UTC", tmp_path / "turbines.csv", modes=sorted(tmp_path.glob("?.csv")))
    assert "bands_hz: [63, 125, 250, 500]" in checked_text(draft_site(request), tmp_path / "site.yaml")


@pytest.mark.parametrize(("octave_db", "lwa_db"), [(94, [95, 97.5, 100]), (92, [94, 96.5, 99])])
def test_where_permit_and_data_sheet_differ_the_louder_counts(read, octave_db, lwa_db):
    modes, sheet = read(SOUND, OCTAVES.replace("93", str(octave_db)))
    assert modes["Mode 8"]["lwa_db"] == lwa_db
    assert "99 dB in the data sheet" in sheet.warnings[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (POWER, "line 2: mode Mode 0 has no sound power"),
        (OCTAVES.replace("93;93\n", "93;\n"), "line 2: mode MODE-8 lacks a band"),
        ("mode,speed,lwa_db\na,4,95\na,10,105\n", "has no column 'wind_ms'"),
        ("wind_ms,power_kw,lwa_db\n4,100,95\n", "has no column 'mode'"),
        (SOUND.replace("Wind;", "v10 [m/s];"), "Add --wind-reference 10m"),
    ],
)
def test_what_cannot_be_read_says_why(read, table, message):
    with pytest.raises(InputError, match=message):
        read(table)
