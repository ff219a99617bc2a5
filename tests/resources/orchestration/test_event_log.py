"""The event log against Dagster's own class, on the events of three real closings."""

import sqlite3
from contextlib import closing

import dagster as dg
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage

from assets.catalogue import open_folder
from pipelines.definitions.instance import dagster_home
from resources.orchestration.event_log import PooledEventLog

TABLES = ("event_logs", "asset_keys", "asset_event_tags", "asset_check_executions")
MADE = dg.DagsterEventType.ASSET_MATERIALIZATION


def answers(log, key, partition):
    """What Dagster asks within a step, and the same of a partition that was not just made."""
    return [
        log.get_asset_records([key]),
        *(
            (
                log.get_latest_tags_by_partition(key, MADE, ["dagster/data_version"], [each]),
                log.fetch_materializations(dg.AssetRecordsFilter(key, [each]), limit=1),
            )
            for each in (partition, "2023-12")
        ),
    ]


def rows(log, table):
    with closing(sqlite3.connect(log.get_db_path())) as database:
        cursor = database.execute(f"select * from {table}")
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) | {"create_timestamp": None} for row in cursor]


def test_it_stores_and_answers_as_dagster_does(three_closed_years, tmp_path):
    home = dagster_home(open_folder(three_closed_years.path))
    with dg.DagsterInstance.from_config(str(home)) as instance:
        runs = reversed(instance.get_runs())
        events = [event for run in runs for event in instance.all_logs(run.run_id)]
    ours = PooledEventLog(str(tmp_path / "ours"))
    theirs = ConsolidatedSqliteEventLogStorage(str(tmp_path / "theirs"))
    for event in events:
        for log in (ours, theirs):
            log.store_event(event)
        if (made := event.asset_materialization) and made.asset_key.path[0] == "staged":
            asked = (made.asset_key, made.partition)
            assert answers(ours, *asked) == answers(theirs, *asked)
    for table in TABLES:
        assert rows(ours, table) == rows(theirs, table) != []
    ours.dispose()
