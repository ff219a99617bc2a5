"""A connection that stays open between two uses in quick succession, and no longer."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, RLock, Thread

from duckdb import DuckDBPyConnection, Error

IDLE_SECONDS = 0.5


class IdleConnection:
    """Opening and closing a DuckDB file costs more than a small step does. A model that computes
    for longer than IDLE_SECONDS still leaves the file free for others."""

    def __init__(self, connect: Callable[[], DuckDBPyConnection]) -> None:
        self._connect = connect
        self._connection: DuckDBPyConnection | None = None
        self._users = 0
        self._is_sound = True
        self._opened = self._last_used = 0.0
        self._closed = Event()
        self._lock = RLock()

    @property
    def seconds_open(self) -> float:
        return time.monotonic() - self._opened if self._connection else 0

    @contextmanager
    def cursor(self) -> Iterator[DuckDBPyConnection]:
        with self._lock:
            cursor = (self._connection or self._open()).cursor()
            self._users += 1
        try:
            yield cursor
        except Error:
            self._is_sound = False  # A failed write can invalidate the database until reopened.
            raise
        finally:
            cursor.close()
            with self._lock:
                self._users -= 1
                self._last_used = time.monotonic()
                if not self._is_sound:
                    self.release()

    def release(self) -> None:
        with self._lock:
            if self._connection and not self._users:
                self._closed.set()
                self._connection.close()
                self._connection = None

    def _open(self) -> DuckDBPyConnection:
        self._connection = self._connect()
        self._opened, self._is_sound, self._closed = time.monotonic(), True, Event()
        Thread(target=self._release_once_idle, args=[self._closed], name="idle").start()
        return self._connection

    def _release_once_idle(self, closed: Event) -> None:
        while not closed.wait(IDLE_SECONDS / 4):
            with self._lock:
                if time.monotonic() - self._last_used > IDLE_SECONDS:
                    self.release()
