from dataclasses import replace

import pytest

from connectors.site_file.load import load_site
from connectors.tables.mode_table import read_mode_table, table_text
from model.errors import InputError
from model.site.mode_table import TableRow
from model.site.site import Site
from tests.support.sites import site_data, write_site

WEATHER = "wind_from_ms;wind_to_ms;direction_from_deg;direction_to_deg"


def site_of(modes=("open", "soft", "hush"), turbines=("T1", "T2")):
    data = site_data()
    for mode, name in zip(data["turbine_types"]["mill"]["modes"], modes, strict=True):
        mode["name"] = name
    for turbine, name in zip(data["turbines"], turbines, strict=True):
        turbine.update(name=name, fallback_mode=modes[-1])
    return Site.model_validate(data)


def read(folder, *lines, **names):
    (folder / "plan.csv").write_text("\n".join(lines), encoding="utf-8")
    return read_mode_table(site_of(**names), folder / "plan.csv")


@pytest.mark.parametrize(
    ("modes", "turbines"),
    [
        (("a", "b", "c"), ("T1", "T2")),
        (("+0", "-2 dB", "-4,5"), ("T1", "T2")),
        (("0", "1", "2"), ("1", "02")),
    ],
)
def test_what_is_written_is_read(tmp_path, modes, turbines):
    rows = [
        TableRow({turbines[0]: modes[1]}, "22:00", "06:00", "11-01", "02-29", None, 5.5, 347.5, 360 / 14),
        TableRow(
            dict(zip(turbines, (modes[2], "stop"), strict=True)), date_to="2026-03-31", wind_from_ms=5.5
        ),
    ]
    got = read(tmp_path, table_text(turbines, rows), modes=modes, turbines=turbines)
    assert list(got) == [replace(row, line=line) for line, row in enumerate(rows, start=2)]


@pytest.mark.parametrize(
    ("modes", "cells"),
    [
        (("0", "1", "2"), "1.0;2,00"),
        (("00", "01", "10"), "1;10"),
        (("106.0", "104.50", "100.0"), "104,5;100"),
        (("open", "soft", "hush"), "Soft;HUSH"),
    ],
)
def test_modes_are_found_as_a_spreadsheet_saves_them(tmp_path, modes, cells):
    (row,) = read(tmp_path, f"{WEATHER};T1;T2", "m/s;-;-;-;-;-", f"0;;0;360;{cells}", modes=modes)
    assert row.modes == {"T1": modes[1], "T2": modes[2]}


def test_times_and_dates_are_found_as_a_spreadsheet_saves_them(tmp_path):
    rows = read(
        tmp_path,
        "Time from;Time to;Date from;Date to;wind_from_ms;t1;Note",
        "6:00:00;24:00;1.4.;31.10.;5,5;hush;condition 4.2",
        ";;2025-04-01 00:00:00;31.10.2025;;-;",
    )
    assert rows == (
        TableRow({"T1": "hush"}, "06:00", "24:00", "04-01", "10-31", 5.5, line=2),
        TableRow({}, None, None, "2025-04-01", "2025-10-31", line=3),
    )


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("T1,T2", "soft,loud", "line 3: T2 has no mode 'loud'"),
        ("T1,T9", "soft,soft", "line 1: the column 'T9' is no turbine"),
        ("T1,t1", "soft,hush", "line 1: T1 has two columns"),
        ("wind_from_ms,wind_to_ms", "3,4", "line 1: no column is a turbine's"),
        ("wind_from_ms,wind_to_ms,T1", "9,6,soft", "line 3: the range of wind is reversed"),
        ("wind_from_ms,T1", "strong,soft", "line 3: 'strong' in wind_from_ms is not a number"),
        ("direction_from_deg,direction_to_deg,T1", "0,400,soft", "line 3: a direction lies outside"),
        ("time_from,T1", "24:30,soft", "line 3: '24:30' in time_from is no time of day"),
        ("date_from,T1", "02-30,soft", "line 3: '02-30' in date_from is no date"),
        ("date_to,T1", "2025-02-29,soft", "line 3: '2025-02-29' in date_to is no date"),
        ("date_from,date_to,T1", "2025-05-01,2025-04-01,soft", "line 3: the dates are reversed"),
        ("date_from,date_to,T1", "05-01,2025-06-01,soft", "line 3: 05-01 to 2025-06-01 mixes"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, headings, cells, message):
    site = write_site(tmp_path / "site.yaml", site_data(rules={"mode_table": {"file": "plan.csv"}}))
    (tmp_path / "plan.csv").write_text(f"{headings}\n\n{cells}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"plan.csv, {message}"):
        load_site(site)


def test_a_last_row_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 4: the row cannot be read"):
        read(tmp_path, f"{WEATHER};T1;T2", "0;4;0;360;soft;soft", "4;8;0;360;soft;soft", "8;;0;360;hush")


@pytest.mark.parametrize("cells", ["05/04/2025,30/09/2025", "4/5/2025,9/30/2025", "5 April 2025,2025/09/30"])
def test_whole_dates_in_a_spreadsheet_s_spelling(tmp_path, cells):
    [row] = read(tmp_path, "date_from,date_to,T1", f"{cells},soft")
    assert (row.date_from, row.date_to) == ("2025-04-05", "2025-09-30")


def test_the_order_of_a_whole_date_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match=r"ambiguous.*2026-04-15"):
        read(tmp_path, "date_from,date_to,T1", "05/04/2025,06/09/2025,soft")
