import math
import random
import sqlite3
from unittest.mock import Mock

import pytest

from connectors.journal.cursor import Cursor
from connectors.journal.reader import JournalReader
from connectors.journal.records import decode
from connectors.journal.schema import MIGRATIONS, migrate
from connectors.journal.writer import Journal
from model.errors import InputError
from model.rating.rated_period import RatedLevel, RatedPeriod
from model.records.action import Acknowledgement, Note, OverrideEvent
from model.records.alarm import AlarmEvent
from model.records.averaging import Averager
from model.records.cycle import SensorBatch
from model.records.decision import Delivery
from model.records.snapshot import Override, SensorReading
from tests.support.records import MIDNIGHT_S as T0
from tests.support.records import cycle, site_version
from tests.support.sites import site_data

AWKWARD = '=1+1 <b>Müller "Hof",\\\n'


@pytest.fixture
def journal(tmp_path):
    with Journal(tmp_path, durable=False) as journal:
        journal.append(site_version())
        yield journal


@pytest.fixture
def reader(journal, tmp_path):
    return JournalReader(tmp_path)


def test_every_kind_of_record_comes_back_as_written(journal, reader):
    averager = Averager(30)
    averager.add(cycle(T0))
    averager.add(cycle(T0 + 5))
    sensor = SensorReading("mic", "microphone", T0, {"laeq_db": 41.2})
    records = [
        cycle(T0, None, mode=AWKWARD, power_kw=-12.5, wind_ms=None, sampled_s=None, external_stop=False),
        SensorBatch(T0, (sensor,)),
        averager.so_far(),
        RatedPeriod(
            T0, T0 + 3600, "night", True, 0, (RatedLevel("north", 40, 40.0000001, None, 40.0000001, True),)
        ),
        Delivery(T0, "T1", "soft", False, AWKWARD),
        AlarmEvent(T0, "stale", "T1", AWKWARD, "critical", True),
        Acknowledgement(T0, "stale", "T1", "Ann"),
        OverrideEvent(T0, Override("T1", "hush", T0 + 60, "Ann", AWKWARD), True, "Ann"),
        Note(T0, "job", {"ok": True}),
    ]
    head = reader.head()
    journal.append(*records)
    assert [entry.record for entry in reader.entries_after(head.seq, 100)] == records
    assert list(reader.sensor_readings(name="mic")) == [sensor]
    assert reader.periods(kind="day") == []
    assert reader.last_note("job") == records[-1]
    assert list(reader.statuses())[-1] == records[0].status


def test_absurd_readings_do_not_stop_the_journal(journal, reader):
    journal.append(cycle(T0, power_kw=1e300, wind_ms=math.nan, yaw_deg=-math.inf))
    turbine = list(reader.statuses())[-1].turbines[0]
    assert turbine.power_kw > 1e15 and turbine.wind_ms is None and turbine.yaw_deg < -1e15


def test_ranges_hold_their_start_and_not_their_end_across_pages(journal, reader):
    journal.append(*(cycle(T0 + 5 * n) for n in range(1300)))
    assert [s.time_s for s in reader.statuses(T0 + 5, T0 + 6000)] == list(range(T0 + 5, T0 + 6000, 5))
    assert [s.time_s for s in reader.statuses(every_s=10)] == list(range(T0, T0 + 6500, 10))
    assert reader.span() == (T0, T0 + 6495)


def test_cycles_keep_the_names_of_their_own_site_version(journal, reader):
    renamed = [turbine | {"name": f"new {turbine['name']}"} for turbine in site_data()["turbines"]]
    journal.append(cycle(T0))
    assert list(reader.statuses())[-1].turbines[0].name == "T1"
    journal.append(site_version(T0 + 1, "second", turbines=renamed), cycle(T0 + 5), cycle(T0 + 86400 * 2))
    assert [status.turbines[0].name for status in reader.statuses()] == ["T1", "new T1", "new T1"]
    assert [version.text for version in reader.site_versions()] == ["name: meadow", "second"]
    assert [version.text for version in reader.site_versions(T0 + 1)] == ["second"]
    assert [version.text for version in reader.site_versions(T0 + 86400 * 3)] == ["second"]
    assert [version.text for version in reader.site_versions(T0, T0 + 1)] == ["name: meadow"]


def test_alarms_and_overrides_are_found_by_any_time_that_they_lasted(journal, reader):
    hold = Override("T1", "hush", T0 + 900, "Ann", "party")
    seen = Acknowledgement(T0 + 20, "stale", "T1", "Ann")
    journal.append(
        AlarmEvent(T0, "stale", "T1", "silent", "warning", True),
        seen,
        AlarmEvent(T0 + 100, "stale", "T1", "back", "warning", False),
        AlarmEvent(T0 + 200, "stale", "T1", "silent", "warning", True),
        OverrideEvent(T0, hold, True, "Ann"),
        OverrideEvent(T0 + 100, hold, False, "Bo"),
    )
    [first], [second] = reader.alarms(T0 + 50, T0 + 60), reader.alarms(T0 + 500)
    assert (first.raised_s, first.cleared_s, first.acknowledgement) == (T0, T0 + 100, seen)
    assert (second.raised_s, second.cleared_s, second.acknowledgement) == (T0 + 200, None, None)
    assert [(span.end_s, span.ended_by) for span in reader.overrides(T0 + 50)] == [(T0 + 100, "Bo")]
    assert reader.overrides(T0 + 101) == []


