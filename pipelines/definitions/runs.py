"""Runs the closings of a command as the same Dagster jobs as the UI launches, in this process."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import dagster as dg
from filelock import FileLock
from sqlalchemy.exc import DatabaseError

from assets.materialization import FROM_COMMAND_LINE, PREPARED_BY
from assets.orders import CUT_SHORT, OWN_FAULT, Closed, Order, Say
from pipelines.definitions.instance import dagster_home, forget_superseded_runs
from pipelines.definitions.jobs import closing_definitions, job_name
from pipelines.planning import Target
from regclose.errors import RegcloseError
from resources.declarations.periods import label
from resources.folder.layout import Folder
from resources.orchestration.event_log import logging_ahead
from resources.orchestration.unrecorded import unrecorded_mark

SILENT = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


class Runs:
    def __init__(self, folder: Folder, plan: Sequence[Target], instance: dg.DagsterInstance):
        self._folder, self._instance = folder, instance
        self._definitions = closing_definitions(folder, plan, closer=self)

    def run(self, order: Order, work: Callable[[Say], Closed]) -> Closed:
        """`work` is what the run's one step does."""
        self._work, job = work, job_name(self._folder.module(order.module))
        result = self._definitions.resolve_job_def(job).execute_in_process(
            run_config=SILENT,
            instance=self._instance,
            partition_key=label(order.period),
            run_id=order.run_id,
            tags={PREPARED_BY: order.prepared_by, FROM_COMMAND_LINE: "true"},
            raise_on_error=False,
        )
        forget_superseded_runs(self._instance, job, label(order.period))
        closed = self._closed if result.success else Closed(failure=_failure(result))
        if closed.failure != CUT_SHORT:
            unrecorded_mark(self._folder, order.module, order.period).unlink(missing_ok=True)
        return closed

    def close(self, order: Order, say: Say) -> Closed:
        self._closed = self._work(say)
        return self._closed


@contextmanager
def dagster_runs(folder: Folder, plan: Sequence[Target]) -> Iterator[Runs]:
    try:
        with ExitStack() as stack:
            # Two processes must not both create Dagster's databases.
            with FileLock(folder.state / "dagster.lock"), logging_ahead():
                home = str(dagster_home(folder))
                instance = stack.enter_context(dg.DagsterInstance.from_config(home))
            yield Runs(folder, plan, instance)
    except DatabaseError as error:
        raise RegcloseError(
            f"Dagster's history in {folder.state} could not be written: {error.orig}. "
            "Check the free space; no figure is kept only there, so it can be deleted."
        ) from None


def _failure(result: dg.ExecuteInProcessResult) -> str:
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.user_failure_data:
            return failure.user_failure_data.description or ""
        if failure.error:
            if "Interrupt" in (failure.error.cls_name or ""):
                raise KeyboardInterrupt
            return f"{OWN_FAULT}\n{failure.error.cause or failure.error}"
    raise KeyboardInterrupt
