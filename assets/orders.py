"""Carries out one closing and writes its files. Dagster is only told what came of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

from assets.outputs import note_failure, require_unaltered, write_outputs, write_own_files
from regclose.errors import RegcloseError
from resources.closing.engine import close
from resources.closing.outcome import Outcome, read_outcome
from resources.closing.side_by_side import side_by_side
from resources.declarations.module import Module
from resources.declarations.periods import label
from resources.folder.copies import refresh_analyst_copy
from resources.folder.layout import Folder
from resources.folder.locks import exclusive
from resources.intake.extracts.ingredients import recorded_extracts
from resources.intake.extracts.records import StoredExtract, extracts_of, stored_preparation
from resources.orchestration.webhook import reported
from resources.warehouse.recovery import recover
from resources.warehouse.run_history import RunHistory, read_history
from resources.warehouse.statements import Connection

Say = Callable[[str], None]
Errand = Callable[[RunHistory], None]
"""Done beside a closing, under its lock, from the history as it was before that closing."""
CUT_SHORT = "The command was stopped before this closing was reported. Give it again."
OWN_FAULT = "This is a fault in regclose itself:"


@dataclass(frozen=True)
class Order:
    module: str
    period: date
    run_id: str
    prepared_by: str
    pack_follows: bool = False
    """Another closing comes next, so the command writes the pack later, once for the period."""
    files_only: bool = False
    """The figures that stand are kept."""
    refreshes_copy: bool = False
    """The command line refreshes the analysts' copy once, after all its closings."""


@dataclass(frozen=True)
class PreparedFrom:
    """What an input was made from."""

    extracts: list[StoredExtract]
    query: str


@dataclass(frozen=True)
class Closed:
    outcome: Outcome | None = None
    """None where the closing could not start, or its files could not be written."""
    failure: str | None = None
    files: dict[str, list[Path]] = field(default_factory=dict)
    """By output asset."""
    prepared: dict[str, PreparedFrom] = field(default_factory=dict)
    """By input."""
    copy_trouble: str | None = None


def carry_out(folder: Folder, order: Order, say: Say, meanwhile: Errand | None = None) -> Closed:
    """Bad data, a full disk or a busy folder is a failure in the result, not an exception."""
    try:
        with exclusive(folder, f"the closing of {order.module} {label(order.period)}", say):
            with folder.warehouse.session(), _beside(folder, meanwhile) as start_errand:
                closed = _close(folder, folder.module(order.module), order, say, start_errand)
            if order.refreshes_copy:
                closed = replace(closed, copy_trouble=refresh_analyst_copy(folder))
    except (RegcloseError, OSError) as error:
        closed = Closed(failure=str(error))
    return closed if closed.failure is None else alerted(folder, order, closed)


def alerted(folder: Folder, order: Order, closed: Closed) -> Closed:
    """Tells the webhook of a failure."""
    cause = reported(folder, order.module, label(order.period), order.run_id, closed.failure or "")
    return replace(closed, failure=cause)


@contextmanager
def _beside(folder: Folder, errand: Errand | None) -> Iterator[Callable[[], None]]:
    """Gives what starts the errand. The steps leave Python idle, where the intake does not."""
    if errand is None:
        yield lambda: None
        return
    with folder.warehouse.write() as connection:
        ledger = recover(connection)
    with side_by_side(lanes=1) as errands:
        yield partial(errands.start, errand, lambda _: errand(ledger))


def _close(
    folder: Folder, module: Module, order: Order, say: Say, before_steps: Callable[[], None]
) -> Closed:
    period = order.period
    if order.files_only:
        with folder.warehouse.write() as connection:
            closing_id = recover(connection).computed[module.name, period].closing_id
        require_unaltered(folder, module, period)
    else:
        closing_id = close(
            folder,
            module,
            period,
            run_id=order.run_id,
            prepared_by=order.prepared_by,
            say=say,
            before_steps=before_steps,
        )
    with folder.warehouse.read() as connection:
        ledger = read_history(connection)
        outcome = read_outcome(connection, folder, closing_id, ledger)
        prepared = _what_was_prepared(connection, outcome)
    if outcome.attempt.state != "computed":
        note_failure(folder, module, period)
        return Closed(outcome, outcome.attempt.message or "")
    write = write_own_files if order.pack_follows and not outcome.approval else write_outputs
    return Closed(outcome, None, write(folder, module, period, ledger), prepared)


def _what_was_prepared(connection: Connection, outcome: Outcome) -> dict[str, PreparedFrom]:
    return {
        relation: PreparedFrom(extracts, stored_preparation(connection, delivery, extracts).text)
        for relation, delivery in outcome.deliveries.items()
        if recorded_extracts(delivery)
        for extracts in [extracts_of(connection, delivery.delivery_id)]
    }
