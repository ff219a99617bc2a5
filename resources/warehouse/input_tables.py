"""The two relations of an input: `raw.<name>`, and the view `staged.<name>`."""

from collections.abc import Collection, Iterable, Mapping

from resources.declarations.contracts import INTEGER, TEXT, Column, Input
from resources.warehouse.statements import Connection, columns_of, ensure_table, quoted

PROVENANCE = (
    Column("delivery_id", INTEGER, "The delivery in ops.deliveries that brought the row."),
    Column("source_line", INTEGER, "The row's line in the delivered file."),
)


def literal(value: object) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def prepare(connection: Connection, contract: Input, existing: Mapping[str, list[str]]) -> None:
    """Creates or widens both; does nothing when they match the contract."""
    columns = (*contract.columns, *PROVENANCE)
    if (raw := f"raw.{contract.name}") in existing:
        ensure_table(connection, raw, columns, existing)
    else:
        keys = map(contract.column, contract.key if contract.amount else ())
        texts = [each.name for each in keys if each.type is TEXT and not each.codes]
        _create(connection, raw, columns, texts[-1:])
    if existing.get(contract.relation) == ["period", *(column.name for column in columns)]:
        return
    selected = ", ".join(map(_filled, columns))
    connection.execute("create schema if not exists staged")
    connection.execute(
        f"create or replace view {contract.relation} as "
        f"select accepted.period, {selected} from raw.{contract.name} as delivered "
        "join ops.accepted as accepted on delivered.delivery_id = accepted.delivery_id "
        "anti join ops.faulty_rows as faulty on delivered.delivery_id = faulty.delivery_id "
        "and delivered.source_line = faulty.source_line "
        f"where accepted.input = {literal(contract.name)}"
    )


def create_or_widen_extract(
    connection: Connection, extract: Input, identifiers: Collection[str] = ()
) -> None:
    """Creates an extract's table, or adds the columns that another of its files has brought."""
    columns, existing = (*PROVENANCE, *extract.columns), columns_of(connection, [extract.raw])
    if extract.raw in existing:
        ensure_table(connection, extract.raw, columns, existing)
    else:
        _create(connection, extract.raw, columns, identifiers)


def _create(
    connection: Connection, table: str, columns: Iterable[Column], identifiers: Collection[str]
) -> None:
    """DuckDB's own choice for identifiers that never repeat takes three times as long to write."""
    definitions = ", ".join(
        f"{quoted(e.name)} {e.type.value}{' using compression zstd' * (e.name in identifiers)}"
        for e in columns
    )
    schema = table.partition(".")[0]
    connection.execute(
        f"create schema if not exists {schema}; create table {table} ({definitions})"
    )


def _filled(column: Column) -> str:
    """Loading fills defaults; this serves the deliveries that are older than the column."""
    value = f"delivered.{quoted(column.name)}"
    if column.default is not None:
        value = f"coalesce({value}, {literal(column.default)}::{column.type.value})"
    return f"{value} as {quoted(column.name)}"
