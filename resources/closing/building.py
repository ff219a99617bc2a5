"""Runs a module's steps for one period, from the inputs that the closing has accepted."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, field, replace
from functools import cache, partial
from typing import Any

import duckdb

from regclose.errors import DataError
from resources.closing.side_by_side import SideBySide, Turn, side_by_side
from resources.closing.warehouse_context import WarehouseClosing
from resources.declarations.contracts import Check, CheckOutcome, Input, Table
from resources.declarations.module import Module, Step, check_query_name, query_name
from resources.declarations.queries import Read, sql_text
from resources.intake.places import PART_LINES
from resources.warehouse import archive, tables
from resources.warehouse.integrity import is_as_recorded
from resources.warehouse.run_history import Result, append, source_name
from resources.warehouse.statements import Connection, execute, records, transaction

OFFENDERS_SHOWN = 5
MOST_LANES, FEW_ROWS = 3, 120_000  # DuckDB gives a table of fewer rows to one thread anyway.


@dataclass
class Builder:
    """Writes one closing's results, and keeps the closing's ledger in step with them."""

    module: Module
    closing: WarehouseClosing[Any]
    closing_id: int
    say: Callable[[str], None]
    built: set[str] = field(default_factory=set)
    checks: list[CheckOutcome] = field(default_factory=list)

    def record(
        self,
        connection: Connection,
        relation: str,
        row_count: int,
        content_hash: str,
        delivery_id: int | None = None,
        reads: Iterable[Read] = (),
        rows_digest: str | None = None,
    ) -> None:
        ledger, period = self.closing.ledger, self.closing.period
        sources = {
            source_name(source): source.content_hash
            for read in reads
            for source in ledger.results_read(read, period, self.closing.previous_period)
        }
        result = Result(
            self.closing_id,
            relation,
            period,
            True,
            row_count,
            content_hash,
            delivery_id,
            json.dumps(sources),
            rows_digest,
        )
        append(connection, "ops.results", asdict(result))
        if ledger.result(relation, period):
            archive.make_current(connection, result)
        ledger.current.setdefault(relation, {})[period] = result
        self.built.add(relation)

    def forget(self, relations: Iterable[str]) -> None:
        """Withdraws what an earlier closing of the period had, and this one has not."""
        current, period = self.closing.ledger.current, self.closing.period
        held = [current.get(relation, {}).pop(period, None) for relation in relations]
        if any(held):
            with self.closing.folder.warehouse.write() as connection, transaction(connection):
                archive.withdraw(connection, filter(None, held))

    def run_steps(self, after_each: Callable[[Connection, Step], None] | None = None) -> None:
        def write(step: Step, frames: tuple[Any, ...], turn: Turn) -> None:
            with self.closing.folder.warehouse.write() as connection:
                self._write(connection, step, frames, turn)
                if after_each:
                    after_each(connection, step)

        with self._writes() as writes:
            for step in self.module.ordered_steps:
                needed = (*step.needs_any, *(read.relation for read in step.reads_with_checks))
                writes.finish([self.module.builders.get(relation) for relation in needed])
                names, frames = [table.name for table in step.tables], None
                if self._can_run(step):
                    self.say(f"Building {', '.join(names)}")
                    frames = self._frames(step)
                if frames is None:
                    self.forget(names)
                else:
                    writes.start(step, partial(write, step, frames))

    @contextmanager
    def _writes(self) -> Iterator[SideBySide]:
        """A query on few rows is mostly planning, on one core, so several run at once. One on many
        takes all the cores, and may need all the memory."""
        closing, warehouse = self.closing, self.closing.folder.warehouse
        read = closing.ledger.read_by(self.module.reads, closing.period, closing.previous_period)
        is_small = sum(each.row_count for each in read) < FEW_ROWS
        with warehouse.session(), warehouse.one_core_a_query() if is_small else nullcontext():
            lanes = min(MOST_LANES, warehouse.settings.threads or MOST_LANES)
            with side_by_side(lanes if is_small and lanes > 1 else 0) as writes:
                yield writes

    def _frames(self, step: Step) -> tuple[Any, ...] | None:
        """One for each table; that of a query is None."""
        if step.build is None:
            return (None,)
        # The last digits of a matrix product depend on the number of threads that share it.
        with _thread_pools().limit(limits=1, user_api="blas"):
            frames = step.build(replace(self.closing, declared=step.reads))
        return frames if frames is None or isinstance(frames, tuple) else (frames,)

    def _can_run(self, step: Step) -> bool:
        if step.when and not step.when(self.closing.settings):
            return False
        if step.needs_any:
            return not self.built.isdisjoint(step.needs_any)
        needed = [self.module.contracts.get(e.relation) for e in step.reads if e.includes_current]
        return all(
            contract.relation in self.built
            for contract in needed
            if contract and not (isinstance(contract, Input) and contract.need == "optional")
        )

    def _content_hash_now(self, connection: Connection, table: Table) -> dict[str, str]:
        """By its rows' digest. The same rows keep a hash of format 1, so nothing goes stale."""
        standing = self.closing.ledger.result(table.name, self.closing.period)
        if standing is None or not (standing.rows_digest or is_as_recorded(connection, standing)):
            return {}
        rows = tables.period_rows(table.name, standing.period)
        return {
            standing.rows_digest or tables.table_digest(connection, rows): standing.content_hash
        }

    def _write(
        self, connection: Connection, step: Step, frames: tuple[Any, ...], turn: Turn
    ) -> None:
        """One transaction: rows that fail a blocking check are never visible."""
        period, values = self.closing.period, self.closing.query_values()
        try:
            with transaction(connection):
                before = {table: self._content_hash_now(connection, table) for table in step.tables}
                counts = [
                    tables.replace_from_frame(connection, table, period, frame)
                    if step.build
                    else tables.replace_from_query(
                        connection, table, period, sql_text(query_name(table)), values
                    )
                    for table, frame in zip(step.tables, frames, strict=True)
                ]
                checks = [
                    _run_check(connection, table, check, values)
                    for table in step.tables
                    for check in table.checks
                ]
                turn()
                self.checks += checks
                stop_on_failed(checks)
                for table, has_rows in zip(step.tables, counts, strict=True):
                    count, digest = (
                        tables.inspect_period(connection, table, period)
                        if has_rows
                        else tables.NO_ROWS
                    )
                    content, reads = before[table].get(digest, digest), step.reads_with_checks
                    self.record(connection, table.name, count, content, None, reads, digest)
        except duckdb.InvalidInputException as error:
            # A query refuses its data by calling error().
            raise DataError(str(error).removeprefix("Invalid Input Error: ")) from None
        except (duckdb.ConversionException, duckdb.OutOfRangeException) as error:
            cause = str(error).splitlines()[0]
            names = " or ".join(table.name for table in step.tables)
            raise DataError(f"A figure does not fit in {names}. {cause}") from None


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  # It brings its own BLAS, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def stop_on_failed(checks: Iterable[CheckOutcome], faults: Iterable[str] = ()) -> None:
    if messages := [*faults, *(check.message for check in checks if check.stops)]:
        raise DataError("\n".join(messages))


def _run_check(
    connection: Connection, table: Table, check: Check, values: dict[str, object]
) -> CheckOutcome:
    offenders = records(execute(connection, sql_text(check_query_name(table, check)), values))
    message = check.description
    if offenders:
        lines = [
            "  " + ", ".join(f"{name} {_shown(name, value)}" for name, value in row.items())
            for row in offenders[:OFFENDERS_SHOWN]
        ]
        if len(offenders) > OFFENDERS_SHOWN:
            lines.append(f"  and {len(offenders) - OFFENDERS_SHOWN:,} more")
        headline = f"{table.name} fails the check {check.name}. Expected: {check.description}"
        message = "\n".join([headline, *lines])
    return CheckOutcome(table.name, check.name, not offenders, check.blocking, message)


def _shown(name: str, value: object) -> str:
    if name.rpartition("_")[2] == "line" and isinstance(value, int) and value > PART_LINES:
        return f"{value % PART_LINES} (file {value // PART_LINES + 1})"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "empty" if value is None else str(value)
