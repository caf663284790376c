from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from connectors.site_file.load import load_site
from connectors.tables.scada import read_scada
from connectors.tables.write import write_csv
from model.errors import InputError, SiteError
from model.turbines import UNKNOWN
from tests.connectors.tables.export import (
    HEADER,
    LOCAL,
    POWER,
    START_S,
    WIND,
    YAW,
    assert_right,
    read,
    read_files,
    rows,
    text,
)
from tests.connectors.tables.test_saved_ways import typed, workbook, zipped
from tests.support.sites import make_site, site_data

OWN = {"time": "At", "turbine": "Unit", "wind_ms": "V", "power_kw": "Out", "yaw_deg": "Heading"}


def of_turbine(name):
    return [[row[0], *row[2:]] for row in rows() if row[1] == name]


def wide():
    return [[*first, *second[1:]] for first, second in zip(of_turbine("T1"), of_turbine("T2"), strict=True)]


def with_power(factor, heading="power_kw"):
    body = [[*row[:3], repr(float(row[3]) * factor), row[4]] for row in rows()]
    return text(body, [*HEADER[:3], heading, HEADER[4]])


@pytest.mark.parametrize(
    ("layout", "header"),
    [
        ("quietwind", HEADER),
        ("La Haute Borne", ["Date_time", "Wind_turbine_name", "Ws_avg", "P_avg", "Ya_avg"]),
        ("IEC 61400-25", ["time", "asset_id", "WMET_HorWdSpd", "WTUR_W", "WYAW_YwAng"]),
        ("IEC 61400-25", ["time", "turbine", "WNAC.WdSpd.avg", "WTUR.W.avg", "WNAC.Dir"]),
    ],
)
def test_known_layouts_need_no_mapping(tmp_path, layout, header):
    recording, report = read(tmp_path, text(header=header))
    assert_right(recording)
    assert report.layouts == [layout]


def test_greenbyte_names_its_turbine_and_zone_above_the_table(tmp_path):
    header = ["# Date and time", "Wind speed (m/s)", "Power (kW)", "Nacelle position (°)"]
    for name, file in (("T1", "b.csv"), ("T2", "a.csv")):
        above = f"# Turbine: {name}\n# Turbine type: Mill\n# Time zone: UTC+01:00\n#\n"
        (tmp_path / file).write_text(above + text(of_turbine(name), header), encoding="utf-8")
    assert_right(read_files([tmp_path], timezone=None)[0])


@pytest.mark.parametrize("before", ["", "sep=,\n"])
def test_toa5_stamps_end_their_interval(tmp_path, before):
    above = '"TOA5","T2","CR1000"\n"TIMESTAMP","WS_ms_Avg","Power_Avg","Yaw_Avg"\n"TS","m/s","kW","Deg"\n'
    recording, report = read(tmp_path, before + above + text(of_turbine("T2"), ['""', "Avg", "Avg", "Avg"]))
    assert recording.start_s == START_S - 600
    assert recording.wind_ms_nt[:, 1].tolist() == [wind[1] for wind in WIND]
    assert (report.turbines_without_data, report.tally.rows) == (["T1"], {})


def test_other_headings_are_mapped(tmp_path):
    assert_right(read(tmp_path, text(header=list(OWN.values())), columns=OWN)[0])


def test_a_mapping_does_not_stand_in_the_way_of_a_known_layout(tmp_path):
    assert_right(read(tmp_path, text(), columns=OWN)[0])


def test_a_mapped_column_that_is_absent_is_named(tmp_path):
    content = text(header=list(OWN.values()))
    with pytest.raises(InputError, match=r"no column 'Outp'\. Did you mean 'Out'.*columns\.power_kw"):
        read(tmp_path, content, columns=OWN | {"power_kw": "Outp"})
    recording, report = read(tmp_path, content, columns=OWN | {"yaw_deg": "Headng"})
    assert np.isnan(recording.yaw_deg_nt).all()
    assert "Did you mean 'Heading'" in report.tally.warnings[0]


def test_unknown_headings_are_listed(tmp_path):
    with pytest.raises(InputError, match=r"At, Unit, V, Out, Heading\. .*scada_files\.columns\.wind_ms"):
        read(tmp_path, text(header=list(OWN.values())))


@pytest.mark.parametrize("pattern", ["{turbine}_{signal}", "{signal} {turbine}", "{signal} ({turbine})"])
def test_a_wide_table(tmp_path, pattern):
    header = [pattern.format(turbine=name, signal=signal) for name in ("T1", "T02") for signal in HEADER[2:]]
    assert_right(read(tmp_path, text(wide(), ["time", *header]))[0])


