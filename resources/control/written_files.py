"""Whether `outputs/<period>/` holds the files of the closings that stand."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from regclose import __version__
from resources.closing.freshness import Overview
from resources.declarations.module import Module
from resources.declarations.sections import digest
from resources.folder import landing
from resources.folder.durable import files_in
from resources.folder.layout import Folder
from resources.warehouse.run_history import Approval, RunHistory
from resources.warehouse.statements import Connection, transaction

MANIFEST = "manifest.json"
FORMAT_1_RELEASE = "0.1.0"


@dataclass(frozen=True)
class FileFault:
    text: str
    is_edit: bool = False
    """Somebody changed the file, so the sensor leaves it to somebody's command."""


def file_faults(overview: Overview, module: Module, period: date) -> list[FileFault]:
    """Those that `regclose run --stale` mends. A stale or failed closing has to run first."""
    folder, ledger, faults = overview.folder, overview.ledger, []
    if overview.standing(module, period).state in ("computed", "approved"):
        faults += output_faults(folder, ledger, module, period)
    for approval in ledger.versions(module.name, period):
        found = approved_faults(folder, approval)
        # Format 1 kept no copy of its files: a standing approval's are made again if all are gone.
        has_files = not approval.signature and files_in(approved_directory(folder, approval))
        if approval.pack or not (approval.reopened_at or has_files):
            faults += found
    return faults


def output_faults(
    folder: Folder, ledger: RunHistory, module: Module, period: date
) -> list[FileFault]:
    if module.name not in folder.settings.general.modules:
        return []
    directory, key = folder.outputs(period), (module.name, period)
    manifest, text = _manifest_written(folder, ledger, period)
    entry, approval = manifest.get("closings", {}).get(module.name, {}), ledger.approved.get(key)
    files = f"the files in {_shown(folder, directory)}"
    if entry.get("closing_id") != ledger.computed[key].closing_id:
        state = "outdated: they are not those of this closing" if entry else "missing"
        return [FileFault(f"{files} are {state}")]
    if (entry["approval"] or {}).get("version") != (approval and approval.version):
        return [FileFault(f"{files} are outdated by its {'approval' if approval else 'reopening'}")]
    return _differences(folder, directory, _own_files(manifest, module.name, text))


def has_its_files(folder: Folder, ledger: RunHistory, module: Module, period: date) -> bool:
    """Whether the module's own directories need not be written again with the pack."""
    manifest, text = _manifest_written(folder, ledger, period)
    written = manifest.get("closings", {}).get(module.name, {}).get("closing_id")
    if manifest.get("regclose_version") != __version__:
        return False
    own = {name: e for name, e in _own_files(manifest, module.name, text).items() if "/" in name}
    is_standing = written == ledger.computed[module.name, period].closing_id
    return is_standing and not _differences(folder, folder.outputs(period), own)


def tables_directory(module: str) -> str:
    """Beside the workbook, for the tables that are too large for it."""
    return f"{module}-tables"


def approved_directory(folder: Folder, approval: Approval) -> Path:
    return folder.outputs(approval.period) / "approved" / f"{approval.module}-v{approval.version}"


def approved_hashes(folder: Folder, approval: Approval) -> dict[str, str] | None:
    """As sealed, or for format 1 as its own manifest gives them. None if never written."""
    if approval.pack is not None:
        return dict(json.loads(approval.pack))
    if approval.signature:
        return None
    directory = approved_directory(folder, approval)
    manifest, text = manifest_in(directory)
    if manifest:
        return _own_files(manifest, approval.module, text)
    has_no_pack = approval.module not in folder.settings.general.modules
    return {} if has_no_pack and not any(directory.glob("*")) else None


def approved_faults(folder: Folder, approval: Approval, afresh: bool = False) -> list[FileFault]:
    directory = approved_directory(folder, approval)
    hashes = approved_hashes(folder, approval)
    if hashes is None or (hashes and not directory.is_dir()):
        return [FileFault(f"{_shown(folder, directory)} is missing")]
    return _differences(folder, directory, hashes, afresh)


def record_manifest(connection: Connection, period: date, text: str) -> None:
    with transaction(connection):
        connection.execute("delete from ops.outputs where period = ?", [period])
        connection.execute("insert into ops.outputs values (?, ?)", [period, text])


def manifest_in(directory: Path) -> tuple[dict[str, Any], str]:
    """With its text; empty where there is none that can be read."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        text = (directory / MANIFEST).read_bytes().decode()
        manifest = json.loads(text)
        return manifest | {part: dict(manifest[part]) for part in ("closings", "outputs")}, text
    return {}, ""


def _manifest_written(
    folder: Folder, ledger: RunHistory, period: date
) -> tuple[dict[str, Any], str]:
    if text := ledger.manifests.get(period):
        return json.loads(text), text
    manifest, text = manifest_in(folder.outputs(period))
    return (manifest, text) if manifest.get("regclose_version") == FORMAT_1_RELEASE else ({}, "")


def _own_files(manifest: dict[str, Any], module: str, text: str) -> dict[str, str]:
    listed = manifest["outputs"].items()
    directories = (f"{module}/", f"{tables_directory(module)}/")
    own = {name: e for name, e in listed if "/" not in name or name.startswith(directories)}
    return own | {MANIFEST: digest(text)}


def _differences(
    folder: Folder, directory: Path, hashes: dict[str, str], afresh: bool = False
) -> list[FileFault]:
    faults = []
    for name, sha256 in hashes.items():
        path = directory / name
        try:
            if landing.sha256(folder, path, afresh) != sha256:
                faults.append(FileFault(f"{_shown(folder, path)} has been changed", is_edit=True))
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            faults.append(FileFault(f"{_shown(folder, path)} is missing"))
        except PermissionError:
            faults.append(FileFault(f"{_shown(folder, path)} cannot be read", is_edit=True))
    return faults


def _shown(folder: Folder, path: Path) -> str:
    return path.relative_to(folder.path).as_posix()
