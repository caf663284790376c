"""Plays nights on several cores. Importing this is cheap, so that `warm_up` can come first."""

import atexit
import gc
import multiprocessing
import multiprocessing.forkserver
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.context import BaseContext
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from controller.studies.replay.night import Night, Played, Player

_NIGHTS_PER_TASK = 4

_player: "Player | None" = None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_seldom() -> None:
    """A replay makes millions of small objects and few cycles. Looking for those often only costs time."""
    gc.set_threshold(200_000)
    # Or the interpreter would search all that has been imported once more as it ends.
    atexit.register(gc.freeze)


def warm_up() -> BaseContext:
    """Start the process that workers are forked from. It imports the controller while the caller goes on.

    A fork of the caller would copy the locks of the threads that the file reader and the solver keep.
    """
    # Or the server would import from the user's folder first.
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["controller.studies.replay.night", __name__])
        with _without_interrupts():
            multiprocessing.forkserver.ensure_running()
    except (ValueError, OSError):
        # The system cannot fork, or the temporary folder's path is too long for the server's socket.
        return multiprocessing.get_context("spawn")
    return context


def play_in_processes(player: "Player", nights: Iterable["Night"], processes: int) -> Iterator["Played"]:
    """In the nights' order."""
    with ProcessPoolExecutor(processes, warm_up(), initializer=_adopt, initargs=(player,)) as pool:
        with _without_interrupts():
            results = pool.map(_play, nights, chunksize=_NIGHTS_PER_TASK)
        try:
            yield from results
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def _without_interrupts() -> Iterator[None]:
    """New processes inherit this, so that Ctrl-C reaches only the one that can end them in good order."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _adopt(player: "Player") -> None:
    global _player
    _player = player
    collect_seldom()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's worker would wait for ever for a parent that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _play(night: "Night") -> "Played":
    assert _player is not None
    return _player.play(night)
