"""Plumbing between Python's generators and DuckDB, holding a few blocks in memory at most."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

import duckdb
import pyarrow as pa

from resources.warehouse.statements import Connection

ROW_GROUP = 122_880
BLOCKS_AHEAD = 2

Item = TypeVar("Item")
Mapped = TypeVar("Mapped")


def mapped_ahead(function: Callable[[Item], Mapped], items: Iterable[Item]) -> Iterator[Mapped]:
    """`map`, on a thread that works while the next item is fetched: Arrow releases the GIL."""
    with ThreadPoolExecutor(1) as pool:
        pending: deque[Future[Mapped]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > BLOCKS_AHEAD:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def row_groups(blocks: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Blocks of DuckDB's own size. It would write any other size twice, to merge the remnants."""
    held: list[pa.RecordBatch] = []
    for block in blocks:
        while len(block) >= (room := ROW_GROUP - sum(map(len, held))):
            yield pa.concat_batches([*held, block[:room]])
            held, block = [], block[room:]
        held.append(block)
    if sum(map(len, held)):
        yield pa.concat_batches(held)


@contextmanager
def streamed(
    connection: Connection, name: str, schema: pa.Schema, blocks: Iterable[pa.RecordBatch]
) -> Iterator[None]:
    """Lets one query read the blocks as a table."""
    failures: list[BaseException] = []

    def guarded() -> Iterator[pa.RecordBatch]:
        # DuckDB would flatten an exception into text, so it is carried round.
        try:
            yield from blocks
        except (Exception, KeyboardInterrupt) as error:
            failures.append(error)

    connection.complete()
    # As a bare stream: DuckDB would wrap a reader in a scanner, which reads far ahead.
    reader = pa.RecordBatchReader.from_batches(schema, guarded())
    connection.register(name, reader.__arrow_c_stream__())
    try:
        yield
    finally:
        with suppress(duckdb.Error):  # After a failed query, that failure is the one to report.
            connection.unregister(name)
    if failures:
        raise failures[0]
