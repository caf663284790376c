"""One writer for a data folder. Two would command the same turbines from two budgets."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from model.errors import InputError


class FolderLock:
    """The system lifts it when the process ends, however it ends."""

    def __init__(self, data_dir: Path) -> None:
        self._refused = data_dir / "refused"
        self._file = (data_dir / "lock").open("a+b", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._file.seek(0)
            holder = self._file.read(20).decode(errors="replace").strip() or "unknown"
            self._file.close()
            with suppress(OSError):
                self._refused.touch()
            raise InputError(
                f"another quietwind (process {holder}) is using this data folder",
                "Stop it first, or give another folder with --data.",
                str(data_dir),
            ) from None
        # Both are a courtesy, which a full disk must not turn into a failure.
        with suppress(OSError):
            self._refused.unlink(missing_ok=True)
            self._file.truncate(0)
            self._file.write(f"{os.getpid()}\n".encode())

    @staticmethod
    def is_held(data_dir: Path) -> bool:
        """Asking does not count as a second writer's attempt."""
        try:
            with (data_dir / "lock").open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def was_contested(self) -> bool:
        """Whether another process was refused since this was last asked."""
        try:
            self._refused.unlink()
        except OSError:
            return False
        return True

    def release(self) -> None:
        self._file.close()
