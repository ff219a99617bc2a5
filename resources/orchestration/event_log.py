"""Dagster's event log in one SQLite file, with its connections kept between events.

The stock classes open, checkpoint and close a database for every event, which is most of what a
small closing would cost.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from typing import Any

from dagster._core.storage.event_log.polling_event_watcher import SqlPollingEventWatcher
from sqlalchemy import Connection, Engine, create_engine, event, inspect

from resources.orchestration.quick_events import QuickEventLog


class PooledEventLog(QuickEventLog):
    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        super().__init__(base_dir, inst_data)
        # Dagster takes any file for a whole one, though a kill may have cut its making short.
        if "alembic_version" not in self._tables:
            self._init_db()  # type: ignore[no-untyped-call]
            del self._tables

    @cached_property
    def _engine(self) -> Engine:
        engine = create_engine(self._conn_string, connect_args={"timeout": 30}, max_overflow=-1)
        event.listen(engine, "connect", _sync_at_checkpoints)
        return engine

    @cached_property
    def _tables(self) -> set[str]:
        return set(inspect(self._engine).get_table_names())

    @cached_property
    def _asset_columns(self) -> set[str]:
        return {column["name"] for column in inspect(self._engine).get_columns("asset_keys")}

    @cached_property
    def _watcher(self) -> SqlPollingEventWatcher:
        # The stock watcher waits for the main file to change, which now it seldom does.
        return SqlPollingEventWatcher(self)

    def _connect(self) -> AbstractContextManager[Connection]:  # type: ignore[override]
        return self._engine.begin()

    def has_table(self, table_name: str) -> bool:
        return table_name in self._tables

    def _has_asset_key_col_on_connection(self, conn: Connection, column_name: str) -> bool:
        return column_name in self._asset_columns

    def watch(self, run_id: str, cursor: str | None, callback: Any) -> None:
        self._watcher.watch_run(run_id, cursor, callback)

    def end_watch(self, run_id: str, handler: Any) -> None:
        self._watcher.unwatch_run(run_id, handler)

    def dispose(self) -> None:
        self._watcher.close()
        self._engine.dispose()


def _sync_at_checkpoints(connection: Any, _record: object) -> None:
    connection.execute("pragma synchronous = normal")


@contextmanager
def logging_ahead() -> Iterator[None]:
    """For opening an instance. Dagster turns SQLite's write-ahead log on only once it has made its
    tables, so it would wait for the disk at each table and index."""

    def log_ahead(connection: Any, record: object) -> None:
        if isinstance(connection, sqlite3.Connection):
            connection.execute("pragma journal_mode = wal")
            _sync_at_checkpoints(connection, record)

    event.listen(Engine, "connect", log_ahead)
    try:
        yield
    finally:
        event.remove(Engine, "connect", log_ahead)
