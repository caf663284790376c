from datetime import UTC, datetime

import numpy as np
import pytest

from connectors.tables.series import Wanted, read_series
from model.errors import InputError
from model.site.table_format import TableFormat
from tests.support.shared import shared_file

LEVEL = {"level": Wanted(("LAeq", "LEQ dB -A"), within=(0, 140))}
IN_UTC = TableFormat(timezone="UTC")


def read(paths, wanted):
    expect = [name for want in wanted.values() for name in want.names]
    return read_series(paths, lambda _: wanted, IN_UTC, expect=expect)


def files(tmp_path, *contents):
    paths = [tmp_path / f"{n}.csv" for n in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_text(content)
    return paths


def test_files_are_joined_in_order_of_time(tmp_path):
    later = "Meter;XL 2\nSerial;1234\n\nDatum;Zeit;LAeq\n;;[dB]\n"
    later += "13.01.2024;22:00:02;42,5\n13.01.2024;22:00:03;-999\n"
    earlier = "time,laeq\n2024-01-13 22:00:01,41\n2024-01-13 22:00:02,99\n"
    series, report = read(files(tmp_path, later, earlier), LEVEL)
    assert series.time_s[0] == datetime(2024, 1, 13, 22, 0, 1, tzinfo=UTC).timestamp()
    np.testing.assert_array_equal(series.values["level"], [41, 42.5, np.nan])
    assert (series.interval_s, list(report.tally.rows.values())) == (1, [1])


def test_rows_of_different_length_are_not_joined(tmp_path):
    contents = [f"time,laeq\n2024-01-13 22:00:00,40\n2024-01-13 22:{end},40\n" for end in ("00:01", "01:00")]
    with pytest.raises(InputError, match=r"1 s in .* and 60 s in"):
        read(files(tmp_path, *contents), LEVEL)


def test_a_message_names_the_flag(tmp_path):
    with pytest.raises(InputError, match="Set --date-order"):
        read(files(tmp_path, "time,laeq\n01/02/2024 22:00,40\n"), LEVEL)


def test_flags_may_be_words(tmp_path):
    def rain(*cells):
        content = "time,rain\n" + "".join(f"2024-01-13 22:0{n},{cell}\n" for n, cell in enumerate(cells))
        return read(files(tmp_path, content), {"rain": Wanted(("rain",), flag=True)})[0].values["rain"]

    np.testing.assert_array_equal(rain("TRUE", "nein", "0.2", ""), [1, 0, 0.2, np.nan])
    with pytest.raises(InputError, match="line 3: 'drizzle'"):
        rain("no", "drizzle")


def test_a_real_mast_file():
    path = shared_file("data/met-mast/toa5-2016-summer.csv.gz")
    series, _ = read([path], {"wind": Wanted(("spd80mn",))})
    assert series.time_s[0] == datetime(2016, 5, 31, 23, 50, tzinfo=UTC).timestamp()
    assert (len(series.time_s), series.values["wind"][0]) == (92 * 144, 5.866)


def test_a_real_sound_log():
    series, _ = read([shared_file("data/sound-logs/test_data_laeq1s.csv")], LEVEL)
    assert (len(series.time_s), series.interval_s, series.values["level"][0]) == (12 * 3600, 1, 44.085907)


def test_a_summary_beside_the_log_is_passed_over(tmp_path):
    log = "time,laeq\n2024-01-13 22:00:00,40\n2024-01-13 22:00:01,42\n"
    series, report = read(files(tmp_path, "LAFmax,LAF90\n55,38\n", log), LEVEL)
    assert series.values["level"].tolist() == [40, 42]
    assert "0.csv: has no column 'time'" in report.tally.warnings[0]
