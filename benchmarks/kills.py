"""Kills commands with SIGKILL at random moments, gives them again, and compares the folders."""

import argparse
import multiprocessing
import random
import sys
import time
from collections import Counter
from multiprocessing.synchronize import Event
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.interruptions import (
    Scenario,
    contents,
    faults_after_a_stop,
    lay,
    regclose,
    scenarios,
)

# Forked from a process that has paid for the imports, so that the kills fall on the work.
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(
    [
        "benchmarks.interruptions",
        "assets.mir.report",
        "assets.pack.writing",
        "pipelines.cli.commands.control",
        "pipelines.cli.commands.run",
        "pipelines.definitions.runs",
        "resources.intake.checks.data_docs",
        "resources.intake.loading",
    ]
)


def _give(words: tuple[str, ...], started: Event) -> None:
    started.set()
    regclose(*words)


def killed_after(scenario: Scenario, scratch: Path, seconds: float | None) -> tuple[bool, float]:
    """Whether the command was still running by then, and how long it ran."""
    lay(scenario.start, scratch)
    started = CONTEXT.Event()
    process = CONTEXT.Process(target=_give, args=(scenario.words, started))
    process.start()
    started.wait()
    start = time.perf_counter()
    process.join(seconds)
    process.kill()
    process.join()
    return process.exitcode != 0, time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chance, kills, wrong = random.Random(options.seed), Counter[str](), Counter[str]()
    with TemporaryDirectory() as root:
        scratch = Path(root).resolve() / "scratch"
        known, expected, seconds = scenarios(Path(root), scratch), {}, {}
        for name, scenario in known.items():
            _, seconds[name] = killed_after(scenario, scratch, None)
            expected[name] = contents(scratch)
        while kills.total() < options.kills:
            name = min(known, key=kills.__getitem__)
            if killed_after(known[name], scratch, chance.uniform(0, seconds[name]))[0]:
                kills[name] += 1
                if faults := faults_after_a_stop(known[name], scratch, expected[name]):
                    wrong[name] += 1
                    print(name, faults, file=sys.stderr)
    print("| Command | Kills | Folders that differ |\n|---|---|---|")
    for name in known:
        print(f"| {name} | {kills[name]} | {wrong[name]} |")
    print(f"| All | {kills.total()} | {wrong.total()} |")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
