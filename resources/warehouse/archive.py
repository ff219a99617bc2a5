"""Copies of results that must outlive a rerun: approved ones, and those that a rerun may undo.

`archive.<module>_<table>` holds each copy under its period and content hash.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Protocol

from resources.declarations.contracts import TEXT, Column, Contract, Table
from resources.declarations.module import Module
from resources.warehouse.run_history import Result, results_of
from resources.warehouse.statements import (
    Connection,
    column_list,
    columns_of,
    ensure_table,
    run_file,
)
from resources.warehouse.tables import PERIOD, archive_name, clear_period

CONTENT_HASH = Column("content_hash", TEXT, "Tells one copy of a period from another.")


class Catalogue(Protocol):
    """What the archive needs of a reporting folder."""

    @property
    def contracts(self) -> Mapping[str, Contract]: ...


def archived_rows(result: Result) -> str:
    """A subquery for the copy of a result; for an input, every row of its delivery."""
    if result.delivery_id is not None:
        name = result.relation.removeprefix("staged.")
        return f"(from raw.{name} where delivery_id = {result.delivery_id})"
    return (
        f"(select * exclude (content_hash) from {archive_name(result.relation)} "
        f"where period = date '{result.period}' and content_hash = '{result.content_hash}')"
    )


def keep(connection: Connection, folder: Catalogue, results: Iterable[Result]) -> None:
    """Copies current results. An input needs no copy: `raw` is append-only."""
    results = list(results)
    existing = columns_of(connection, [archive_name(each.relation) for each in results])
    for result in results:
        table = folder.contracts.get(result.relation)
        if isinstance(table, Table):
            name = archive_name(table.name)
            ensure_table(connection, name, (CONTENT_HASH, PERIOD, *table.columns), existing)
            existing[name] = [CONTENT_HASH.name, PERIOD.name, *table.column_names]
            connection.execute(
                f"insert into {name} by name select ? as content_hash, period, "
                f"{column_list(table.column_names)} from {table.name} "
                f"where period = ? and not exists {archived_rows(result)}",
                [result.content_hash, result.period],
            )


def withdraw(connection: Connection, results: Iterable[Result]) -> None:
    """Removes current results from their tables."""
    for result in results:
        if result.delivery_id is None:
            clear_period(connection, result.relation, result.period)
        connection.execute(
            "update ops.results set is_current = false where closing_id = ? and relation = ?",
            [result.closing_id, result.relation],
        )


def restore(connection: Connection, results: Iterable[Result]) -> None:
    """Makes copied results the current ones again."""
    for result in results:
        if result.delivery_id is None:
            clear_period(connection, result.relation, result.period)
            connection.execute(f"insert into {result.relation} by name {archived_rows(result)}")
        make_current(connection, result)


def make_current(connection: Connection, result: Result) -> None:
    connection.execute(
        "update ops.results set is_current = (closing_id = ?) where relation = ? and period = ?",
        [result.closing_id, result.relation, result.period],
    )


def approved_copies(connection: Connection, closing_id: int) -> list[Result]:
    """What an approval keeps: the closing's results, and those of other closings that it read."""
    own = results_of(connection, closing_id)
    read = run_file(connection, "ops/results_read", closing_id=closing_id).fetchall()
    return [*own, *(Result(*row) for row in read)]


def prune(connection: Connection, module: Module, period: date) -> None:
    """Drops the period's copies that no approval, past or present, relies on."""
    existing = columns_of(connection, [archive_name(table.name) for table in module.tables])
    archived = [table.name for table in module.tables if archive_name(table.name) in existing]
    if not archived:
        return
    needed = run_file(connection, "ops/approved_hashes", period=period).fetchall()
    for relation in archived:
        connection.execute(
            f"delete from {archive_name(relation)} "
            "where period = ? and not list_contains(?::varchar[], content_hash)",
            [period, [content_hash for name, content_hash in needed if name == relation]],
        )
