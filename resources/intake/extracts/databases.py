"""Fetches an extract from a database, whole or not at all. Its address stays in this file."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError, NoSuchModuleError, SQLAlchemyError

from regclose.errors import DataError
from resources.declarations.contracts import Type
from resources.declarations.periods import label
from resources.intake.extracts.ingredients import Ingredient
from resources.intake.formats.typed_tables import open_batches, type_of, typed_or_text
from resources.intake.loading import parse_rows
from resources.intake.scope import Scope
from resources.warehouse.digests import Digest
from resources.warehouse.statements import Connection

ROWS_AT_ONCE = 50_000
CONNECT_SECONDS = 20
PLAIN_VALUES = (str, int, float, Decimal, date, time)


@dataclass(frozen=True)
class Fetched:
    """A query's rows, kept on disk in blocks."""

    names: Sequence[str]
    types: Sequence[Type | None]
    blocks: Sequence[Path]
    sha256: str

    def load(
        self, connection: Connection, scope: Scope, delivery_id: int, digest: Digest
    ) -> list[str]:
        def batches(positions: Sequence[int]) -> Iterator[Sequence[pa.Array]]:
            for path in self.blocks:
                block = pa.ipc.open_stream(path.read_bytes()).read_next_batch()
                yield [typed_or_text(block.column(at)) for at in positions]

        source = open_batches(self.names, self.types, batches, scope.contract, scope.settings)
        return parse_rows(connection, scope, [source], delivery_id, digest)


def ask_ready(ingredient: Ingredient) -> str | None:
    """The answer of its `ready` query; None while the period is not complete."""
    with _connected(ingredient) as connection:
        return _answer(connection, ingredient)


def fetch(ingredient: Ingredient, directory: Path) -> tuple[Fetched, str | None]:
    """The rows, and the answer of `ready` that held both before and after they were read."""
    settings, period = ingredient.settings, label(ingredient.period)
    with _connected(ingredient) as connection:
        answer = _answer(connection, ingredient)
        if settings.ready and answer is None:
            raise DataError(f"its `ready` query says that {period} is not complete. Run it later.")
        streaming = connection.execution_options(yield_per=ROWS_AT_ONCE)
        rows = streaming.execute(_statement(settings.query or "", ingredient.period))
        fetched = _spooled(list(rows.keys()), rows.partitions(ROWS_AT_ONCE), directory)
        connection.rollback()
        if _answer(connection, ingredient) != answer:
            raise DataError(f"{period} was loaded again while it was being read. Run it again.")
    if not (fetched.blocks or settings.ready or settings.optional):
        raise DataError(
            f"its query has no rows for {period}. If the period is complete and there are none, "
            f"set optional = true under [{ingredient.contract.section}]."
        )
    return fetched, answer


def _answer(connection: sa.Connection, ingredient: Ingredient) -> str | None:
    if not (query := ingredient.settings.ready):
        return None
    value = connection.execute(_statement(query, ingredient.period)).scalar()
    return str(value) if value else None


def _statement(query: str, period: date) -> sa.TextClause:
    # SQLAlchemy does not see a parameter that a PostgreSQL cast follows.
    statement = sa.text(re.sub(r"(?<!:):period(?=::)", "(:period)", query))
    uses_period = "period" in statement.compile().params
    return (
        statement.bindparams(sa.bindparam("period", period, sa.Date)) if uses_period else statement
    )


def _spooled(names: list[str], blocks: Iterator[Sequence[Any]], directory: Path) -> Fetched:
    sha256, paths = hashlib.sha256(repr(names).encode()), list[Path]()
    kinds: list[set[pa.DataType]] = [set() for _ in names]
    for rows in blocks:
        columns = [_column(values) for values in zip(*rows, strict=True)]
        for seen, column in zip(kinds, columns, strict=True):
            seen.add(column.type)
        block, content = pa.record_batch(columns, names=names), pa.BufferOutputStream()
        with pa.ipc.new_stream(content, block.schema) as writer:
            writer.write_batch(block)
        paths.append(directory / f"{len(paths)}.arrow")
        paths[-1].write_bytes(data := content.getvalue())
        sha256.update(data)
    return Fetched(names, list(map(type_of, kinds)), paths, sha256.hexdigest())


