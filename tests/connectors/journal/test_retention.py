"""What retention drops, and when `verify` believes that records are missing for that reason."""

import json
import time

import pytest

from connectors.journal.reader import JournalReader
from connectors.journal.records import Row
from connectors.journal.verification import verify
from connectors.journal.writer import Journal
from tests.connectors.journal.test_integrity import tamper
from tests.support.records import cycle, site_version
from tests.support.sites import site_data

DAY_S = 86_400
TODAY_S = time.time() // DAY_S * DAY_S


def keeping(days, time_s):
    return site_version(time_s, json.dumps(site_data(journal={"keep_days": days})))


def fill(folder, keep_days, days_ago=(4, 3, 2, 1, 0)):
    """Each day is a segment of four records: its opening, the site and two cycles."""
    with Journal(folder, durable=False) as journal:
        journal.append(keeping(keep_days, TODAY_S - days_ago[0] * DAY_S))
        for days in days_ago:
            journal.append(cycle(TODAY_S - days * DAY_S), cycle(TODAY_S - days * DAY_S + 5))
    return folder


def remove(folder, through_seq, time_s=TODAY_S):
    """Delete the first records, and continue the chain with a record that blames retention."""
    body = {"through_seq": through_seq, "hash": JournalReader(folder).hash_at(through_seq), "keep_days": 1}
    tamper(folder, f"DELETE FROM record WHERE seq <= {through_seq}")
    with Journal(folder) as journal, journal._transaction():
        journal._link(Row(round(time_s * 1000), "retention", json.dumps(body).encode()))


def test_whole_old_segments_are_dropped_and_the_rest_verifies(tmp_path):
    anchor = verify(fill(tmp_path, 2)).head
    with Journal(tmp_path) as journal:
        assert [journal.drop_old(TODAY_S, keep_days=2) for _ in range(2)] == [8, 0]
    result = verify(tmp_path, [anchor])
    assert (result.problems, result.dropped, result.segments) == ([], 8, 3)
    assert next(JournalReader(tmp_path).statuses()) == cycle(TODAY_S - 2 * DAY_S).status
    tamper(tmp_path, "DELETE FROM record WHERE seq <= 12")
    assert "are missing" in verify(tmp_path).problems[0]


@pytest.mark.parametrize(
    ("keep_days", "through_seq", "time_s", "cause"),
    [
        (400, 19, TODAY_S, "within a segment"),
        (2, 6, TODAY_S, "within a segment"),
        (400, 16, TODAY_S, "keeps 400 days"),
        (2, 12, TODAY_S, "keeps 2 days"),
        (2, 8, TODAY_S - DAY_S, "keeps 2 days"),
        (2, 16, TODAY_S + 3 * DAY_S, "in the future"),
    ],
)
def test_retention_is_not_believed_where_it_could_not_have_run(
    tmp_path, keep_days, through_seq, time_s, cause
):
    anchor = verify(fill(tmp_path, keep_days)).head
    remove(tmp_path, through_seq, time_s)
    for anchors in ([anchor], []):
        result = verify(tmp_path, anchors)
        [problem] = result.problems
        assert f"records 1 to {through_seq} are missing" in problem and cause in problem
        assert result.dropped == 0


def test_an_anchor_does_not_vouch_for_a_later_and_shorter_keep_days(tmp_path):
    before = verify(fill(tmp_path, 400)).head
    with Journal(tmp_path) as journal:
        journal.append(keeping(2, TODAY_S + 10))
        after = JournalReader(tmp_path).head()
        assert journal.drop_old(TODAY_S, keep_days=2) == 8
    assert "keeps 400 days" in verify(tmp_path, [before]).problems[0]
    assert verify(tmp_path, [before, after]).problems == verify(tmp_path).problems == []


def test_on_a_full_disk_a_shorter_keep_days_is_recorded_only_after_it_has_made_room(tmp_path):
    with Journal(fill(tmp_path, 400)) as journal:
        assert journal.drop_old(TODAY_S, keep_days=2) == 8
        journal.append(keeping(2, TODAY_S))
    assert verify(tmp_path).problems == []


@pytest.mark.parametrize(
    ("days_ago", "dropped"), [((9, -900, 8, 7, 1, 0), 12), ((9, -900, 1, 0), 0), ((9, 1, 0, 1, 0), 0)]
)
def test_after_a_wrong_clock_it_drops_only_what_it_can_account_for(tmp_path, days_ago, dropped):
    with Journal(fill(tmp_path, 2, days_ago)) as journal:
        assert journal.drop_old(TODAY_S, keep_days=2) == dropped
    assert verify(tmp_path).problems == []


def test_a_clock_years_ahead_cannot_empty_the_journal(tmp_path):
    with Journal(fill(tmp_path, 400)) as journal:
        assert journal.drop_old(TODAY_S + 4000 * DAY_S, keep_days=400) == 0
