"""One Dagster multi-asset a module: it runs the closing, then reports each table and check.

A closing is whole or nothing, so its tables cannot be materialised one by one.
"""

import logging
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import dagster as dg

from assets.catalogue import open_folder
from assets.extracts import extract_events, prepared_metadata
from assets.graph import Partitions, asset_key, asset_specs, check_specs, desk_link
from assets.orders import Closed, Order, Say, alerted, carry_out
from assets.tags import AUTOMATION, DESK_VARIABLE
from assets.tags import PREPARED_BY as PREPARED_BY
from regclose.errors import RegcloseError
from resources.closing.outcome import Outcome
from resources.control.identity import login_name
from resources.declarations.contracts import CheckOutcome
from resources.declarations.module import Module, query_name
from resources.declarations.periods import parse_period
from resources.declarations.queries import column_lineage, reads_of
from resources.folder.layout import Folder
from resources.warehouse.run_history import Approval
from resources.warehouse.tables import stored_columns

FROM_COMMAND_LINE = "regclose/command_line"
FILES_ONLY = "regclose/files_only"
SKIPPED = "not delivered, or not asked for"
Event = dg.MaterializeResult[Any] | dg.AssetCheckResult

progress = logging.getLogger("regclose.progress")


class Closer(Protocol):
    """The resource `reporting`."""

    def close(self, order: Order, say: Say) -> Closed: ...


class ReportingFolder(dg.ConfigurableResource[Any]):
    """The folder that holds regclose.toml. Its settings are read anew for every run."""

    directory: str

    def open(self) -> Folder:
        return open_folder(Path(self.directory))

    def close(self, order: Order, say: Say) -> Closed:
        return carry_out(self.open(), order, say)


def closing_assets(
    folder: Folder, module: Module, calendar: Partitions | None = None
) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=f"{module.name}_closing",
        description=module.title,
        specs=asset_specs(folder, module, calendar),
        check_specs=check_specs(folder, module, calendar),
        can_subset=True,
    )
    def closing(
        context: dg.AssetExecutionContext, reporting: dg.ResourceParam[Closer]
    ) -> Iterator[Event]:
        def say(message: str) -> None:
            context.log.info(message)
            progress.info(message)

        order = _order(context, module)
        try:
            closed = reporting.close(order, say)
        except (RegcloseError, OSError) as error:  # The settings can no longer be read.
            closed = alerted(folder, order, Closed(failure=str(error)))
        yield from _events(context, folder, module, closed)
        if closed.failure is not None:
            raise dg.Failure(closed.failure, allow_retries=False)

    # Declaring subsets is the only way to let the checks of an undelivered part go unevaluated.
    return dg.AssetsDefinition(**{**closing.get_attributes_dict(), "can_subset": False})


def _order(context: dg.AssetExecutionContext, module: Module) -> Order:
    tags = context.run.tags
    return Order(
        module.name,
        parse_period(context.partition_key),
        context.run.run_id,
        tags.get(PREPARED_BY) or (AUTOMATION if os.environ.get(DESK_VARIABLE) else login_name()),
        files_only=FILES_ONLY in tags,
        refreshes_copy=FROM_COMMAND_LINE not in tags,
    )


def _events(
    context: dg.AssetExecutionContext, folder: Folder, module: Module, closed: Closed
) -> Iterator[Event]:
    if (outcome := closed.outcome) is None:
        return
    for warning in filter(None, [closed.copy_trouble, *outcome.warnings]):
        context.log.warning(warning)
    if closed.failure is None:
        for event in extract_events(closed.prepared.values()):
            context.log_event(event)
        for relation in _in_graph_order(module):
            metadata = _metadata(folder, module, outcome, relation)
            if relation in closed.prepared:
                metadata |= prepared_metadata(closed.prepared[relation])
            yield dg.MaterializeResult(asset_key=asset_key(relation), metadata=metadata)
        for key in sorted(key for key in context.selected_asset_keys if key.path[0] == "outputs"):
            paths = {e.name: dg.MetadataValue.path(e) for e in closed.files.get(key.path[-1], [])}
            yield dg.MaterializeResult(asset_key=key, metadata=paths or {"skipped": SKIPPED})
    yield from map(_check_result, outcome.checks)


def approval_in_words(approval: Approval | None) -> str:
    if approval is None:
        return "Not approved"
    if approval.reopened_at:
        return f"Version {approval.version} reopened by {approval.reopened_by}: {approval.reason}"
    when = f"{approval.approved_at:%Y-%m-%d %H:%M} UTC"
    return f"Version {approval.version} approved by {approval.approved_by}, {when}"


def _in_graph_order(module: Module) -> list[str]:
    tables = [table for step in module.ordered_steps for table in step.tables]
    return [contract.relation for contract in (*module.inputs, *tables)]


def _metadata(folder: Folder, module: Module, outcome: Outcome, relation: str) -> dict[str, Any]:
    result = outcome.results.get(relation)
    if result is None:
        # Still reported, or a backfill would wait for this partition for ever.
        return {"dagster/row_count": 0, "skipped": SKIPPED}
    metadata: dict[str, Any] = {"dagster/row_count": result.row_count}
    metadata |= desk_link(module, outcome.attempt.period)
    metadata["approval"] = approval_in_words(outcome.approval)
    if outcome.approval:
        metadata["left as approved"] = f"version {outcome.approval.version}"
    if delivery := outcome.deliveries.get(relation):
        return metadata | {"file": delivery.file, "sha256": delivery.sha256}
    for figure in outcome.figures:
        if figure.table == relation:
            metadata[figure.headline.label] = float(figure.value)
    step = module.builders[relation]
    if not step.build:
        query = query_name(step.tables[0])
        sources = tuple(
            (read.relation, ("period", *stored_columns(folder.contracts[read.relation])))
            for read in reads_of(query)
        )
        metadata["dagster/column_lineage"] = _lineage(query, sources)
    return metadata


@cache
def _lineage(query: str, sources: tuple[tuple[str, tuple[str, ...]], ...]) -> dg.TableColumnLineage:
    return dg.TableColumnLineage(
        {
            column: [dg.TableColumnDep(asset_key(relation), name) for relation, name in origins]
            for column, origins in column_lineage(query, dict(sources)).items()
        }
    )


def _check_result(check: CheckOutcome) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=asset_key(check.relation),
        check_name=check.name,
        passed=check.passed,
        severity=dg.AssetCheckSeverity.ERROR if check.blocking else dg.AssetCheckSeverity.WARN,
        description=check.message,
        metadata={"details": dg.MetadataValue.path(check.details)} if check.details else {},
    )
