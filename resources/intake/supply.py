"""What a delivery is loaded from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from regclose.errors import DataError
from resources.folder import landing
from resources.folder.layout import Folder
from resources.folder.stacks import Stack, combined
from resources.intake import places
from resources.intake.scope import Scope
from resources.intake.slow_imports import import_meanwhile
from resources.warehouse.statements import Connection

if TYPE_CHECKING:
    from resources.warehouse.digests import Digest

STILL_BEING_WRITTEN = "it changed while it was being read. Run again once it is complete."


class Supply(Protocol):
    @property
    def sha256(self) -> str:
        """With the reading settings, it settles the rows."""

    def load(
        self, connection: Connection, scope: Scope, delivery_id: int, digest: "Digest"
    ) -> list[str]:
        """Adds the rows to the scope's table and to the digest; returns what is doubtful."""


@dataclass(frozen=True)
class Files:
    stack: Stack
    stamps: list[str]
    hashes: dict[str, str]

    @classmethod
    def as_they_are(cls, folder: Folder | None, stack: Stack) -> "Files":
        """With no folder to remember their hashes in, they are not hashed."""
        stamps = list(map(landing.stamp, stack.paths))
        return cls(stack, stamps, stack.hashes(folder, afresh=True) if folder else {})

    @property
    def sha256(self) -> str:
        return combined(self.hashes)

    def load(
        self, connection: Connection, scope: Scope, delivery_id: int, digest: "Digest"
    ) -> list[str]:
        from resources.intake.loading import open_sources, parse_rows  # Slow to import.

        # Read: whatever its format, each file becomes blocks of text cells.
        sources = open_sources(self.stack.parts, scope)
        import_meanwhile(sum(path.stat().st_size for path in self.stack.paths))
        # Parse: they become typed rows, or faults.
        remarks = parse_rows(connection, scope, sources, delivery_id, digest)
        if list(map(landing.stamp, self.stack.paths)) != self.stamps:
            raise DataError(STILL_BEING_WRITTEN)
        places.record_hashes(connection, delivery_id, self.hashes)
        return remarks
