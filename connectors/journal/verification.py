"""Checks the chain."""

import sqlite3
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from connectors.journal import chain
from connectors.journal.files import journal_file, read_only
from connectors.journal.records import to_ms
from connectors.journal.retention import Drop, last_drop, objection
from connectors.journal.schema import MIGRATIONS, version_of

_MOST_PROBLEMS = 20

CANNOT_PROVE = (
    "A hash chain does not prove that the signals were true or the clock was right. Whoever can write the "
    "folder can also rewrite the chain as a whole, or put back an older copy; only a head that was kept "
    "elsewhere, and is given with --anchor, shows that."
)


@dataclass
class Verification:
    records: int = 0
    segments: int = 0
    dropped: int = 0
    """The records that retention has dropped."""
    head: chain.Head | None = None
    problems: list[str] = field(default_factory=list)

    def report(self, problem: str) -> None:
        if len(self.problems) < _MOST_PROBLEMS:
            self.problems.append(problem)
        elif len(self.problems) == _MOST_PROBLEMS:
            self.problems.append("further problems are not listed")


def verify(data_dir: Path, anchors: Sequence[chain.Head] = ()) -> Verification:
    """It sees one instant of the journal, so the service may run meanwhile."""
    path, result = journal_file(data_dir), Verification()
    try:
        with read_only(path) as connection:
            connection.execute("BEGIN")
            version_of(connection, path, len(MIGRATIONS))
            drop = last_drop(connection)
            _check_retention(connection, drop, anchors, result)
            _check_chain(connection, drop, result)
            _check_anchors(connection, anchors, result)
            # Queries go through the index, so a record that is missing there is hidden.
            for (finding,) in connection.execute("PRAGMA integrity_check(5)"):
                if finding != "ok":
                    result.report(f"the file is damaged: {finding}")
    except sqlite3.DatabaseError as error:
        result.report(f"the file cannot be read as a journal: {error}")
    return result


def _check_chain(connection: sqlite3.Connection, drop: Drop, result: Verification) -> None:
    last, previous = drop.through_seq, drop.hash
    rows = connection.execute(
        "SELECT seq, time_ms, CAST(kind AS BLOB), CAST(hash AS BLOB), CAST(body AS BLOB),"
        " typeof(time_ms) || typeof(kind) || typeof(hash) || typeof(body) FROM record ORDER BY seq"
    )
    for seq, time_ms, raw_kind, digest, body, types in rows:
        kind = (raw_kind or b"").decode(errors="replace")
        if seq <= last:
            result.report(f"record {seq} ({kind}) was added before the start of the chain")
            continue
        if seq > last + 1:
            result.report(_missing(last + 1, seq - 1))
        elif types != "integertextblobblob" or digest != chain.link(previous, seq, time_ms, kind, body):
            result.report(f"record {seq} ({kind}) was changed")
        last, previous = seq, digest or b""
        result.records += 1
        result.segments += kind == chain.SEGMENT
    result.head = chain.Head(last, previous.hex())

    head = connection.execute(
        "SELECT CAST(seq AS INTEGER), CAST(hash AS BLOB), CAST(seal AS BLOB), CAST(checkpoint AS BLOB)"
        " FROM head"
    ).fetchone()
    if head is None:
        result.report("the head of the chain is missing")
    elif head[0] > last:
        result.report(f"{_missing(last + 1, head[0])} at the end")
    elif head[:2] != (last, previous):
        result.report("the last record is not the one that the head names")
    elif head[2] != chain.seal(previous, head[3] or b""):
        result.report("the state that is kept for a restart was changed")


def _check_retention(
    connection: sqlite3.Connection, drop: Drop, anchors: Sequence[chain.Head], result: Verification
) -> None:
    """The record of the drop is in the chain, and is checked with the others."""
    latest = max((anchor.seq for anchor in anchors), default=None)
    if drop.through_seq and (why := objection(connection, drop, latest, to_ms(time.time()))):
        result.report(
            f"{_missing(1, drop.through_seq)}. Record {drop.seq} puts that down to retention, but {why}"
        )
    else:
        result.dropped = drop.through_seq


def _check_anchors(
    connection: sqlite3.Connection, anchors: Sequence[chain.Head], result: Verification
) -> None:
    for anchor in anchors:
        row = connection.execute(
            "SELECT lower(hex(hash)) FROM record WHERE seq = ?", (anchor.seq,)
        ).fetchone()
        if row is None:
            why = "retention has dropped it" if anchor.seq <= result.dropped else "it is not in the journal"
            result.report(f"the anchor's record {anchor.seq} cannot be checked: {why}")
        elif not row[0].startswith(anchor.hash):
            result.report(f"record {anchor.seq} does not match the anchor: the chain up to it was rewritten")


def _missing(first: int, last: int) -> str:
    return f"record {first} is missing" if first == last else f"records {first} to {last} are missing"
