"""Stores a closing's two hundred events as Dagster does, in a fraction of the time.

Dagster builds its statements anew for every event, and reads each materialization back three times
for the provenance of the next. A test holds the rows and the answers to those of its own classes.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from dagster import AssetKey, AssetRecordsFilter, DagsterEventType, EventLogEntry, EventLogRecord
from dagster._core.event_api import EventLogCursor, EventRecordsResult
from dagster._core.events import ASSET_EVENTS
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage, schema
from sqlalchemy import Connection, bindparam

ASSETS = schema.AssetKeyTable
ADD_EVENT, ADD_ASSET = schema.SqlEventLogStorageTable.insert(), ASSETS.insert()
ADD_CHECK = schema.AssetCheckExecutionsTable.insert()
UPDATE_ASSET = ASSETS.update().where(ASSETS.c.asset_key == bindparam("key"))
STEP_BOUNDS = (
    DagsterEventType.STEP_START,
    DagsterEventType.STEP_SUCCESS,
    DagsterEventType.STEP_FAILURE,
)


class QuickEventLog(ConsolidatedSqliteEventLogStorage):
    @cached_property
    def _of_this_step(self) -> dict[AssetKey, EventLogRecord]:
        """What the step that is running in this process has materialized so far."""
        return {}

    def store_event(self, event: EventLogEntry) -> None:
        kind, row = event.dagster_event_type, self._event_to_row(event)
        with self.run_connection(event.run_id) as connection:
            event_id: Any = connection.execute(ADD_EVENT, row).lastrowid
            if kind in ASSET_EVENTS and row["asset_key"]:
                self._store_asset_event_tags(connection, [event], [event_id])
                self._store_asset_event(connection, event, event_id)
            elif kind is DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED:
                _plan_check(connection, event, row, event_id)
        if kind is DagsterEventType.ASSET_CHECK_EVALUATION:
            self.store_asset_check_event(event, event_id)
        elif kind in STEP_BOUNDS:
            self._of_this_step.clear()
        elif (made := event.asset_materialization) and event.step_key:
            self._of_this_step[made.asset_key] = EventLogRecord(event_id, event)

    def _store_asset_event(self, conn: Connection, event: EventLogEntry, event_id: int) -> None:
        asset = event.get_dagster_event().asset_key
        values = self._get_asset_entry_values(event, event_id, has_asset_key_index_cols=True)
        if asset and values:
            key = asset.to_string()
            if not conn.execute(UPDATE_ASSET, values | {"key": key}).rowcount:
                conn.execute(ADD_ASSET, values | {"asset_key": key})

    def _get_latest_materialization_records(self, raw_asset_rows: Any) -> Mapping[AssetKey, Any]:
        keys: list[Any] = [AssetKey.from_db_string(row["asset_key"]) for row in raw_asset_rows]
        if all(key in self._of_this_step for key in keys):
            return {key: self._of_this_step[key] for key in keys}
        return super()._get_latest_materialization_records(raw_asset_rows)

    def get_latest_tags_by_partition(
        self,
        asset_key: AssetKey,
        event_type: DagsterEventType,
        tag_keys: Sequence[str],
        asset_partitions: Sequence[str] | None = None,
        before_cursor: int | None = None,
        after_cursor: int | None = None,
    ) -> Mapping[str, Mapping[str, str]]:
        record = self._just_made(asset_key, asset_partitions)
        made = record and record.event_type is event_type and record.asset_materialization
        if made and before_cursor is after_cursor is None and set(tag_keys) <= set(made.tags or ()):
            return {str(made.partition): {key: (made.tags or {})[key] for key in tag_keys}}
        return super().get_latest_tags_by_partition(
            asset_key, event_type, tag_keys, asset_partitions, before_cursor, after_cursor
        )

    def fetch_materializations(
        self,
        records_filter: AssetKey | AssetRecordsFilter,
        limit: int,
        cursor: str | None = None,
        ascending: bool = False,
    ) -> EventRecordsResult:
        if isinstance(records_filter, AssetRecordsFilter) and (limit, cursor) == (1, None):
            key, partitions = records_filter.asset_key, records_filter.asset_partitions
            is_plain = records_filter == AssetRecordsFilter(key, asset_partitions=partitions)
            if is_plain and not ascending and (record := self._just_made(key, partitions)):
                after = EventLogCursor.from_storage_id(record.storage_id).to_string()
                return EventRecordsResult([record], after, has_more=True)
        return super().fetch_materializations(records_filter, limit, cursor, ascending)

    def _just_made(self, key: AssetKey, partitions: Sequence[str] | None) -> EventLogRecord | None:
        record = self._of_this_step.get(key)
        return record if record and list(partitions or ()) == [record.partition_key] else None


def _plan_check(
    connection: Connection, event: EventLogEntry, row: Mapping[str, Any], event_id: int
) -> None:
    planned = event.get_dagster_event().asset_check_planned_data
    subset = planned.partitions_subset
    execution = {
        "asset_key": planned.asset_key.to_string(),
        "check_name": planned.check_name,
        "run_id": event.run_id,
        "execution_status": "PLANNED",
        "evaluation_event": row["event"],
        "evaluation_event_timestamp": row["timestamp"],
        "evaluation_event_storage_id": event_id,
    }
    partitions = subset.get_partition_keys() if subset else [None]
    connection.execute(ADD_CHECK, [execution | {"partition": each} for each in partitions])