def test_any_range_of_alarms_is_a_part_of_the_whole_history_though_the_clock_steps_back(journal, reader):
    chance, time_s = random.Random(0), T0
    for _ in range(300):
        time_s += chance.choice([-25, 0, 10, 10, 20])
        key = time_s, "stale", chance.choice("ABCD")
        events = [AlarmEvent(*key, "", "warning", active) for active in (True, False)]
        journal.append(chance.choice([*events, Acknowledgement(*key, "Ann")]))
        start_s = time_s + chance.choice([-200, -20, 0, 30])
        assert reader.alarms(start_s, start_s + 40) == [
            alarm
            for alarm in JournalReader(journal.path).alarms()
            if alarm.raised_s < start_s + 40 and (alarm.cleared_s or math.inf) >= start_s
        ]


def test_asking_again_for_a_night_does_not_read_the_alarms_before_it(journal, reader, monkeypatch):
    journal.append(AlarmEvent(T0, "disk_low", "journal", "", "warning", True))
    journal.append(*(AlarmEvent(T0 + n, "stale", "T1", "", "warning", n % 2 == 0) for n in range(1000)))
    first = reader.alarms(T0 + 998)
    assert [(alarm.kind, alarm.raised_s) for alarm in first] == [("disk_low", T0), ("stale", T0 + 998)]
    decoding = Mock(wraps=decode)
    monkeypatch.setattr("connectors.journal.reader.decode", decoding)
    assert reader.alarms(T0 + 998) == first
    assert decoding.call_count == 2


def test_an_alarm_that_retention_has_dropped_is_forgotten(journal, reader):
    journal.append(AlarmEvent(T0, "disk_low", "journal", "", "warning", True))
    journal.append(*(cycle(T0 + 86400 * day) for day in range(5)))
    assert len(reader.alarms(T0 + 86400 * 4)) == 1
    assert journal.drop_old(T0 + 86400 * 4, keep_days=1)
    assert reader.alarms(T0 + 86400 * 4) == []


def test_a_cursor_of_another_journal_starts_again(journal, reader, tmp_path):
    cursor = Cursor(tmp_path, "test")
    cursor.save(*reader.head())
    assert cursor.load(reader) == reader.head().seq
    cursor.save(reader.head().seq, "00")
    assert cursor.load(reader) == 0


def test_the_checkpoint_survives_records_without_one_and_a_restart(tmp_path):
    with Journal(tmp_path) as journal:
        assert journal.checkpoint is None
        journal.append(site_version(), checkpoint={"spent": [1.5]})
        journal.append(Note(T0, "job", {}))
    with Journal(tmp_path) as journal:
        assert journal.checkpoint == {"spent": [1.5]}


def test_a_migration_is_whole_or_not_at_all_and_a_newer_journal_is_refused(journal, tmp_path):
    journal.close()
    database = sqlite3.connect(journal.path, isolation_level=None)
    with pytest.raises(sqlite3.OperationalError):
        migrate(database, journal.path, [*MIGRATIONS, ["CREATE TABLE more (x)", "nonsense"]])
    assert JournalReader(tmp_path).site_versions() == [site_version()]
    migrate(database, journal.path, [*MIGRATIONS, ["CREATE TABLE more (x)"]])
    database.close()
    for opener in (Journal, JournalReader):
        with pytest.raises(InputError, match="Upgrade quietwind"):
            opener(tmp_path)


@pytest.mark.parametrize("opener", [Journal, JournalReader])
def test_a_file_that_is_no_journal_is_refused(tmp_path, opener):
    (tmp_path / "journal.sqlite").write_text("wind;power\n" * 200)
    with pytest.raises(InputError, match="not a database"):
        opener(tmp_path)


def test_no_query_walks_through_all_the_cycles(journal, reader, monkeypatch):
    """A year has six million of them. SQLite's count of its own steps shows a walk without a stopwatch."""
    journal.append(Note(T0, "job", {}), *(cycle(T0 + n) for n in range(2000)))
    journal.close()
    connect, steps = sqlite3.connect, []

    def counting(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_progress_handler(lambda: steps.append(1), 10)
        return connection

    monkeypatch.setattr(sqlite3, "connect", counting)
    queries = [
        reader.span, reader.head, reader.alarms, reader.overrides, reader.periods,
        reader.site_versions, reader.gaps,
        lambda: reader.last_note("job"),
        lambda: reader.last_note("none"),
        lambda: reader.entries_after(0, 5),
        lambda: reader.entries_after(0, 5, ("alarm", "note:job")),
        lambda: list(reader.statuses(T0 + 1000, T0 + 1005)),
        lambda: list(reader.statuses(every_s=1000)),
        lambda: Journal(journal.path.parent).close(),
    ]  # fmt: skip
    for number, query in enumerate(queries):
        steps.clear()
        query()
        assert len(steps) < 100, number
    list(reader.statuses())
    assert len(steps) > 1000
