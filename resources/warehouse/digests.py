"""A digest of rows in any order, quick enough to take at every write.

DuckDB's hash() may change with its version, and its md5() would double the time of a load. This
one is defined here, so it never changes: each cell becomes 64 bits, SplitMix64's finaliser mixes
them with the column's name, and cells and then rows are added. An empty cell adds nothing, so a
column added later leaves old digests as they are. It finds an edit; it does not resist a forger.
"""

import hashlib
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from itertools import islice

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from resources.warehouse.statements import Connection

Words = NDArray[np.uint64]

BATCH_ROWS = 32_768
BATCHES_AHEAD = 4
FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


def rows_digest(connection: Connection, query: str) -> str:
    batches = iter(connection.sql(query).to_arrow_reader(BATCH_ROWS))
    # Most tables are one batch, which is not worth a thread.
    first = [(len(batch), _sum_of_rows(batch)) for batch in islice(batches, 1)]
    count, total = first[0] if first else (0, 0)
    sums: list[Future[int]] = []
    with ThreadPoolExecutor(2) as pool:
        for batch in batches:
            count += len(batch)
            sums.append(pool.submit(_sum_of_rows, batch))
            if len(sums) > BATCHES_AHEAD:
                sums[-BATCHES_AHEAD].result()
    return written(count, total + sum(each.result() for each in sums))


def written(count: int, total: int) -> str:
    return f"{count}:{total % 2**64:016x}"


def _sum_of_rows(batch: pa.RecordBatch) -> int:
    rows = np.zeros(len(batch), np.uint64)
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        if column.null_count < len(column):
            cells = _mixed(_words(column) + _salt(name))
            if column.null_count:
                cells *= column.is_valid().to_numpy(zero_copy_only=False)
            rows += cells
    return int(_mixed(rows).sum())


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
