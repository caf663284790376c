import csv

import numpy as np
import pytest

from connectors.tables.bands import bands_of
from connectors.tables.sound_log import read_sound, read_spectrum
from model.errors import InputError
from model.site.table_format import TableFormat
from tests.support.shared import shared_file

UTC = TableFormat(timezone="UTC")


def read(tmp_path, text, **options):
    (path := tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return read_sound([path], UTC, **options).log


@pytest.mark.parametrize(("name", "interval_s"), [("test_data_laeq1m.csv", 60), ("test_data_laeq1s.csv", 1)])
def test_the_real_logs_are_read(name, interval_s):
    path = shared_file(f"data/sound-logs/{name}")
    with path.open() as file:
        levels_db = [float(level or "nan") for _, level in list(csv.reader(file))[1:]]
    log = read_sound([path], UTC).log
    assert log.interval_s == interval_s
    assert log.laeq_db_n == pytest.approx(np.array(levels_db), nan_ok=True)


@pytest.mark.parametrize("heading", ["LAeq", "laeq_db", "LAeq [dB]", "LAeq 10min", "Leq dB(A)", "noise_db"])
def test_the_level_is_found_under_its_usual_headings(tmp_path, heading):
    log = read(tmp_path, f"time;{heading}\n2026-01-01 00:00;41,5\n2026-01-01 00:10;0\n")
    assert log.laeq_db_n == pytest.approx([41.5, np.nan], nan_ok=True)


@pytest.mark.parametrize("heading", ["LAFmax dB", "LA90 dB", "LCeq dB", "Level (L90)", "temperature"])
def test_another_measure_is_not_taken_for_the_level(tmp_path, heading):
    with pytest.raises(InputError, match=r"has no column 'LAeq'|needs the LAeq"):
        read(tmp_path, f"time,{heading}\n2026-01-01 00:00,41.5\n2026-01-01 00:10,42\n")


@pytest.mark.parametrize(
    ("heading", "band_hz"),
    [
        ("band_31.5_db", 31.5), ("LZeq 1.25 kHz", 1250), ("LZeq_63Hz", 63), ("31,5 Hz", 31.5), ("2k", 2000),
        ("LZeq 1/3 12.5Hz", 12.5), ("LZFmax 63 Hz", None), ("L90 63 Hz", None), ("wind_10m_ms", None),
        ("70 Hz", None), ("12 500 Hz", 12500), ("LZeq 2 500 Hz", 2500), ("Mic 2 500 Hz", 500),
        ("LZeq 1/3 150 Hz", None), ("10,000 Hz", 10000), ("LZeq 3.150 Hz", 3150), ("1,250 kHz", 1250),
        ("1\xa0K Hz", 1000), ("1.000,0", 1000), ("2.50E+01", 25), ("２５", 25), ("13.01.2024", None),
    ],
)  # fmt: skip
def test_headings_name_their_third_octave(heading, band_hz):
    assert bands_of([heading]) == [band_hz]


def test_bands_are_unweighted_by_their_heading_or_else_as_stated(tmp_path):
    text = "time,LAeq,LAeq 100 Hz,LZeq 125 Hz,band_160_db,rain\n"
    text += "2026-01-01 00:00,40,20,30,25,no\n2026-01-01 00:10,40,20,30,25,yes\n"
    log = read(tmp_path, text, weighting="A")
    assert log.bands_db_nb[0] == pytest.approx([39.1, 30, 38.4])
    assert log.rain_n.tolist() == [False, True]


def test_the_turbine_s_columns_are_converted(tmp_path):
    rows = "2026-01-01 00:00,40,2,36\n2026-01-01 00:10,40,2.5,108\n"
    (path := tmp_path / "log.csv").write_text(f"time,LAeq,power_kw,wind_ms\n,dB,MW,km/h\n{rows}")
    turbine = read_sound([path], UTC).turbine
    assert [*turbine["power_kw"], *turbine["wind_ms"]] == pytest.approx([2000, 2500, 10, 30])


def test_three_decimals_are_told_from_thousands_by_the_other_bands():
    assert bands_of(["10.000", "12.500", "63.000"]) == [10, 12.5, 63]
    assert bands_of(["800", "10.000", "12.500"]) == [800, 10000, 12500]


@pytest.mark.parametrize("head", ["Leq (dBC)", "Leq dB(Z)", "Level [dB lin]", "Leq\n,dB(C)"])
def test_another_weighting_is_not_taken_for_the_level(tmp_path, head):
    content = f"time,{head}\n2026-01-01 00:00,41.5\n2026-01-01 00:10,42\n"
    with pytest.raises(InputError, match=r"holds dB\([CZ]\)\. Give it in dB\(A\)"):
        read(tmp_path, content)
    assert np.isnan(read(tmp_path, content, needs_level=False).laeq_db_n).all()


@pytest.mark.parametrize("table", ["level (A)\n50,10", "level\nHz,dB(A)\n50,10", "level\n50,10 dB(A)"])
def test_a_spectrum_may_state_its_weighting_anywhere(tmp_path, table):
    (path := tmp_path / "spectrum.csv").write_text(f"frequency,{table}\n")
    # IEC 61672-1 weights 50 Hz by -30.2 dB.
    assert read_spectrum(path, UTC, "Z") == pytest.approx({50: 40.2})


def test_a_meter_s_preamble_is_not_taken_for_the_headings(tmp_path):
    log = read(
        tmp_path,
        "Date,Place,Operator\nMonday,garden,AB\n\ntime,LAeq\n2026-01-01 00:00,41\n2026-01-01 00:10,42\n",
    )
    assert log.laeq_db_n.tolist() == [41, 42]
