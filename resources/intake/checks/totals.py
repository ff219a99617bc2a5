"""Finds the rows that are totals of others, wherever they stand and whatever they are called.

A row is suspect for its label, for an identifier unlike the others, or for its gaps. What decides
is mostly whether its amount is the sum of the rows between it and another total, or an end.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntFlag, auto

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.declarations.contracts import INTEGER, MONEY, NUMBER, TEXT, Extract
from resources.intake.checks.findings import Fault, Finding
from resources.intake.formats.source import LINE, PASSED_OVER, ROW_FAULT, Source
from resources.intake.formats.text_cells import first_bytes, holds, is_text, last_bytes, rows_where
from resources.intake.formats.typed_tables import as_text
from resources.intake.parsing.cells import TypedCells
from resources.intake.scope import Scope
from resources.warehouse.statements import Connection, quoted

TOTALS_LABEL = (
    r"(?i)(?:^|[^\pL\pN])(?:(?:grand|sub|sous|s/)?tota(?:l|ls|ux|le|li|al)|tot\.|sum|somme|somma|"
    r"suma|ensemble|cumul|overall|gesamt\pL*|insgesamt|\pL*summe|razem|"
    r"(?:ال)?(?:مجموع|[إا]جمالي|جملة))(?:$|[^\pL])"
)
MAY_BE_A_LABEL = r"(?i)tot|sum|somm|ensemble|cumul|overall|gesamt|razem|[^ -~]"
"""Tried first, as the whole pattern takes longer to compile than a small file takes to read."""
TOTALS_REASON = 'is a totals row, which would count twice. Set totals_rows = "skip" to leave it out'
SKIPPED = f"{PASSED_OVER}a totals row"
TEXT_COLUMNS_SEARCHED = 4
FEWEST_SUMMED_UNAIDED = 3
MOST_SUMMED_BY_CHANCE = 5
ROUND_DIGITS = 2


class Mark(IntFlag):
    LABEL = auto()
    OWN_LABEL = auto()
    """The label is the row's identifier, rather than a borrower's name."""
    ODD_NAME = auto()
    GAP = auto()
    """A cell is empty that no row of data could do without."""
    FILLED_GAP = auto()
    """The same, but a default fills it."""


@dataclass
class _Sum:
    total: float = 0
    count: int = 0
    ends: dict[str, tuple[int, float]] = field(default_factory=dict)
    """The line and amount of the first and the last row that have one."""


class TotalsWatch:
    def __init__(
        self, connection: Connection, scope: Scope, source: Source, rows: str, offset: int
    ) -> None:
        """`rows` selects the source's rows once loaded, their lines counted from `offset`."""
        self.connection, self.scope, self.rows, self.offset = connection, scope, rows, offset
        contract = scope.contract
        present = [column for column in contract.columns if column.name in source.headers]
        self.is_extract = isinstance(contract, Extract)
        texts = [each.name for each in present if each.type is TEXT and not each.codes]
        self.texts = [e for e in source.headers if e in texts][:TEXT_COLUMNS_SEARCHED]
        keys = self.texts[:1] if self.is_extract else [e for e in contract.key if e in texts]
        self.identifier = keys[-1] if keys else None
        self.required = [each for each in present if not each.optional]
        kinds = (MONEY, NUMBER, INTEGER) if self.is_extract else (MONEY,)
        amounts = [each.name for each in present if each.type in kinds]
        self.sums = {
            e: _Sum() for e in ([contract.amount] if contract.amount in amounts else amounts)
        }
        self.marks: dict[int, Mark] = {}
        self.last_lines: list[int] = []
        self._are_numbered: bool | None = None

    def see(self, block: pa.RecordBatch, read: Mapping[str, TypedCells]) -> None:
        lines = block[LINE].to_numpy()
        self.last_lines = [*self.last_lines, *lines[-100:].tolist()][-100:]
        for name, running in self.sums.items():
            _add(running, lines, read[name].values)
        marks = np.zeros(len(block), np.int8)
        for rows, mark in self._suspects(block, read):
            marks[rows] |= mark
        if (rows := np.flatnonzero(marks)).size:
            marks[rows] |= self._gaps(block.take(rows))
            self.marks.update(
                zip(lines[rows].tolist(), map(Mark, marks[rows].tolist()), strict=True)
            )

    def _suspects(
        self, block: pa.RecordBatch, read: Mapping[str, TypedCells]
    ) -> Iterator[tuple[np.ndarray, Mark]]:
        for name in (each for each in self.texts if is_text(block[each])):
            own = Mark.OWN_LABEL if name == self.identifier else Mark(0)
            yield rows_where(block[name], _is_label), Mark.LABEL | own
            if name == self.identifier:
                if self._are_numbered is None:
                    sample = block[name][:1000]
                    self._are_numbered = 2 * len(rows_where(sample, _is_odd)) < len(sample)
                if self._are_numbered:
                    yield rows_where(block[name], _is_odd), Mark.ODD_NAME
            is_needed = name == self.identifier or any(e.name == name for e in self.required)
            if is_needed and 0 < 2 * read[name].values.null_count <= len(block):
                gap = Mark.FILLED_GAP if self.is_extract else Mark.GAP
                yield np.flatnonzero(read[name].values.is_null()), gap
        unreadable = [
            (e.reasons.is_valid(), block[n]) for n, e in read.items() if e.reasons is not None
        ]
        if block[ROW_FAULT].null_count < len(block):
            faults = pc.split_pattern(block[ROW_FAULT], "\n", max_splits=1)
            is_data = pc.invert(pc.starts_with(block[ROW_FAULT], PASSED_OVER)).fill_null(False)
            unreadable.append((is_data, pc.list_element(faults, 1)))
        for is_unreadable, cells in (each for each in unreadable if is_text(each[1])):
            rows = np.flatnonzero(is_unreadable)
            yield (
                rows[_matches(cells.take(rows).cast(pa.string()), TOTALS_LABEL)],
                Mark.LABEL | Mark.GAP,
            )

    def _gaps(self, rows: pa.RecordBatch) -> np.ndarray:
        def is_empty(name: str) -> np.ndarray:
            cells = rows[name]
            blank = (
                _matches(cells.cast(pa.string()), r"^\s*$") if is_text(cells) else cells.is_null()
            )
            return np.asarray(blank)

        gaps = np.zeros(len(rows), np.int8)
        if self.is_extract:
            names = [name for name in self.scope.contract.column_names if name in rows.schema.names]
            share = np.mean([is_empty(name) for name in names], axis=0)
            gaps[share > 0] = Mark.FILLED_GAP
            # In a sparse table any row has gaps, so they count only where its name is none either.
            if self.identifier:
                is_nameless = is_empty(self.identifier)
                is_nameless |= _matches(as_text(rows[self.identifier]), TOTALS_LABEL)
                gaps[is_nameless & (share >= 1 / 3)] |= Mark.GAP
        for column in self.required:
            is_filled = column.name in self.scope.settings.defaults
            gaps[is_empty(column.name)] |= Mark.FILLED_GAP if is_filled else Mark.GAP
        return gaps

    def findings(self) -> Iterator[Finding]:
        settings = self.scope.settings
        if settings.totals_rows == "keep":
            return
        amount = max(self.sums, key=lambda name: abs(self.sums[name].total), default=None)
        summed, by_chance = self._rows_summed(amount) if amount and self.marks else ({}, set())
        footer = set(self.last_lines[-settings.footer_rows :] if settings.footer_rows else ())
        closing = {*footer, *self.last_lines[-1:]}
        doubtful, unmatched = {}, []
        for line, marks in self.marks.items():
            # Nothing but a round figure speaks against it, and it does not close the list.
            if line in by_chance and marks == Mark.ODD_NAME and line not in closing:
                continue
            is_borrower = line in by_chance and marks == Mark.LABEL
            if not is_borrower and _is_total(marks, summed.get(line, 0), len(summed)):
                is_skipped = settings.totals_rows == "skip"
                yield Fault(line, None, None, SKIPPED if is_skipped else TOTALS_REASON)
                unmatched += [line] * (
                    is_skipped and line not in {*summed, *footer} and bool(amount)
                )
            elif summed.get(line, 0) > 1:
                doubtful[line] = f"its {amount} is the sum of the {summed[line]} rows next to it"
            elif Mark.OWN_LABEL in marks or (
                (Mark.LABEL | Mark.FILLED_GAP) in marks and not self.is_extract
            ):
                doubtful[line] = "it is called one"
        if amount and not summed:
            running = self.sums[amount]
            for line, own in running.ends.values():
                fewest = 2 if line in footer else FEWEST_SUMMED_UNAIDED
                is_sum = own and running.count > fewest and abs(running.total - 2 * own) < 1e-3
                is_chance = _may_be_chance(round(1000 * own), running.count - 1)
                if is_sum and (line in footer or not is_chance):
                    doubtful[line] = f"its {amount} is the sum of all the others"

        yield from (Fault(line, None, None, SKIPPED) for line in doubtful if line in footer)
        for line in [each for each in doubtful if each not in footer][:3]:
            remedy = "set footer_rows = 1" if line == self.last_lines[-1] else "remove it"
            yield (
                f"line {line} may be a total, as {doubtful[line]}, and is counted as data. If it "
                f'is a total, {remedy}; if not, set totals_rows = "keep".'
            )
        if unmatched:
            yield (
                f"line {unmatched[0]} is left out as a totals row, but its {amount} is not the sum "
                "of the rows next to it. Check that none is missing, and that it is no row of data."
            )

    def _rows_summed(self, amount: str) -> tuple[dict[int, int], set[int]]:
        """For each suspect line that is the sum of a run of rows, how many they are; and the line
        that may be so by chance, if there is no other."""
        thousandths = f"coalesce(try_cast(round({quoted(amount)}::double * 1000) as bigint), 0)"
        query = f"select source_line - {self.offset:d}, {thousandths} from ({self.rows}) order by 1"
        lines, amounts = self.connection.execute(query).fetchnumpy().values()
        below = _sums_of_runs(lines, amounts, self.marks)
        above = _sums_of_runs(lines[::-1], amounts[::-1], self.marks)
        summed = max(below, above, key=lambda found: (len(found), sum(found.values())))
        return summed, {
            line
            for line, count in summed.items()
            if len(summed) == 1 and _may_be_chance(int(amounts[lines == line][0]), count)
        }


