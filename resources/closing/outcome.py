"""What a closing came to, read back from the warehouse for the terminal, the UI and reports."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from resources.declarations.contracts import CheckOutcome, Headline, Table
from resources.folder.layout import Folder
from resources.intake.extracts.ingredients import recorded_extracts
from resources.intake.extracts.records import rows_before_and_after
from resources.warehouse.run_history import (
    Approval,
    Attempt,
    Delivery,
    Result,
    RunHistory,
    read_history,
    results_of,
)
from resources.warehouse.statements import Connection, records, scalar


@dataclass(frozen=True)
class Figure:
    table: str
    headline: Headline
    value: Decimal | float | int
    currency: str

    def __str__(self) -> str:
        if self.headline.unit == "pct":
            return f"{self.value:.2f} %"
        if self.headline.unit == "count":
            return f"{self.value:,.0f}"
        return f"{self.value:,.{2 if abs(float(self.value)) < 1000 else 0}f} {self.currency}"


@dataclass(frozen=True)
class Outcome:
    attempt: Attempt
    approval: Approval | None
    results: dict[str, Result]
    deliveries: dict[str, Delivery]
    checks: list[CheckOutcome]
    skipped: list[str]
    """The parts that were not delivered."""
    notes: list[str]
    figures: list[Figure]
    prepared: tuple[str, ...] = ()
    """For each prepared input, its rows and those of its extracts."""

    @property
    def warnings(self) -> list[str]:
        return [*(e.message for e in self.checks if not e.passed and not e.blocking), *self.notes]


def read_outcome(
    connection: Connection, folder: Folder, closing_id: int, ledger: RunHistory | None = None
) -> Outcome:
    ledger = ledger or read_history(connection)
    attempt = ledger.attempt(closing_id)
    results = {each.relation: each for each in results_of(connection, closing_id)}
    checks = records(
        connection.execute(
            "select * exclude (closing_id) from ops.checks where closing_id = ?", [closing_id]
        )
    )
    notes = connection.execute(
        "select kind, message from ops.notes where closing_id = ?", [closing_id]
    ).fetchall()
    approval = ledger.approved.get((attempt.module, attempt.period))
    return Outcome(
        attempt,
        approval if approval and approval.closing_id == closing_id else None,
        results,
        {name: ledger.deliveries[e.delivery_id] for name, e in results.items() if e.delivery_id},
        [CheckOutcome.from_stored(row, folder.path) for row in checks],
        [message for kind, message in notes if kind == "skipped"],
        [message for kind, message in notes if kind == "warning"],
        [
            figure
            for table in folder.module(attempt.module).tables
            if table.name in results and results[table.name].is_current
            for figure in headline_figures(connection, folder, table, attempt.period)
        ],
        tuple(
            rows_before_and_after(connection, delivery, each.row_count)
            for each in results.values()
            if (delivery := ledger.deliveries.get(each.delivery_id or 0))
            and recorded_extracts(delivery)
        ),
    )


def headline_figures(
    connection: Connection, folder: Folder, table: Table, period: date
) -> list[Figure]:
    """Those that have a value in the period."""
    currency = folder.settings.of_module(folder.owner(table.name), period).currency
    figures = []
    for headline in table.headlines:
        query = f"select {headline.aggregate} from {table.name} where period = ? and "
        value = scalar(connection, f"{query} ({headline.where})", [period])
        if value is not None:
            figures.append(Figure(table.name, headline, value, currency))
    return figures
