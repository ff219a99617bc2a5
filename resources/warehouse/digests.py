"""A digest of rows in any order, quick enough to take at every write.

DuckDB's hash() may change with its version, and its md5() would double the time of a load. This
one is defined here, so it never changes: each cell becomes 64 bits, SplitMix64's finaliser mixes
them with the column's name, and cells and then rows are added. An empty cell adds nothing, so a
column added later leaves old digests as they are. It finds an edit; it does not resist a forger.
"""

import hashlib
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from resources.warehouse.statements import Connection

Words = NDArray[np.uint64]

BATCH_ROWS = 32_768
BATCHES_AHEAD = 4
FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


@dataclass
class Digest:
    """Of the rows added so far."""

    count: int = 0
    total: int = 0

    def add(self, other: "Digest") -> None:
        self.count += other.count
        self.total += other.total

    def __str__(self) -> str:
        return f"{self.count}:{self.total % 2**64:016x}"


def rows_digest(connection: Connection, query: str) -> str:
    batches = iter(connection.sql(query).to_arrow_reader(BATCH_ROWS))
    # Most tables are one batch, which is not worth a thread.
    digest = next(map(_batch_digest, batches), Digest())
    parts: list[Future[Digest]] = []
    with ThreadPoolExecutor(2) as pool:
        for batch in batches:
            parts.append(pool.submit(_batch_digest, batch))
            if len(parts) > BATCHES_AHEAD:
                parts[-BATCHES_AHEAD].result()
    for part in parts:
        digest.add(part.result())
    return str(digest)


def _batch_digest(batch: pa.RecordBatch) -> Digest:
    return digest_of(len(batch), dict(zip(batch.schema.names, batch.columns, strict=True)))


def digest_of(count: int, columns: Mapping[str, pa.Array]) -> Digest:
    """A column may be dictionary-encoded, or be the one value that every row has."""
    rows = np.zeros(count, np.uint64)
    for name, column in columns.items():
        is_encoded = pa.types.is_dictionary(column.type)
        values = column.dictionary if is_encoded else column
        if values.null_count < len(values):
            cells = _mixed(_words(values) + _salt(name))
            if values.null_count:
                cells *= values.is_valid().to_numpy(zero_copy_only=False)
            rows += cells.take(column.indices.to_numpy()) if is_encoded else cells
    return Digest(count, int(_mixed(rows).sum()))


@cache
def _salt(name: str) -> np.uint64:
    return np.uint64(int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little"))


def _mixed(words: Words) -> Words:
    """In place."""
    words ^= words >> np.uint64(30)
    words *= np.uint64(0xBF58476D1CE4E5B9)
    words ^= words >> np.uint64(27)
    words *= np.uint64(0x94D049BB133111EB)
    words ^= words >> np.uint64(31)
    return words


def _words(column: pa.Array) -> Words:
    """A float's bits, an amount in thousandths, a date in days; anything under an empty cell."""
    if pa.types.is_string(column.type):
        return _text_words(column)
    if pa.types.is_boolean(column.type):
        column = column.cast(pa.int8())
    width = column.type.byte_width
    values = np.ndarray(
        len(column), f"<i{min(width, 8)}", column.buffers()[1], column.offset * width, (width,)
    )
    return values.astype(np.int64, copy=False).view(np.uint64)


def _text_words(column: pa.Array) -> Words:
    """From its length, mixing in eight bytes of UTF-8 at a time."""
    _, offsets, data = column.buffers()
    bounds = np.frombuffer(offsets, "<i4", len(column) + 1, 4 * column.offset).astype(np.intp)
    padded = b"".join([memoryview(data)[: bounds[-1]], bytes(8)])
    from_each_byte = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    starts, lengths = bounds[:-1], np.diff(bounds)
    words = _mixed(lengths.astype(np.uint64))
    rows: slice | NDArray[np.intp] = slice(None)
    while True:
        eight = from_each_byte[starts] & FIRST_BYTES[np.minimum(lengths, 8)]
        words[rows] = _mixed(words[rows] ^ eight)
        if not (longer := np.flatnonzero(lengths > 8)).size:
            return words
        rows = longer if isinstance(rows, slice) else rows[longer]
        starts, lengths = starts[longer] + 8, lengths[longer] - 8