def _may_be_chance(thousandths: int, rows_summed: int) -> bool:
    """Loans of 400,000 and 500,000 often stand beside one of 900,000."""
    digits = str(abs(thousandths)).rstrip("0")
    return len(digits) <= ROUND_DIGITS and rows_summed <= MOST_SUMMED_BY_CHANCE


def _is_total(marks: Mark, rows_summed: int, sums_found: int) -> bool:
    if Mark.LABEL in marks:
        is_named = Mark.OWN_LABEL in marks or Mark.FILLED_GAP in marks
        return Mark.GAP in marks or rows_summed > 1 or (rows_summed == 1 and is_named)
    has_gap = bool(marks & (Mark.GAP | Mark.FILLED_GAP))
    # One filled row with an odd name may be a sum by chance, as round figures often are.
    return (has_gap or sums_found > 1) and rows_summed >= (1 if has_gap and sums_found > 2 else 2)


def _sums_of_runs(
    lines: np.ndarray, amounts: np.ndarray, marks: Mapping[int, Mark]
) -> dict[int, int]:
    """A run starts at the top or after a total, and leaves out the totals within it."""
    running, filled = np.cumsum(amounts), np.cumsum(amounts != 0)
    found: dict[int, int] = {}
    starts, taken_out = {0: 0}, 0
    for at in np.flatnonzero(np.isin(lines, list(marks))).tolist():
        amount, line = int(amounts[at]), int(lines[at])
        before, rows_before = (
            int(running[at]) - amount - taken_out,
            int(filled[at]) - 1 - len(found),
        )
        if amount and before - amount in starts:
            found[line] = rows_before - starts[before - amount]
            taken_out += amount
            starts[before] = rows_before
        elif Mark.OWN_LABEL in marks[line] or (Mark.LABEL | Mark.GAP) in marks[line]:
            # A total that does not add up still ends its run.
            taken_out += amount
            starts[before] = rows_before
    return found


