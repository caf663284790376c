"""Tells the journal that the service last wrote from a copy of it, which may lack what happened since."""

import sqlite3
import time
from collections.abc import Sequence
from pathlib import Path

# Stopping takes some seconds, and writes the file once more.
_STOPPING_S = 10.0


class FoundFile:
    """A journal's file as it was before this process wrote to it."""

    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        self._is_backup = db.execute("PRAGMA journal_mode").fetchone()[0] != "wal"
        self._stat = path.stat()

    def stamp(self, next_write_s: float) -> tuple[int, float]:
        """Which file this is, and when it will have been written last unless another stamp follows."""
        return self._stat.st_ino, time.time() + next_write_s + _STOPPING_S

    def is_copy(self, stamp: Sequence[float] | None) -> bool:
        """`stamp` is the last one that the journal holds, if it holds any."""
        changed = stamp is not None and (self._stat.st_ino != stamp[0] or self._stat.st_ctime > stamp[1])
        return changed or self._is_backup
