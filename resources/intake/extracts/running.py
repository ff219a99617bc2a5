"""Runs a preparation over stored extracts, and loads its rows as a delivery's."""

import re
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sqlglot
from sqlglot import exp

from resources.folder.preparations import TO_REVIEW, Preparation
from resources.intake import places
from resources.intake.extracts.joins import JoinCheck
from resources.intake.extracts.origins import (
    LINE,
    NOT_FOLLOWED,
    Carried,
    Tracer,
    cte_named,
    mend,
    with_lines,
)
from resources.intake.formats.headers import folded, read_header
from resources.intake.formats.source import Source, block_of
from resources.intake.formats.typed_tables import BLOCK_ROWS, type_of, typed_or_text
from resources.intake.loading import parse_rows
from resources.intake.scope import Scope
from resources.intake.streams import streamed
from resources.warehouse.digests import Digest
from resources.warehouse.input_tables import PROVENANCE
from resources.warehouse.statements import Connection, column_list, quoted, scalar

ROW = "__row"
MOST_ROWS_SORTED = 500_000
"""Their order only decides which row a warning gives as its example, and sorting takes memory."""
SQL_FAULTS = (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError)


@dataclass(frozen=True)
class Prepared:
    preparation: Preparation
    extracts: Mapping[str, int]
    """The delivery of each extract that it reads. They must have been committed."""

    @property
    def sha256(self) -> str:
        return self.preparation.sha256

    def load(
        self, connection: Connection, scope: Scope, delivery_id: int, digest: Digest | None = None
    ) -> list[str]:
        # A cursor has temporary tables of its own, so the extracts' names hide none of ours.
        with closing(connection.cursor()) as cursor:
            run = _Run(cursor, self, scope.period or date.max)
            try:
                remarks = run.examine()
            except (*SQL_FAULTS, duckdb.PermissionException) as error:
                raise self._fault(error) from None
            run.record(connection, delivery_id)
            found = parse_rows(connection, scope, [run.source(scope)], delivery_id, digest)

        def place(line: re.Match[str]) -> str:
            return places.place_of(connection, delivery_id, int(line[1]))

        marks = TO_REVIEW.finditer(self.preparation.text)
        if lines := ", ".join(str(self.preparation.line_at(each.start())) for each in marks):
            remarks.append(f"its readings on lines {lines} are still marked REVIEW.")
        return [*remarks, *(re.sub(r"^line (\d+)", place, each) for each in found)]

    def _fault(self, error: duckdb.Error) -> Exception:
        reason, _, excerpt = str(error).partition("\n\nLINE ")
        reason = " ".join(re.sub(r"^[\w ]+ Error: ", "", reason).split())
        if "VARCHAR" in reason or "convert string" in reason:
            reason = reason.partition(" Candidate functions:")[0].rstrip(".")
            reason += ". An extract's column is text unless it is named in its `types`"
        line = re.match(r"\d+", excerpt)
        return self.preparation.fault(reason[:500], int(line[0]) if line else None)


