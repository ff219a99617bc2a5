"""Streams a delivery into its table, a block at a time, so that memory does not grow with it."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from regclose.errors import DataError
from resources.declarations.contracts import TEXT, Column, Extract, Input
from resources.folder.archives import Part, unpacked
from resources.intake import places
from resources.intake.checks.findings import Fault, Watch
from resources.intake.checks.mixtures import MixtureWatch
from resources.intake.checks.totals import TotalsWatch
from resources.intake.checks.unread import UnreadWatch
from resources.intake.formats.detection import sources_in
from resources.intake.formats.sheet_choice import NoSuchSheetError
from resources.intake.formats.source import LINE, MAX_FILE_BYTES, Source
from resources.intake.parsing.blocks import FAULTS, BlockReader
from resources.intake.parsing.conventions import Convention, decide, left_to_the_file
from resources.intake.parsing.signs import with_sign_columns
from resources.intake.scope import Scope
from resources.intake.streams import mapped_ahead, row_groups, streamed
from resources.settings.inputs import InputSettings
from resources.warehouse.digests import Digest
from resources.warehouse.input_tables import create_or_widen_extract
from resources.warehouse.statements import Connection, column_list, run_file

__all__ = ["FAULTS", "load", "open_source", "open_sources", "parse_rows"]

SAMPLE_ROWS = 500


def open_source(file: Path, contract: Input, settings: InputSettings) -> Source:
    """The file, or the first of its sheets that is read."""
    return _sources(file, contract, settings)[0]


def _sources(file: Path, contract: Input, settings: InputSettings) -> list[Source]:
    if (size := file.stat().st_size) > MAX_FILE_BYTES:
        raise DataError(
            f"it takes {size / 2**30:,.0f} GiB, and the limit is {MAX_FILE_BYTES // 2**30} GiB. "
            "Leave out the columns that are not read, or deliver it as Parquet."
        )
    return sources_in(file, *with_sign_columns(contract, settings))


def open_sources(parts: Sequence[Part], scope: Scope) -> Iterator[Source]:
    """Each file or sheet in turn. One that is packed stays unpacked until the next is asked for."""
    is_named = len(parts) > 1 or bool(
        parts[0].member and not scope.file_name.endswith(parts[0].name)
    )
    lacking: list[DataError] = []
    seen: dict[str, str] = {}
    for part in parts:
        name = part.name * is_named
        with unpacked(part, scope.scratch) as file:
            try:
                sources = _sources(file, scope.contract, scope.settings)
                if len(parts) > 1 and any(len(block) for block in islice(sources[0].blocks(), 1)):
                    _refuse_copy(file, name, seen)
            except NoSuchSheetError as error:
                lacking.append(_within(name, error))
                continue
            except DataError as error:
                raise _within(name, error) from None
            for source in sources:
                yield replace(source, name=", ".join(filter(None, [name, source.name])))
    # A dump may have one file for each table, and only some hold the one that is asked for.
    if lacking and not isinstance(scope.contract, Extract):
        raise lacking[0]
    if len(lacking) == len(parts) and scope.contract.need == "required":
        raise lacking[0]


def _refuse_copy(file: Path, name: str, seen: dict[str, str]) -> None:
    with file.open("rb") as opened:
        first = seen.setdefault(hashlib.file_digest(opened, "sha256").hexdigest(), name)
    if first != name:
        raise DataError(f"it is a copy of {first}, and would count twice. Keep only one.")


def _within(name: str, error: DataError) -> DataError:
    return DataError(f"{name}: {error}") if name else error


def load(connection: Connection, scope: Scope, file: Path, delivery_id: int) -> list[str]:
    return parse_rows(connection, scope, open_sources([Part(file)], scope), delivery_id)


def parse_rows(
    connection: Connection,
    scope: Scope,
    sources: Iterable[Source],
    delivery_id: int,
    digest: Digest | None = None,
) -> list[str]:
    """Appends the sources' rows and their unreadable cells, and returns the reader's remarks.

    The rows are added to `digest` on their way, which saves reading them back.
    """
    remarks: list[str] = []
    columns: dict[str, set[str]] = {}
    for part, source in enumerate(sources):
        if isinstance(scope.contract, Extract):
            scope = _with_columns_of(source, scope)
            create_or_widen_extract(
                connection, scope.contract, () if part else _identifiers(source, scope)
            )
        try:
            found, own = _parse(connection, scope, source, delivery_id, part * places.PART_LINES)
        except DataError as error:
            raise _within(source.name, error) from None
        if digest:
            digest.add(own)
        remarks += [f"{source.name}: {each}" if source.name else each for each in found]
        places.record_part(connection, delivery_id, part, source.name, source.notes)
        columns[source.name] = set(source.headers)
    every = set().union(*columns.values()) - set(scope.settings.defaults)
    return remarks + [
        f"{name} lacks {', '.join(sorted(every - own))}, which other files have. If that is right, "
        f"give the value for its rows under [{scope.contract.section}] defaults."
        for name, own in columns.items()
        if every - own
    ]


def _identifiers(source: Source, scope: Scope) -> list[str]:
    """The text columns whose first cells hardly repeat, where there are enough for it to matter."""
    texts = [name for name in source.headers if scope.contract.column(name).type is TEXT]
    return [
        name
        for block in islice(source.blocks(), 1)
        for name in texts
        if 2 * len(block[name][:SAMPLE_ROWS].unique()) > SAMPLE_ROWS
    ]


def _with_columns_of(source: Source, scope: Scope) -> Scope:
    contract, _ = with_sign_columns(scope.contract, scope.settings)
    known = {name.lower(): name for name in contract.column_names}
    if respelt := [e for e in source.headers if known.get(e.lower(), e) != e]:
        raise DataError(
            f"{source.name} spells the column {known[respelt[0].lower()]} as {respelt[0]}. "
            f"Name it under [{contract.section}] types, and both will be read."
        )
    added = (
        Column(name, source.types.get(name, TEXT), "", optional=True)
        for name in source.headers
        if name.lower() not in known
    )
    return replace(
        scope, contract=replace(scope.contract, columns=(*scope.contract.columns, *added))
    )


def _parse(
    connection: Connection, scope: Scope, source: Source, delivery_id: int, offset: int
) -> tuple[list[str], Digest]:
    """The first rows propose the conventions. A later cell that speaks against them has the whole
    source surveyed and, if that changes them, read again: the result is that of deciding first.
    """
    contract, settings = with_sign_columns(scope.contract, scope.settings)
    as_written = replace(scope, contract=contract, settings=settings)
    is_typed = all(each.name in source.types for each in left_to_the_file(source, as_written))
    first_rows = (block[:SAMPLE_ROWS] for block in islice(source.blocks(), not is_typed))
    proposed = decide(first_rows, source, as_written, is_whole_file=False)
    mine = f"delivery_id = {delivery_id:d} and source_line > {offset:d}"

    def append(conventions: Mapping[str, Convention]) -> tuple[BlockReader, list[Watch], Digest]:
        reader = BlockReader(scope.contract, scope.settings, source, conventions)
        watches: list[Watch] = [
            UnreadWatch(as_written, source),
            MixtureWatch(scope, reader.present),
            TotalsWatch(connection, scope, source, f"from {scope.raw} where {mine}", offset),
        ]
        digest = _append(connection, scope, source, reader, watches, delivery_id, offset)
        return reader, watches, digest

    reader, watches, digest = append(proposed)
    if reader.has_convention_faults:
        settled = decide(source.blocks(), source, as_written, is_whole_file=True)
        if settled != proposed:
            for table in (scope.raw, "ops.faulty_rows"):
                connection.execute(f"delete from {table} where {mine}")
            _, watches, digest = append(settled)

    findings = [finding for watch in watches for finding in watch.findings()]
    if faults := [each for each in findings if isinstance(each, Fault)]:
        rows = [(e.line + offset, e.column, e.value, e.reason, True) for e in faults]
        batch = pa.record_batch(list(map(list, zip(*rows, strict=True))), schema=FAULTS)
        # A totals row has no fault but that of being one.
        connection.execute(
            f"delete from ops.faulty_rows where {mine} "
            "and source_line in (select unnest(?::bigint[]))",
            [[each.line + offset for each in faults if each.column is None]],
        )
        _record_faults(connection, [batch], delivery_id)
    return [*source.remarks, *(each for each in findings if isinstance(each, str))], digest


def _append(
    connection: Connection,
    scope: Scope,
    source: Source,
    reader: BlockReader,
    watches: Sequence[Watch],
    delivery_id: int,
    offset: int,
) -> Digest:
    constants = {"delivery_id": delivery_id} | reader.constants
    schema = pa.schema({LINE: pa.int64()} | {e: own.type for e, own in reader.present.items()})
    digest = Digest()

    def parse(block: pa.RecordBatch) -> tuple[Any, ...]:
        _, read, found = reader.read(block)
        lines = pc.add(block[LINE], offset) if offset else block[LINE]
        return block, read, found, lines, reader.digest(lines, read)

    with tempfile.TemporaryFile(dir=scope.scratch) as spool:
        faults = pa.ipc.new_stream(spool, FAULTS)

        def typed_blocks() -> Iterator[pa.RecordBatch]:
            for block, read, found, lines, own in mapped_ahead(parse, source.blocks()):
                digest.add(own)
                for watch in watches:
                    watch.see(block, read)
                for batch in found:
                    faults.write_batch(batch.set_column(0, LINE, pc.add(batch[LINE], offset)))
                yield pa.record_batch([lines, *(e.values for e in read.values())], schema=schema)

        with streamed(connection, "typed_rows", schema, row_groups(typed_blocks())):
            connection.execute(
                f"insert into {scope.raw} ({column_list([*constants, *schema.names])}) "
                f"select {'?, ' * len(constants)} * from typed_rows",
                list(constants.values()),
            ).fetchall()
        if faults.stats.num_record_batches:
            faults.close()
            spool.seek(0)
            _record_faults(connection, pa.ipc.open_stream(spool), delivery_id)
    return digest


def _record_faults(
    connection: Connection, faults: Iterable[pa.RecordBatch], delivery_id: int
) -> None:
    with streamed(connection, "unreadable", FAULTS, faults):
        run_file(connection, "intake/record_unreadable", delivery_id=delivery_id).fetchall()
