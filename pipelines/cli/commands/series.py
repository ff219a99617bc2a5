"""Takes the closings of one command in turn, and says what becomes of each."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Protocol
from uuid import uuid4

from assets.orders import Closed, Order, Say, carry_out
from assets.outputs import has_pack, mend_outputs
from pipelines import planning
from pipelines.cli.commands.progress import Bar
from pipelines.cli.commands.terminal import say, warn
from pipelines.planning import Target
from regclose.errors import RegcloseError
from resources.closing.freshness import Overview
from resources.closing.outcome import Outcome
from resources.control.written_files import file_faults
from resources.declarations.periods import label
from resources.folder.layout import Folder
from resources.folder.locks import exclusive
from resources.folder.placement import check_place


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
        """The period's pack holds every module, so only the last of them writes it."""
        folder = self.overview.folder
        last = max((n for n, (module, _) in targets.items() if has_pack(folder, module)), default=0)
        without_pack: list[Target] = []
        for number, target in targets.items():
            self.bar.start(number - 1, named([target]))
            folder.warehouse.make_way()
            heading = f"[{number}/{total}] {named([target])}"
            if self._is_to_run(target, heading) and self._run(target, heading, number < last):
                without_pack = [*without_pack, target] if number < last else []
        self.unwritten += [each for each in without_pack if not mend(folder, each)]

    def _is_to_run(self, target: Target, heading: str) -> bool:
        module, period = target
        needed = planning.prerequisites(self.overview, *target) if self.failed else []
        if (module.name, period) in self.overview.ledger.approved:
            self._leave(target, heading, "approved, left as it is")
        elif blockers := [each for each in needed if each in self.failed]:
            say(f"{heading}: not run, as {named(blockers[:1])} is not closed", style="red")
            self.failed.append(target)
        elif self.keep_settled and self._is_settled(target):
            self._leave(target, heading, "up to date")
            self.latest[module.name] = period
        else:
            return True
        return False

    def _is_settled(self, target: Target) -> bool:
        """Judged again, since a closing made earlier in this run may be one that it reads."""
        return planning.is_settled(self.overview, target) and planning.is_settled(
            Overview(self.overview.folder), target
        )

    def _leave(self, target: Target, heading: str, reason: str) -> None:
        if not file_faults(self.overview, *target):
            self.bar.routine(f"{heading}: {reason}")
        elif not mend(self.overview.folder, target, heading):
            self.unwritten.append(target)

    def _run(self, target: Target, heading: str, pack_follows: bool) -> bool:
        (module, period), started = target, time.monotonic()
        order = Order(module.name, period, str(uuid4()), self.prepared_by, pack_follows)

        def work(log: Say) -> Closed:
            def tell(message: str) -> None:
                log(message)
                self.bar.hear(message)

            return carry_out(self.overview.folder, order, tell)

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


def mend(folder: Folder, target: Target, heading: str = "") -> bool:
    """Writes a closing's files from its stored figures; False if they could not be.

    Without a heading, only a failure is said.
    """
    try:
        check_place(folder, lambda _: None)
        with exclusive(folder, f"the files of {named([target])}", warn):
            mend_outputs(folder, *target)
    except (RegcloseError, OSError) as error:
        say(f"{heading or named([target])}: {error}", style="red", stderr=True)
        return False
    if heading:
        say(f"{heading}: files written from the stored figures")
    return True


def named(targets: Sequence[Target]) -> str:
    return ", ".join(f"{module.name} {label(period)}" for module, period in targets)
