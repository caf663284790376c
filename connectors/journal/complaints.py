"""Puts complaints into a journal, also while a service holds it.

The journal has one writer. So a complaint is first left as a file in the data folder, and whoever writes
the journal takes it in from there.
"""

import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from connectors.journal.as_json import to_json
from connectors.journal.lock import FolderLock
from connectors.journal.reader import JournalReader
from connectors.journal.records import KINDS, decode
from connectors.journal.writer import Journal, JournalError
from connectors.output import writing
from model.records.complaint import Complaint

log = logging.getLogger(__name__)

_WAITING = "complaint-*.json"


def file_complaint(data_dir: Path, complaint: Complaint) -> bool:
    """Returns whether it is in the journal already. If not, it waits for the service."""
    with writing(data_dir):
        handle, name = tempfile.mkstemp(".part", "complaint-", data_dir)
        with os.fdopen(handle, "wb") as file:
            # The service may run as another user.
            os.fchmod(handle, 0o644)
            file.write(to_json(complaint))
            file.flush()
            os.fsync(handle)
        Path(name).rename(Path(name).with_suffix(".json"))
    if FolderLock.is_held(data_dir):
        return False
    with suppress(JournalError), Journal(data_dir) as journal:
        take_in(data_dir, journal.append)
        return True
    return False


def take_in(data_dir: Path, append: Callable[[Complaint], None]) -> None:
    """For the journal's writer. A crash between appending and deleting adds nothing twice."""
    for path, complaint in _waiting(data_dir):
        if not any(map(complaint.repeats, JournalReader(data_dir).records(Complaint))):
            append(complaint)
        path.unlink(missing_ok=True)


def read_complaints(data_dir: Path) -> list[Complaint]:
    """The journalled ones and those that wait, in the order in which they were taken down."""
    # In this order, one that is taken in meanwhile is seen twice and not missed.
    waiting = [complaint for _, complaint in _waiting(data_dir)]
    return sorted({*waiting, *JournalReader(data_dir).records(Complaint)}, key=lambda one: one.time_s)


def _waiting(data_dir: Path) -> Iterator[tuple[Path, Complaint]]:
    for path in sorted(data_dir.glob(_WAITING)):
        try:
            yield path, decode(KINDS[Complaint], path.read_bytes())
        except FileNotFoundError:
            continue
        except ValueError:
            log.warning("%s is no complaint, and is set aside as .damaged", path)
            with suppress(OSError):
                path.rename(path.with_suffix(".damaged"))
