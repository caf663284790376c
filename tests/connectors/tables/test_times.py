from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from model.errors import InputError
from tests.connectors.tables.export import HEADER, START_S, assert_right, read, rows, text

BERLIN = ZoneInfo("Europe/Berlin")


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


def serial(stamp):
    return (stamp.replace(tzinfo=UTC) - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)


def spelled(pattern):
    return lambda stamp: f'"{stamp:{pattern}}"'


def stamped(*stamps):
    """One turbine's rows, whose wind counts them."""
    return text([[stamp, "T1", str(n + 1), "0", "0"] for n, stamp in enumerate(stamps)])


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S.000", "%Y/%m/%d %H:%M", "%Y.%m.%d %H:%M", "%d.%m.%Y %H:%M",
        "%d.%m.%y %H:%M", "%d.%m.%Y, %H:%M Uhr", "%d.%m.%Y %H.%M.%S", "%d/%m/%Y %H:%M", "%d-%m-%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %I:%M\u202f%p", "%d-%b-%Y %H:%M", "%d-%b-%y %H:%M",
        "%b %d, %Y %H:%M",
        "%A, %d %B %Y %H:%M", "%d. Januar %Y %H:%M", "%d janv. %Y %Hh%M", "%Y%m%d%H%M", "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%S", "%Y%m%d %H:%M", "%Y-%m-%d_%H:%M", "%a %b %d %H:%M:%S %Y", "%Y-%m-%d %H:%M:%S,000",
    ],
)  # fmt: skip
def test_spellings_of_local_time(tmp_path, pattern):
    assert_right(read(tmp_path, text(rows(time=spelled(pattern))))[0])


@pytest.mark.parametrize(
    "time",
    [
        spelled("%Y-%m-%dT%H:%M:%S+01:00"),
        spelled("%Y-%m-%d %H:%M +0100"),
        spelled("%d.%m.%Y %H:%M CET"),
        spelled("%d.%m.%Y %H:%M (UTC+1)"),
        lambda stamp: f"{stamp - timedelta(hours=1):%Y-%m-%dT%H:%M:%SZ}",
        lambda stamp: f"{stamp - timedelta(hours=4.5):%d/%m/%Y %H:%M-03:30}",
        lambda stamp: f"{stamp.replace(tzinfo=BERLIN).timestamp():.0f}",
        lambda stamp: f"{stamp.replace(tzinfo=BERLIN).timestamp() * 1000:.0f}",
    ],
)
@pytest.mark.parametrize("timezone", [None, "Asia/Tokyo"])
def test_a_stamp_with_a_zone_is_taken_as_it_is(tmp_path, time, timezone):
    assert_right(read(tmp_path, text(rows(time=time)), timezone=timezone)[0])


@pytest.mark.parametrize(
    "time",
    [
        lambda stamp: f"{serial(stamp):.6f}",
        lambda stamp: f"{stamp:%d.%m.%Y %H:%M}".removesuffix(" 00:00"),
        lambda stamp: str(stamp).replace("14 00:00", "13 24:00"),
        lambda stamp: str(stamp + timedelta(seconds={40: 0, 50: 1, 0: 0, 10: -2}[stamp.minute])),
    ],
    ids=["spreadsheet serial", "midnight left out", "24:00", "jitter"],
)
def test_what_spreadsheets_and_loggers_do_to_times(tmp_path, time):
    assert_right(read(tmp_path, text(rows(time=time)))[0])


@pytest.mark.parametrize(
    ("names", "date", "clock"),
    [
        (["Date", "Time"], "%Y-%m-%d", "%H:%M:%S"),
        (["Datum", "Uhrzeit"], "%d.%m.%Y", "%H:%M"),
        (["date", "time"], "%m/%d/%Y", "%I:%M %p"),
        (["date", "time"], "%Y-%m-%d 00:00:00", "1899-12-30 %H:%M:%S"),
        (["date", "time"], "%Y%m%d", "%H%M"),
        (["date", "time"], "%m/%d/%Y", "%I:%M\u202f%p"),
        (["date", "time"], "'%Y-%m-%d", "'%H:%M"),
        (["date", "time"], "%d.%m.%y", "%H.%M.%S"),
        (["date", "time"], "%Y-%m-%d", "%Y-%m-%d %H:%M"),
    ],
)
def test_date_and_time_in_two_columns(tmp_path, names, date, clock):
    content = text(rows(time=lambda stamp: f"{stamp:{date},{clock}}"), [*names, *HEADER[1:]])
    assert_right(read(tmp_path, content)[0])


