"""The command line. A file a subject declares arguments and help; `commands/` does the work.

Each command imports its work late, to start quickly.
"""

import errno
import gc
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pipelines.cli import keeping, running, serving, signing, starting
from pipelines.cli.options import examples
from regclose import __version__
from regclose.errors import RegcloseError, UsageError


class Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """Exit status 1 when the data or a check stops the work, 2 for wrong usage."""
        try:
            return super().invoke(ctx)
        except (RegcloseError, OSError) as error:
            if isinstance(error, OSError) and error.errno == errno.EPIPE:
                raise
            from pipelines.cli.commands.terminal import say

            say(str(error), style="red", stderr=True)
            raise typer.Exit(2 if isinstance(error, UsageError) else 1) from None


app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples("demo", "init bank --modules mir", "run --dir bank --period 2025-12"),
)
for subject in (starting, running, signing, keeping, serving):
    app.add_typer(subject.app)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"regclose {__version__}")
        raise typer.Exit


@app.callback()
def regclose(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Turn a bank's period-end files into regulatory figures that it can defend."""


def main() -> None:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    # Models use one thread of it anyway, and the others would spin at start-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show a letter must not stop the work.
        # What is redirected would otherwise take Windows' own code page.
        encoding = None if stream.isatty() else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    # Dagster and Great Expectations make millions of objects, which each collection would walk.
    gc.set_threshold(200_000, 30, 100)
    try:
        app()
    finally:
        gc.freeze()
