"""Writes a period's files aside, then moves them into place."""

from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path

from assets.pack import JOURNAL, MANIFEST, PACK, REPORT, WORKBOOK, summary
from assets.pack.contents import Pack, gather
from assets.pack.journal import booking_chapters, postings, write_journal
from assets.pack.large_tables import write_large_tables
from assets.pack.manifest import write_manifest
from assets.pack.workbook import write_workbook
from regclose import __version__
from resources.closing.exports import draft_exports
from resources.control.approved_files import needs_sealing, seal_files, write_approved_files
from resources.control.written_files import has_its_files, record_manifest, tables_directory
from resources.declarations.module import Module
from resources.folder.durable import UNFINISHED, aside, files_in, swap_in
from resources.folder.layout import Folder
from resources.rendering.page import render
from resources.warehouse.run_history import Approval, RunHistory, read_history


def write_files(
    folder: Folder,
    period: date,
    also: Collection[Module] = (),
    ledger: RunHistory | None = None,
    exported: Collection[Module] = (),
) -> dict[str, list[Path]]:
    """The pack, with the files of `also` and of any module that lacks its own: whole or nothing.

    The exports of the `exported` modules are in place. Returns the files of each other export.
    """
    outputs = folder.outputs(period)
    written: dict[str, list[Path]] = {}
    with folder.warehouse.session():
        # Beside its target, so that a rename never crosses file systems.
        with aside(outputs / UNFINISHED) as draft:
            with folder.warehouse.read() as connection:
                ledger = ledger or read_history(connection)
                pack = gather(connection, folder, period, ledger=ledger)
                shown = [chapter for chapter in pack.chapters if chapter.outcome]
                approvals = (ledger.approved.get((each.module.name, period)) for each in shown)
                unsealed = {e.module: e for e in approvals if e and needs_sealing(folder, e)}
                names = []
                for chapter in shown:
                    module = chapter.module
                    is_due = module in also or module.name in unsealed
                    if is_due or not has_its_files(folder, ledger, module, period):
                        if module not in exported or module.name in unsealed:
                            written |= draft_exports(folder, module, period, draft, ledger)
                            names += [module.name] * bool(module.exports)
                        write_large_tables(draft, chapter)
                        names.append(tables_directory(module.name))
                write_into(draft, pack)
            # Before the swap, which a workbook open in Excel can refuse.
            _keep_approved(folder, unsealed, files_in(draft))
            manifest = (draft / MANIFEST).read_text(encoding="utf-8")
            swap_in(draft, outputs, [*names, WORKBOOK, JOURNAL, REPORT, MANIFEST])
        with folder.warehouse.write() as connection:
            record_manifest(connection, period, manifest)
    return written


def _keep_approved(
    folder: Folder, unsealed: Mapping[str, Approval], files: Mapping[str, Path]
) -> None:
    with folder.warehouse.write() as connection:
        for name, approval in unsealed.items():
            own = {e: path for e, path in files.items() if e in PACK or e.startswith(f"{name}/")}
            write_approved_files(connection, folder, seal_files(connection, approval, own))


def write_into(directory: Path, pack: Pack) -> None:
    journal = postings(pack)
    _write_report(directory / REPORT, pack)
    write_workbook(directory / WORKBOOK, pack, journal)
    if booking_chapters(pack):
        write_journal(directory / JOURNAL, journal)
    write_manifest(directory / MANIFEST, pack, list(directory.iterdir()))


def _write_report(path: Path, pack: Pack) -> None:
    page = render(
        "report.html",
        pack.language,
        pack=pack,
        tiles={
            chapter.module.name: [summary.tile(chapter, each) for each in chapter.movements]
            for chapter in pack.chapters
        },
        sources=summary.headline_sources(pack),
        controls=[summary.states(pack), summary.remarks(pack, with_cautions=False)],
        version=__version__,
    )
    path.write_text(page, encoding="utf-8", newline="\n")
