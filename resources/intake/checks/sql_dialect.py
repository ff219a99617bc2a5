"""The SQLAlchemy dialect through which Great Expectations queries an open DuckDB connection."""

from collections.abc import Callable
from typing import Any

import duckdb_engine
import sqlalchemy
from sqlalchemy.dialects import registry
from sqlalchemy.dialects.postgresql.base import PGCompiler
from sqlalchemy.engine.cursor import FullyBufferedCursorFetchStrategy
from sqlalchemy.engine.default import DefaultExecutionContext
from sqlalchemy.pool import StaticPool

from resources.warehouse.statements import Connection

VIEW = "validated"

SQL_TYPES = {
    "VARCHAR": sqlalchemy.VARCHAR(),
    "BIGINT": sqlalchemy.BIGINT(),
    "DECIMAL(18,3)": sqlalchemy.DECIMAL(18, 3),
    "DOUBLE": sqlalchemy.DOUBLE(),
    "DATE": sqlalchemy.DATE(),
    "BOOLEAN": sqlalchemy.BOOLEAN(),
}


class _BufferedContext(DefaultExecutionContext):
    """Great Expectations fetches after giving the connection back, when DuckDB's result is gone."""

    def post_exec(self) -> None:
        if description := self.cursor.description:
            rows = self.cursor.fetchall()
            self.cursor_fetch_strategy = FullyBufferedCursorFetchStrategy(
                self.cursor, description, rows
            )


class _Compiler(PGCompiler):
    def visit_custom_op_binary(self, element: Any, operator: Any, **options: Any) -> Any:
        """PostgreSQL's `~` finds a pattern anywhere, where DuckDB's wants the whole text."""
        if operator.opstring not in ("~", "!~"):
            inherited: Callable[..., str] = super().visit_custom_op_binary
            return inherited(element, operator, **options)
        found = sqlalchemy.func.regexp_matches(element.left, element.right)
        return self.process(
            found if operator.opstring == "~" else sqlalchemy.not_(found), **options
        )


class Dialect(duckdb_engine.Dialect):  # type: ignore[misc]
    # Great Expectations knows no DuckDB, and writes its patterns and quantiles by dialect name.
    name = "postgresql"
    execution_ctx_cls = _BufferedContext
    statement_compiler = _Compiler
    supports_statement_cache = False

    def get_columns(self, connection: Any, *_: Any, **__: Any) -> list[dict[str, Any]]:
        """PostgreSQL's reflection, which this dialect inherits, does not run on DuckDB."""
        described = connection.exec_driver_sql(f"describe {VIEW}").fetchall()
        return [{"name": name, "type": SQL_TYPES[kind]} for name, kind, *_ in described]

    def get_pk_constraint(self, *_: Any, **__: Any) -> dict[str, Any]:
        """A view has none, and asking PostgreSQL's catalogue takes longer than the suite."""
        return {"constrained_columns": [], "name": None}

    def do_begin(self, connection: Any) -> None:
        """The connection is borrowed, and is left as it was found."""

    do_commit = do_rollback = do_close = do_terminate = do_begin


registry.register("duckdb.borrowed", __name__, Dialect.__name__)


def engine_on(connection: Connection) -> sqlalchemy.Engine:
    return sqlalchemy.create_engine(
        "duckdb+borrowed://",
        creator=lambda: duckdb_engine.ConnectionWrapper(connection),
        poolclass=StaticPool,
    )
