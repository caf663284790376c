"""Logs of meters and lidars, laid out as their makes write them. The values are invented."""

from datetime import UTC, datetime, timedelta
from math import log

import numpy as np
import pytest

from connectors.tables.mast import read_mast
from connectors.tables.sound_log import read_sound, read_spectrum
from model.errors import InputError
from model.records.recording import Recording
from model.site.table_format import TableFormat
from tests.connectors.tables.test_saved_ways import workbook, zipped
from tests.support.sites import make_site

START = datetime(2025, 7, 14, 21, 0, tzinfo=UTC)
IN_UTC = TableFormat(timezone="UTC")
LEVELS_DB = [31 + 12 * (15 <= n < 30) + (n * 7 % 5) / 2 for n in range(60)]
RUNNING_DB = [round(10 * np.log10(np.mean(10 ** (np.array(LEVELS_DB[:n]) / 10))), 1) for n in range(1, 61)]
BANDS = ("40.0", "50.0", "63.0")


def at(minutes):
    return (START + timedelta(minutes=minutes)).replace(tzinfo=None)


def lines(row, count=60):
    return "".join(row(n) + "\n" for n in range(count))


def saved(tmp_path, content):
    (path := tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
    return [path]


def xl2(headings, values, title="Broadband LOG Results", over=""):
    return (
        "XL2 Broadband Logging:\t\tgarden\n-----\n\n# Hardware Configuration\n"
        f"\tTime Zone:  \tUTC+02:00 (Europe/Berlin, DST)\n\n# {title}\n{over}"
        f"\tDate  \tTime  \tTimer  \t{headings}\n\t[YYYY-MM-DD]\t[hh:mm:ss]\t[hh:mm:ss]\t\t[dB]\n"
        + lines(
            lambda n: "\t".join(
                ["", f"{at(121 + n):%Y-%m-%d}  ", f"{at(121 + n):%H:%M:%S}", "00:01:00", values(n)]
            )
        )
        + f"\n# {title} over whole log period\n\t2025-07-15\t00:00:41\t01:00:41\t70\t70\n#CheckSum\n\t0A\n"
    )


XL2 = xl2("LAeq\tLAeq_dt", lambda n: f"{RUNNING_DB[n]}\t{LEVELS_DB[n]}")
XL2_BANDS = xl2(
    "\t".join(["Band [Hz]", *BANDS * 3]),
    lambda n: "\t60\t61\t62\t39\t38\t37\t50\t48\t45",
    "RTA LOG Results",
    "\t".join(["", "", "", "", "", *["LZFmax_dt"] * 3, *["LZeq"] * 3, *["LZeq_dt"] * 3]) + "\n",
)
LOGS = {
    "NTi": XL2,
    "NTi with its bands in a file of their own": zipped(**{"a_123_Log.txt": XL2, "a_RTA_Log.txt": XL2_BANDS}),
    "NTi report": "# Broadband Results\n\tStart\t\tStop\t\n\tDate\tTime\tDate\tTime\tLAeq\n"
    + lines(lambda n: "\t".join(["", *str(at(n)).split(), *str(at(n + 1)).split(), str(LEVELS_DB[n])])),
    "Svantek": 'L7\n\n,"P1 (A, Fast)","P1 (A, Lin)","P2 (C, Lin)"\n'
    ",LAFmin (TH) [dB],LAeq (TH) [dB],LCeq (TH) [dB]\nDate & time,,,\n"
    + lines(lambda n: f"{at(n)},20,{LEVELS_DB[n]},60"),
    "Norsonic": workbook(
        Overview=[["Name", "Start Time", "Unit"], ["garden", at(0), "dB"]],
        Profile=[
            ["garden", 2, "S1", "Profile"],
            [60, None, "Markers", "LAeq [dB]"],
            *([n, at(n), "", level] for n, level in enumerate(LEVELS_DB)),
        ],
    ),
    "Larson Davis": workbook(
        Whole=[["Record #", "Date", "Time", "LAeq"], [1, at(0), at(0), 38]],
        Halves=[["Record #", "Date", "Time", "LAeq"], [1, at(0), at(0), 40], [2, at(30), at(30), 32]],
        History=[
            ["Record #", "Record Type", "Date", "Time", "LAeq", "LCeq-LAeq"],
            [1, "Run", at(0), at(0)],
            *([n + 2, "", at(n), at(n), level, 9] for n, level in enumerate(LEVELS_DB)),
        ],
    ),
    "a running mean of an unknown make": "time,LAeq,LAeq 1min\n"
    + lines(lambda n: f"{at(n)},{RUNNING_DB[n]},{LEVELS_DB[n]}"),
    "a start one interval before the first row": f"Started:,{at(0):%d.%m.%Y %H:%M}\n\ntime,LAeq\n"
    + lines(lambda n: f"{at(n + 1)},{LEVELS_DB[n]}"),
    "a start at the first row": f"Start,{at(0)}\n\ntime,LAeq\n" + lines(lambda n: f"{at(n)},{LEVELS_DB[n]}"),
    "an end alone": "End time;LAeq\n" + lines(lambda n: f"{at(n + 1)};{LEVELS_DB[n]}"),
    "an end and a start": "Period end,Period begin,LAeq\n"
    + lines(lambda n: f"{at(n + 1)},{at(n)},{LEVELS_DB[n]}"),
    "both in one cell": "Period,LAeq\n" + lines(lambda n: f"{at(n)} - {at(n + 1)},{LEVELS_DB[n]}"),
    "a date beside a count from 2000": "Timestamp,Recorded,LAeq\n"
    + lines(lambda n: f"{805_842_000 + 60 * n},{at(n)},{LEVELS_DB[n]}"),
    "a description below each heading": "time,LAeq\nWhen it began,Equivalent level\n"
    + lines(lambda n: f"{at(n)},{LEVELS_DB[n]}"),
}


@pytest.mark.parametrize("make", LOGS)
def test_each_interval_s_level_is_read_at_its_time(tmp_path, make):
    read = read_sound(saved(tmp_path, LOGS[make]), IN_UTC)
    assert read.log.laeq_db_n.tolist() == LEVELS_DB
    assert (read.log.time_s_n[0], read.log.interval_s) == (START.timestamp(), 60)
    assert not read.report.tally.rows
    assert "LAeq" in read.report.lines()[1]


@pytest.mark.parametrize(
    "content",
    [xl2("LAFmax_dt\tLAeq", lambda n: "50\t31"), "time,LAeq\n" + lines(lambda n: f"{at(n)},{RUNNING_DB[n]}")],
    ids=["by its make", "by its values"],
)
def test_a_running_mean_alone_is_refused_unless_it_is_named(tmp_path, content):
    with pytest.raises(InputError, match="'LAeq' is the running mean"):
        read_sound(saved(tmp_path, content), IN_UTC)
    named = TableFormat(timezone="UTC", columns={"laeq_db": "LAeq"})
    assert len(read_sound(saved(tmp_path, content), named).log.laeq_db_n) == 60


def test_a_level_that_falls_steadily_is_no_running_mean(tmp_path):
    content = "time,LAeq\n" + lines(lambda n: f"{at(n)},{45 - n / 20:.1f}")
    assert not read_sound(saved(tmp_path, content), IN_UTC).report.tally.warnings


def test_the_choices_are_named_and_one_can_be_taken(tmp_path):
    path = saved(
        tmp_path, "a,b,LAeq,LAeq Mic2\n" + lines(lambda n: f"{at(n - 60)},{at(n)},30,{LEVELS_DB[n]}")
    )

    def read(**columns):
        return read_sound(path, TableFormat(timezone="UTC", columns=columns)).log

    with pytest.raises(InputError, match=r"'a' and 'b' could each be the time.* --column time=HEADING"):
        read()
    with pytest.raises(InputError, match=r"'LAeq' and 'LAeq Mic2' could .* --column laeq_db=HEADING"):
        read(time="b")
    with pytest.raises(InputError, match="no column is read as 'lvl'"):
        read(time="b", laeq_db="LAeq", lvl="a")
    log = read(time="2", laeq_db="laeq mic 2")
    assert (log.time_s_n[0], log.laeq_db_n.tolist()) == (START.timestamp(), LEVELS_DB)


def banded(*rows):
    return "".join(f"{row}\n" for row in rows) + lines(lambda n: f"{at(n)},60,61,62,50,48,45")


def blocks(first, second):
    return ",".join(["time", *(pattern.format(band) for pattern in (first, second) for band in BANDS)])


@pytest.mark.parametrize(
    "content",
    [
        XL2_BANDS,
        banded(blocks("1/3 LZFmax {}", "1/3 LZeq {}")),
        banded(blocks("1/1 LZeq {}", "1/3 LZeq {}")),
        banded(blocks("LZF90_{}", "LZeq_{}")),
        banded(blocks("LZF {}Hz", "LZeq {}Hz")),
        banded(blocks("{} Hz LZE", "{} Hz Lfeq [dB]")),
        banded(",LZFmax,,,LZeq,,", blocks("{}", "{}")),
        banded(
            "," + "1/3 Octave," * 6,
            "," + "1/3 Oct LZmin (TH) [dB]," * 3 + "1/3 Oct LZeq (TH) [dB]," * 3,
            blocks("{} Hz", "{} Hz").replace("time", "Date & time"),
        ),
        # IEC 61672-1 weights these bands by -34.6, -30.2 and -26.2 dB.
        xl2("\t".join(["Band [Hz]", *BANDS]), lambda n: "\t15.4\t17.8\t18.8", "RTA LOG Results LAeq_dt"),
    ],
    ids=range(9),
)
def test_third_octaves_are_told_from_the_blocks_beside_them(tmp_path, content):
    assert read_spectrum(saved(tmp_path, content)[0], IN_UTC, "Z") is None
    log = read_sound(saved(tmp_path, content), IN_UTC, needs_level=False).log
    assert (log.bands_hz, log.time_s_n[0]) == ((40, 50, 63), START.timestamp())
    assert log.bands_db_nb == pytest.approx(np.tile([50, 48, 45], (60, 1)))


@pytest.mark.parametrize(
    ("title", "hours"),
    [
        ("Time Zone:\tUTC+2:00", 2), ("timezone=UTC+2", 2), ("Unit: 7\tTime sync: UTC +2,0 hrs\tv1", 2),
        ("Time zone: GMT-03:30", -3.5), ("Time sync: UTC +5.5 hrs", 5.5), ("UTC offset: +0200", 2),
        ("Offset from UTC = 120 min", 2), ("UTC offset (min)\t-60", -1), ("TimeZone\t+2", 2),
        ("All times are in UTC", 0), ("Time zone: Coordinated Universal Time", 0), ("Zeitzone: MESZ", 2),
        ("Fuseau horaire : Europe/Paris", 2), ("Time zone: CET/CEST", 2), ("Time zone: GMT/BST", 1),
    ],
)  # fmt: skip
def test_a_zone_in_the_titles(tmp_path, title, hours):
    content = f"{title}\n\ntime\tLAeq\n" + lines(lambda n: f"{at(n + 60 * hours)}\t40", 2)
    form = TableFormat(timezone="Asia/Tokyo")
    assert read_sound(saved(tmp_path, content), form).log.time_s_n[0] == START.timestamp()


@pytest.mark.parametrize("name", ["CET", "(UTC+01:00) Amsterdam, Berlin", "W. Europe Standard Time"])
@pytest.mark.parametrize(("given", "hours"), [("Europe/Berlin", 2), ("Europe/London", 1)])
def test_a_zone_that_leaves_summer_time_open_is_pointed_out(tmp_path, name, given, hours):
    content = f"Time zone: {name}\n\ntime\tLAeq\n" + lines(lambda n: f"{at(n + 60 * hours)}\t40", 2)
    read = read_sound(saved(tmp_path, content), TableFormat(timezone=given))
    assert read.log.time_s_n[0] == START.timestamp()
    assert "summer time" in read.report.tally.warnings[0]


def speeds(stamp, delimiter="\t"):
    return lines(lambda n: delimiter.join([stamp(10 * n), "8", "9", "6"]), 6)


MASTS = {
    "NRG": "Time Zone:\tUTC+0:00\n"
    + "Channel:\t1\nType:\tAnemometer\nHeight:\t60.00\n\n" * 200
    + "Timestamp\tCh1_Anem_120.00m_N_Avg_m/s\tCh1_Anem_120.00m_N_Gust_m/s\tCh2_Anem_60.00m_N_Avg_m/s\n"
    + speeds(lambda n: str(at(n))),
    "WindCube": "HeaderSize=2\ntimezone=UTC+1\n****\n"
    "Timestamp (end of interval)\t120m Wind Speed (m/s)\t60m X-wind (m/s)\t60m Wind Speed (m/s)\n"
    + speeds(lambda n: f"{at(n + 70):%Y/%m/%d %H:%M}"),
    "ZX": "Unit: 3;Time sync: UTC -1,0 hrs;Time stamps indicate the beginning of the averaging period\n"
    "Time and Date;Timestamp (s);Horizontal Wind Speed (m/s) at 120m;T;Horizontal Wind Speed (m/s) at 60m\n"
    + speeds(lambda n: f"{at(n - 60):%d.%m.%Y %H:%M:%S};{805_842_000 + 60 * n}", ";"),
    "Windographer": "Time zone: UTC\nIncluded flags: <Unflagged data>\n\n"
    "Time stamps indicate the end of the time step.\n\nDate/Time\tSpd120m\tSpd120m SD\tSpd60m\n"
    + speeds(lambda n: str(at(n + 10))),
}


@pytest.mark.parametrize("make", MASTS)
def test_masts_and_lidars(tmp_path, make):
    series, report = read_mast(make_site(), saved(tmp_path, MASTS[make]))
    assert series.time_s[0] == START.timestamp()
    assert series.shear == pytest.approx([log(8 / 6) / log(2)] * 6)
    assert report.layouts[0].startswith(make)


@pytest.mark.parametrize(("later_h", "hours", "words"), [(0, 1, None), (0, 5, "only 1 h"), (2, 1, "none")])
def test_a_mast_that_misses_the_scada_period_is_pointed_out(tmp_path, later_h, hours, words):
    recording = Recording(START.timestamp() + 3600 * later_h, 600, *np.zeros((3, 6 * hours, 2)))
    _, report = read_mast(make_site(), saved(tmp_path, MASTS["NRG"]), recording)
    missed = [line for line in report.lines() if "of the SCADA period" in line]
    assert [f"covers {words} of" in line for line in missed] == [True] * bool(words)
