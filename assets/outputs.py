"""Brings `outputs/<period>/` in line with the warehouse. The caller holds the folder's lock."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from assets.pack import JOURNAL, PACK, REPORT, write_pack
from regclose.errors import DataError, RegcloseError
from resources.closing.exports import write_exports
from resources.closing.freshness import Overview
from resources.control.approved_files import needs_sealing, seal_files, write_approved_files
from resources.control.seals import alterations
from resources.control.written_files import approved_directory, file_faults, tables_directory
from resources.declarations.module import Module
from resources.declarations.periods import label
from resources.folder.copies import settled_warehouse
from resources.folder.durable import files_in
from resources.folder.landing import stamp
from resources.folder.layout import Folder
from resources.warehouse.run_history import Approval, RunHistory, history_of, read_history

CLOSING_PACK = "closing_pack"


def has_pack(folder: Folder, module: Module) -> bool:
    """A module that only serves others appears in their packs, and writes none of its own."""
    return module.name in folder.settings.general.modules


def write_outputs(
    folder: Folder, module: Module, period: date, ledger: RunHistory | None = None
) -> dict[str, list[Path]]:
    """Returns the files of each output asset."""
    from assets.pack.writing import write_files

    with _explaining_errors(module, period), folder.warehouse.session():
        ledger = ledger or history_of(folder.warehouse)
        if approval := ledger.approved.get((module.name, period)):
            require_unaltered(folder, module, period)
        _write_approved(folder, ledger.versions(module.name, period))
        if has_pack(folder, module):
            files = write_files(folder, period, [module], ledger)
            paths = (folder.outputs(period) / name for name in PACK)
            return files | {CLOSING_PACK: [path for path in paths if path.exists()]}
        if approval and needs_sealing(folder, approval):
            _seal_with_the_others(folder, approval)
        return write_exports(folder, module, period, ledger)


def write_own_files(
    folder: Folder, module: Module, period: date, ledger: RunHistory
) -> dict[str, list[Path]]:
    """For a closing whose pack is to follow. The old pack leaves: it must not stand beside them."""
    if not has_pack(folder, module):
        return write_outputs(folder, module, period, ledger)
    with _explaining_errors(module, period), folder.warehouse.session():
        _write_approved(folder, ledger.versions(module.name, period))
        outdated = [tables_directory(module.name), *PACK]
        files = write_exports(folder, module, period, ledger, outdated)
    to_come = (name for name in PACK if name != JOURNAL or module.accounts)
    return files | {CLOSING_PACK: [folder.outputs(period) / name for name in to_come]}


@dataclass
class DuePack:
    """A period's pack, to be written after closings that wrote only their own files."""

    folder: Folder
    period: date
    stamps: dict[Module, dict[str, str]] = field(default_factory=dict)
    """Of each one's exports, which need no second writing if nobody has touched them."""

    def add(self, module: Module) -> None:
        self.stamps[module] = self._stamps_of(module)

    @property
    def closing(self) -> tuple[Module, date]:
        """The last of those that it waits for."""
        return list(self.stamps)[-1], self.period

    def write(self, ledger: RunHistory) -> None:
        """It reads no later period, so a later closing may run meanwhile."""
        from assets.pack.writing import write_files

        with _explaining_errors(*self.closing):
            exported = [e for e, stamps in self.stamps.items() if stamps == self._stamps_of(e)]
            write_files(self.folder, self.period, self.stamps, ledger, exported)

    def _stamps_of(self, module: Module) -> dict[str, str]:
        files = files_in(self.folder.outputs(self.period) / module.name)
        return {name: stamp(path) for name, path in files.items()}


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
        _write_approved(folder, overview.ledger.versions(module.name, period))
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


def _write_approved(folder: Folder, versions: list[Approval]) -> None:
    for approval in versions:
        with folder.warehouse.read() as connection:
            write_approved_files(connection, folder, approval)


def _seal_with_the_others(folder: Folder, approval: Approval) -> None:
    """A module that serves others is approved with their pack, if the period has one."""
    if (folder.outputs(approval.period) / REPORT).exists():
        write_pack(folder, approval.period)
    with folder.warehouse.write() as connection:
        if read_history(connection).approved[approval.module, approval.period].pack is None:
            seal_files(connection, approval, {})
