"""Result tables in the warehouse: replaced one period at a time, and read back by contract."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from regclose.errors import DataError, RegcloseError
from resources.declarations.contracts import DATE, NUMBER, Column, Contract, Input, Table
from resources.declarations.sections import suggestion
from resources.warehouse.statements import Connection, column_list, execute, quoted

if TYPE_CHECKING:
    import pandas as pd

NO_ROWS = (0, f"0:{0:016x}")
"""What `inspect_period` finds in an empty period."""
PERIOD = Column("period", DATE, "The closing date.")


def archive_name(relation: str) -> str:
    return f"archive.{relation.replace('.', '_')}"


def stored_columns(contract: Contract) -> tuple[str, ...]:
    """A relation's columns, `period` apart."""
    origin = ("delivery_id", "source_line") if isinstance(contract, Input) else ()
    return (*contract.column_names, *origin)


def select_rows(contract: Contract, first: date, last: date, with_period: bool) -> str:
    """A query for the rows between two periods, in key order."""
    period = ("period",) if with_period else ()
    order = (*period, *(contract.key or contract.column_names))
    return (
        f"select {column_list((*period, *stored_columns(contract)))} from {contract.relation} "
        f"where period between date '{first}' and date '{last}' order by {column_list(order)}"
    )


def period_rows(relation: str, period: date) -> str:
    """A subquery for one period's rows."""
    return f"(from {relation} where period = date '{period}')"


def matching(
    contract: Contract, pairs: str, error: type[RegcloseError], must_exist: bool = False
) -> str:
    """The condition for a user's `column=value; column=value`. The values stay text.

    Where finding no row is an error anyway, `; x=1` is part of a value unless x is a column.
    """
    tests, names = [], "|".join(contract.column_names) if must_exist else r"\w+"
    for pair in filter(str.strip, re.split(rf"(?i);(?=\s*(?:{names})\s*=)", pairs)):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise error(f"{pair.strip()!r} is not of the form column=value.")
        if name.lower() not in contract.column_names:
            known = suggestion(name, contract.column_names)
            raise error(f"{contract.relation} has no column {name}. {known}")
        column, text = contract.column(name.lower()), value.replace("'", "''")
        tests.append(f"{quoted(column.name)} = try_cast('{text}' as {column.type.value})")
    return " and ".join(tests) or "true"


def clear_period(connection: Connection, name: str, period: date) -> None:
    execute(connection, f"delete from {name} where period = $period", {"period": period})


def replace_from_query(
    connection: Connection, table: Table, period: date, query: str, values: Mapping[str, object]
) -> int:
    """Returns the number of rows."""
    clear_period(connection, table.name, period)
    columns = column_list(table.column_names)
    ((row_count,),) = execute(
        connection,
        f"insert into {table.name} (period, {columns}) "
        f"select $period, {columns} from (\n{query.strip().rstrip(';')}\n)",
        {**values, "period": period},
    ).fetchall()
    return int(row_count)


def replace_from_frame(
    connection: Connection, table: Table, period: date, frame: "pd.DataFrame"
) -> int:
    if frame.empty:
        clear_period(connection, table.name, period)
        return 0
    if mismatch := set(frame.columns) ^ set(table.column_names):
        raise ValueError(f"{table.name}: the frame and the contract differ on {sorted(mismatch)}")
    # DuckDB infers an object column's type from a sample, which could round later values.
    as_text = {
        name: frame[name].map(_exact_text, na_action="ignore")
        for name in frame.columns
        if frame[name].dtype == object
    }
    connection.register("computed_rows", frame.assign(**as_text))
    replace_from_query(connection, table, period, "from computed_rows", {})
    connection.unregister("computed_rows")
    return len(frame)


def _exact_text(value: object) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def inspect_period(connection: Connection, table: Table, period: date) -> tuple[int, str]:
    """Holds the period's rows to the contract; returns their count and their digest."""
    faults = {
        f"{column.name} is empty": f"count(*) - count({quoted(column.name)})"
        for column in table.columns
        if not column.optional
    }
    for column in table.columns:
        name = quoted(column.name)
        if column.type is NUMBER:
            faults[f"{column.name} is not a finite number"] = f"count_if(not isfinite({name}))"
        if column.codes:
            codes = ", ".join(f"'{code}'" for code in column.codes)
            faults[f"{column.name} is an unknown code"] = f"count_if({name} not in ({codes}))"
    key = f"row({column_list(table.key)})" if table.key else "period"
    faults["the key is repeated"] = f"count(*) - count(distinct {key})"

    query = f"select count(*), {', '.join(faults.values())} from {table.name} where period = $day"
    ((row_count, *counts),) = execute(connection, query, {"day": period}).fetchall()
    found = [f"{fault} in {count:,}" for fault, count in zip(faults, counts, strict=True) if count]
    if found:
        raise DataError(
            f"{table.name} breaks its contract: {'; '.join(found)} of {row_count:,} rows."
        )
    return row_count, table_digest(connection, period_rows(table.name, period))


def table_digest(connection: Connection, rows: str) -> str:
    from resources.warehouse.digests import rows_digest  # Only what writes or checks needs Arrow.

    return rows_digest(connection, f"select * exclude (period) from {rows}")
