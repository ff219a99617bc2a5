"""Takes the closings of one command in turn, and says what becomes of each."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Protocol
from uuid import uuid4

from assets.orders import Closed, Order, Say, carry_out
from assets.outputs import has_pack, mend_outputs, write_outputs
from pipelines import planning
from pipelines.cli.commands.progress import Bar
from pipelines.cli.commands.terminal import say, warn
from pipelines.planning import Target
from regclose.errors import RegcloseError
from resources.closing.freshness import Overview
from resources.closing.outcome import Outcome
from resources.control.written_files import file_faults
from resources.declarations.module import Module
from resources.declarations.periods import label
from resources.folder.layout import Folder
from resources.folder.locks import exclusive
from resources.folder.placement import check_place
from resources.orchestration.unrecorded import unrecorded_mark


class Runner(Protocol):
    def run(self, order: Order, work: Callable[[Say], Closed]) -> Closed:
        """Does the work, and gives Dagster a run for it."""


@dataclass
class Series:
    overview: Overview
    """As it was before the first closing."""
    runner: Runner
    bar: Bar
    prepared_by: str
    keep_settled: bool
    quiet: bool
    latest: dict[str, date] = field(default_factory=dict)
    """The last period that stands, for each module."""
    failed: list[Target] = field(default_factory=list)
    unwritten: list[Target] = field(default_factory=list)
    _said: set[str] = field(default_factory=set)

    def close(self, plan: Sequence[Target]) -> None:
        folder = self.overview.folder
        with folder.warehouse.kept_open():
            for _, together in groupby(enumerate(plan, 1), key=lambda entry: entry[1][1]):
                self._close_period(dict(together), len(plan))

    def _close_period(self, targets: dict[int, Target], total: int) -> None:
        """The period's pack holds every module, so only the last to run writes it."""
        folder = self.overview.folder
        last = max((n for n, each in targets.items() if self._will_write_pack(each)), default=0)
        without_pack: Target | None = None
        for number, target in targets.items():
            self.bar.start(number - 1, named([target]))
            folder.warehouse.make_way()
            heading = f"[{number}/{total}] {named([target])}"
            has_run = self._is_to_run(target, heading) and self._run(target, heading, number < last)
            if has_run and has_pack(folder, target[0]):
                without_pack = target if number < last else None
        if without_pack and _writing(write_outputs, folder, without_pack) is None:
            self.unwritten.append(without_pack)

    def _will_write_pack(self, target: Target) -> bool:
        module, period = target
        is_left = (module.name, period) in self.overview.ledger.approved or self._was_done(target)
        return has_pack(self.overview.folder, module) and not is_left

    def _is_to_run(self, target: Target, heading: str) -> bool:
        module, period = target
        needed = planning.prerequisites(self.overview, *target) if self.failed else []
        if (module.name, period) in self.overview.ledger.approved:
            self._leave(target, heading, "approved, left as it is")
        elif blockers := [each for each in needed if each in self.failed]:
            say(f"{heading}: not run, as {named(blockers[:1])} is not closed", style="red")
            self.failed.append(target)
        # Judged again, since a closing made earlier in this run may be one that it reads.
        elif self._was_done(target) and planning.is_settled(Overview(self.overview.folder), target):
            self._leave(target, heading, "up to date")
            self.latest[module.name] = period
        else:
            return True
        return False

    def _was_done(self, target: Target) -> bool:
        module, period = target
        return (
            self.keep_settled
            and planning.is_settled(self.overview, target)
            and not unrecorded_mark(self.overview.folder, module.name, period).exists()
        )

    def _leave(self, target: Target, heading: str, reason: str) -> None:
        has_faults = file_faults(self.overview, *target)
        written = mend(self.overview.folder, target, heading) if has_faults else False
        if written is None:
            self.unwritten.append(target)
        elif not written:
            self.bar.routine(f"{heading}: {reason}")

    def _run(self, target: Target, heading: str, pack_follows: bool) -> bool:
        (module, period), started = target, time.monotonic()
        order = Order(module.name, period, str(uuid4()), self.prepared_by, pack_follows)

        def work(log: Say) -> Closed:
            def tell(message: str) -> None:
                log(message)
                self.bar.hear(message)

            return carry_out(self.overview.folder, order, tell)

        unrecorded_mark(self.overview.folder, module.name, period).touch()
        closed = self.runner.run(order, work)
        if closed.failure is not None or closed.outcome is None:
            say(f"{heading}: failed", style="red")
            say(closed.failure or "", style="red", stderr=True)
            self.failed.append(target)
            return False
        self.bar.routine(f"{heading}: closed in {time.monotonic() - started:.1f} s")
        self.latest[module.name] = period
        if not self.quiet:
            self._report(closed.outcome)
        return True

    def _report(self, outcome: Outcome) -> None:
        if outcome.warnings or outcome.prepared:
            self.bar.name_the_closing()
        for counts in outcome.prepared:
            say(f"  {counts}", style="dim")
        if outcome.skipped:
            skipped = f"  Skipped, as never delivered: {', '.join(outcome.skipped)}"
            if skipped not in self._said:
                say(skipped, style="dim")
                self._said.add(skipped)
        for warning in outcome.warnings:
            warn(f"  Warning: {warning}")


def mend(folder: Folder, target: Target, heading: str) -> bool | None:
    """Whether a closing lacked files, which are now written; None if they could not be."""
    written = _writing(mend_outputs, folder, target, heading)
    if written:
        say(f"{heading}: files written from the stored figures")
    return written


def _writing(
    write: Callable[[Folder, Module, date], object],
    folder: Folder,
    target: Target,
    heading: str = "",
) -> bool | None:
    try:
        check_place(folder, lambda _: None)
        with exclusive(folder, f"the files of {named([target])}", warn):
            return bool(write(folder, *target))
    except (RegcloseError, OSError) as error:
        say(f"{heading or named([target])}: {error}", style="red", stderr=True)
        return None


def named(targets: Sequence[Target]) -> str:
    return ", ".join(f"{module.name} {label(period)}" for module, period in targets)
