"""Appends to the journal."""

import json
import os
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from connectors.journal import chain
from connectors.journal.as_json import to_json
from connectors.journal.copies import FoundFile
from connectors.journal.files import FILE_NAME, log_of, refuse_stray_log
from connectors.journal.lock import FolderLock
from connectors.journal.records import Record, Row, encode, to_ms
from connectors.journal.retention import DAY_MS, droppable
from connectors.journal.schema import migrate
from model.errors import InputError


class JournalError(Exception):
    """The journal could not be written, and is as it was before."""


class _Tip(NamedTuple):
    seq: int = 0
    hash: bytes = chain.ORIGIN
    checkpoint: bytes = b""
    site: bytes | None = None
    """The body of the site version in force, with which each segment begins."""
    day: int | None = None


class Journal:
    """The one writer of a data folder. Any thread may use it."""

    def __init__(self, data_dir: Path, *, durable: bool = True) -> None:
        """Without `durable` a record survives the process's death, but not a power cut."""
        self.path = data_dir / FILE_NAME
        self._mutex = threading.Lock()
        try:
            with ExitStack() as stack:
                data_dir.mkdir(parents=True, exist_ok=True)
                self.lock = FolderLock(data_dir)
                stack.callback(self.lock.release)
                refuse_stray_log(self.path.resolve())
                self._db = sqlite3.connect(
                    self.path, timeout=2, isolation_level=None, check_same_thread=False
                )
                stack.callback(self._db.close)
                self.found = FoundFile(self.path, self._db)
                migrate(self._db, self.path)
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                self._db.execute("PRAGMA journal_size_limit = 16777216")
                # Some builds overwrite what is deleted, which makes dropping a segment slow.
                self._db.execute("PRAGMA secure_delete = OFF")
                self._tip = self._read_tip()
                self._opened = {path: path.stat() for path in (self.path, log_of(self.path.resolve()))}
                self._resources = stack.pop_all()
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"the journal cannot be opened: {getattr(error, 'strerror', None) or error}",
                "Give a folder that is writable and has room. If the journal is damaged, move the whole "
                "folder aside and restore a backup.",
                str(data_dir),
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._mutex:
            if self._displaced():
                # On closing, SQLite does not empty its log into a file that was moved.
                with suppress(sqlite3.Error):
                    self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            self._resources.close()

    @property
    def seq(self) -> int:
        """The number of the last record."""
        return self._tip.seq

    @property
    def checkpoint(self) -> dict[str, Any] | None:
        """What was last stored for a restart."""
        return json.loads(zlib.decompress(self._tip.checkpoint)) if self._tip.checkpoint else None

    def append(self, *records: Record, checkpoint: Mapping[str, object] | None = None) -> None:
        """Store all of them or, raising JournalError, none."""
        rows = [encode(record) for record in records]
        packed = None if checkpoint is None else zlib.compress(to_json(checkpoint), 1)
        with self._transaction():
            self._insert(rows)
            if packed is not None:
                self._tip = self._tip._replace(checkpoint=packed)

    def drop_old(self, now_s: float, keep_days: int) -> int:
        """Drop the segments that ended more than `keep_days` ago, and say how many records went."""
        dropped = 0
        # A transaction for each, so that a cycle never waits for more than one.
        while count := self._drop_oldest(to_ms(now_s), keep_days):
            dropped += count
        return dropped

    def _drop_oldest(self, now_ms: int, keep_days: int) -> int:
        with self._transaction():
            query = "SELECT seq, time_ms FROM record WHERE kind = ? ORDER BY seq"
            segments = self._db.execute(query, (chain.SEGMENT,)).fetchall()
            if not (kept_from := droppable([start_ms for _, start_ms in segments], now_ms, keep_days)):
                return 0
            last = segments[kept_from][0] - 1
            (last_hash,) = self._db.execute("SELECT hash FROM record WHERE seq = ?", (last,)).fetchone()
            count = self._db.execute("DELETE FROM record WHERE seq <= ?", (last,)).rowcount
            body = {"through_seq": last, "hash": last_hash.hex(), "keep_days": keep_days}
            self._insert([Row(now_ms, chain.RETENTION, to_json(body))])
            return count

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._mutex:
            before = self._tip
            try:
                with self._db:
                    # SQLite would go on writing to a file that nobody can find again.
                    if path := self._displaced():
                        raise OSError(f"{path.name} was moved, removed or replaced")
                    self._db.execute("BEGIN IMMEDIATE")
                    yield
                    if (tip := self._tip) != before:
                        self._db.execute(
                            "INSERT OR REPLACE INTO head VALUES (1, ?, ?, ?, ?)",
                            (tip.seq, tip.hash, chain.seal(tip.hash, tip.checkpoint), tip.checkpoint),
                        )
            except BaseException as error:
                self._tip = before
                if isinstance(error, sqlite3.Error | OSError):
                    raise JournalError(f"the journal cannot be written: {error}") from error
                raise

    def _displaced(self) -> Path | None:
        """A file that is open, but no longer under its name."""
        for path, opened in self._opened.items():
            with suppress(OSError):
                if os.path.samestat(path.stat(), opened):
                    continue
            return path
        return None

    def _insert(self, rows: Sequence[Row]) -> None:
        for row in rows:
            day = row.time_ms // DAY_MS
            # Only cycles turn the day: other records may be dated to the start of what they sum up.
            if self._tip.day is None or (row.kind == "cycle" and day != self._tip.day):
                self._tip = self._tip._replace(day=day)
                self._link(Row(row.time_ms, chain.SEGMENT, b"{}"))
                if self._tip.site is not None:
                    self._link(Row(row.time_ms, "site", self._tip.site))
            if row.kind == "site":
                self._tip = self._tip._replace(site=row.body)
            self._link(row)

    def _link(self, row: Row) -> None:
        seq = self._tip.seq + 1
        digest = chain.link(self._tip.hash, seq, *row)
        self._db.execute(
            "INSERT INTO record VALUES (?, ?, ?, ?, ?)", (seq, row.time_ms, row.kind, digest, row.body)
        )
        self._tip = self._tip._replace(seq=seq, hash=digest)

    def _read_tip(self) -> _Tip:
        head = self._db.execute("SELECT seq, hash, seal, checkpoint FROM head").fetchone()
        last = self._db.execute("SELECT seq, hash FROM record ORDER BY seq DESC LIMIT 1").fetchone()
        # Going on from the head, not from the last record, leaves a removed tail as a gap that shows.
        seq, digest = head[:2] if head and (not last or head[0] >= last[0]) else last or (0, chain.ORIGIN)
        checkpoint = head[3] if head and head[2] == chain.seal(head[1], head[3]) else b""
        query = "SELECT time_ms, body FROM record WHERE seq = (SELECT max(seq) FROM record WHERE kind = ?)"
        site = self._db.execute(query, ("site",)).fetchone()
        segment = self._db.execute(query, (chain.SEGMENT,)).fetchone()
        return _Tip(seq, digest, checkpoint, site and site[1], segment and segment[0] // DAY_MS)