@pytest.mark.parametrize("columns", [{}, {"time": "Timestamp"}])
def test_another_clock_beside_a_whole_stamp_is_left_alone(tmp_path, columns):
    content = text([[*row, "00:10:00"] for row in rows()], ["Timestamp", *HEADER[1:], "Time"])
    assert_right(read(tmp_path, content, columns=columns)[0])


def test_mapped_columns_of_date_and_time(tmp_path):
    content = text(rows(time=lambda stamp: f"{stamp:%d.%m.%Y,%H%M%S}"), ["Tag", "Beginn", *HEADER[1:]])
    assert_right(read(tmp_path, content, columns={"date": "Tag", "time": "Beginn"})[0])


def test_a_stamp_may_end_its_interval(tmp_path):
    assert read(tmp_path, text(), stamp="end")[0].start_s == START_S - 600
    last_second = text(rows(time=lambda stamp: str(stamp + timedelta(seconds=599))))
    assert_right(read(tmp_path, last_second, stamp="end")[0])


def test_a_short_year_may_be_of_the_last_century(tmp_path):
    assert read(tmp_path, stamped("13.01.99 10:00Z", "13.01.99 10:10Z"))[0].start_s == utc(1999, 1, 13, 10)


@pytest.mark.parametrize(
    ("zone", "hours"), [("UTC", 1), ("UTC+02:00", -1), ("-3", 4), ("America/New_York", 6)]
)
def test_the_setting_gives_the_zone(tmp_path, zone, hours):
    assert read(tmp_path, text(), timezone=zone)[0].start_s == START_S + 3600 * hours


@pytest.mark.parametrize("content", ["# Time zone: UTC\n" + text(), text(header=["Time (UTC)", *HEADER[1:]])])
def test_what_the_file_says_of_its_zone_counts_first(tmp_path, content):
    recording, report = read(tmp_path, content)
    assert recording.start_s == START_S + 3600
    assert "not read in Europe/Berlin" in report.tally.warnings[0]


def test_a_zone_is_never_guessed(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .* states no time zone\. Set scada_files\.timezone"):
        read(tmp_path, text(), timezone=None)


def test_day_and_month_are_never_guessed(tmp_path):
    content = stamped("01/02/2024 10:00Z", "01/02/2024 10:10Z")
    with pytest.raises(InputError, match=r"line 2: .*'01/02/2024' is ambiguous.* scada_files\.date_order"):
        read(tmp_path, content)
    assert read(tmp_path, content, date_order="dmy")[0].start_s == utc(2024, 2, 1, 10)
    assert read(tmp_path, content, date_order="mdy")[0].start_s == utc(2024, 1, 2, 10)


def test_a_short_year_may_come_first(tmp_path):
    content = stamped("24-02-13 10:00Z", "24-02-13 10:10Z")
    with pytest.raises(InputError, match="dmy or ymd"):
        read(tmp_path, content)
    assert read(tmp_path, content, date_order="ymd")[0].start_s == utc(2024, 2, 13, 10)


@pytest.mark.parametrize("order", [None, "dmy"])
def test_dates_in_two_orders_are_refused(tmp_path, order):
    with pytest.raises(InputError, match=r"line 3: .* contradicts"):
        read(tmp_path, stamped("13/01/2024 10:00", "01/13/2024 10:10"), date_order=order)


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    """An American Excel takes 12/01/2024 for a date, rewrites it, and leaves the 13th as text."""
    with pytest.raises(InputError, match="spreadsheet"):
        read(
            tmp_path, stamped("2024-12-01 23:40", "2024-12-01 23:50", "13/01/2024 00:00", "13/01/2024 00:10")
        )


AUTUMN = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]


@pytest.mark.parametrize(
    "order", [range(6), range(5, -1, -1), [0, 1, 3, 2, 4, 5]], ids=["logged", "newest first", "sorted"]
)
def test_row_order_resolves_the_repeated_hour(tmp_path, order):
    body = [[f"2024-10-27 {AUTUMN[n]}", name, str(n), "0", "0"] for n in order for name in ("T1", "T2")]
    recording, report = read(tmp_path, text(body))
    assert recording.start_s == utc(2024, 10, 26, 23, 30)
    assert recording.wind_ms_nt.tolist() == [[n, n] for n in range(6)]
    assert not report.tally.rows