def _add(running: _Sum, lines: np.ndarray, amounts: pa.Array) -> None:
    if amounts.null_count == len(amounts):
        return
    filled = np.flatnonzero(amounts.is_valid()) if amounts.null_count else range(len(amounts))
    running.total += float(pc.sum(amounts).as_py())
    running.count += len(filled)
    running.ends.setdefault("first", (int(lines[filled[0]]), float(amounts[filled[0]].as_py())))
    running.ends["last"] = int(lines[filled[-1]]), float(amounts[filled[-1]].as_py())


def _matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(cells, pattern).fill_null(False))


def _among_the_unusual(cells: pa.Array, pattern: str) -> np.ndarray:
    """Most identifiers end in a figure and hold no space, which takes no pattern to see."""
    last, first = last_bytes(cells), first_bytes(cells) | 0x20
    unusual = (last - ord("0") > 9) | (first == ord("t")) | (first == ord("s")) | holds(cells, " ")
    if unusual.any():
        unusual[unusual] = _matches(cells.filter(unusual), pattern)
    return np.asarray(unusual)


def _is_label(cells: pa.Array) -> np.ndarray:
    found = _among_the_unusual(cells, MAY_BE_A_LABEL)
    if found.any():
        found[found] = _matches(cells.filter(found), TOTALS_LABEL)
    return found


def _is_odd(cells: pa.Array) -> np.ndarray:
    return _among_the_unusual(cells, r"^\s*[^\s\d]\D*$|\S\s+\S")
