"""Tasks that work at the same time, on threads, and take effect in the order given."""

from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

Turn = Callable[[], None]
"""A task calls it before it takes effect. It waits for the earlier ones, and fails if they did."""


@dataclass
class SideBySide:
    pool: ThreadPoolExecutor
    lanes: int
    running: deque[tuple[Hashable, Future[None]]] = field(default_factory=deque)

    def start(self, name: Hashable, task: Callable[[Turn], None]) -> None:
        """With no lane, the task is done here and now."""
        if not self.lanes:
            task(_at_once)
            return
        if len(self.running) == self.lanes:
            self._finish_first()
        turn = self.running[-1][1].result if self.running else _at_once
        self.running.append((name, self.pool.submit(task, turn)))

    def finish(self, names: Collection[Hashable]) -> None:
        while any(name in names for name, _ in self.running):
            self._finish_first()

    def _finish_first(self) -> None:
        self.running[0][1].result()
        self.running.popleft()


def _at_once() -> None:
    pass


@contextmanager
def side_by_side(lanes: int) -> Iterator[SideBySide]:
    """No task outlives it. The error raised is the one that a single thread would have met."""
    with ThreadPoolExecutor(max(lanes, 1)) as pool:
        tasks = SideBySide(pool, lanes)
        try:
            yield tasks
        except Exception:
            tasks.finish([name for name, _ in tasks.running])
            raise
        else:
            tasks.finish([name for name, _ in tasks.running])
        finally:
            # Not even for a second Ctrl+C: the caller is about to undo what they write.
            while not all(future.done() for _, future in tasks.running):
                with suppress(BaseException):
                    wait([future for _, future in tasks.running])
