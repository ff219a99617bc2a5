"""Marks a closing from its start until Dagster has its whole run.

If the machine stops in between, the next backfill runs it again, though its figures stand.
"""

from datetime import date
from pathlib import Path

from resources.declarations.periods import label
from resources.folder.layout import Folder


def unrecorded_mark(folder: Folder, module: str, period: date) -> Path:
    return folder.state / f"unrecorded-{module}-{label(period)}"
