"""Closes one module's period, whole or not at all.

The figures that stand are first copied aside. If anything stops the closing they are put back,
at once or, after a crash, by the next process that writes.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import date

from regclose import __version__
from regclose.errors import DataError, RegcloseError
from resources.closing.arrivals import Arrival, Arrivals
from resources.closing.building import Builder, stop_on_failed
from resources.closing.freshness import broken_chain
from resources.closing.provenance import code_digest, recording_rules
from resources.closing.warehouse_context import WarehouseClosing
from resources.declarations.contracts import Input
from resources.declarations.module import Module
from resources.declarations.periods import label
from resources.declarations.sections import digest
from resources.folder.layout import Folder
from resources.intake import delivery as intake
from resources.intake.checks.suites import expectations_of
from resources.intake.extracts.ingredients import Recipe
from resources.intake.extracts.preparing import take_prepared
from resources.intake.extracts.store import ExtractStore
from resources.intake.unrecognised_files import unread_files
from resources.warehouse import archive
from resources.warehouse.integrity import is_as_loaded, is_as_recorded
from resources.warehouse.recovery import conclude, recover, undo
from resources.warehouse.run_history import (
    INTERRUPTED,
    Attempt,
    Delivery,
    append,
    append_all,
    now,
    results_of,
)
from resources.warehouse.statements import Connection, columns_of, transaction
from resources.warehouse.tables import archive_name
from resources.warehouse.widening import create_or_widen


def close(
    folder: Folder,
    module: Module,
    period: date,
    *,
    run_id: str,
    prepared_by: str,
    say: Callable[[str], None],
    before_steps: Callable[[], None] = lambda: None,
) -> int:
    """Returns the closing's id; its row in `ops.closings` says whether it failed, and why.

    An approved period is left as it is. The caller holds the folder's lock.
    """
    settings = folder.settings.of_module(module, period)
    with folder.warehouse.write() as connection:
        ledger = recover(connection)
        if approval := ledger.approved.get((module.name, period)):
            return approval.closing_id
        arrivals = Arrivals(folder, module, ledger)
        attempt = Attempt(
            closing_id=len(ledger.attempts) + 1,
            module=module.name,
            period=period,
            previous_period=arrivals.previous_period(period),
            state="running",
            run_id=run_id,
            prepared_by=prepared_by,
            started_at=now(),
            code_version=__version__,
            settings=settings.model_dump_json(),
            changed_settings=settings.affecting_figures(),
            code_digest=code_digest(),
            expectations=expectations_of(folder, module),
        )
        with transaction(connection):
            create_tables(connection, folder, module)
            if standing := ledger.computed.get((module.name, period)):
                archive.keep(connection, folder, results_of(connection, standing.closing_id))
            append(connection, "ops.closings", asdict(attempt))

    closing = WarehouseClosing(period, attempt.previous_period, settings, folder, ledger)
    builder = Builder(module, closing, attempt.closing_id, say)
    try:
        _take_inputs(builder, arrivals)
        _require_sound_sources(builder)
        before_steps()
        with recording_rules() as rules:
            _build(builder)
    except (RegcloseError, OSError) as error:
        _finish(builder, attempt, failure=str(error), cause=error)
    except BaseException as error:
        cause = f" {error!r}" if isinstance(error, Exception) else ""  # A signal needs no name.
        with suppress(RegcloseError):
            _finish(builder, attempt, failure=INTERRUPTED + cause)
        raise
    else:
        _finish(builder, replace(attempt, rules=json.dumps(rules)))
    return attempt.closing_id


def create_tables(connection: Connection, folder: Folder, module: Module) -> None:
    """Those of the module and of the modules that it reads, so that an absent one reads empty."""
    modules = (*map(folder.module, module.uses), module)
    # The views are made again, as no digest would show that one has been edited.
    results = [table.name for each in modules for table in each.tables]
    raw = [contract.raw for each in modules for contract in each.inputs]
    existing = columns_of(connection, [*raw, *results, *map(archive_name, results)])
    create_or_widen(connection, modules, existing)


def _take_inputs(builder: Builder, arrivals: Arrivals) -> None:
    """Validates every file, so that one run reports all that is wrong with a delivery."""
    module, closing = builder.module, builder.closing
    misnamed, unread = unread_files(closing.folder, module, closing.period)
    closing.warnings.extend(unread)
    faults = [*misnamed, *arrivals.missing(closing.period)]
    stop_on_failed([], _sequence_faults(builder, arrivals, faults))
    refused: set[str] = set()
    store = ExtractStore(closing.folder)
    for contract in module.inputs:
        try:
            arrival = arrivals.find(contract, closing.period)
        except DataError as error:
            faults.append(str(error))
            arrival = None
        # Against an input that was refused, every reference would look broken.
        if not refused.isdisjoint(reference.input for reference in contract.references):
            refused.add(contract.name)
        elif arrival is None:
            builder.forget([contract.relation])
        elif not _accept(builder, contract, arrival, store):
            refused.add(contract.name)
    stop_on_failed(builder.checks, faults)


def _require_sound_sources(builder: Builder) -> None:
    """What it reads of other closings must be as they left it."""
    closing = builder.closing
    sources = closing.ledger.read_by(builder.module.reads, closing.period, closing.previous_period)
    with closing.folder.warehouse.read() as connection:
        altered = [
            f"{each.relation} {label(each.period)} is not as its closing wrote it. Run "
            f"{closing.folder.owner(each.relation).name} {label(each.period)} again first; if it "
            "is approved, reopen it or restore a backup."
            for each in sources
            if (each.period != closing.period or each.relation not in builder.module.contracts)
            and is_as_recorded(connection, each) is False
        ]
    stop_on_failed([], altered)


def _build(builder: Builder) -> None:
    try:
        builder.run_steps()
    except DataError as error:
        if advice := broken_chain(builder.closing.ledger, builder.module, builder.closing.period):
            raise DataError(f"{error}\n{advice}") from None
        raise


def _sequence_faults(builder: Builder, arrivals: Arrivals, others: list[str]) -> list[str]:
    module, period, before = builder.module, builder.closing.period, builder.closing.previous_period
    first = arrivals.first_closing
    if first and period < first and builder.closing.settings.first_closing:
        return [f"{label(period)} is before first_closing, {label(first)}, in [{module.name}]."]
    if module.rolls_forward and before and (module.name, before) not in arrivals.ledger.computed:
        return [
            *others,
            f"The previous closing, {label(before)}, is not computed, and {label(period)} opens "
            f"from it. Close it first, or set first_closing in [{module.name}].",
        ]
    return []


def _accept(builder: Builder, contract: Input, arrival: Arrival, store: ExtractStore) -> bool:
    closing, source = builder.closing, arrival.source
    folder = closing.folder
    if not isinstance(source, Delivery):
        module, period = builder.module, closing.period
        if isinstance(source, Recipe):
            builder.say(f"Running {source.name}")
            receipt = take_prepared(folder, module, contract, source, period, store)
        else:
            builder.say(f"Reading inputs/{label(arrival.period)}/{source.name}")
            receipt = intake.take_delivery(folder, module, contract, source, arrival.period, period)
            if unused := folder.preparation(contract, period):
                closing.warn(f"{source.name} was delivered, so {unused.name} was not run.")
        builder.checks += receipt.checks
        if receipt.delivery_id is None or any(check.stops for check in receipt.checks):
            return False
        delivery_id = receipt.delivery_id
    else:
        with folder.warehouse.read() as connection:
            if is_as_loaded(connection, source.delivery_id) is False:
                raise DataError(
                    f"The stored rows of {source.file} have been changed since they were loaded, "
                    "and the file is no longer there. Put its period's folder back, and run again."
                )
        closing.warn(f"{source.file} is no longer there; its stored delivery was used.")
        delivery_id = source.delivery_id

    with folder.warehouse.write() as connection, transaction(connection):
        ((row_count, *identity),) = connection.execute(
            "select row_count - set_aside_rows, delivery_id, period, file, sha256, settings "
            "from ops.deliveries where delivery_id = ?",
            [delivery_id],
        ).fetchall()
        delivery = closing.ledger.deliveries[delivery_id] = Delivery(*identity)
        content = digest(delivery.sha256 + delivery.settings)
        builder.record(connection, contract.relation, row_count, content, delivery_id)
    return True


def _finish(
    builder: Builder, attempt: Attempt, failure: str | None = None, cause: Exception | None = None
) -> None:
    closing, own_id = builder.closing, {"closing_id": attempt.closing_id}
    notes = [("warning", message) for message in dict.fromkeys(closing.warnings)]
    if failure is None:
        notes += _what_was_left_out(builder)
    checks = [own_id | each.as_stored(closing.folder.path) for each in builder.checks]
    try:
        with closing.folder.warehouse.write() as connection, transaction(connection):
            append_all(connection, "ops.checks", checks)
            append_all(
                connection, "ops.notes", [own_id | {"kind": k, "message": e} for k, e in notes]
            )
            if failure is None:
                conclude(connection, attempt, "computed", None)
            else:
                undo(connection, closing.ledger, attempt, failure)
            archive.prune(connection, builder.module, closing.period)
    except RegcloseError:
        # The warehouse is full or held. The first error says why, and the next run undoes.
        if cause:
            raise cause from None
        raise


def _what_was_left_out(builder: Builder) -> list[tuple[str, str]]:
    module = builder.module
    used = {
        read.relation
        for step in module.steps
        if step.tables[0].name in builder.built
        for read in step.reads_with_checks
    }
    notes = []
    for contract in module.inputs:
        if contract.relation not in builder.built and contract.need == "part":
            notes.append(("skipped", contract.name))
        elif contract.relation in builder.built - used and not contract.standing:
            notes.append(("warning", f"{builder.closing.where(contract)} feeds no figure."))
    return notes
