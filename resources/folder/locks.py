"""One closing at a time in a folder. The system frees the lock when its process dies."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout

from resources.folder.layout import Folder
from resources.warehouse.database import RETRY_SECONDS, BusyError


def _lock(folder: Folder) -> FileLock:
    return FileLock(folder.state / "run.lock")


def _holder(folder: Folder) -> str:
    with suppress(OSError):
        return (folder.state / "run.holder").read_text(encoding="utf-8")
    return "another process"


def _acquired(folder: Folder, lock: FileLock, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while True:
        with suppress(Timeout):
            lock.acquire(timeout=0)
            return True
        if time.monotonic() >= deadline:
            return False
        folder.warehouse.ask_for_a_turn()
        time.sleep(RETRY_SECONDS)


@contextmanager
def exclusive(folder: Folder, task: str, say: Callable[[str], None] = print) -> Iterator[None]:
    """Waits its turn, then names the holder."""
    lock, patience = _lock(folder), folder.settings.general.warehouse.wait_seconds
    if not _acquired(folder, lock, min(patience, 1)):
        say(f"Waiting for {_holder(folder)}.")
        if not _acquired(folder, lock, patience):
            raise BusyError(
                f"The folder is busy with {_holder(folder)}, still after {patience:g} s. "
                "Try again when it has finished, or raise wait_seconds in [warehouse]."
            )
    try:
        (folder.state / "run.holder").write_text(f"{task} (PID {os.getpid()})", encoding="utf-8")
        yield
    finally:
        lock.release()


def is_busy(folder: Folder) -> bool:
    try:
        with _lock(folder).acquire(timeout=0):
            return False
    except Timeout:
        return True
