"""What a pack was made from and what it holds, each file by its SHA-256."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from assets.pack.contents import Chapter, Pack
from regclose import __version__
from resources.control.written_files import tables_directory
from resources.declarations.periods import label
from resources.folder.durable import files_in
from resources.folder.landing import file_sha256


def write_manifest(path: Path, pack: Pack, beside: Iterable[Path]) -> None:
    """`beside` are the pack's other files. `[cycle]` is left out: a webhook is a secret."""
    outputs = pack.folder.outputs(pack.period)
    files = {each.name: each for each in beside if each.is_file()}
    modules = [each.module.name for each in pack.chapters]
    for name in ("checks", *modules, *map(tables_directory, modules)):
        # A module's files may be waiting beside the manifest, to take their place with it.
        directory = path.parent / name if (path.parent / name).exists() else outputs / name
        files |= {f"{name}/{inner}": each for inner, each in files_in(directory).items()}
    shown = {"modules", "entity", "language", "control", "accounts"}
    manifest = {
        "period": label(pack.period),
        "regclose_version": __version__,
        "settings": pack.folder.settings.general.model_dump(include=shown),
        "closings": {chapter.module.name: _closing(chapter) for chapter in pack.chapters},
        "outputs": {name: file_sha256(files[name]) for name in sorted(files)},
    }
    text = json.dumps(manifest, indent=2, ensure_ascii=False)
    path.write_text(f"{text}\n", encoding="utf-8", newline="\n")


def _closing(chapter: Chapter) -> dict[str, Any]:
    state = {"state": chapter.state.code, "reasons": chapter.state.reasons}
    if (outcome := chapter.outcome) is None:
        return state
    attempt, approval = outcome.attempt, outcome.approval
    return state | {
        "closing_id": attempt.closing_id,
        "run_id": attempt.run_id,
        "regclose_version": attempt.code_version,
        "code_digest": attempt.code_digest,
        "prepared_by": attempt.prepared_by,
        "prepared_at": f"{attempt.started_at.isoformat()}Z",
        "previous_period": attempt.previous_period and label(attempt.previous_period),
        "approval": approval
        and {
            "version": approval.version,
            "approved_by": approval.approved_by,
            "approved_at": f"{approval.approved_at.isoformat()}Z",
            "authenticated": bool(approval.authenticated),
        },
        "settings": json.loads(attempt.settings),
        "inputs": {
            relation.removeprefix("staged."): {
                "file": delivery.file,
                "sha256": delivery.sha256,
                "rows": outcome.results[relation].row_count,
                "settings": json.loads(delivery.settings),
            }
            for relation, delivery in outcome.deliveries.items()
        },
        "tables": {
            relation: {"rows": result.row_count, "content_hash": result.content_hash}
            for relation, result in outcome.results.items()
            if relation not in outcome.deliveries
        },
    }
