"""The `ops` tables as Python values: what was closed, from what, and who approved it."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any, Literal

from resources.declarations.periods import label
from resources.declarations.queries import Read
from resources.warehouse.database import Warehouse
from resources.warehouse.statements import Connection, column_list, marks, records, run_file

INTERRUPTED = "The closing was interrupted before it finished."


@dataclass(frozen=True)
class Attempt:
    """One try at closing a module's period."""

    closing_id: int
    module: str
    period: date
    previous_period: date | None
    state: Literal["running", "computed", "failed"]
    run_id: str
    prepared_by: str
    started_at: datetime
    code_version: str
    settings: str
    changed_settings: str
    message: str | None = None
    code_digest: str | None = None
    """This and the next two are None for a closing of format 1."""
    expectations: str | None = None
    rules: str | None = None

    @property
    def was_interrupted(self) -> bool:
        """To be asked only of an attempt that is known not to be running now."""
        return self.state == "running" or (self.message or "").startswith(INTERRUPTED)


@dataclass(frozen=True)
class Result:
    """One period of an accepted input or a built table."""

    closing_id: int
    relation: str
    period: date
    is_current: bool
    row_count: int
    content_hash: str
    """Names its content to those that read it: the same as long as the rows are."""
    delivery_id: int | None
    sources: str
    rows_digest: str | None = None

    @property
    def source_hashes(self) -> dict[str, str]:
        return dict(json.loads(self.sources))


@dataclass(frozen=True)
class Delivery:
    delivery_id: int
    period: date
    file: str
    sha256: str
    settings: str


@dataclass(frozen=True)
class Approval:
    closing_id: int
    module: str
    period: date
    version: int
    approved_by: str
    approved_at: datetime
    seals: str
    reopened_by: str | None = None
    reopened_at: datetime | None = None
    reason: str | None = None
    pack: str | None = None
    """JSON, the SHA-256 of each approved file; None until they are written."""
    signature: str | None = None
    authenticated: bool | None = None
    """Whether the approver had signed in, or only gave a name."""


@dataclass(frozen=True)
class RunHistory:
    attempts: list[Attempt] = field(default_factory=list)
    """Oldest first."""
    current: dict[str, dict[date, Result]] = field(default_factory=dict)
    """By relation, then by period."""
    deliveries: dict[int, Delivery] = field(default_factory=dict)
    approvals: list[Approval] = field(default_factory=list)
    """Oldest first, those reopened included."""
    manifests: dict[date, str] = field(default_factory=dict)
    """Of the files that last reached each period's outputs whole, as JSON."""

    @cached_property
    def latest(self) -> dict[tuple[str, date], Attempt]:
        return {(each.module, each.period): each for each in self.attempts}

    @cached_property
    def computed(self) -> dict[tuple[str, date], Attempt]:
        """The closing whose figures stand, for each module and period."""
        return {(e.module, e.period): e for e in self.attempts if e.state == "computed"}

    @cached_property
    def approved(self) -> dict[tuple[str, date], Approval]:
        return {(e.module, e.period): e for e in self.approvals if e.reopened_at is None}

    def attempt(self, closing_id: int) -> Attempt:
        return next(each for each in self.attempts if each.closing_id == closing_id)

    def versions(self, module: str, period: date) -> list[Approval]:
        return [each for each in self.approvals if (each.module, each.period) == (module, period)]

    def result(self, relation: str, period: date) -> Result | None:
        return self.current.get(relation, {}).get(period)

    def delivery(self, relation: str, period: date) -> Delivery | None:
        result = self.result(relation, period)
        return self.deliveries[result.delivery_id] if result and result.delivery_id else None

    def results_read(self, read: Read, period: date, previous_period: date | None) -> list[Result]:
        first, last = read.bounds(period, previous_period)
        by_period = self.current.get(read.relation, {})
        return [by_period[each] for each in sorted(by_period) if first <= each <= last]

    def read_by(
        self, reads: Iterable[Read], period: date, previous_period: date | None
    ) -> list[Result]:
        found = {e for read in reads for e in self.results_read(read, period, previous_period)}
        return sorted(found, key=source_name)


def source_name(result: Result) -> str:
    return f"{result.relation}@{label(result.period)}"


def read_history(connection: Connection) -> RunHistory:
    current: dict[str, dict[date, Result]] = {}
    for row in records(connection.execute("from ops.results where is_current")):
        current.setdefault(row["relation"], {})[row["period"]] = Result(**row)
    deliveries = connection.execute(
        "select delivery_id, period, file, sha256, settings from ops.deliveries"
    ).fetchall()
    return RunHistory(
        [Attempt(**row) for row in records(run_file(connection, "ops/closings"))],
        current,
        {row[0]: Delivery(*row) for row in deliveries},
        [
            Approval(**row)
            for row in records(
                connection.execute("from ops.approvals order by closing_id, version")
            )
        ],
        dict(connection.execute("select period, manifest from ops.outputs").fetchall()),
    )


def history_of(warehouse: Warehouse) -> RunHistory:
    if not warehouse.path.exists():
        return RunHistory()
    with warehouse.read() as connection:
        return read_history(connection)


def results_of(connection: Connection, closing_id: int) -> list[Result]:
    rows = connection.execute(
        "from ops.results where closing_id = ? order by relation", [closing_id]
    )
    return [Result(**row) for row in records(rows)]


def append(connection: Connection, table: str, row: Mapping[str, Any]) -> None:
    append_all(connection, table, [row])


def append_all(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        names = list(rows[0])
        tuples = ", ".join([f"({marks(len(names))})"] * len(rows))
        values = [row[name] for row in rows for name in names]
        connection.execute(f"insert into {table} ({column_list(names)}) values {tuples}", values)


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)
