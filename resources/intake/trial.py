"""Validates a file in a scratch warehouse, leaving the reporting folder's as it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from regclose.errors import DataError
from resources.declarations.contracts import CheckOutcome, Input
from resources.declarations.module import Module
from resources.folder import landing
from resources.folder.layout import Folder
from resources.folder.stacks import stack_in
from resources.intake import register
from resources.intake.checks import validation
from resources.intake.checks.row_rules import find_faults
from resources.intake.checks.suites import suite_of
from resources.intake.checks.verdict import Tally, listed_faults, weigh
from resources.intake.extracts.ingredients import Recipe
from resources.intake.extracts.preparing import gather
from resources.intake.extracts.store import ExtractStore
from resources.intake.scope import Scope, scope_of
from resources.intake.supply import Files, Supply
from resources.warehouse.database import Warehouse
from resources.warehouse.input_tables import prepare
from resources.warehouse.statements import Connection, transaction

MOST_FAULTS_LISTED = 1000


@dataclass(frozen=True)
class RowFault:
    line: int
    column: str | None
    """Our name for it; None where the fault is the whole row's."""
    value: str | None
    reason: str
    """Completes a sentence that starts with the value."""
    file: str


@dataclass(frozen=True)
class Trial:
    outcomes: list[CheckOutcome]
    """Those that a closing would give, but for movements since the previous one."""
    tally: Tally | None = None
    """None when the file could not be read at all."""
    faults: tuple[RowFault, ...] = ()
    """The first ones, by line."""

    @property
    def passed(self) -> bool:
        return not any(each.stops for each in self.outcomes)


def try_file(
    folder: Folder,
    module: Module,
    contract: Input,
    file: Path,
    period: date | None,
    faults_file: Path,
) -> list[CheckOutcome]:
    return examine(folder, module, contract, file, period, faults_file).outcomes


def examine(
    folder: Folder,
    module: Module,
    contract: Input,
    file: Path,
    period: date | None,
    faults_file: Path,
    shown_as: str = "",
) -> Trial:
    """Every fault is written to `faults_file`, if there is any. `shown_as` names `file`."""
    with _scratch(folder) as (connection, directory):
        scope = scope_of(folder, module, contract, shown_as or str(file), period, period, directory)
        return _examine(connection, folder, module, scope, file, faults_file)


def examine_recipe(
    folder: Folder, module: Module, contract: Input, recipe: Recipe, period: date, faults_file: Path
) -> Trial:
    """The faults of an extract are written beside `faults_file`."""
    with _scratch(folder) as (connection, directory):
        scope = scope_of(folder, module, contract, recipe.name, period, period, directory)
        gathered = gather(connection, ExtractStore(folder, faults_file.parent), scope, recipe)
        if refusal := gathered.refusal:
            return Trial([refusal])
        trial = _examine(connection, folder, module, gathered.scope, gathered.supply, faults_file)
        return replace(trial, outcomes=list(gathered.reported_with(trial.outcomes)))


@contextmanager
def _scratch(folder: Folder) -> Iterator[tuple[Connection, Path]]:
    with TemporaryDirectory(prefix="regclose-") as directory:
        warehouse = Warehouse(Path(directory) / "trial.duckdb", folder.warehouse.settings)
        with warehouse.write() as connection:
            yield connection, Path(directory)


def _examine(
    connection: Connection,
    folder: Folder,
    module: Module,
    scope: Scope,
    source: Path | Supply,
    faults_file: Path,
) -> Trial:
    suite = suite_of(folder, scope.contract)
    try:
        delivery_id, remarks = _load(connection, scope, source)
    except (DataError, OSError) as error:
        return Trial([validation.unreadable(scope, error)])
    beside = source if isinstance(source, Path) else None
    targets, unchecked = _targets(connection, folder, module, scope, beside)
    find_faults(connection, scope, delivery_id, targets)
    verdict = weigh(connection, scope)
    register.record_faults(connection, scope, delivery_id, verdict.tally)
    first = validation.check_row_rules(
        connection, scope, verdict, faults_file, str(faults_file), remarks
    )
    listed = listed_faults(connection) if verdict.tally.faulty_rows else ()
    faults = tuple(RowFault(*each) for each in islice(listed, MOST_FAULTS_LISTED))
    if not first.passed:
        return Trial([first], verdict.tally, faults)
    rows = scope.rows(delivery_id, without_faulty=verdict.leaves_rows_out)
    remarks = [*verdict.warnings, *remarks, *unchecked]
    others = validation.check_kept_rows(connection, scope, rows, suite, remarks)
    return Trial([first, *others], verdict.tally, faults)


def _load(connection: Connection, scope: Scope, source: Path | Supply) -> tuple[int, list[str]]:
    if isinstance(source, Path):
        source = Files.as_they_are(None, stack_in(source, scope.contract, scope.settings))
    with transaction(connection):
        prepare(connection, scope.contract, {})
        delivery_id = register.next_delivery_id(connection)
        register.load_delivery(connection, scope, delivery_id, source)
    return delivery_id, register.remarks_on(connection, delivery_id)


def _targets(
    connection: Connection, folder: Folder, module: Module, scope: Scope, file: Path | None
) -> tuple[dict[str, str], list[str]]:
    """The rows of the inputs that the file refers to, and a remark on each that is not at hand."""
    targets, unchecked = {}, []
    referred = {reference.input for reference in scope.contract.references}
    for contract in (each for each in module.inputs if each.name in referred):
        found = _file_of(folder, contract, file, scope.period)
        reason = "there is no such file beside it"
        if preparation := folder.preparation(contract, scope.period or date.max):
            reason = f"it is made by {preparation.name}, and only a closing runs both"
        elif found:
            path, period = found
            its_scope = scope_of(folder, module, contract, str(path), period, period, scope.scratch)
            try:
                targets[contract.name] = its_scope.rows(_load(connection, its_scope, path)[0])
                continue
            except (DataError, OSError):
                reason = f"{path} cannot be read"
        unchecked.append(f"its references to {contract.name} were not checked: {reason}.")
    return targets, unchecked


def _file_of(
    folder: Folder, contract: Input, beside: Path | None, period: date | None
) -> tuple[Path, date | None] | None:
    for path in sorted(beside.parent.iterdir()) if beside else ():
        if contract.is_named(path) and path.suffix.lower() in landing.EXTENSIONS:
            return path, period
    for each in reversed(landing.landed_periods(folder)) if period else ():
        applies = period and (each == period or (contract.standing and each < period))
        if applies and (paths := landing.files_of(folder, contract, each)):
            return paths[0], each
    return None
