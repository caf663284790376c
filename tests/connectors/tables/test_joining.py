"""One turbine's signals in several files or sheets."""

import numpy as np
import pytest

from dashboards.reports.wording import Wording
from model.errors import InputError
from tests.connectors.tables.export import HEADER, LOCAL, POWER, WIND, YAW, assert_right, read, rows, text
from tests.connectors.tables.test_saved_ways import workbook, zipped

SIEMENS = ["TimeStamp", "StationId", "wtc_AcWindSp_mean", "wtc_ActPower_mean", "wtc_NacelPos_mean"]


def part(*signals, header=HEADER, body=None):
    kept = [0, 1, *signals]
    return text([[row[n] for n in kept] for row in body or rows()], [header[n] for n in kept])


@pytest.mark.parametrize("parts", [[(2, 4), (3,)], [(3,), (2, 4)], [(4,), (3,), (2,)], [(4,), (2, 3)]])
def test_tables_are_joined_on_time_and_turbine(tmp_path, parts):
    bodies = (rows(), rows()[::-1], rows())
    files = {f"{n}.csv": part(*own, header=SIEMENS, body=bodies[n]) for n, own in enumerate(parts)}
    recording, report = read(tmp_path, zipped(**files))
    assert_right(recording)
    assert (report.layouts, report.tally.lines()) == (["Siemens WPS"], [])
    assert list(report.columns.values()) == SIEMENS[2:]


def test_a_sheet_for_each_signal_with_a_column_for_each_turbine(tmp_path):
    signals = {"Wind speed (kmh)": 3.6 * np.array(WIND), "Power": np.array(POWER), "Yaw avg": np.array(YAW)}
    sheets = {
        title: [["time", "T1", "T2"], *([at, *row] for at, row in zip(LOCAL, values.tolist(), strict=True))]
        for title, values in signals.items()
    }
    assert_right(read(tmp_path, workbook(**sheets))[0])


def test_a_table_that_finds_no_partner_is_refused(tmp_path):
    misnamed = text(rows()[4:], [*HEADER[:3], "Output", HEADER[4]])
    with pytest.raises(InputError, match=r"b\.csv: has no column 'power_kw'"):
        read(tmp_path, zipped(**{"a.csv": text(rows()[:4]), "b.csv": misnamed}))


def test_a_log_of_events_does_not_set_the_steps(tmp_path):
    events = "time,turbine,mode\n2024-01-13 23:41:07,T1,soft\n2024-01-13 23:58:20,T1,open\n"
    recording, report = read(tmp_path, zipped(**{"a.csv": events, "b.csv": text()}))
    assert_right(recording)
    assert recording.mode_nt is None and "passed over" in report.tally.warnings[0]


@pytest.mark.parametrize(
    ("other", "cause"),
    [("", "ist leer"), ("a,b\n1,2\n", "hat keine Spalte 'wind_ms'"), ("<html>", "enthält keine Tabelle")],
)
def test_why_a_file_is_passed_over_can_be_said_in_german(tmp_path, other, cause):
    _, report = read(tmp_path, zipped(**{"a.csv": other, "b.csv": text()}))
    assert Wording("de")(report.tally.warnings[0]).endswith(cause)


@pytest.mark.parametrize(
    ("layout", "header"),
    [
        ("Vestas", ["Timestamp", "Turbine_ID", "Amb_WindSpeed_Avg", "Grd_Prod_Pwr_Avg", "Nac_Direction_Avg"]),
        ("Enercon", ["DateTime", "WEC", "WEC: ava. windspeed", "WEC: ava. Power", "yaw"]),
        (
            "Greenbyte",
            ["Logged", "WTG", "Mean wind speed [m/s]", "Power 10-min avg. (kW)", "Nacelle positon"],
        ),
    ],
)
def test_headings_that_leave_no_doubt_are_taken(tmp_path, layout, header):
    recording, report = read(tmp_path, text(header=header), columns={"turbine": header[1]})
    assert_right(recording)
    assert report.layouts == [layout]


@pytest.mark.parametrize("heading", ["Reactive power", "Power max", "Power 2", "P (hPa)"])
def test_a_heading_that_leaves_doubt_is_not(tmp_path, heading):
    with pytest.raises(InputError, match="has no column 'power_kw'"):
        read(tmp_path, text(header=[*HEADER[:3], heading, HEADER[4]]))


def test_a_second_column_that_could_be_the_power_is_named(tmp_path):
    content = text([[*row, "7"] for row in rows()], [*HEADER[:3], "Power", HEADER[4], "Active power"])
    assert "from 'Power', not from 'Active power'" in read(tmp_path, content)[1].tally.warnings[0]


def test_means_are_told_from_maxima_by_a_second_row_of_headings(tmp_path):
    body = [[*row[:2], "30", *row[2:]] for row in rows()]
    head = "time,turbine,Wind speed,Wind speed,Power,Yaw\n"
    assert_right(read(tmp_path, head + text(body, ["", "", "Max", "Avg", "Avg", "Avg"]))[0])
