"""Takes the closings of one command in turn, and says what becomes of each."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol
from uuid import uuid4

from assets.orders import Closed, Order, Say, carry_out
from assets.outputs import has_pack
from pipelines import planning
from pipelines.cli.commands.paperwork import Paperwork
from pipelines.cli.commands.progress import Bar
from pipelines.cli.commands.terminal import say, warn
from pipelines.planning import Target, in_words
from resources.closing.freshness import Overview
from resources.closing.outcome import Outcome
from resources.control.written_files import file_faults
from resources.orchestration.unrecorded import unrecorded_mark


class Runner(Protocol):
    def run(self, order: Order, work: Callable[[Say], Closed]) -> Closed:
        """Does the work, and gives Dagster a run for it."""


@dataclass
class Series:
    overview: Overview
    """As it was before the first closing."""
    runner: Runner
    paperwork: Paperwork
    bar: Bar
    prepared_by: str
    keep_settled: bool
    quiet: bool
    latest: dict[str, date] = field(default_factory=dict)
    """The last period that stands, for each module."""
    failed: list[Target] = field(default_factory=list)
    _said: set[str] = field(default_factory=set)

    def close(self, plan: Sequence[Target]) -> None:
        """A period's pack holds every module, so it is written once: beside the next period's first
        closing, or by the last closing of all."""
        warehouse = self.overview.folder.warehouse
        last = max((n for n, each in enumerate(plan, 1) if self._will_write_pack(each)), default=0)
        with warehouse.kept_open():
            for number, target in enumerate(plan, 1):
                self.bar.start(number - 1, in_words([target]))
                warehouse.make_way()
                heading = f"[{number}/{len(plan)}] {in_words([target])}"
                if self._is_to_run(target, heading):
                    # After a failure the pack may be unwritable, and then the old one must stay.
                    is_sound = all(period != target[1] for _, period in self.failed)
                    self._run(target, heading, pack_follows=number < last and is_sound)
            self.paperwork.write_due()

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
            say(f"{heading}: not run, as {in_words(blockers[:1])} is not closed", style="red")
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
        if target[1] in self.paperwork.due:  # Or it would seem to lack its files.
            self.paperwork.write_due()
        if not (file_faults(self.overview, *target) and self.paperwork.mend(target, heading)):
            self.bar.routine(f"{heading}: {reason}")

    def _run(self, target: Target, heading: str, pack_follows: bool) -> None:
        (module, period), folder, started = target, self.overview.folder, time.monotonic()
        order = Order(module.name, period, str(uuid4()), self.prepared_by, pack_follows)

        def work(log: Say) -> Closed:
            def tell(message: str) -> None:
                log(message)
                self.bar.hear(message)

            # A module that only serves others closes too quickly to hide a pack.
            errand = self.paperwork.errand_before(period) if has_pack(folder, module) else None
            return carry_out(folder, order, tell, errand)

        unrecorded_mark(folder, module.name, period).touch()
        closed = self.runner.run(order, work)
        if closed.failure is not None or closed.outcome is None:
            say(f"{heading}: failed", style="red")
            say(closed.failure or "", style="red", stderr=True)
            self.failed.append(target)
            return
        if has_pack(folder, module):
            if pack_follows and not closed.outcome.approval:
                self.paperwork.put_off(target)
            else:
                self.paperwork.due.pop(period, None)
        self.bar.routine(f"{heading}: closed in {time.monotonic() - started:.1f} s")
        self.latest[module.name] = period
        if not self.quiet:
            self._report(closed.outcome)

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
