"""Runs a suite with Great Expectations, inside DuckDB. Importing this takes seconds."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from resources.intake.checks.metric_plans import BATCH, RESULT_FORMAT, validate_planned

os.environ["GX_ANALYTICS_ENABLED"] = "false"

from great_expectations.core.batch import Batch
from great_expectations.core.batch_spec import SqlAlchemyDatasourceBatchSpec
from great_expectations.exceptions import ExpectationNotFoundError
from great_expectations.execution_engine import SqlAlchemyExecutionEngine
from great_expectations.expectations.registry import (
    get_expectation_impl,
    list_registered_expectation_implementations,
)
from great_expectations.validator.validator import Validator

from regclose.errors import DataError
from resources.declarations.sections import suggestion
from resources.intake.checks.sql_dialect import VIEW, engine_on
from resources.intake.checks.suites import EXPECTATIONS_FILE, Expectation
from resources.intake.checks.verdict import counted
from resources.warehouse.statements import Connection

# Its failures come back as results, which are reported; its log only repeats them as tracebacks.
logging.getLogger("great_expectations").setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Result:
    expectation: Expectation
    failure: str | None
    raised: bool
    validation: Any
    """Great Expectations' own result, for Data Docs."""

    @property
    def stops(self) -> bool:
        """One that could not be evaluated is an error, whatever its severity."""
        return self.failure is not None and (self.expectation.blocking or self.raised)


def validate(
    connection: Connection, rows: str, suite: Sequence[Expectation], is_empty: bool
) -> list[Result]:
    users = {n: configuration(each, n) for n, each in enumerate(suite) if each.is_users}
    # A nil return has no mean or maximum to be out of bounds.
    applying = [n for n, e in enumerate(suite) if not (is_empty and "column" in e.arguments)]
    own = [position for position in applying if position not in users]
    connection.execute(f"create or replace temp view {VIEW} as {rows}")
    engine = SqlAlchemyExecutionEngine(engine=engine_on(connection), create_temp_table=False)
    data, _ = engine.get_batch_data_and_markers(
        SqlAlchemyDatasourceBatchSpec(table_name=VIEW, create_temp_table=False)
    )
    engine.load_batch_data(BATCH, data)
    wanted = [(suite[n].type, suite[n].arguments | _options(suite[n], n)) for n in own]
    validations = dict(zip(own, validate_planned(engine, wanted) or (), strict=False))

    # The others go one by one: metrics share a query, so one that raises would fail them all.
    for position in (each for each in applying if each not in validations):
        validator = Validator(execution_engine=engine, batches=[Batch(data=data)])
        validator.metrics_calculator.show_progress_bars = False
        one = [users.get(position) or configuration(suite[position], position)]
        # An expectation may hold the user's SQL, which must not change the warehouse.
        connection.execute("begin transaction read only")
        try:
            (validations[position],) = validator.graph_validate(one, {"catch_exceptions": True})
        finally:
            connection.rollback()
    return [_result(suite[position], validations[position]) for position in applying]


def configuration(expectation: Expectation, position: int) -> Any:
    try:
        kind = get_expectation_impl(expectation.type)
    except ExpectationNotFoundError:
        known = list_registered_expectation_implementations()
        raise DataError(
            f"{EXPECTATIONS_FILE}: unknown type {expectation.type}. "
            + suggestion(expectation.type, known)
        ) from None
    try:
        return kind(**expectation.arguments | _options(expectation, position)).configuration
    except Exception as error:  # Its validators raise several unrelated types.
        reason = " ".join(str(error).split())
        raise DataError(f"{EXPECTATIONS_FILE}: {expectation.type}: {reason}") from None


def _options(expectation: Expectation, position: int) -> dict[str, Any]:
    return {
        "meta": {"position": position},
        "severity": "critical" if expectation.blocking else "warning",
        "result_format": "BASIC" if expectation.is_users else RESULT_FORMAT,
    }


def _result(expectation: Expectation, validation: Any) -> Result:
    arguments = ", ".join(f"{name} = {value}" for name, value in expectation.arguments.items())
    title = expectation.arguments.get("description") or f"{expectation.type} ({arguments})"
    info = validation.exception_info or {}
    errors = [info] if "raised_exception" in info else list(info.values())
    for error in errors:
        if error["raised_exception"]:
            reason = str(error["exception_message"]).strip().partition("\n")[0]
            return Result(
                expectation, f"{title} could not be evaluated: {reason}", True, validation
            )
    if validation.success:
        if not expectation.is_users:
            # The contract's allow no exception, so this follows; Data Docs would say "unknown".
            validation.result["unexpected_percent"] = 0.0
        return Result(expectation, None, False, validation)
    found = validation.result
    detail = ""
    if found.get("unexpected_count") is not None:
        examples = ", ".join(map(str, found.get("partial_unexpected_list", [])[:3]))
        detail = f" on {counted(found['unexpected_count'], 'unexpected value')}"
        detail += f", such as {examples}" if examples else ""
    elif found.get("observed_value") is not None:
        detail = f": found {str(found['observed_value'])[:200]}"
    return Result(expectation, f"{title} fails{detail}.", False, validation)
