"""The bank's extracts in Dagster's graph, and the lineage of the SQL that reads them."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

import dagster as dg

from assets.orders import PreparedFrom
from resources.declarations.contracts import Input
from resources.declarations.module import Module
from resources.declarations.periods import label
from resources.folder.layout import Folder
from resources.intake.extracts.records import StoredExtract


def extract_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["extracts", name])


def extracts_read(folder: Folder, contract: Input) -> list[str]:
    """By any version of its SQL."""
    versions = folder.preparations.get(contract.name, {}).values()
    return list(dict.fromkeys(name for each in versions for name in each.extracts))


def extract_specs(folder: Folder, module: Module) -> Iterator[dg.AssetSpec]:
    """An extract that several modules read stands with the first of them."""
    first_reader: dict[str, Module] = {}
    for reader in folder.modules.values():
        for name in (name for each in reader.inputs for name in extracts_read(folder, each)):
            first_reader.setdefault(name, reader)
    for name in (name for name, reader in first_reader.items() if reader is module):
        settings = folder.settings.of_extract(name, date.max)
        files = settings.files or name
        description = (
            f"Fetched from the database in `{settings.database}`.\n\n```sql\n{settings.query}\n```"
            if settings.database
            else f"The delivered files `{files if isinstance(files, str) else '`, `'.join(files)}`."
        )
        yield dg.AssetSpec(
            extract_key(name),
            description=description,
            group_name=module.name,
            kinds={"sql" if settings.database else "file", "duckdb"},
        )


def extract_events(inputs: Iterable[PreparedFrom]) -> list[dg.AssetMaterialization]:
    extracts = {each.name: each for prepared in inputs for each in prepared.extracts}
    return list(map(_materialization, extracts.values()))


def prepared_metadata(prepared: PreparedFrom) -> dict[str, Any]:
    from resources.intake.extracts.origins import column_origins  # Slow to import.

    origins = column_origins(prepared.query, {e.name: e.columns for e in prepared.extracts})
    lineage = {
        column: [dg.TableColumnDep(extract_key(name), own) for name, own in pairs]
        for column, pairs in origins.items()
    }
    return {
        "dagster/column_lineage": dg.TableColumnLineage(lineage),
        **{f"rows of {each.name}": each.row_count for each in prepared.extracts},
    }


def _materialization(extract: StoredExtract) -> dg.AssetMaterialization:
    delivery = extract.delivery
    metadata: dict[str, Any] = {
        "dagster/row_count": extract.row_count,
        "dagster/table_name": f"extracts.{extract.name}_{delivery.delivery_id}",
        "dagster/column_schema": dg.TableSchema([dg.TableColumn(e, "") for e in extract.columns]),
        "period": label(delivery.period),
        "file": delivery.file,
        "sha256": delivery.sha256,
    }
    return dg.AssetMaterialization(extract_key(extract.name), metadata=metadata)