def _column(values: Sequence[Any]) -> pa.Array:
    """SQLite lets a column mix types, and Arrow would take bytes or a UUID for something else."""
    kinds = set(map(type, values)) - {type(None)}
    if (len(kinds) == 1 or kinds == {int, float}) and all(
        issubclass(e, PLAIN_VALUES) for e in kinds
    ):
        with suppress(pa.ArrowException, OverflowError, TypeError):
            return pa.array(values)
    texts = (e.hex() if isinstance(e, bytes) else None if e is None else str(e) for e in values)
    return pa.array(list(texts), pa.string() if kinds else pa.null())


@contextmanager
def _connected(ingredient: Ingredient) -> Iterator[sa.Connection]:
    """Nothing is ever committed. A driver's own message is shown only once it has logged in."""
    variable = ingredient.settings.database or ""
    url = _url_in(variable)
    try:
        connection = _connect(url)
    except (ImportError, NoSuchModuleError):
        raise DataError(
            f"the driver that {variable} names is not installed. For PostgreSQL: pip install "
            '"regclose[postgresql]"; for another database, see SQLAlchemy\'s "Dialects".'
        ) from None
    except Exception as error:  # Drivers raise what they like, with the address in it.
        is_login = re.search(r"password|authenticat|log[io]n|denied|role ", str(error), re.I)
        what = "refused the login" if is_login else "cannot be reached, or does not exist"
        raise DataError(f"the database {what}. Check the address in {variable}.") from None
    try:
        with connection:
            yield connection
    except SQLAlchemyError as error:
        if isinstance(error, DBAPIError) and error.connection_invalidated:
            raise DataError("the connection was lost, and nothing is loaded. Run again.") from None
        said = _without_address(str(getattr(error, "orig", None) or error), url)
        raise DataError(
            f"the database refused a query of [{ingredient.contract.section}]: {said}"
        ) from None


def _url_in(variable: str) -> sa.URL:
    if not (address := os.environ.get(variable, "").strip()):
        raise DataError(f"the environment variable {variable} is not set. Put its address there.")
    try:
        url = sa.make_url(address)
    except (SQLAlchemyError, ValueError):
        url = None
    # An unescaped @ in a password would send the rest of it to be looked up as a host.
    if url is None or "@" in (url.host or ""):
        raise DataError(
            f"{variable} is not a database's address. Write it as "
            "postgresql://user:password@host/name, with %40 for an @ in the password."
        )
    return url


def _connect(url: sa.URL) -> sa.Connection:
    backend = url.get_backend_name()
    if backend == "sqlite" and "uri" not in url.query:
        # Opened in the usual way, a file that is not there would be created.
        file = f"{Path(url.database or '').resolve().as_uri()}"
        url = url.set(database=file).update_query_dict({"mode": "ro", "uri": "true"})
    if url.get_driver_name().startswith("psycopg") and "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": str(CONNECT_SECONDS)})
    options = {"postgresql_readonly": True} if backend == "postgresql" else {}
    return sa.create_engine(url, poolclass=sa.NullPool, execution_options=options).connect()


def _without_address(message: str, url: sa.URL) -> str:
    given = (value for values in url.normalized_query.values() for value in values)
    parts = {url.host, url.port, url.username, url.database, *given}
    message = message.replace(str(url.password), "...") if url.password else message
    for part in sorted(map(str, filter(None, parts)), key=len, reverse=True):
        message = re.sub(rf"(?<!\w){re.escape(part)}(?!\w)", "...", message, flags=re.I)
    return message.strip().partition("\n")[0][:300]
