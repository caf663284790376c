"""Which segments retention may drop, and whether a journal's own account of that can be believed."""

import json
import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from connectors.journal import chain
from connectors.journal.records import DAMAGE, decode
from model.errors import InputError

DAY_MS = 86_400_000
# The clock of the machine that verifies may be a little behind.
_CLOCK_SKEW_MS = 300_000


class Drop(NamedTuple):
    """A `retention` record: the records up to `through_seq` were dropped, and the last had this hash."""

    seq: int = 0
    time_ms: int = 0
    through_seq: int = 0
    hash: bytes = chain.ORIGIN


def droppable(starts_ms: Sequence[int], now_ms: int, keep_days: int) -> int:
    """How many of the first segments go next. What is then the first must itself be `keep_days` old, since
    it is the only proof that the others were.

    `keep_days` + 1 stay in any case, so that a clock set years ahead cannot empty the journal.
    """
    for count, start_ms in enumerate(starts_ms[: max(0, len(starts_ms) - keep_days)]):
        age = _age_days(start_ms, now_ms)
        if count and age >= keep_days:
            return count
        # One that is dated in the future came from a wrong clock, and must not block the others.
        if 0 <= age <= keep_days:
            break
    return 0


def last_drop(connection: sqlite3.Connection) -> Drop:
    query = "SELECT seq, time_ms, body FROM record WHERE kind = ? ORDER BY seq DESC LIMIT 1"
    try:
        seq, time_ms, text = connection.execute(query, (chain.RETENTION,)).fetchone()
        body = json.loads(text)
        return Drop(seq, int(time_ms), int(body["through_seq"]), bytes.fromhex(body["hash"]))
    except (TypeError, ValueError, KeyError, OverflowError):
        return Drop()


def objection(connection: sqlite3.Connection, drop: Drop, anchor_seq: int | None, now_ms: int) -> str | None:
    """Why retention cannot have made this drop. Anyone who can delete records can also append its record."""
    if drop.time_ms > now_ms + _CLOCK_SKEW_MS:
        return "it is dated in the future"
    query = "SELECT CAST(time_ms AS INTEGER) FROM record WHERE seq = ? AND kind = ?"
    first = connection.execute(query, (drop.through_seq + 1, chain.SEGMENT)).fetchone()
    if first is None:
        return "the journal now begins within a segment"
    # On a full disk, a new site file is recorded only after its retention has made room.
    stated = [days for side in (_BEFORE, _AFTER) if (days := _keep_days(connection, side, drop.seq))]
    if not stated:
        return "the site file that applied cannot be read"
    age = _age_days(first[0], drop.time_ms)
    if age < min(stated):
        return f"the site file keeps {min(stated)} days, and only {age} were left"
    if anchor_seq is not None and anchor_seq < drop.seq:
        anchored = _keep_days(connection, _BEFORE, anchor_seq)
        if anchored and age < anchored:
            return (
                f"the site file at the anchor keeps {anchored} days, and only {age} were left. "
                "If keep_days was lowered on purpose, add an anchor from after that"
            )
    return None


_BEFORE = "seq <= ? ORDER BY seq DESC"
_AFTER = "seq > ? ORDER BY seq"


def _keep_days(connection: sqlite3.Connection, side: str, seq: int) -> int | None:
    """That of the nearest site file on this side of a record."""
    # Few journals need it, and it takes longer to import than most take to verify.
    from connectors.site_file.load import parse_site

    query = f"SELECT body FROM record INDEXED BY record_by_time WHERE kind = 'site' AND {side} LIMIT 1"
    try:
        version = decode("site", connection.execute(query, (seq,)).fetchone()[0])
        return parse_site(version.text, Path(version.path), terrain=False).journal.keep_days
    except (InputError, *DAMAGE):
        return None


def _age_days(time_ms: int, now_ms: int) -> int:
    return now_ms // DAY_MS - time_ms // DAY_MS
