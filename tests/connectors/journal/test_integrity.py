import json
import sqlite3
import threading
from contextlib import closing

import pytest

from connectors.journal.backup import back_up
from connectors.journal.reader import JournalReader
from connectors.journal.verification import verify
from connectors.journal.writer import Journal
from model.errors import InputError
from model.records.alarm import AlarmEvent
from tests.support.command import quietwind
from tests.support.records import MIDNIGHT_S as T0
from tests.support.records import cycle, site_version

DAY_S = 86_400


def fill(folder, days=5, level_db=41.0):
    """Each day is a segment of five records: its opening, the site, a cycle, an alarm and a cycle."""
    with Journal(folder, durable=False) as journal:
        journal.append(site_version())
        for day in range(days):
            time_s = T0 + day * DAY_S
            alarm = AlarmEvent(time_s, "limit_exceeded", "north", "41 dB", "critical", True)
            journal.append(cycle(time_s, level_db), alarm, cycle(time_s + 5), checkpoint={"day": day})
    return folder


def tamper(folder, statement):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as database, database:
        assert database.execute(statement).rowcount > 0


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        ("UPDATE record SET body = CAST(replace(body, '41', '39') AS BLOB) WHERE seq = 9", "9 (alarm)"),
        ("UPDATE record SET body = CAST(body AS TEXT) WHERE seq = 3", "3 (cycle) was changed"),
        ("UPDATE record SET time_ms = time_ms + 1 WHERE seq = 8", "8 (cycle) was changed"),
        ("UPDATE record SET time_ms = 'noon' WHERE seq = 8", "8 (cycle) was changed"),
        ("UPDATE record SET kind = 'note' WHERE seq = 9", "9 (note) was changed"),
        ("UPDATE record SET hash = zeroblob(32) WHERE seq = 25", "25 (cycle) was changed"),
        ("DELETE FROM record WHERE seq = 9", "record 9 is missing"),
        ("DELETE FROM record WHERE seq <= 5", "records 1 to 5 are missing"),
        ("DELETE FROM record WHERE seq > 20", "records 21 to 25 are missing at the end"),
        ("DELETE FROM record", "records 1 to 25 are missing at the end"),
        ("DELETE FROM head", "head of the chain is missing"),
        ("UPDATE head SET checkpoint = x'00'", "kept for a restart was changed"),
        ("INSERT INTO record SELECT 0, time_ms, kind, hash, body FROM record WHERE seq = 4", "was added"),
        ("INSERT INTO record SELECT 26, time_ms, kind, hash, body FROM record WHERE seq = 4", "26 (alarm)"),
    ],
)  # fmt: skip
def test_a_changed_removed_or_added_record_is_found(tmp_path, statement, problem):
    assert verify(fill(tmp_path)).problems == []
    tamper(tmp_path, statement)
    assert problem in verify(tmp_path).problems[0]


def test_running_on_does_not_heal_a_removed_tail(tmp_path):
    tamper(fill(tmp_path), "DELETE FROM record WHERE seq > 23")
    with Journal(tmp_path) as journal:
        journal.append(cycle(T0 + 4 * DAY_S + 10))
    assert verify(tmp_path).problems == ["records 24 to 25 are missing"]


def test_only_an_anchor_shows_a_chain_that_was_rewritten_whole(tmp_path):
    head = json.loads(quietwind("verify", fill(tmp_path / "true"), "--json").stdout)["head"]
    forged = fill(tmp_path / "forged", level_db=39.0)
    assert quietwind("verify", tmp_path / "true", "--anchor", head).returncode == 0
    assert verify(forged).problems == []
    result = quietwind("verify", forged, "--anchor", head)
    assert result.returncode == 1
    assert "was rewritten" in result.stdout and "does not prove" in result.stdout


def test_a_damaged_file_fails_and_an_absent_one_is_bad_input(tmp_path):
    path = fill(tmp_path, days=40) / "journal.sqlite"
    path.write_bytes(path.read_bytes()[:20_000])
    assert "cannot be read" in verify(tmp_path).problems[0]
    result = quietwind("verify", tmp_path / "nowhere")
    assert result.returncode == 2 and "Traceback" not in result.stderr


def test_with_retention_the_file_stops_growing(tmp_path):
    sizes = []
    for day in range(12):
        with Journal(tmp_path, durable=False) as journal:
            journal.append(site_version(T0 + day * DAY_S), *(cycle(T0 + day * DAY_S + n) for n in range(200)))
            journal.drop_old(T0 + day * DAY_S, keep_days=3)
        sizes.append(journal.path.stat().st_size)
    assert sizes[3] > 2.5 * sizes[0]
    assert sizes[11] < 1.05 * sizes[5]


def test_a_backup_taken_while_cycles_are_written_is_whole(tmp_path):
    done = threading.Event()
    with Journal(fill(tmp_path / "data"), durable=False) as journal:

        def write():
            while not done.wait(0.001):
                journal.append(cycle(T0 + 4 * DAY_S + 10))

        writer = threading.Thread(target=write)
        writer.start()
        result = quietwind("backup", tmp_path / "data", "--out", tmp_path / "copy", "--json")
        done.set()
        writer.join()
    assert result.returncode == 0 and json.loads(result.stdout)["records"] > 25
    assert [path.name for path in (tmp_path / "copy").iterdir()] == ["journal.sqlite"]
    assert verify(tmp_path / "data", [verify(tmp_path / "copy").head]).problems == []
    with Journal(tmp_path / "copy") as restored:
        assert restored.checkpoint == {"day": 4}
    with pytest.raises(InputError, match="already holds a journal"):
        back_up(tmp_path / "copy", tmp_path / "data")


def test_a_record_whose_body_became_text_is_damage_and_no_crash(tmp_path):
    tamper(fill(tmp_path), "UPDATE record SET body = 'text' WHERE kind = 'site'")
    with pytest.raises(InputError, match="quietwind verify"):
        JournalReader(tmp_path).site_versions()


def test_another_file_is_a_mistake_but_an_overwritten_journal_a_finding(tmp_path):
    assert verify((fill(tmp_path) / "journal.sqlite").rename(tmp_path / "copy.bak")).problems == []
    for name in ("site.yaml", "journal.sqlite"):
        (tmp_path / name).write_text("format: 1\n" * 100)
    with pytest.raises(InputError, match="neither a data folder nor a journal"):
        verify(tmp_path / "site.yaml")
    assert "cannot be read as a journal" in verify(tmp_path / "journal.sqlite").problems[0]
