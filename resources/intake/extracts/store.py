"""Stores an extract as a delivery of its own, and checks its rows."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from regclose.errors import DataError
from resources.declarations.contracts import CheckOutcome
from resources.declarations.sections import digest
from resources.folder.layout import Folder
from resources.intake import places, register
from resources.intake.checks import validation
from resources.intake.checks.row_rules import find_faults
from resources.intake.checks.verdict import weigh
from resources.intake.extracts.ingredients import Ingredient, remember_answer
from resources.intake.scope import Scope
from resources.intake.supply import Files, Supply
from resources.warehouse.input_tables import create_or_widen_extract
from resources.warehouse.integrity import is_as_loaded
from resources.warehouse.run_history import Delivery
from resources.warehouse.statements import Connection, transaction

if TYPE_CHECKING:
    from resources.warehouse.digests import Digest


@dataclass(frozen=True)
class Stored:
    outcome: CheckOutcome
    delivery: Delivery | None = None
    """None when it was refused."""
    warnings: tuple[str, ...] = ()


class _Absent:
    sha256 = digest("")

    def load(
        self, connection: Connection, scope: Scope, delivery_id: int, digest: "Digest"
    ) -> list[str]:
        return []


@dataclass
class ExtractStore:
    """Takes each extract once, so that all the inputs of a closing see the same rows."""

    folder: Folder
    trial: Path | None = None
    """For a trial in a scratch warehouse, where the lists of faulty rows go."""
    _taken: dict[tuple[str, date], Stored] = field(default_factory=dict)

    def take(self, connection: Connection, ingredient: Ingredient, user: Scope) -> Stored:
        """`user` is the input that reads it."""
        key = (ingredient.contract.name, ingredient.period)
        scope = replace(
            user,
            contract=ingredient.contract,
            settings=ingredient.settings,
            file_name=ingredient.name,
            file_period=ingredient.period,
        )
        if key not in self._taken:
            try:
                self._taken[key] = self._take(connection, ingredient, scope)
            except (DataError, OSError) as error:
                self._taken[key] = Stored(validation.unreadable(scope, error))
        return self._taken[key]

    def _take(self, connection: Connection, ingredient: Ingredient, scope: Scope) -> Stored:
        source = ingredient.source
        if isinstance(source, Delivery):
            if not is_as_loaded(connection, source.delivery_id):
                raise DataError(
                    "its stored rows have been changed since they were loaded, and the file is no "
                    "longer there. Put its period's folder back, and run again."
                )
            used = f"{source.file} is no longer there; its stored delivery was used."
            return Stored(
                validation.outcome(scope, validation.ROW_RULES, True, ""), source, (used,)
            )
        with ExitStack() as stack:
            supply: Supply = _Absent()
            if source:
                supply = Files.as_they_are(None if self.trial else self.folder, source)
            elif ingredient.settings.database:
                from resources.intake.extracts.databases import fetch  # Slow to import.

                spool = stack.enter_context(TemporaryDirectory(dir=scope.scratch))
                supply, answer = fetch(ingredient, Path(spool))
                if answer and not self.trial:
                    remember_answer(self.folder, ingredient, answer)
                    scope = replace(scope, grounds={"ready_answer": answer})
            with transaction(connection):
                return self._store(connection, ingredient, scope, supply)

    def _store(
        self, connection: Connection, ingredient: Ingredient, scope: Scope, supply: Supply
    ) -> Stored:
        known = register.same_delivery(connection, scope, supply.sha256)
        known = known if known and is_as_loaded(connection, known) else None
        delivery_id = known or register.next_delivery_id(connection)
        scope = replace(scope, contract=replace(ingredient.contract, delivery_id=delivery_id))
        if not known:
            register.load_delivery(connection, scope, delivery_id, supply)
            create_or_widen_extract(connection, scope.contract)  # Even if it had no file.
        find_faults(connection, scope, delivery_id, {})
        verdict = weigh(connection, scope)
        if not known:
            register.record_faults(connection, scope, delivery_id, verdict.tally)

        remarks = register.remarks_on(connection, delivery_id)
        directory = self.trial or self.folder.outputs(ingredient.period) / "checks"
        outcome = validation.report_faults(
            connection, scope, verdict, delivery_id, directory, self.folder.path, remarks
        )
        if not outcome.passed:
            return Stored(outcome)
        remarks += places.fewer_parts(connection, delivery_id, _earlier(connection, scope))
        row = "select delivery_id, period, file, sha256, settings from ops.deliveries"
        (found,) = connection.execute(f"{row} where delivery_id = {delivery_id:d}").fetchall()
        warnings = (f"{scope.file_name}: {each}" for each in (*verdict.warnings, *remarks))
        return Stored(outcome, Delivery(*found), tuple(warnings))


def _earlier(connection: Connection, scope: Scope) -> int | None:
    """The last delivery of the same extract for an earlier period."""
    query = "select arg_max(delivery_id, (period, delivery_id)) from ops.deliveries"
    ((found,),) = connection.execute(
        f"{query} where input = ? and period < ?", [scope.contract.section, scope.file_period]
    ).fetchall()
    return found and int(found)
