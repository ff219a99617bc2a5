"""Turns a block of cells into the contract's columns, and lists what it could not read."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from resources.declarations.contracts import Input
from resources.intake.formats.source import CUT_OFF, LINE, NATIVE, ROW_FAULT, Source
from resources.intake.formats.typed_tables import as_text
from resources.intake.parsing.cells import CellReader, TypedCells
from resources.intake.parsing.conventions import Convention
from resources.intake.parsing.signs import MARKS, MINUS, netted, signed, with_sign_columns
from resources.settings.inputs import InputSettings
from resources.warehouse.digests import Digest, digest_of

FAULTS = pa.schema(
    {
        LINE: pa.int64(),
        "column_name": pa.string(),
        "value": pa.string(),
        "reason": pa.string(),
        "is_blocking": pa.bool_(),
    }
)


class BlockReader:
    def __init__(
        self,
        contract: Input,
        settings: InputSettings,
        source: Source,
        conventions: Mapping[str, Convention],
    ) -> None:
        self._sign, self._signed = settings.sign, settings.signed_columns(contract)
        as_written, settings = with_sign_columns(contract, settings)
        readers = {
            e.name: CellReader(e, as_written, settings, conventions) for e in as_written.columns
        }
        self._readers = {name: readers.pop(name) for name in source.headers}
        self.present = {e: own for e, own in self._readers.items() if e in contract.column_names}
        """The readers of the contract's columns that the source has."""
        self.constants = {name: reader.default for name, reader in readers.items()}
        """The value of each column that it lacks."""
        self._typed_constants = {e: pa.array([own.default], own.type) for e, own in readers.items()}

    @property
    def has_convention_faults(self) -> bool:
        return any(reader.convention_faults for reader in self._readers.values())

    def read(
        self, block: pa.RecordBatch
    ) -> tuple[pa.RecordBatch, dict[str, TypedCells], list[pa.RecordBatch]]:
        """The block, its columns in their types, and its faults."""
        faults = []
        if block[ROW_FAULT].null_count < len(block):
            broken = block.filter(block[ROW_FAULT].is_valid())
            parts = pc.split_pattern(broken[ROW_FAULT], "\n", max_splits=1)
            reasons, texts = pc.list_element(parts, 0), pc.list_element(parts, 1)
            faults.append(_faults(broken[LINE], None, texts, reasons, {CUT_OFF}))
        read = {name: reader.read_all(block[name]) for name, reader in self._readers.items()}
        for name in (each for each in self._signed if each in read):
            read |= self._with_sign(name, read)
        for name, cells in read.items():
            if cells.reasons is not None and cells.reasons.null_count < len(block):
                unreadable = cells.reasons.is_valid()
                texts = pc.utf8_ltrim(as_text(block[name].filter(unreadable)), NATIVE)
                lines, reasons = block[LINE].filter(unreadable), cells.reasons.drop_null()
                blocking = self._readers[name].convention_faults
                faults.append(_faults(lines, name, texts, reasons, blocking))
        return block, {name: read[name] for name in self.present}, faults

    def digest(self, lines: pa.Array, read: Mapping[str, TypedCells]) -> Digest:
        """Of a block's rows as they will be stored."""
        columns = {name: e.values if e.encoded is None else e.encoded for name, e in read.items()}
        return digest_of(len(lines), {LINE: lines} | columns | self._typed_constants)

    def _with_sign(self, name: str, read: Mapping[str, TypedCells]) -> dict[str, TypedCells]:
        own = read[name]
        if MINUS in read:
            values, reasons = netted(own.values, read[MINUS].values)
            return {
                name: TypedCells(values, own.reasons),
                MINUS: TypedCells(read[MINUS].values, _either(read[MINUS].reasons, reasons)),
            }
        if MARKS in read and self._sign:
            values, reasons = signed(own.values, read[MARKS].values, self._sign)
            return {name: TypedCells(values, _either(own.reasons, reasons))}
        return {}


def _either(first: pa.Array | None, second: pa.Array) -> pa.Array:
    return second if first is None else pc.coalesce(first, second)


def _faults(
    lines: pa.Array, column: str | None, texts: pa.Array, reasons: pa.Array, blocking: set[str]
) -> pa.RecordBatch:
    names = pa.repeat(pa.scalar(column, pa.string()), len(lines))
    is_blocking = pc.is_in(reasons, pa.array(list(blocking), pa.string()))
    return pa.record_batch([lines, names, texts, reasons, is_blocking], schema=FAULTS)
