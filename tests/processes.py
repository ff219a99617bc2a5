"""Real processes for the fault tests, forked from one that has already paid for the imports."""

import multiprocessing
import os
import signal
import sys
import time

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        *("pipelines.cli", "pipelines.cli.commands.run", "pipelines.definitions.runs"),
        *("assets.collective", "great_expectations"),
    ]
)


def _regclose(arguments, log, largest_file):
    import resource

    from pipelines.cli import main

    with open(log, "w") as file:  # noqa: PTH123
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores Ctrl+C.
    sys.argv = ["regclose", *arguments]
    main()


def start(bank, *arguments, log="log.txt", largest_file=None):
    words = [*arguments, "--dir", str(bank.path)]
    process = CONTEXT.Process(target=_regclose, args=(words, bank.path.parent / log, largest_file))
    process.start()
    return process


def finish(bank, process, log="log.txt", seconds=300):
    process.join(seconds)
    process.kill()
    process.join()
    output = (bank.path.parent / log).read_text()
    assert "Traceback" not in output and "Stack Trace" not in output, output
    return process.exitcode, output


def _hold(path, holding):
    import duckdb

    with duckdb.connect(path, read_only=True):
        holding.set()
        time.sleep(300)


def hold_open(path):
    """An analyst's tool with the file open; kill it to let go."""
    holding = CONTEXT.Event()
    process = CONTEXT.Process(target=_hold, args=(path, holding), daemon=True)
    process.start()
    assert holding.wait(120)
    return process
