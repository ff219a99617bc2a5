import hashlib
import struct
from datetime import date
from decimal import Decimal

import duckdb
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from resources.warehouse import digests
from resources.warehouse.digests import digest_of, rows_digest
from resources.warehouse.tables import NO_ROWS

TYPES = {
    "name": ("varchar", st.text(st.characters(codec="utf-8"), max_size=40)),
    "days": ("bigint", st.integers(-(2**63), 2**63 - 1)),
    "amount": ("decimal(18, 3)", st.decimals(-(10**14), 10**14, places=3)),
    "rate": ("double", st.floats(allow_nan=False)),
    "day": ("date", st.dates(date(1900, 1, 1), date(2100, 1, 1))),
    "flag": ("boolean", st.booleans()),
}
ROWS = st.lists(st.tuples(*(st.none() | values for _, values in TYPES.values())), max_size=12)


def mixed(word):
    """SplitMix64's finaliser."""
    word %= 2**64
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
    return word ^ word >> 31


def word_of(cell):
    if isinstance(cell, str):
        text = cell.encode()
        word = mixed(len(text))
        for start in range(0, len(text) or 1, 8):
            word = mixed(word ^ int.from_bytes(text[start : start + 8], "little"))
        return word
    if isinstance(cell, float):
        return int.from_bytes(struct.pack("<d", cell), "little")
    if isinstance(cell, date):
        return (cell - date(1970, 1, 1)).days
    return int(cell * 1000 if isinstance(cell, Decimal) else cell)


def by_hand(rows):
    salts = [int.from_bytes(hashlib.sha256(e.encode()).digest()[:8], "little") for e in TYPES]
    cells = (zip(row, salts, strict=True) for row in rows)
    sums = (sum(mixed(word_of(e) + salt) for e, salt in row if e is not None) for row in cells)
    return f"{len(rows)}:{sum(map(mixed, sums)) % 2**64:016x}"


def stored(rows):
    connection = duckdb.connect()
    connection.execute(f"create table t ({', '.join(f'{e} {t}' for e, (t, _) in TYPES.items())})")
    for row in rows:
        connection.execute("insert into t values (?, ?, ?, ?, ?, ?)", row)
    return connection


def test_the_mixing_is_splitmix64():
    # The generator's first output from the seed 0, as its reference implementation gives it.
    assert mixed(0x9E3779B97F4A7C15) == 0xE220A8397B1DCDAF


@given(ROWS)
def test_a_digest_is_its_definition_in_any_order_and_with_any_empty_column(rows):
    connection = stored(rows)
    expected = by_hand(connection.execute("from t").fetchall())
    assert rows_digest(connection, "from t") == expected
    widened = "select null::varchar as added, * from t order by amount desc"
    assert rows_digest(connection, widened) == expected


@given(ROWS.filter(bool), st.lists(st.integers(0), max_size=20))
def test_encoded_and_constant_columns_have_the_digest_of_their_rows(rows, picks):
    distinct = stored(rows).sql("from t").to_arrow_table().combine_chunks().to_batches()[0]
    indices = pa.array([each % len(rows) for each in picks], pa.int32())
    columns = {name: pa.DictionaryArray.from_arrays(indices, distinct[name]) for name in TYPES}
    columns["amount"] = distinct["amount"][:1]
    whole = [row | {"amount": rows[0][2]} for row in distinct.take(indices).to_pylist()]
    assert str(digest_of(len(picks), columns)) == by_hand([tuple(e.values()) for e in whole])


def test_an_empty_period_has_the_digest_of_no_rows():
    assert (0, by_hand([])) == NO_ROWS


def test_batches_do_not_matter_and_moving_a_cell_does(monkeypatch):
    connection = duckdb.connect()
    rows = "select repeat('x', i % 19) as name, {} as days from range(5000) as r (i)"
    whole = rows_digest(connection, rows.format("i"))
    monkeypatch.setattr(digests, "BATCH_ROWS", 7)
    assert rows_digest(connection, rows.format("i")) == whole
    assert rows_digest(connection, rows.format("4999 - i")) != whole
