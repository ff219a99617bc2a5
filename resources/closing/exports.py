"""Writes a finished closing's own files, such as a submission, to `outputs/<period>/<module>/`."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from resources.closing.provenance import stored_settings
from resources.closing.warehouse_context import WarehouseClosing
from resources.declarations.module import Module
from resources.folder.durable import UNFINISHED, aside, swap_in
from resources.folder.layout import Folder
from resources.warehouse.run_history import RunHistory, history_of


def write_exports(
    folder: Folder,
    module: Module,
    period: date,
    ledger: RunHistory | None = None,
    outdated: Sequence[str] = (),
) -> dict[str, list[Path]]:
    """Replaces the module's directory, and removes the `outdated` entries beside it.

    Returns the files of each export that applied.
    """
    if not module.exports and not outdated:
        return {}
    with aside(folder.outputs(period) / UNFINISHED) as draft:
        written = draft_exports(folder, module, period, draft, ledger)
        swap_in(draft, folder.outputs(period), [module.name] * bool(module.exports) + [*outdated])
    return written


def draft_exports(
    folder: Folder, module: Module, period: date, draft: Path, ledger: RunHistory | None = None
) -> dict[str, list[Path]]:
    """Writes the module's directory within `draft`; returns where its files will stand."""
    ledger = ledger or history_of(folder.warehouse)
    attempt = ledger.computed[module.name, period]
    settings = stored_settings(module, attempt)
    directory, target = draft / module.name, folder.outputs(period) / module.name
    directory.mkdir()
    written: dict[str, list[Path]] = {}
    for export in module.exports:
        closing = WarehouseClosing(
            period, attempt.previous_period, settings, folder, ledger, export.reads
        )
        if any(map(closing.has, export.reads)):
            before = set(directory.iterdir())
            export.write(closing, directory)
            new = sorted({*directory.iterdir()} - before)
            written[export.name] = [target / each.name for each in new]
    return written
