"""How a long run shows where it is: one bar on a terminal, and plain lines elsewhere."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from pipelines.cli.commands.terminal import console, printable, say, warn


class Bar:
    def __init__(self, total: int) -> None:
        screen = console()
        self._is_drawn = screen.is_terminal and not screen.is_dumb_terminal
        text = TextColumn("{task.description}", markup=False)
        self.view = Progress(
            *(BarColumn(24), MofNCompleteColumn(), TimeElapsedColumn(), text),
            console=screen,
            transient=True,
            disable=not self._is_drawn,
            refresh_per_second=4,
        )
        self._task, self._closing = self.view.add_task("", total=total), ""

    def start(self, done: int, closing: str) -> None:
        self._closing = closing
        self.view.update(self._task, completed=done, description=closing)

    def routine(self, line: str) -> None:
        """What the bar makes needless."""
        if not self._is_drawn:
            say(line)

    def name_the_closing(self) -> None:
        """Above its warnings, where no line has."""
        if self._is_drawn:
            say(self._closing)

    def hear(self, message: str) -> None:
        """What the closing is doing."""
        self.view.update(self._task, description=f"{self._closing}: {printable(message)}"[:60])
        if message.startswith("Waiting"):
            warn(message)


@contextmanager
def progress_bar(total: int) -> Iterator[Bar]:
    bar = Bar(total)
    if bar.view.disable:
        yield bar
    else:
        with bar.view:
            yield bar