def test_the_repeated_hour_with_a_row_missing(tmp_path):
    recording, _ = read(tmp_path, stamped(*(f"2024-10-27 {AUTUMN[n]}" for n in (0, 2, 3, 4, 5))))
    np.testing.assert_array_equal(recording.wind_ms_nt[:, 0], [1, np.nan, 2, 3, 4, 5])


def test_hourly_passes_of_the_repeated_hour(tmp_path):
    recording, _ = read(tmp_path, stamped(*(f"2024-10-27 0{hour}:00" for hour in (0, 1, 2, 2, 3, 4))))
    assert recording.wind_ms_nt[:, 0].tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(("stamp", "jump"), [("start", "03:00"), ("end", "03:00"), ("end", "02:00")])
def test_spring_leaves_no_gap(tmp_path, stamp, jump):
    content = stamped(*(f"2024-03-31 {clock}" for clock in ("01:40", "01:50", jump, "03:10")))
    assert read(tmp_path, content, stamp=stamp)[0].wind_ms_nt[:, 0].tolist() == [1, 2, 3, 4]


def test_times_in_the_skipped_hour_point_to_the_zone(tmp_path):
    _, report = read(
        tmp_path, stamped(*(f"2024-03-31 {clock}" for clock in ("01:40", "01:50", "02:00", "02:10")))
    )
    assert report.tally.rows == {"in the hour that the clocks skip": 2}
    assert "scada_files.timezone" in report.tally.warnings[0]


@pytest.mark.parametrize(
    ("stamp", "reason"),
    [
        ("2024-02-31 00:00:00", "no readable time"),
        ("1970-01-01 00:00:00", "no readable time"),
        ("2042-01-14 00:00:00", "over a year from all other rows"),
    ],
)
def test_one_wrong_stamp_is_dropped_and_named(tmp_path, stamp, reason):
    recording, report = read(tmp_path, text([*rows(), [stamp, "T1", "5", "300", "0"]]))
    assert_right(recording)
    assert report.tally.rows == {reason: 1}
    assert "line 10" in report.tally.first[reason]


def test_an_unknown_zone_name_is_not_ignored(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .*IST.* is not a date and time"):
        read(tmp_path, text(rows(time=spelled("%Y-%m-%d %H:%M IST"))))


def test_a_clock_s_offset_west_of_greenwich_is_not_taken_for_the_clock(tmp_path):
    body = rows(time=lambda stamp: f"{stamp - timedelta(hours=6):%Y-%m-%d,%H:%M:%S-05:00}")
    assert_right(read(tmp_path, text(body, ["date", *HEADER]))[0])


@pytest.mark.parametrize(("between", "dash"), [(",", "-"), (",", " - "), (" ", "-")])
def test_an_interval_is_not_taken_for_its_end_or_for_an_offset(tmp_path, between, dash):
    body = [[f"2024-01-13{between}00:{n}0{dash}00:{n + 1}0", "T1", "5", "300", "0"] for n in range(5)]
    with pytest.raises(InputError, match=r"line 2: .* is not a date and time"):
        read(tmp_path, text(body, ["date", *HEADER] if between == "," else HEADER))


@pytest.mark.parametrize("pattern", ["%y/%m/%d %H:%M", "%y.%m.%d %H:%M"])
def test_days_that_would_lie_years_apart_suggest_the_year_first(tmp_path, pattern):
    content = text(rows(time=spelled(pattern)))
    with pytest.raises(InputError, match="dmy or ymd"):
        read(tmp_path, content)
    assert_right(read(tmp_path, content, date_order="ymd")[0])


@pytest.mark.parametrize("pattern", ["%Y%m%d%H", "%y%m%d%H%M"])
def test_a_date_of_ten_digits_is_not_taken_for_unix_time(tmp_path, pattern):
    hours = [datetime(2024, 1, 13, tzinfo=UTC) + timedelta(hours=n) for n in range(72)]
    with pytest.raises(InputError, match="is not a date and time"):
        read(tmp_path, stamped(*(f"{hour:{pattern}}" for hour in hours)))


def test_unix_seconds_that_look_like_dates(tmp_path):
    recording, _ = read(tmp_path, stamped(*(str(1705180000 + n) for n in range(200))))
    assert (recording.start_s, len(recording.time_s_n)) == (1705180000, 200)
