"""The files that a command writes apart from its closings, and those that it could not write."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from assets.orders import Errand
from assets.outputs import DuePack, mend_outputs
from pipelines.cli.commands.terminal import say, warn
from pipelines.planning import Target, in_words
from regclose.errors import RegcloseError
from resources.declarations.periods import label
from resources.folder.layout import Folder
from resources.folder.locks import exclusive
from resources.folder.placement import check_place
from resources.orchestration.webhook import reported
from resources.warehouse.run_history import RunHistory, history_of


@dataclass
class Paperwork:
    folder: Folder
    due: dict[date, DuePack] = field(default_factory=dict)
    unwritten: list[Target] = field(default_factory=list)

    def put_off(self, target: Target) -> None:
        """The pack of a closing that wrote only its own files."""
        module, period = target
        self.due.setdefault(period, DuePack(self.folder, period)).add(module)

    def errand_before(self, period: date) -> Errand | None:
        """The pack of an earlier period, to be written beside a closing of this one."""
        earlier = [pack for pack in self.due.values() if pack.period < period]
        return partial(self._write, earlier[0]) if earlier else None

    def write_due(self) -> None:
        for pack in list(self.due.values()):
            with self._settling(pack), self._lock(pack.closing):
                pack.write(history_of(self.folder.warehouse))

    def mend(self, target: Target, heading: str) -> bool:
        """Whether the closing lacked files: they are now written, or the reason is said."""
        try:
            with self._lock(target):
                if not mend_outputs(self.folder, *target):
                    return False
            say(f"{heading}: files written from the stored figures")
        except (RegcloseError, OSError) as error:
            self._give_up(target, heading, str(error))
        return True

    def _write(self, pack: DuePack, ledger: RunHistory) -> None:
        with self._settling(pack):
            pack.write(ledger)

    @contextmanager
    def _settling(self, pack: DuePack) -> Iterator[None]:
        del self.due[pack.period]
        try:
            yield
        except (RegcloseError, OSError) as error:
            # The closing's run has ended well, so nothing else would tell the webhook.
            module, period = pack.closing
            cause = reported(self.folder, module.name, label(period), "", str(error))
            self._give_up(pack.closing, in_words([pack.closing]), cause)

    @contextmanager
    def _lock(self, target: Target) -> Iterator[None]:
        check_place(self.folder, lambda _: None)
        with exclusive(self.folder, f"the files of {in_words([target])}", warn):
            yield

    def _give_up(self, target: Target, heading: str, cause: str) -> None:
        say(f"{heading}: {cause}", style="red", stderr=True)
        self.unwritten.append(target)