def test_a_wide_table_with_mapped_headings(tmp_path):
    columns = {"wind_ms": "{turbine}.V", "power_kw": "{turbine}.Out", "yaw_deg": "{turbine}.Heading"}
    header = [heading.format(turbine=name) for name in ("T1", "T2") for heading in columns.values()]
    assert_right(read(tmp_path, text(wide(), ["time", *header]), columns=columns)[0])


def test_a_wide_table_with_merged_cells_above_its_headings(tmp_path):
    assert_right(read(tmp_path, "time,T1,,,T2,,\n" + text(wide(), ["", *HEADER[2:] * 2]))[0])


@pytest.mark.parametrize("packing", ["files", "zip", "sheets"])
def test_one_table_for_each_turbine(tmp_path, packing):
    header = [HEADER[0], *HEADER[2:]]
    files = {f"export_{name}_2024-01-02.csv": text(of_turbine(name), header) for name in ("T1", "T2")}
    if packing == "zip":
        files = {"T1 and others.zip": zipped(**files)}
    elif packing == "sheets":
        files = {"all.xlsx": workbook(**{name: [header, *of_turbine(name)] for name in ("T1", "T2")})}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_right(read_files([tmp_path / name for name in files])[0])


def test_a_file_that_names_no_turbine_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"scada_files\.columns\.turbine"):
        read(tmp_path, text(of_turbine("T1"), [HEADER[0], *HEADER[2:]]), "T10.csv")


def test_turbines_may_have_other_names_in_the_files(tmp_path):
    content = text().replace("T1", "SN 801").replace("T2", "SN 802")
    with pytest.raises(InputError, match=r"'SN 801', 'SN 802'.*scada_files\.turbines"):
        read(tmp_path, content)
    assert_right(read(tmp_path, content, turbines={"SN 801": "T1", "SN 802": "T2"})[0])
    with pytest.raises(SiteError, match="no turbine 'T3'"):
        read(tmp_path, content, turbines={"SN 801": "T3"})


@pytest.mark.parametrize(
    ("names", "written"),
    [(["01", "02"], ["1", "2.0"]), (["NA", "#2"], ["NA", "#2"]), (["1.1", "11"], ["1.1", "11"])],
)
def test_names_that_look_like_something_else(tmp_path, names, written):
    turbines = [
        turbine | {"name": name} for turbine, name in zip(site_data()["turbines"], names, strict=True)
    ]
    body = [[written[row[1] == "T2"], row[0], *row[2:]] for row in rows()]
    (path := tmp_path / "a.csv").write_text(text(body, ["turbine", "time", *HEADER[2:]]))
    assert_right(read_scada(make_site(turbines=turbines, scada_files={"timezone": "UTC+1"}), [path])[0])


@pytest.mark.parametrize(("factor", "unit"), [(1000, "W"), (0.001, "MW")])
def test_the_unit_of_power_is_stated_or_asked_for(tmp_path, factor, unit):
    assert_right(read(tmp_path, with_power(factor, f"Power ({unit})"))[0])
    assert_right(read(tmp_path, with_power(factor), power_unit=unit)[0])
    with pytest.raises(InputError, match=r"does not fit the rating.* 3,000 kW\. Set scada_files\.power_unit"):
        read(tmp_path, with_power(factor))


@pytest.mark.parametrize("factor", [1 / 30, 1 / 6], ids=["per cent", "kWh in ten minutes"])
def test_power_far_below_the_curve_is_pointed_out(tmp_path, factor):
    assert "scada_files.power_unit" in read(tmp_path, with_power(factor))[1].tally.warnings[0]


def test_a_farm_that_stands_is_no_misfit(tmp_path):
    recording, report = read(tmp_path, with_power(0))
    assert not recording.power_kw_nt.any() and not report.tally.warnings


def test_energy_is_not_taken_for_power(tmp_path):
    with pytest.raises(InputError, match="holds energy"):
        read(tmp_path, with_power(1 / 6, "Power (kWh)"))


def test_wind_in_another_unit_is_converted(tmp_path):
    body = [[*row[:2], f"{float(row[2]) * 3.6:.4f}", *row[3:]] for row in rows()]
    assert_right(
        read(
            tmp_path,
            text([["", "", "km/h", "kW", "deg"], *body], ["time", "turbine", "Wind speed", *HEADER[3:]]),
        )[0]
    )


