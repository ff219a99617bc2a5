"""`regclose run`: the same Dagster jobs as the UI launches, one after another."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from pathlib import Path

from pipelines import planning
from pipelines.cli.commands.paperwork import Paperwork
from pipelines.cli.commands.progress import progress_bar
from pipelines.cli.commands.series import Runner, Series
from pipelines.cli.commands.terminal import print_table, say, warn
from pipelines.planning import Target, in_words
from pipelines.recorder import recorder
from regclose.errors import DataError, UsageError
from resources.closing.deadlines import today
from resources.closing.freshness import Overview
from resources.closing.outcome import Outcome, read_outcome
from resources.control.identity import login_name
from resources.declarations.periods import label
from resources.folder.copies import refresh_analyst_copy
from resources.folder.landing import data_files
from resources.folder.layout import Folder
from resources.folder.locks import exclusive
from resources.folder.placement import check_place
from resources.intake.slow_imports import LONG_READ_BYTES
from resources.orchestration.webhook import report_failure
from resources.warehouse.database import WarehouseError
from resources.warehouse.run_history import read_history

FEWEST_FOR_A_RECORDER = 3


@contextmanager
def telling_the_webhook(folder: Folder) -> Iterator[None]:
    """Of what stops a run outside any closing; a closing reports its own failure."""
    try:
        yield
    except WarehouseError as error:
        if trouble := report_failure(folder, "", "", "", str(error)):
            warn(trouble)
        raise


def run_period(folder: Folder, names: Sequence[str], period: date, by: str | None) -> None:
    overview = Overview(folder)
    targets = planning.for_period(overview, [*map(folder.module, names)], period)
    locked = [
        module.name for module, _ in targets if (module.name, period) in overview.ledger.approved
    ]
    if locked and (names or len(locked) == len(targets)):
        raise DataError(
            f"{locked[0]} {label(period)} is approved, so it is locked. To restate it: "
            f'regclose reopen {locked[0]} --period {label(period)} --reason "..."'
        )
    _say_who_waits(overview, names, targets)
    run_targets(overview, targets, by)


def run_range(
    folder: Folder,
    names: Sequence[str],
    first: date,
    last: date,
    by: str | None,
    force: bool,
    quiet: bool = False,
) -> None:
    overview = Overview(folder)
    targets = planning.for_range(overview, [*map(folder.module, names)], first, last)
    if not targets:
        raise DataError(f"No closing from {label(first)} to {label(last)} has files in inputs/.")
    _say_who_waits(overview, names, targets)
    run_targets(overview, targets, by, keep_settled=not force, quiet=quiet)


def run_stale(folder: Folder, names: Sequence[str], by: str | None) -> None:
    overview = Overview(folder)
    chosen = [*map(folder.module, names)]
    targets, lacking = planning.stale(overview, chosen), planning.lacking_files(overview, chosen)
    paperwork = Paperwork(folder)
    for target in lacking:
        paperwork.mend(target, in_words([target]))
    if targets:
        run_targets(overview, targets, by)
    else:
        say("No figure is stale." if lacking else "Nothing is stale.")
        if folder.is_writable:
            _refresh_copy(folder)
    if paperwork.unwritten:
        raise DataError(f"Not written: the files of {in_words(paperwork.unwritten)}.")


def _say_who_waits(overview: Overview, names: Sequence[str], targets: Sequence[Target]) -> None:
    listed, running = overview.folder.settings.general.modules, {e.name for e, _ in targets}
    waiting = [e for e in listed if e not in running and not overview.arrivals[e].periods]
    if waiting and not names:
        warn(f"Not run, as no file has been delivered for them yet: {', '.join(waiting)}")


def run_targets(
    overview: Overview,
    targets: Sequence[Target],
    by: str | None,
    keep_settled: bool = False,
    quiet: bool = False,
) -> None:
    """A failure stops the closings that read it; all the others still run.

    `quiet` leaves the warnings to the report.
    """
    folder = overview.folder
    plan = planning.with_upstream(overview, targets)
    if plan[-1][1].replace(day=1) > today(folder):
        raise UsageError(f"{label(plan[-1][1])} has not begun, so it cannot be closed.")
    check_place(folder, warn)
    paperwork = Paperwork(folder)
    with _runs(folder, plan) as runs:
        with progress_bar(len(plan)) as bar:
            series = Series(overview, runs, paperwork, bar, by or login_name(), keep_settled, quiet)
            series.close(plan)
        if series.latest:
            _wrap_up(folder, series.latest)
        if series.latest or not series.failed:
            _refresh_copy(folder)
    if unfinished := series.failed + paperwork.unwritten:
        raise DataError(f"Not finished: {in_words(unfinished)}. No stored figure was lost.")


def _runs(folder: Folder, plan: Sequence[Target]) -> AbstractContextManager[Runner]:
    """A short command stays in one process, as does a program that has loaded Dagster anyway."""
    files = (file for period in {e for _, e in plan} for file in data_files(folder, period))
    is_long = len(plan) >= FEWEST_FOR_A_RECORDER or sum(map(_size, files)) > LONG_READ_BYTES
    if is_long and "dagster" not in sys.modules:
        return recorder(folder, plan)
    from pipelines.definitions.runs import dagster_runs

    return dagster_runs(folder, plan)


def _size(file: Path) -> int:
    return file.stat().st_size if file.is_file() else 0


def _wrap_up(folder: Folder, latest: Mapping[str, date]) -> None:
    with folder.warehouse.read() as connection:
        ledger = read_history(connection)
        standing = (ledger.computed[closing].closing_id for closing in latest.items())
        outcomes = [read_outcome(connection, folder, each, ledger) for each in standing]
    _print_figures(folder, outcomes)
    if stale := planning.stale(Overview(folder, ledger), []):
        warn(f"Stale: {in_words(stale)}. To recompute: regclose run --stale")


def _refresh_copy(folder: Folder) -> None:
    with exclusive(folder, "a copy of the warehouse", warn):
        if trouble := refresh_analyst_copy(folder):
            warn(trouble)


def _print_figures(folder: Folder, outcomes: Sequence[Outcome]) -> None:
    rows = [
        (outcome.attempt.module, label(outcome.attempt.period), figure.headline.label, figure)
        for outcome in outcomes
        for figure in outcome.figures
    ]
    if rows:
        order, width = list(folder.modules), max(len(str(row[-1])) for row in rows)
        rows.sort(key=lambda row: order.index(row[0]))
        say()
        print_table(
            ("Module", "Period", "Figure", "Value".rjust(width)),
            [(*row[:-1], str(row[-1]).rjust(width)) for row in rows],
        )
