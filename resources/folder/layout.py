"""A reporting folder: its settings, its files and its warehouse."""

import errno
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from regclose.errors import UsageError
from resources.declarations.contracts import Contract, Input
from resources.declarations.module import Module
from resources.declarations.periods import Calendar, label
from resources.declarations.sections import SETTINGS_FILE, suggestion
from resources.folder.preparations import Preparation, in_force_at, preparations_in
from resources.settings.document import Settings
from resources.warehouse.database import Warehouse

STATE = ".regclose"


@dataclass(frozen=True)
class Folder:
    path: Path
    settings: Settings

    @property
    def inputs(self) -> Path:
        return self.path / "inputs"

    def outputs(self, period: date) -> Path:
        return self.path / "outputs" / label(period)

    @cached_property
    def is_writable(self) -> bool:
        """Tried, not asked: permissions do not tell all, least of all on Windows."""
        try:
            (self.path / STATE).mkdir(exist_ok=True)
            (self.path / STATE / "writable").open("a").close()
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
                return False
            raise
        return True

    @cached_property
    def _elsewhere(self) -> "TemporaryDirectory[str]":
        return TemporaryDirectory(prefix="regclose-", ignore_cleanup_errors=True)

    @property
    def state(self) -> Path:
        """Locks, caches, scratch files and Dagster's instance: nothing that a figure needs.

        For a read-only folder it is a temporary directory.
        """
        path = self.path / STATE if self.is_writable else Path(self._elsewhere.name)
        path.mkdir(exist_ok=True)
        return path

    @cached_property
    def warehouse(self) -> Warehouse:
        path, settings = self.path / "warehouse.duckdb", self.settings.general.warehouse
        stand_in = self.state / path.name if path.exists() and not self.is_writable else None
        modules = tuple(self.modules.values())
        return Warehouse(path, settings, modules, stand_in, self.path / STATE / "waiting")

    @property
    def modules(self) -> dict[str, Module]:
        return self.settings.modules

    def module(self, name: str) -> Module:
        if name not in self.modules:
            raise UsageError(
                f"{name} is not among the modules in {SETTINGS_FILE}. "
                + suggestion(name, self.modules)
            )
        return self.modules[name]

    def calendar(self, module: Module) -> Calendar:
        return self.settings.of_module(module).calendar

    @cached_property
    def contracts(self) -> dict[str, Contract]:
        """The inputs and tables of the modules in use, by relation."""
        return {
            relation: contract
            for module in self.modules.values()
            for relation, contract in module.contracts.items()
        }

    @cached_property
    def preparations(self) -> dict[str, dict[str, Preparation]]:
        return preparations_in(self.path, self.settings.extracts)

    def preparation(self, contract: Input, period: date = date.max) -> Preparation | None:
        """The SQL that makes an input from extracts, if it has any."""
        return in_force_at(self.preparations.get(contract.name, {}), period)

    def owner(self, relation: str) -> Module:
        return next(module for module in self.modules.values() if relation in module.contracts)