@pytest.mark.parametrize(
    ("column", "cell", "counted"),
    [
        (2, "", 0), (2, "NaN", 0), (2, "#N/A", 0), (2, "-", 0), (2, "-999", 1), (2, "99.9", 1), (2, "-1", 1),
        (2, "inf", 1), (2, "I/O Timeout", 1), (3, "65535", 1), (3, "6553.5", 1), (3, "-9999", 1),
        (4, "999", 1), (4, "88", 1),
    ],
)  # fmt: skip
def test_what_is_no_measurement_is_missing(tmp_path, column, cell, counted):
    body = rows()
    body[3][column] = cell
    recording, report = read(tmp_path, text(body), missing=[88])
    expected = np.array([WIND, POWER, YAW])
    expected[column - 2, 1, 1] = np.nan
    np.testing.assert_array_equal(
        [recording.wind_ms_nt, recording.power_kw_nt, recording.yaw_deg_nt], expected
    )
    assert sum(report.tally.values.values()) == counted
    assert all("line 5" in place for place in report.tally.first.values())


def test_of_two_rows_the_first_counts(tmp_path):
    (first := tmp_path / "b.csv").write_text(text([*rows(), [str(LOCAL[0]), "T1", "20", "3000", "0"]]))
    (second := tmp_path / "a.csv").write_text(text([[*row[:2], "20", "3000", "0"] for row in rows()]))
    recording, report = read_files([first, second])
    assert_right(recording)
    assert list(report.tally.rows.values()) == [9]


def test_modes_by_name_or_code(tmp_path):
    cells = ["open", "SOFT", "2", "1.0", "stop", "9", "", "loud"]
    recording, report = read(
        tmp_path, text([[*row, cell] for row, cell in zip(rows(), cells, strict=True)], [*HEADER, "mode"])
    )
    assert recording.mode_nt.ravel().tolist() == [0, 1, 2, 1, 3, 3, UNKNOWN, UNKNOWN]
    assert report.tally.values == {"mode is no mode of the type": 1}


def test_rows_keep_their_interval_and_coarse_ones_are_repeated(tmp_path):
    for name, step_s, count in (("T1", 1, 20), ("T2", 10, 2)):
        body = [[str(LOCAL[0] + timedelta(seconds=n * step_s)), name, str(n), "0", "0"] for n in range(count)]
        (tmp_path / f"{name}.csv").write_text(text(body))
    recording, _ = read_files([tmp_path])
    assert (recording.start_s, recording.interval_s) == (START_S, 1)
    assert recording.wind_ms_nt.T.tolist() == [list(range(20)), [0] * 10 + [1] * 10]


def test_daily_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match="every 24 hours"):
        read(tmp_path, text([[f"2024-01-{day}", "T1", "5", "300", "0"] for day in (13, 14, 15)]))


def test_our_trace_is_read_with_its_days_as_gaps(tmp_path):
    header = ["time", "turbine", "mode", "commanded", "wind_ms", "yaw_deg", "power_kw"]
    body = [
        [f"2024-01-{day}T22:0{minute}:00Z", "T1", "soft", "hush", 8.0, None, 1300.0]
        for day in (13, 14)
        for minute in (0, 1)
    ]
    write_csv(tmp_path / "trace.csv.gz", header, body)
    recording, report = read_files([tmp_path / "trace.csv.gz"], timezone=None, columns=OWN)
    assert np.flatnonzero(recording.mode_nt[:, 0] == 1).tolist() == [0, 1, 1440, 1441]
    assert len(report.gaps) == 1


def test_the_report_says_what_was_read(tmp_path):
    body = [row for row in rows() if row[1] == "T1" and "00:00:00" not in row[0]]
    _, report = read(tmp_path, text([*body, [str(LOCAL[0]), "T7", "5", "300", "0"]]))
    path = tmp_path / "scada.csv"
    assert report.lines() == [
        f"read 4 rows from {path} (layout: quietwind)",
        "signals: wind_ms, power_kw, yaw_deg",
        "period: 2024-01-13 22:40 to 2024-01-13 23:20 UTC, in steps of 10 min",
        "gaps: 1, in all 10 min; the longest lasts 10 min from 2024-01-13 23:00 UTC",
        "wind and power known: T1 75 %",
        "warning: turbines without data: T2",
        f"warning: dropped 1 row: no turbine of the site: 'T7' (first: {path}, line 5)",
    ]
    assert report.coverage == {"T1": 0.75, "T2": 0}