class _Run:
    """Finds the query that gives the rows with the lines behind them, and then streams it."""

    def __init__(self, cursor: Connection, prepared: Prepared, period: date) -> None:
        self.cursor, self.period = cursor, period
        self.preparation, self.extracts = prepared.preparation, prepared.extracts
        self.query = _without_semicolon(self.preparation.text)
        self.names: list[str] = []
        """Those of the columns that the user selects."""
        self.carried: Carried = {}
        self.line = ROW
        """The column that numbers the rows."""
        self.lines = pa.table({})
        """That column and those of `carried`, for every row."""
        cursor.execute("set enable_progress_bar = false; set timezone = 'UTC'")
        for name, delivery_id in self.extracts.items():
            self._create_views(name, delivery_id)

    def _create_views(self, name: str, delivery_id: int) -> None:
        faulty = f"select source_line from ops.faulty_rows where delivery_id = {delivery_id:d}"
        kept = f"where source_line not in ({faulty})" if scalar(self.cursor, faulty) else ""
        rows = f"from extracts.{name}_{delivery_id:d} {kept}"
        if len(self.cursor.execute(f"{rows} limit 0").description) == len(PROVENANCE):
            raise self.preparation.fault(
                f"{name} was not delivered, so its columns are unknown. Name those that are "
                f"read under [extracts.{name}] types"
            )
        own, lined = "select * exclude (delivery_id, source_line)", quoted(with_lines(name))
        self.cursor.execute(f"create temp view {quoted(name)} as {own} {rows}")
        self.cursor.execute(f"create temp view {lined} as {own}, source_line as {LINE} {rows}")

    def _values(self, query: str) -> dict[str, date]:
        (statement,) = self.cursor.extract_statements(query)
        return dict.fromkeys(statement.named_parameters, self.period)

    def ask(self, query: str) -> list[Any]:
        return self.cursor.execute(query, self._values(query)).fetchall()

    def rows(self, query: str) -> duckdb.DuckDBPyRelation:
        """Unlike `execute`, it does not hold them all."""
        return self.cursor.sql(query, params=self._values(query))

    def examine(self) -> list[str]:
        """Returns what is doubtful about the rows."""
        # The user's text starts on the first line, so that the line in an error is the file's.
        self.names = [row[0] for row in self.ask(f"describe {self.query}")]
        ((count, total),) = self.ask(
            f"select count(*), sum(hash(*columns(*))) from ({self.query}\n)"
        )
        doubts = []
        if not count and any(self.ask(f"from {quoted(name)} limit 1") for name in self.extracts):
            doubts.append("it keeps no row of its extracts, so is a nil return. Check its filters.")
        try:
            tree = mend(sqlglot.parse_one(self.query, dialect="duckdb"))
        except NOT_FOLLOWED:
            self._number()
            doubts.append("its joins could not be checked, nor its rows traced to their lines.")
            return doubts
        self._trace(tree.copy(), (count, (total or 0) % 2**64))
        self._number()
        check = JoinCheck(self.preparation, self.ask, self._place)
        return [*doubts, *check.warnings(tree, self._has_lines_of_first_table(tree))]

    def _has_lines_of_first_table(self, tree: exp.Expr) -> bool:
        first = tree.args.get("from_")
        is_extract = first and isinstance(first.this, exp.Table) and not cte_named(first.this)
        return bool(is_extract) and self.line == next(iter(self.carried), None)

    def _trace(self, tree: exp.Expr, digest: tuple[int, int]) -> None:
        """Takes the rewritten query in place of the user's, if it gives the very same rows."""
        with suppress(*SQL_FAULTS, *NOT_FOLLOWED):
            if not (carried := Tracer(self.extracts).trace(tree)):
                return
            traced, lines = tree.sql("duckdb", comments=False), ", ".join(carried)
            hashed = (
                f"select hash(*columns(* exclude ({lines}))) as hashed, {lines} from ({traced})"
            )
            found = self.rows(hashed).to_arrow_table()
            if (len(found), pc.sum(found["hashed"]).as_py() or 0) == digest:
                self.query, self.carried = traced, carried
                self.lines = found.drop_columns("hashed")

    def _number(self) -> None:
        """By an extract's own lines where each row has one to itself; else in a fixed order."""
        for name in (each for each in self.carried if not self.lines[each].null_count):
            if np.diff(np.sort(self.lines[name].to_numpy())).all():
                order = f"order by {name}" if len(self.lines) <= MOST_ROWS_SORTED else ""
                self.line, self.query = name, f"from ({self.query}) {order}"
                return
        order = column_list([*self.carried, *self._columns()])
        self.ask(
            f"create temp table __rows as select *, row_number() over (order by {order}) as {ROW} "
            f"from ({self.query}\n)"
        )
        self.query = f"from __rows order by {ROW}"
        numbered = f"select {column_list([ROW, *self.carried])} from __rows"
        self.lines = self.rows(numbered).to_arrow_table()

    def _columns(self) -> list[str]:
        """As a subquery names them, which tells apart those that the user names alike."""
        return [row[0] for row in self.ask(f"describe from ({self.query}\n)")][: len(self.names)]

    def _place(self, extract: str, line: int) -> str:
        with closing(self.cursor.cursor()) as other:
            places.locate(other, self.extracts[extract], f"select {line:d}::bigint as source_line")
            return str(scalar(other, "select file || ', line ' || line from places"))

    def record(self, connection: Connection, delivery_id: int) -> None:
        connection.execute(
            "insert into ops.prepared_queries values (?, ?)", [delivery_id, self.preparation.text]
        )
        for position, name in enumerate(dict.fromkeys([*self.carried.values(), *self.extracts])):
            connection.execute(
                "insert into ops.prepared_from values (?, ?, ?, ?)",
                [delivery_id, position, self.extracts[name], self.carried.get(self.line) == name],
            )
        for column, name in (each for each in self.carried.items() if each[0] != self.line):
            with streamed(connection, "origins", self.lines.schema, self.lines.to_batches()):
                connection.execute(
                    f"insert into ops.prepared_rows select {delivery_id:d}, {self.line}, "
                    f"{self.extracts[name]:d}, {column} from origins where {column} is not null"
                ).fetchall()
        self.lines = pa.table({})

    def source(self, scope: Scope) -> Source:
        self._require_columns(scope)
        own = self._columns()
        first = self.rows(f"select {column_list(own)} from ({self.query}) limit 0")
        kinds = first.to_arrow_table().schema.types
        header = read_header(self.names, scope.contract, scope.settings)
        selected = column_list([self.line, *(own[at] for at in header.taken.values())])

        def blocks() -> Iterator[pa.RecordBatch]:
            rows = self.rows(f"select {selected} from ({self.query})")
            for batch in rows.to_arrow_reader(BLOCK_ROWS):
                lines, *columns = batch.columns
                yield block_of(lines, dict(zip(header.taken, map(_cells, columns), strict=True)))

        known = {e: kind for e, at in header.positions.items() if (kind := type_of([kinds[at]]))}
        # Text may have come from any file, so 1.234 is in doubt unless its column settles it.
        return Source(
            header.names, blocks, header.remarks, False, header.watched, (), header.notes, known
        )

    def _require_columns(self, scope: Scope) -> None:
        settings, given = scope.settings, set(map(folded, self.names))
        for column in scope.contract.columns:
            has_value = column.optional or column.name in {*settings.defaults, *settings.columns}
            if not has_value and folded(column.name) not in given:
                raise self.preparation.fault(
                    f"it selects no column {column.name}. Name one so, with `as {column.name}`, "
                    f"or give every row one value under [{scope.contract.section}] defaults"
                )


def _cells(values: pa.Array) -> pa.Array:
    """A date plus an interval is a timestamp, which at midnight is a date."""
    if pa.types.is_timestamp(values.type) and not values.type.tz:
        days = values.cast(pa.date32(), safe=False)
        values = days if days.cast(values.type).equals(values) else values
    return typed_or_text(values)


def _without_semicolon(text: str) -> str:
    content, last = text.encode(), duckdb.tokenize(text)[-1][0]
    return content[:last].decode() if content[last : last + 1] == b";" else text
