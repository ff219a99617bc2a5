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
from typing import IO, Any

from assets.orders import OWN_FAULT, Closed, Order, Say
from pipelines.planning import Target
from regclose.errors import RegcloseError
from resources.folder.layout import Folder
from resources.warehouse.run_history import INTERRUPTED

# Ctrl+C is for the command, which then ends the recorder's input.
PROGRAM = (
    "import gc, signal; signal.signal(signal.SIGINT, signal.SIG_IGN); gc.set_threshold(200_000); "
    "from pipelines.recorder import main; main()"
)


class Recorder:
    def __init__(self, send: Callable[[object], None]) -> None:
        self._send = send

    def run(self, order: Order, work: Callable[[Say], Closed]) -> Closed:
        self._send(order)
        try:
            closed = work(self._send)
        except Exception:
            closed = Closed(failure=f"{OWN_FAULT}\n{traceback.format_exc()}")
        self._send(closed)
        return closed


@contextmanager
def recorder(folder: Folder, plan: Sequence[Target]) -> Iterator[Recorder]:
    """On leaving, it waits until Dagster has every run."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with tempfile.TemporaryFile() as complaints:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=complaints,
            env=environment,
        )
        # On a thread, as the pipe is full whenever the recorder is behind.
        with suppress(BrokenPipeError), process, ThreadPoolExecutor(1) as post:

            def send(message: object) -> None:
                post.submit(_write, process.stdin, pickle.dumps(message))

            send((folder.path, [(module.name, period) for module, period in plan]))
            yield Recorder(send)
        if process.returncode:
            complaints.seek(0)
            cause = complaints.read().decode(errors="replace").strip()
            raise RegcloseError(f"The closings ran, but Dagster may not show them all. {cause}")


def _write(pipe: Any, data: bytes) -> None:
    pipe.write(data)
    pipe.flush()


def _messages(pipe: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, pickle.UnpicklingError):  # A kill may cut the last one short.
        while True:
            yield pickle.load(pipe)


def main() -> None:
    from assets.catalogue import open_folder
    from pipelines.definitions.runs import dagster_runs

    messages = _messages(sys.stdin.buffer)

    def relay(say: Say) -> Closed:
        for message in messages:
            if isinstance(message, Closed):
                return message
            say(message)
        return Closed(failure=INTERRUPTED)

    try:
        path, plan = next(messages)
        folder = open_folder(path)
        with dagster_runs(folder, [(folder.module(name), e) for name, e in plan]) as runs:
            for order in messages:
                runs.run(order, relay)
    except (RegcloseError, OSError) as error:
        sys.exit(str(error))
    gc.freeze()
