from datetime import datetime
from math import log

import numpy as np
import pytest
from pytest import approx

from connectors.tables.mast import read_mast
from model.errors import InputError
from tests.support.shared import shared_file
from tests.support.sites import make_site

MAST = {"name": "M", "low_m": 40, "high_m": 100}


def mast_file(folder, header, rows=("5,7", "6,6", "0,6", ",6")):
    lines = [f"2024-01-01 00:{n}0,{row}" for n, row in enumerate(rows)]
    (folder / "mast.csv").write_text("\n".join([f"time,{header}", *lines]), encoding="utf-8")
    return [folder / "mast.csv"]


@pytest.mark.parametrize(
    ("header", "masts"),
    [
        ("Spd40mN,Spd100mN", []),
        ("40m Wind Speed (m/s),100m Wind Speed (m/s)", []),
        ("WS_40_Avg,WS_100_Avg", []),
        ("Ch2_Anem_40.00m_N_Avg_m/s,Ch1_Anem_100.00m_N_Avg_m/s", []),
        ("Wind 10min 40 m,Wind 10min 100 m", []),
        ("wind_low_ms,wind_high_ms", [MAST]),
        ("a,b", [MAST | {"low_column": "a", "high_column": "b"}]),
    ],
)
def test_the_columns_are_found(tmp_path, header, masts):
    series, _ = read_mast(make_site(masts=masts), mast_file(tmp_path, header))
    assert series.shear == approx([log(1.4) / log(2.5), 0, np.nan, np.nan], nan_ok=True)
    assert series.time_s[0] == datetime.fromisoformat("2024-01-01T00:00+01:00").timestamp()


def test_only_mean_speeds_at_the_masts_heights_count(tmp_path):
    header = "Spd40mStd,Wind dir 40m,Spd20m,Spd40m,Spd100mMax,Spd100m (km/h)"
    series, _ = read_mast(make_site(masts=[MAST]), mast_file(tmp_path, header, ["3,90,4,5,50,25.2"] * 2))
    assert series.shear == approx([log(1.4) / log(2.5)] * 2)


@pytest.mark.parametrize(("masts", "words"), [([], "two heights"), ([MAST], "at 100 m")])
def test_a_missing_height_is_named(tmp_path, masts, words):
    with pytest.raises(InputError, match=f"mast.csv.*{words}.*low_column"):
        read_mast(make_site(masts=masts), mast_file(tmp_path, "Spd40m,Temp100m"))


def test_a_real_logger_file():
    site = make_site(masts=[{"name": "M", "low_m": 40, "high_m": 80, "files": {"timezone": "UTC"}}])
    series, report = read_mast(site, [shared_file("data/met-mast/toa5-2016-summer.csv.gz")])
    row = np.flatnonzero(series.time_s == datetime.fromisoformat("2016-05-31T23:50Z").timestamp())
    assert series.shear[row] == approx([log(5.866 / 5.121) / log(2)])
    assert report.rows == 92 * 144


def test_each_file_has_its_own_units(tmp_path):
    columns = {"Spd40m (km/h)": "18", "Spd40m": "5", "Spd_40m": "18 km/h", "Spd40m_mph": "11.18468"}
    for day, (heading, cell) in enumerate(columns.items(), start=1):
        rows = "".join(f"2024-01-0{day} 00:{n}0,{cell},7\n" for n in range(2))
        (tmp_path / f"{day}.csv").write_text(f"time,{heading},Spd100m\n{rows}")
    series, _ = read_mast(make_site(), [tmp_path])
    assert series.shear == approx([log(1.4) / log(2.5)] * 8)
