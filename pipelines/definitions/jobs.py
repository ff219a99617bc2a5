"""The Dagster definitions of a reporting folder: for each module, its assets and one job."""

import warnings
from collections.abc import Collection
from datetime import date

import dagster as dg

from assets.graph import module_partitions, source_specs
from assets.materialization import Closer, ReportingFolder, closing_assets
from resources.declarations.module import Module
from resources.folder.layout import Folder

# Partitioned checks are a preview; pyproject.toml pins Dagster's minor version for that reason.
for maturity in (dg.PreviewWarning, dg.BetaWarning):
    warnings.filterwarnings("ignore", category=maturity)


def job_name(module: Module) -> str:
    return f"close_{module.name}"


def closing_definitions(
    folder: Folder, planned: Collection[tuple[Module, date]] = (), closer: Closer | None = None
) -> dg.Definitions:
    """The calendars take in the `planned` closings, so that one without files can say so."""
    calendars = {
        module: module_partitions(folder, module, [e for own, e in planned if own is module])
        for module in folder.modules.values()
    }
    closings = {module: closing_assets(folder, module, each) for module, each in calendars.items()}
    return dg.Definitions(
        assets=[
            *closings.values(),
            *(spec for pair in calendars.items() for spec in source_specs(folder, *pair)),
        ],
        jobs=[
            dg.define_asset_job(job_name(module), [assets], description=module.title)
            for module, assets in closings.items()
        ],
        resources={"reporting": closer or ReportingFolder(directory=str(folder.path))},
        executor=dg.in_process_executor,
    )
