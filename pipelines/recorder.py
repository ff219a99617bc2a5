"""Dagster in a second process, so that a command of many closings does not wait for its records.

The command sends each order, what the closing says, and what came of it. The recorder starts the
order's run, whose step relays these. It is a moment behind, and ends when its input does.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

from assets.orders import CUT_SHORT, OWN_FAULT, Closed, Order, Say
from pipelines.planning import Target
from regclose.errors import RegcloseError
from resources.folder.layout import Folder

PROGRAM = "from pipelines.recorder import main; main()"


@dataclass(frozen=True)
class Recorder:
    process: "subprocess.Popen[bytes]"
    complaints: IO[bytes]
    post: ThreadPoolExecutor
    """The pipe is full whenever the recorder is behind, so a thread writes to it."""

    def run(self, order: Order, work: Callable[[Say], Closed]) -> Closed:
        self.require_sound()
        self.send(order)
        try:
            closed = work(self.send)
        except Exception:
            closed = Closed(failure=f"{OWN_FAULT}\n{traceback.format_exc()}")
        self.send(closed)
        return closed

    def send(self, message: object) -> None:
        """A broken pipe passes unseen: `require_sound` says why it broke."""
        self.post.submit(_write, self.process.stdin, pickle.dumps(message))

    def require_sound(self) -> None:
        if status := self.process.poll():
            self.complaints.seek(0)
            cause = self.complaints.read().decode(errors="replace").strip()
            raise RegcloseError(
                cause or f"Dagster's process ended with status {status}. Run again."
            )


@contextmanager
def recorder(folder: Folder, plan: Sequence[Target]) -> Iterator[Recorder]:
    """On leaving, it waits until Dagster has every run."""
    with tempfile.TemporaryFile() as complaints:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=complaints,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl+C is for the command, which then ends the recorder's input.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        try:
            with ThreadPoolExecutor(1) as post:
                started = Recorder(process, complaints, post)
                started.send((folder.path, [(module.name, period) for module, period in plan]))
                yield started
        finally:
            process.communicate()
        started.require_sound()


def _write(pipe: Any, data: bytes) -> None:
    pipe.write(data)
    pipe.flush()


def _messages(pipe: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, pickle.UnpicklingError):  # A kill may cut the last one short.
        while True:
            yield pickle.load(pipe)


def main() -> None:
    gc.set_threshold(200_000)  # As in the command itself.
    from assets.catalogue import open_folder
    from pipelines.definitions.runs import dagster_runs

    messages = _messages(sys.stdin.buffer)

    def relay(say: Say) -> Closed:
        for message in messages:
            if isinstance(message, Closed):
                return message
            say(message)
        return Closed(failure=CUT_SHORT)

    try:
        path, plan = next(messages)
        folder = open_folder(path)
        with dagster_runs(folder, [(folder.module(name), e) for name, e in plan]) as runs:
            for order in (each for each in messages if isinstance(each, Order)):
                runs.run(order, relay)
    except (RegcloseError, OSError) as error:
        sys.exit(str(error))
    gc.freeze()