def test_la_haute_borne_agrees_with_pandas(haute_borne_path, scada_2014_path):
    import pandas as pd

    site = load_site(haute_borne_path)
    recording, report = read_scada(site, [scada_2014_path])
    frame = pd.read_csv(scada_2014_path)
    frame["time"] = pd.to_datetime(frame.Date_time, utc=True, format="ISO8601")
    unique = frame.drop_duplicates(["time", "Wind_turbine_name"])
    grid = unique.pivot(index="time", columns="Wind_turbine_name").asfreq("10min")
    assert recording.start_s == datetime(2014, 1, 1, tzinfo=UTC).timestamp()
    np.testing.assert_allclose(recording.power_kw_nt, grid.P_avg)
    np.testing.assert_allclose(recording.wind_ms_nt, grid.Ws_avg)
    np.testing.assert_allclose(recording.yaw_deg_nt, grid.Ya_avg % 360)
    assert list(report.tally.rows.values()) == [len(frame) - len(unique)]
    assert np.nanmin(recording.temperature_c_nt) > -60


@pytest.mark.parametrize(
    ("heading", "per_ms"),
    [
        ("Wind (km/hr)", 3.6), ("Wind [km h-1]", 3.6), ("wind_kmh", 3.6), ("Wind (avg, kmph)", 3.6),
        ("Wind speed (km/h) (avg)", 3.6), ("Wind (Knoten)", 3600 / 1852), ("Wind (ft/s)", 1 / 0.3048),
        ("Wind (meters/second)", 1), ("Wind (10-min avg)", 1), ("Wind (100 m)", 1),
    ],
)  # fmt: skip
def test_spellings_of_a_unit_of_wind(tmp_path, heading, per_ms):
    body = [[*row[:2], repr(float(row[2]) * per_ms), *row[3:]] for row in rows()]
    recording, report = read(tmp_path, text(body, [*HEADER[:2], f'"{heading}"', *HEADER[3:]]))
    assert_right(recording)
    assert not report.tally.warnings


def test_an_unknown_unit_is_pointed_out(tmp_path):
    _, report = read(tmp_path, text(header=[*HEADER[:2], "Wind (Bft)", *HEADER[3:]]))
    assert report.tally.warnings == ["'Bft' is no known unit of Wind (Bft), which is read in m/s"]


@pytest.mark.parametrize("taken", [slice(0, 2), slice(1, 2)], ids=["two turbines", "one turbine"])
def test_the_file_of_a_turbine_that_the_site_lacks_is_passed_over(tmp_path, taken):
    for name, like in (("T0", "T1"), ("T2", "T2")):
        (tmp_path / f"{name}.csv").write_text(text(of_turbine(like), [HEADER[0], *HEADER[2:]]))
    site = make_site(turbines=site_data()["turbines"][taken], scada_files={"timezone": "UTC"})
    recording, report = read_scada(site, [tmp_path])
    assert recording.wind_ms_nt[:, -1].tolist() == [wind[1] for wind in WIND]
    assert "T0.csv" in report.tally.warnings[0] and not report.tally.rows


def test_the_only_turbine_s_files_need_not_all_name_it(tmp_path):
    for name, part in (("T1", slice(2)), ("later", slice(2, 4))):
        (tmp_path / f"{name}.csv").write_text(text(of_turbine("T1")[part], [HEADER[0], *HEADER[2:]]))
    site = make_site(turbines=site_data()["turbines"][:1], scada_files={"timezone": "UTC"})
    assert read_scada(site, [tmp_path])[0].wind_ms_nt[:, 0].tolist() == [wind[0] for wind in WIND]


@pytest.mark.parametrize("title", ["Curve", "Curve of T1"])
def test_a_sheet_with_a_power_curve_is_passed_over(tmp_path, title):
    content = workbook(**{title: [["Wind", "Power"], [3, 0], [7, 900]], "Data": [HEADER, *typed()]})
    recording, report = read(tmp_path, content)
    assert_right(recording)
    assert f"sheet {title}" in report.tally.warnings[0]


def test_of_several_sheets_that_cannot_be_read_the_longest_is_explained(tmp_path):
    content = workbook(Notes=[["Key", "Value"], ["rows", 8]], Data=[list(OWN.values()), *typed()])
    with pytest.raises(InputError, match=r"sheet Data: .* At, Unit"):
        read(tmp_path, content)
