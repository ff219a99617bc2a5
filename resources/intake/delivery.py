"""Takes one delivered file into the warehouse and says whether a closing may use it."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from regclose import __version__
from regclose.errors import DataError
from resources.declarations.contracts import Check, CheckOutcome, Input
from resources.declarations.module import Module
from resources.declarations.periods import label, previous_closing
from resources.declarations.queries import parameters_of
from resources.declarations.sections import digest
from resources.folder.layout import Folder
from resources.folder.stacks import Stack, stack_in
from resources.intake import places, register
from resources.intake.checks import validation
from resources.intake.checks.row_rules import find_faults, rules_of
from resources.intake.checks.suites import Expectation, suite_of
from resources.intake.checks.verdict import Verdict, weigh
from resources.intake.register import Receipt
from resources.intake.scope import Scope, scope_of
from resources.intake.supply import Files, Supply
from resources.warehouse.input_tables import prepare
from resources.warehouse.integrity import is_as_loaded
from resources.warehouse.statements import Connection, columns_of, transaction

__all__ = ["CHECKS", "Receipt", "prepare", "take", "take_delivery"]

CHECKS: tuple[Check, ...] = (validation.ROW_RULES, validation.EXPECTATIONS, validation.WARNINGS)
DATA_DOCS = "outputs/data-docs/{}/{}-delivery-{}.html"


@dataclass(frozen=True)
class _Found:
    """A file, and what the warehouse holds that bears on it."""

    known_id: int | None
    """The delivery that loaded the same file in the same way, if its rows are still as loaded."""
    previous_id: int | None
    """The delivery that the previous closing accepted."""
    previous_rows: str
    target_ids: dict[str, int | None]
    """The delivery of each input that its rows refer to."""
    target_rows: dict[str, str]


def take_delivery(
    folder: Folder,
    module: Module,
    contract: Input,
    file: Path | Stack,
    file_period: date,
    period: date,
) -> Receipt:
    """A bad file is a failed check, not an exception."""
    where = f"inputs/{label(file_period)}"
    scope = scope_of(
        folder, module, contract, f"{where}/{file.name}", file_period, period, folder.state
    )
    try:
        stack = file if isinstance(file, Stack) else stack_in(file, contract, scope.settings)
        files = Files.as_they_are(folder, stack)
    except (DataError, OSError) as error:
        return Receipt(None, 0, (validation.unreadable(scope, error),))
    return take(
        folder, replace(scope, file_name=f"{where}/{stack.name}"), files, file_period, period
    )


def take(folder: Folder, scope: Scope, supply: Supply, file_period: date, period: date) -> Receipt:
    """Find, load, check, accept."""
    contract = scope.contract
    try:
        suite = suite_of(folder, contract)
    except DataError as error:
        return Receipt(
            None, 0, (validation.outcome(scope, validation.EXPECTATIONS, False, str(error)),)
        )

    with folder.warehouse.write() as connection:
        try:
            # Find: the same file may have been loaded, and have passed the same checks.
            found = _find(connection, scope, supply.sha256, period)
            if receipt := _passed_before(connection, folder, scope, suite, found):
                return receipt

            with transaction(connection):
                delivery_id, verdict = _judge_again(connection, scope, found)
                if verdict is None:
                    # Load: whatever its format, it becomes typed rows of raw.<input>, or faults.
                    existing = columns_of(connection, [contract.raw, contract.relation])
                    prepare(connection, contract, existing)
                    register.load_delivery(connection, scope, delivery_id, supply)

                    # Check: first each row, then the rows that are kept, together.
                    find_faults(connection, scope, delivery_id, found.target_rows)
                    verdict = weigh(connection, scope)
                    register.record_faults(connection, scope, delivery_id, verdict.tally)
            lists = folder.outputs(file_period) / "checks"
            remarks = register.remarks_on(connection, delivery_id)
            checks = [
                validation.report_faults(
                    connection, scope, verdict, delivery_id, lists, folder.path, remarks
                )
            ]
            if verdict.passed:
                page = folder.path / DATA_DOCS.format(
                    label(file_period), contract.name, delivery_id
                )
                checks += _check_kept_rows(
                    connection, scope, suite, found, verdict, delivery_id, page
                )
        except (DataError, OSError) as error:
            if isinstance(error, OSError) and not _is_delivered(folder, error):
                raise
            return Receipt(None, 0, (validation.unreadable(scope, error),))

        # Accept: with this receipt, the closing shows the rows in staged.<input>.
        receipt = Receipt(delivery_id, verdict.tally.kept_rows, tuple(checks))
        if not receipt.stops:
            fingerprint = _fingerprint(scope, suite, found, delivery_id)
            register.remember(connection, receipt, fingerprint, folder.path)
        return receipt


def _is_delivered(folder: Folder, error: OSError) -> bool:
    """Whether the file that failed is the sender's, rather than one of our own."""
    return Path(str(error.filename)).is_relative_to(folder.inputs)


def _find(connection: Connection, scope: Scope, sha256: str, period: date) -> _Found:
    contract, before = scope.contract, previous_closing(scope.calendar, period)
    targets = [reference.input for reference in contract.references]
    known_id = register.same_delivery(connection, scope, sha256)
    return _Found(
        known_id if known_id and is_as_loaded(connection, known_id) else None,
        register.accepted_delivery(connection, contract.name, before),
        f"from {contract.relation} where period = '{before}'",
        {name: register.accepted_delivery(connection, name, period) for name in targets},
        {name: f"from staged.{name} where period = '{period}'" for name in targets},
    )


def _fingerprint(scope: Scope, suite: list[Expectation], found: _Found, delivery_id: int) -> str:
    """Of all that the checks' outcome depends on besides the rows."""
    rules = list(rules_of(scope))
    uses_period = any(parameters_of(rule.holds) for rule in rules)
    compared_with = None if found.previous_id == delivery_id else found.previous_id
    grounds = (rules, scope.contract.key, scope.settings, suite, found.target_ids, compared_with)
    return digest(repr((__version__, scope.file_name, grounds, uses_period and scope.period)))


def _passed_before(
    connection: Connection, folder: Folder, scope: Scope, suite: list[Expectation], found: _Found
) -> Receipt | None:
    if found.known_id is None:
        return None
    fingerprint = _fingerprint(scope, suite, found, found.known_id)
    return register.recall(connection, found.known_id, fingerprint, folder.path)


def _judge_again(connection: Connection, scope: Scope, found: _Found) -> tuple[int, Verdict | None]:
    """The delivery already loaded with its verdict, or else the number of a new one.

    A corrected reference can change which rows are set aside, and the rows that a closing has
    used must never change.
    """
    if known_id := found.known_id:
        find_faults(connection, scope, known_id, found.target_rows)
        verdict = weigh(connection, scope)
        if not register.would_rewrite_history(connection, known_id):
            register.record_faults(connection, scope, known_id, verdict.tally)
            return known_id, verdict
        if not verdict.passed:
            return known_id, verdict
    return register.next_delivery_id(connection), None


def _check_kept_rows(
    connection: Connection,
    scope: Scope,
    suite: list[Expectation],
    found: _Found,
    verdict: Verdict,
    delivery_id: int,
    page: Path,
) -> list[CheckOutcome]:
    remarks = [*verdict.warnings, *register.remarks_on(connection, delivery_id)]
    remarks += places.fewer_parts(connection, delivery_id, found.previous_id)
    return validation.check_kept_rows(
        connection,
        scope,
        scope.rows(delivery_id, without_faulty=verdict.leaves_rows_out),
        suite,
        remarks,
        None if found.previous_id in (None, delivery_id) else found.previous_rows,
        page,
    )
