"""Running SQL on an open connection, and reading what comes back."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from typing import Any

import duckdb

from resources.declarations.contracts import Column
from resources.declarations.queries import parameters_of, sql_text

Connection = duckdb.DuckDBPyConnection


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        # The first error is the one to report; a failed disk also fails the rollback.
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


def scalar(connection: Connection, query: str, parameters: object = None) -> Any:
    rows = connection.execute(query, parameters).fetchall()
    return rows[0][0] if rows else None


def records(result: Connection) -> list[dict[str, Any]]:
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def stream(result: Connection) -> Iterator[tuple[Any, ...]]:
    while rows := result.fetchmany(10_000):
        yield from rows


def execute(connection: Connection, query: str, values: Mapping[str, object]) -> Connection:
    """Runs a query with the values that it names, and no others."""
    statement, names = _parsed(query)
    return connection.execute(statement, {name: values[name] for name in names})


@lru_cache(maxsize=1024)
def _parsed(query: str) -> tuple[duckdb.Statement, set[str]]:
    with _parser().cursor() as cursor:
        (statement,) = cursor.extract_statements(query)
    return statement, parameters_of(query)


@cache
def _parser() -> Connection:
    return duckdb.connect(config={"threads": 1})


def run_file(connection: Connection, file: str, /, **values: object) -> Connection:
    return execute(connection, sql_text(file), values)


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def column_list(names: Iterable[str]) -> str:
    return ", ".join(map(quoted, names))


def columns_by_table(connection: Connection) -> dict[str, list[str]]:
    """The columns of every table and view."""
    return dict(run_file(connection, "ops/columns").fetchall())


def columns_of(connection: Connection, relations: Collection[str]) -> dict[str, list[str]]:
    """Of those among them that exist. DuckDB is spared the others only by a list of constants."""
    if not relations:
        return {}
    schemas, names = map(set, zip(*(each.split(".") for each in relations), strict=True))
    found = connection.execute(
        "select schema_name || '.' || table_name, list(column_name order by column_index) "
        "from duckdb_columns() where database_name = current_database() "
        f"and schema_name in ({marks(len(schemas))}) and table_name in ({marks(len(names))}) "
        "group by all",
        [*schemas, *names],
    )
    return {relation: columns for relation, columns in found.fetchall() if relation in relations}


def marks(count: int) -> str:
    return ", ".join("?" * count)


def ensure_table(
    connection: Connection, name: str, columns: Iterable[Column], existing: Mapping[str, list[str]]
) -> None:
    """Creates a table, or adds the columns that its contract has gained since."""
    definitions = {each.name: f"{quoted(each.name)} {each.type.value}" for each in columns}
    if name not in existing:
        connection.execute(f"create schema if not exists {name.partition('.')[0]}")
        connection.execute(f"create table {name} ({', '.join(definitions.values())})")
        return
    for column, definition in definitions.items():
        if column not in existing[name]:
            connection.execute(f"alter table {name} add column {definition}")
