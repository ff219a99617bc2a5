"""Whole commands, start-up included, each as a ratio to something timed in the same run.

The earlier release is taken from this repository's history, and runs in the same environment.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks import inputs

ROOT = Path(__file__).resolve().parents[1]
EARLIER = "7ef6d82"
REGCLOSE = ("-c", "from pipelines.cli import main; main()")
IMPORTS = ("-c", "import dagster, great_expectations")
FIRST_MODULES = "mir,collective,lump_sum,pel,ifrs17"
PERIOD = ("--period", "2025-12")
Row = tuple[str, float, str, float]
"""What is timed and its seconds, then the same of what it is set against."""


def timed(code: Path, *words: str) -> float:
    environment = os.environ | {"PYTHONPATH": str(code), "GX_ANALYTICS_ENABLED": "false"}
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, *words], cwd=code, env=environment, check=True, capture_output=True
    )
    return time.perf_counter() - started


def afresh(code: Path, folder: Path, *words: str) -> float:
    """In a folder that holds its files and nothing else."""
    for name in ("outputs", ".regclose"):
        shutil.rmtree(folder / name, ignore_errors=True)
    for warehouse in folder.glob("*.duckdb"):
        warehouse.unlink()
    return timed(code, *REGCLOSE, "run", "--dir", str(folder), *words)


def in_turns(rounds: int, *contenders: Callable[[], float]) -> list[float]:
    """Medians. In turns, so that a slow minute of the machine does not fall on one contender."""
    times = [[each() for each in contenders] for _ in range(rounds)]
    return [median(own) for own in zip(*times, strict=True)]


def mir_folder(directory: Path, rows: int) -> Path:
    file = inputs.write_folder(directory, rows)
    (directory / "regclose.toml").write_text('modules = ["mir"]\n', encoding="utf-8")
    return file


def closings(scratch: Path, rounds: int) -> Iterator[Row]:
    small, large = scratch / "small", scratch / "large"
    mir_folder(small, 2_000)
    file = mir_folder(large, 5_002_000)
    afresh(ROOT, small, *PERIOD)  # The first run on a machine parses the SQL files.
    imports, few, many, bare, pandas = in_turns(
        rounds,
        lambda: timed(ROOT, *IMPORTS),
        lambda: afresh(ROOT, small, *PERIOD),
        lambda: afresh(ROOT, large, *PERIOD),
        lambda: inputs.measure("bare_duckdb", file)["seconds"],
        lambda: inputs.measure("with_pandas", file)["seconds"],
    )
    yield "MIR closing of 2,000 contracts", few, "Importing Dagster and Great Expectations", imports
    yield "What five million rows add to it", many - few, "DuckDB's bare load", bare
    yield "What five million rows add to it", many - few, "pandas, start-up apart", pandas


def backfill(scratch: Path, earlier: Path, rounds: int) -> Row:
    """Both close the same files: the earlier release's sample, moved to twelve months."""
    folder, months = scratch / "months", [f"2025-{month:02}" for month in range(1, 13)]
    writing = "from benchmarks.backfill import *; write_months(Path(sys.argv[1]), sys.argv[2:], 1)"
    timed(earlier, "-c", writing, str(folder), *months)
    span = ("--from", months[0], "--to", months[-1])
    turns = (partial(afresh, code, folder, *span) for code in (ROOT, earlier))
    now, then = (each / len(months) for each in in_turns(rounds, *turns))
    return "A month of a twelve-month backfill", now, "Release 0.1.0", then


def demo(scratch: Path, earlier: Path, rounds: int) -> Row:
    def run(code: Path, *more: str) -> float:
        shutil.rmtree(scratch / "demo", ignore_errors=True)
        return timed(code, *REGCLOSE, "demo", str(scratch / "demo"), *more)

    for code in (ROOT, earlier):  # Each compiles its kernels once on a machine.
        run(code, "--modules", "pel,ifrs17", "--size", "0.1")
    turns = (partial(run, code, "--modules", FIRST_MODULES) for code in (ROOT, earlier))
    now, then = in_turns(rounds, *turns)
    return "The demo's five first modules", now, "Release 0.1.0", then


def earlier_demo(scratch: Path, earlier: Path, rounds: int) -> Row:
    """Today's demo closes more, so both also close the files of the earlier one."""
    folder = scratch / "earlier-demo"
    timed(earlier, *REGCLOSE, "demo", str(folder), "--no-close")
    span = ("--from", "2023-01", "--to", "2025-12")
    turns = (partial(afresh, code, folder, *span) for code in (ROOT, earlier))
    now, then = in_turns(rounds, *turns)
    return "Closing the demo files of 0.1.0", now, "Release 0.1.0", then


def unpack_earlier(directory: Path) -> Path:
    archive = directory.with_suffix(".zip")
    subprocess.run(["git", "archive", "-o", archive, EARLIER], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, directory)
    compileall.compile_dir(directory, quiet=1)
    return directory


def main() -> None:
    parts = ("closings", "backfill", "demo", "earlier_demo")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    for package in ("pipelines", "assets", "resources", "regclose"):  # As pip does on installing.
        compileall.compile_dir(ROOT / package, quiet=1)
    print("| | Seconds | Against | Seconds | Ratio |\n|---|--:|---|--:|--:|")
    with tempfile.TemporaryDirectory() as directory:
        scratch = Path(directory)
        rows = [*closings(scratch, options.rounds)] if "closings" in options.only else []
        against_earlier = (backfill, demo, earlier_demo)
        if chosen := [each for each in against_earlier if each.__name__ in options.only]:
            earlier = unpack_earlier(scratch / "earlier")
            rows += [each(scratch, earlier, options.rounds) for each in chosen]
    for name, ours, other, theirs in rows:
        print(f"| {name} | {ours:.1f} | {other} | {theirs:.1f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
