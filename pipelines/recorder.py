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
from typing import IO, Any, cast

from assets.orders import OWN_FAULT, Closed, Order, Say
from pipelines.planning import Target
from regclose.errors import RegcloseError
from resources.folder.layout import Folder
from resources.warehouse.run_history import INTERRUPTED

PROGRAM = "from pipelines.recorder import main; main()"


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
            # Ctrl+C is for the command, which then ends the recorder's input.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        pipe = cast(IO[bytes], process.stdin)
        try:
            # On a thread, as the pipe is full whenever the recorder is behind. Should it be
            # broken, the recorder's exit status says why.
            with ThreadPoolExecutor(1) as post:

                def send(message: object) -> None:
                    post.submit(_write, pipe, pickle.dumps(message))

                send((folder.path, [(module.name, period) for module, period in plan]))
                yield Recorder(send)
        finally:
            with suppress(OSError):
                pipe.close()
            process.wait()
        if process.returncode:
            complaints.seek(0)
            cause = complaints.read().decode(errors="replace").strip()
            raise RegcloseError(f"The closings ran, but Dagster may not show them all. {cause}")


def _write(pipe: IO[bytes], data: bytes) -> None:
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
        return Closed(failure=INTERRUPTED)

    try:
        path, plan = next(messages)
        folder = open_folder(path)
        with dagster_runs(folder, [(folder.module(name), e) for name, e in plan]) as runs:
            for order in (each for each in messages if isinstance(each, Order)):
                runs.run(order, relay)
    except (RegcloseError, OSError) as error:
        sys.exit(str(error))
    gc.freeze()
