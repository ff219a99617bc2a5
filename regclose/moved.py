"""Where released modules and names have moved to. They still import from their old paths."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

_BONDS = "pipelines.sample_data.synthetic.fund_bonds"
# A module or a package stands for all that it holds; `module:name` is one name, and comes first.
MOVED = {
    "assets.closing": "assets.materialization",
    "assets.collective.disclosure": "assets.collective.booking",
    "assets.collective.estimates": "assets.collective.pool_models",
    "assets.collective.histories": "assets.collective.loss_histories",
    "assets.ifrs17.delivered": "assets.ifrs17.delivered_groups",
    "assets.ifrs17.projection.reading": "assets.ifrs17.projection.funds",
    "assets.ifrs17.projection.steps": "assets.ifrs17.projection.analysis_of_change",
    "assets.ifrs17.projection.values": "assets.ifrs17.projection.valuation",
    "assets.ifrs17.rates": "assets.ifrs17.discount_rates",
    "assets.ifrs17.step_table": "assets.ifrs17.measured_steps",
    "assets.market.access": "assets.market.for_other_modules",
    "assets.mir.figures": "assets.mir.exported_figures",
    "assets.mir.files": "assets.mir.exports",
    "assets.pack.workbook:MOST_ROWS": "assets.pack.large_tables:MOST_ROWS",
    "assets.pel.results": "assets.pel.booking",
    "pipelines.cli:ALL_MODULES": "pipelines.cli.options:ALL_MODULES",
    "pipelines.cli:AnyPeriod": "pipelines.cli.options:AnyPeriod",
    "pipelines.cli:Directory": "pipelines.cli.options:Directory",
    "pipelines.cli:Form": "pipelines.cli.options:Form",
    "pipelines.cli:Format": "pipelines.cli.options:Format",
    "pipelines.cli:Modules": "pipelines.cli.options:Modules",
    "pipelines.cli:Period": "pipelines.cli.options:Period",
    "pipelines.cli:Version": "pipelines.cli.options:Version",
    "pipelines.cli:approve": "pipelines.cli.signing:approve",
    "pipelines.cli:backup": "pipelines.cli.keeping:backup",
    "pipelines.cli:check": "pipelines.cli.running:check",
    "pipelines.cli:demo": "pipelines.cli.starting:demo",
    "pipelines.cli:diff": "pipelines.cli.signing:diff",
    "pipelines.cli:example": "pipelines.cli.starting:example",
    "pipelines.cli:examples": "pipelines.cli.options:examples",
    "pipelines.cli:explain": "pipelines.cli.signing:explain",
    "pipelines.cli:export": "pipelines.cli.keeping:export",
    "pipelines.cli:init": "pipelines.cli.starting:init",
    "pipelines.cli:period_option": "pipelines.cli.options:period_option",
    "pipelines.cli:reopen": "pipelines.cli.signing:reopen",
    "pipelines.cli:restore": "pipelines.cli.keeping:restore",
    "pipelines.cli:run": "pipelines.cli.running:run",
    "pipelines.cli:show": "pipelines.cli.running:show",
    "pipelines.cli:sql": "pipelines.cli.running:sql",
    "pipelines.cli:status": "pipelines.cli.running:status",
    "pipelines.cli:ui": "pipelines.cli.running:ui",
    "pipelines.cli:verify": "pipelines.cli.signing:verify",
    "pipelines.commands": "pipelines.cli.commands",
    "pipelines.commands.control:verify": "pipelines.cli.commands.verify:verify",
    "pipelines.commands.run:SILENT": "pipelines.definitions.runs:SILENT",
    "pipelines.examples": "pipelines.sample_data.published",
    "pipelines.files": "pipelines.sample_data.files",
    "pipelines.instance": "pipelines.definitions.instance",
    "pipelines.jobs": "pipelines.definitions.jobs",
    "pipelines.manual": "pipelines.cli.reference",
    "pipelines.samples": "pipelines.sample_data.synthetic",
    "pipelines.samples.euro_savings:BONDS_A_FUND": f"{_BONDS}:BONDS_A_FUND",
    "pipelines.samples.euro_savings:COUPON_PCT": f"{_BONDS}:COUPON_PCT",
    "pipelines.samples.euro_savings:SPREAD": f"{_BONDS}:SPREAD",
    "pipelines.schedules": "pipelines.definitions.schedules",
    "pipelines.sensors": "pipelines.definitions.sensors",
    "pipelines.sensors:PATIENCE": "pipelines.definitions.ticks:PATIENCE",
    "pipelines.triggers": "pipelines.definitions.triggers",
    "pipelines.triggers:CLOCK_SKEW_SECONDS": "resources.folder.landing:CLOCK_SKEW_SECONDS",
    "resources.adjustments": "resources.closing.adjustments",
    "resources.applied_rules": "resources.declarations.applied_rules",
    "resources.archive": "resources.warehouse.archive",
    "resources.arrivals": "resources.closing.arrivals",
    "resources.building": "resources.closing.building",
    "resources.closing": "resources.closing.warehouse_context",
    "resources.closing:Closing": "resources.closing.warehouse_context:WarehouseClosing",
    "resources.comparison": "resources.control.comparison",
    "resources.compute": "resources.closing.compute",
    "resources.compute:ComputeSettings": "resources.declarations.compute_settings:ComputeSettings",
    "resources.contracts": "resources.declarations.contracts",
    "resources.copies": "resources.folder.copies",
    "resources.copies:BACKUP_INDEX": "resources.folder.backups:BACKUP_INDEX",
    "resources.copies:restore_backup": "resources.folder.backups:restore_backup",
    "resources.copies:write_backup": "resources.folder.backups:write_backup",
    "resources.dagster_instance": "resources.orchestration.dagster_instance",
    "resources.deadlines": "resources.closing.deadlines",
    "resources.engine": "resources.closing.engine",
    "resources.engine:recover": "resources.warehouse.recovery:recover",
    "resources.event_log": "resources.orchestration.event_log",
    "resources.exports": "resources.closing.exports",
    "resources.folder": "resources.folder.layout",
    "resources.freshness": "resources.closing.freshness",
    "resources.input_settings": "resources.settings.inputs",
    "resources.intake.cells": "resources.intake.parsing.cells",
    "resources.intake.conventions": "resources.intake.parsing.conventions",
    "resources.intake.data_docs": "resources.intake.checks.data_docs",
    "resources.intake.dates": "resources.intake.parsing.dates",
    "resources.intake.decoding": "resources.intake.formats.decoding",
    "resources.intake.delimited": "resources.intake.formats.delimited",
    "resources.intake.dialect": "resources.intake.checks.sql_dialect",
    "resources.intake.doubts": "resources.intake.checks.plausibility",
    "resources.intake.expectations": "resources.intake.checks.expectations",
    "resources.intake.headers": "resources.intake.formats.headers",
    "resources.intake.numbers": "resources.intake.parsing.numbers",
    "resources.intake.row_rules": "resources.intake.checks.row_rules",
    "resources.intake.row_rules:TOTALS_LABEL": "resources.intake.checks.totals:TOTALS_LABEL",
    "resources.intake.row_rules:TOTALS_REASON": "resources.intake.checks.totals:TOTALS_REASON",
    "resources.intake.sheet_markup": "resources.intake.formats.spreadsheets.sheet_markup",
    "resources.intake.short_cuts": "resources.intake.parsing.fast_paths",
    "resources.intake.source": "resources.intake.formats.source",
    "resources.intake.strays": "resources.intake.unrecognised_files",
    "resources.intake.suites": "resources.intake.checks.suites",
    "resources.intake.tables": "resources.warehouse.input_tables",
    "resources.intake.typed": "resources.intake.formats.typed_tables",
    "resources.intake.validation": "resources.intake.checks.validation",
    "resources.intake.verdict": "resources.intake.checks.verdict",
    "resources.intake.workbook": "resources.intake.formats.spreadsheets.workbook",
    "resources.intake.workbook:EXACT_BELOW": (
        "resources.intake.formats.spreadsheets.sheet:EXACT_BELOW"
    ),
    "resources.intake.workbook:Value": "resources.intake.formats.spreadsheets.sheet:Value",
    "resources.interrupts": "resources.warehouse.interrupts",
    "resources.journal": "resources.declarations.journal",
    "resources.landing": "resources.folder.landing",
    "resources.ledger": "resources.warehouse.run_history",
    "resources.ledger:Ledger": "resources.warehouse.run_history:RunHistory",
    "resources.ledger:ledger_of": "resources.warehouse.run_history:history_of",
    "resources.ledger:read_ledger": "resources.warehouse.run_history:read_history",
    "resources.lingering": "resources.warehouse.idle_connection",
    "resources.lingering:Lingering": "resources.warehouse.idle_connection:IdleConnection",
    "resources.locks": "resources.folder.locks",
    "resources.module": "resources.declarations.module",
    "resources.module:Source": "resources.declarations.step_context:Source",
    "resources.outcome": "resources.closing.outcome",
    "resources.people": "resources.control.identity",
    "resources.periods": "resources.declarations.periods",
    "resources.queries": "resources.declarations.queries",
    "resources.rendering.plain": "resources.folder.csv_text",
    "resources.sections": "resources.declarations.sections",
    "resources.settings": "resources.settings.document",
    "resources.settings:ControlSettings": "resources.settings.general:ControlSettings",
    "resources.settings:CycleSettings": "resources.settings.general:CycleSettings",
    "resources.settings:GeneralSettings": "resources.settings.general:GeneralSettings",
    "resources.settings:MODULE_NAMES": "resources.declarations.module_names:MODULE_NAMES",
    "resources.settings:ModuleName": "resources.declarations.module_names:ModuleName",
    "resources.signoff": "resources.control.signoff",
    "resources.signoff:seal": "resources.control.seals:seal",
    "resources.tables": "resources.warehouse.tables",
    "resources.tracing": "resources.control.tracing",
    "resources.verification": "resources.control.verification",
    "resources.warehouse": "resources.warehouse.statements",
    "resources.warehouse:FORMAT_VERSION": "resources.warehouse.database:FORMAT_VERSION",
    "resources.warehouse:MIGRATIONS": "resources.warehouse.database:MIGRATIONS",
    "resources.warehouse:Warehouse": "resources.warehouse.database:Warehouse",
    "resources.warehouse:WarehouseError": "resources.warehouse.database:WarehouseError",
    "resources.warehouse:WarehouseSettings": "resources.settings.general:WarehouseSettings",
    "resources.webhook": "resources.orchestration.webhook",
}


def new_path(module: str) -> str:
    """A module that became a package keeps its path."""
    package, _, name = module.rpartition(".")
    if module in MOVED:
        return module if MOVED[module].startswith(f"{module}.") else MOVED[module]
    return f"{new_path(package)}.{name}" if package else module


def _old_names() -> dict[str, dict[str, str]]:
    """For each module of today that lacks names which it once had, where they are."""
    found: dict[str, dict[str, str]] = {}
    for old, new in MOVED.items():
        module, _, name = old.partition(":")
        if name or new_path(module) == module:
            found.setdefault(new_path(module), {})[name] = new
    return found


_OLD_NAMES = _old_names()


def _old_name(module: str, name: str) -> Any:
    places = _OLD_NAMES[module]
    if name in places:
        home, _, new_name = places[name].partition(":")
        return getattr(import_module(home), new_name)
    if "" in places and name == "__all__":
        return [e for e in (*vars(import_module(places[""])), *places) if e[:1].isalpha()]
    if "" in places and not name.startswith("_") and not find_spec(f"{module}.{name}"):
        return getattr(import_module(places[""]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_old_name, module.__name__)


class _Alias(SourceFileLoader):
    """Stands the new module under its old path. `python -m` runs its file."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.name)

    def get_code(self, fullname: str) -> CodeType | None:
        return super().get_code(self.name)


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (new := new_path(fullname)) != fullname:
            spec = find_spec(new)
            if spec and spec.origin:
                return ModuleSpec(fullname, _Alias(new, spec.origin), origin=spec.origin)
        elif fullname in _OLD_NAMES:
            spec = PathFinder.find_spec(fullname, path)
            if spec and spec.origin:
                spec.loader = _WithOldNames(fullname, spec.origin)
                return spec
        return None


sys.meta_path.insert(0, _Finder())
