"""Brings `outputs/<period>/` in line with the warehouse. The caller holds the folder's lock."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from assets.pack import JOURNAL, PACK, REPORT, write_pack
from regclose.errors import DataError, RegcloseError
from resources.closing.exports import write_exports
from resources.closing.freshness import Overview
from resources.control.approved_files import needs_sealing, seal_files, write_approved_files
from resources.control.seals import alterations
from resources.control.written_files import approved_directory, file_faults
from resources.declarations.module import Module
from resources.declarations.periods import label
from resources.folder.copies import settled_warehouse
from resources.folder.layout import Folder
from resources.warehouse.run_history import Approval, history_of, read_history

CLOSING_PACK = "closing_pack"


def has_pack(folder: Folder, module: Module) -> bool:
    """A module that only serves others appears in their packs, and writes none of its own."""
    return module.name in folder.settings.general.modules


def write_outputs(folder: Folder, module: Module, period: date) -> dict[str, list[Path]]:
    """Returns the files of each output asset."""
    from assets.pack.writing import write_files

    with _explaining_errors(module, period), folder.warehouse.session():
        ledger = history_of(folder.warehouse)
        if approval := ledger.approved.get((module.name, period)):
            require_unaltered(folder, module, period)
        if ledger.versions(module.name, period):
            _write_approved(folder, module, period)
        if has_pack(folder, module):
            files = write_files(folder, period, [module], ledger)
            paths = (folder.outputs(period) / name for name in PACK)
            return files | {CLOSING_PACK: [path for path in paths if path.exists()]}
        if approval and needs_sealing(folder, approval):
            _seal_with_the_others(folder, approval)
        return write_exports(folder, module, period, ledger)


def write_own_files(folder: Folder, module: Module, period: date) -> dict[str, list[Path]]:
    """For a closing whose pack is to follow. The old pack leaves: it must not stand beside them."""
    if not has_pack(folder, module):
        return write_outputs(folder, module, period)
    with _explaining_errors(module, period), folder.warehouse.session():
        _write_approved(folder, module, period)
        files = write_exports(folder, module, period, outdated=[f"{module.name}-tables", *PACK])
    to_come = (name for name in PACK if name != JOURNAL or module.accounts)
    return files | {CLOSING_PACK: [folder.outputs(period) / name for name in to_come]}


@contextmanager
def _explaining_errors(module: Module, period: date) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RegcloseError(
            f"The figures are stored, but outputs/{label(period)} could not be written: {error}. "
            "Close what has it open, or free space, then: "
            f"regclose export {module.name} --period {label(period)}"
        ) from None


def require_unaltered(folder: Folder, module: Module, period: date) -> None:
    with folder.warehouse.read() as connection:
        ledger = read_history(connection)
        closing_id = ledger.computed[module.name, period].closing_id
        faults = alterations(connection, folder, ledger, closing_id)
    if faults:
        is_approved = (module.name, period) in ledger.approved
        advice = (
            "Restore a backup, or reopen it and run it again." if is_approved else "Run it again."
        )
        heading = f"{module.name} {label(period)} has been changed in the warehouse"
        raise DataError("\n".join([f"{heading}, so no file is written.", *faults, advice]))


def mend_outputs(folder: Folder, module: Module, period: date) -> bool:
    """Writes the files that are missing or outdated, and says whether there were any."""
    settled_warehouse(folder)
    overview = Overview(folder)
    if not file_faults(overview, module, period):
        return False
    if overview.standing(module, period).state in ("computed", "approved"):
        require_unaltered(folder, module, period)
        write_outputs(folder, module, period)
    else:
        _write_approved(folder, module, period)
    return True


def note_failure(folder: Folder, module: Module, period: date) -> None:
    """A pack written earlier must not go on passing for a good draft."""
    if has_pack(folder, module) and (folder.outputs(period) / REPORT).exists():
        with suppress(OSError, RegcloseError):  # The failure itself is what the user must read.
            write_pack(folder, period)


def keep_approved_outputs(folder: Folder, approval: Approval) -> Path:
    """Sees that the files, as they were approved, stand where no later run writes."""
    mend_outputs(folder, folder.module(approval.module), approval.period)
    return approved_directory(folder, approval)


def _write_approved(folder: Folder, module: Module, period: date) -> None:
    with folder.warehouse.read() as connection:
        for approval in read_history(connection).versions(module.name, period):
            write_approved_files(connection, folder, approval)


def _seal_with_the_others(folder: Folder, approval: Approval) -> None:
    """A module that serves others is approved with their pack, if the period has one."""
    if (folder.outputs(approval.period) / REPORT).exists():
        write_pack(folder, approval.period)
    with folder.warehouse.write() as connection:
        if read_history(connection).approved[approval.module, approval.period].pack is None:
            seal_files(connection, approval, {})
