"""Reads CSV and its kin. Arrow cuts regular runs of lines; the csv module takes the others."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from regclose.errors import DataError
from resources.declarations.contracts import Input
from resources.intake.formats.decoding import utf8_chunks
from resources.intake.formats.headers import EMPTY_FILE, ROWS_SEARCHED, Header, read_header
from resources.intake.formats.page_layout import Page, find_page
from resources.intake.formats.source import CUT_OFF, ROW_FAULT, Source, block_of
from resources.intake.formats.text_cells import first_bytes, rows_where
from resources.intake.formats.text_records import Record, aligned_widths, open_quote, records_of
from resources.settings.inputs import InputSettings

# The comma comes last: in a file of one column it is a decimal mark.
DELIMITERS = ";\t|,"
FEWEST_ROWS_COMPARED = 5
MOST_ROWS_TRIED = 1000
IS_ALPHANUMERIC = np.array([bytes([code]).isalnum() for code in range(256)])


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: Header
    width: int
    """The cells of every row. One more, even empty, may mean that the others have shifted."""
    types: dict[str, pa.DataType]
    """For Arrow, by position: text, which it can encode at no cost where values repeat."""
    page: Page | None = None
    widths: tuple[int, ...] = ()

    def reason_to_pass_over(self, cells: list[str], line: str = "") -> str | None:
        if self.page is None:
            return None
        uncut = [line] if self.delimiter == " " else []
        return self.page.reason_to_pass_over(cells) or self.page.reason_to_pass_over(uncut)


def open_delimited(path: Path, contract: Input, settings: InputSettings) -> Source:
    head = _head(utf8_chunks(path, settings.encoding))
    delimiter, page, last_line = _find_header(head[:ROWS_SEARCHED], contract, settings)
    below = records_of(head[last_line:], last_line + 1, delimiter, settings.widths)
    first_rows = [row for row in below if not page.reason_to_pass_over(row.cells)]
    if len(page.header) == 1 and not page.named and not (settings.delimiter or settings.widths):
        _refuse_aligned(head, contract, settings)
    header = read_header(page.header, contract, settings, [row.cells for row in first_rows])
    width = _row_width(header, first_rows)
    types = _text_types(first_rows, width)
    layout = Layout(delimiter, header, width, types, page, settings.widths)
    remarks = [*header.remarks, *page.remarks]

    def blocks() -> Iterator[pa.RecordBatch]:
        chunks = _after_line(utf8_chunks(path, settings.encoding), last_line)
        return _blocks(chunks, last_line + 1, layout, remarks)

    notes = [*page.notes, *header.notes]
    return Source(
        header.names, blocks, remarks, delimiter == ",", header.watched, page.title_texts, notes
    )


def _head(chunks: Iterator[bytes]) -> list[str]:
    lines = (line.decode(errors="replace") for chunk in chunks for line in io.BytesIO(chunk))
    return list(islice(lines, 2 * ROWS_SEARCHED))


def _find_header(
    lines: list[str], contract: Input, settings: InputSettings
) -> tuple[str, Page, int]:
    """The delimiter, the top of the table, and the last line above its data."""
    seen = [each for each in DELIMITERS if any(each in line for line in lines)]
    candidates: dict[tuple[int, int], tuple[str, Page, int]] = {}
    for delimiter in " " if settings.widths else settings.delimiter or seen or DELIMITERS[0]:
        records = list(records_of(lines, 1, delimiter, settings.widths))
        if page := find_page([each.cells for each in records], contract, settings):
            # With no name to go by, the right delimiter cuts the most rows alike.
            alike = sum(len(each.cells) == len(page.header) > 1 for each in records)
            last_line = records[page.data_from - 1].last_line if page.data_from else 0
            candidates.setdefault((page.named, alike), (delimiter, page, last_line))
    if not candidates:
        raise DataError(EMPTY_FILE)
    return candidates[max(candidates)]


def _refuse_aligned(lines: list[str], contract: Input, settings: InputSettings) -> None:
    """A file that no delimiter cuts may have its columns lined up with blanks."""
    if not (page := find_page([line.split() for line in lines], contract, settings)):
        return
    top = max(page.data_from - 1, 0)
    rows = [e for e in lines[top + 1 :] if e.strip() and not page.reason_to_pass_over([e])]
    widths = aligned_widths([lines[top], *rows])
    if len(page.header) > 1 and (page.named > 1 or (rows and len(widths) > 1)):
        raise DataError(
            f"no delimiter was found between its columns. Under [{contract.section}], set "
            + (
                f"widths = {widths} if they have fixed widths, or "
                * (len(widths) >= len(page.header))
            )
            + 'delimiter = " " if spaces part them and no cell is empty.'
        )


def _row_width(header: Header, first_rows: Iterable[Record]) -> int:
    """The header's, unless only the header or only the rows end with a delimiter."""
    used = [at for at, cell in enumerate(header.cells) if cell.strip()]
    named = max([*used, *header.positions.values()], default=0) + 1
    own = len(header.cells)
    widths = Counter(
        len(row.cells)
        for row in first_rows
        if not row.is_blank and named <= len(row.cells) <= own + 1 and not any(row.cells[own:])
    )
    return own if own in widths or not widths else widths.most_common(1)[0][0]


def _text_types(first_rows: Iterable[Record], width: int) -> dict[str, pa.DataType]:
    rows = [row.cells for row in first_rows if len(row.cells) == width]
    types = {}
    for position in range(width):
        filled = [row[position] for row in rows if row[position]]
        repeats = 4 * len(set(filled)) <= 3 * len(filled)
        types[str(position)] = pa.dictionary(pa.int32(), pa.string()) if repeats else pa.string()
    return types


def _after_line(chunks: Iterator[bytes], line: int) -> Iterator[bytes]:
    for chunk in chunks:
        start = 0
        while line and start < len(chunk):
            start = chunk.find(b"\n", start) + 1 or len(chunk)
            line -= 1
        if start < len(chunk):
            yield chunk[start:]


def _blocks(
    chunks: Iterator[bytes], line: int, layout: Layout, remarks: list[str]
) -> Iterator[pa.RecordBatch]:
    unfinished, previous = b"", None
    for chunk in chunks:
        chunk = unfinished + chunk
        if not unfinished and (regular := _regular_block(chunk, line, layout)):
            block, lines_read = regular
        else:
            block, lines_read, unfinished = _irregular_block(chunk, line, layout)
        if previous is not None and not chunk.endswith(b"\n"):
            doubts = _doubts_on_last_cell(previous, block, layout)
            remarks += [each for each in doubts if each not in remarks]
        line += lines_read
        previous = block
        yield block
    if unfinished:
        raise open_quote(line)


def _regular_block(chunk: bytes, line: int, layout: Layout) -> tuple[pa.RecordBatch, int] | None:
    """The rows and the lines that they take, if each line is one row of the right width."""
    has_quotes = b'"' in chunk
    has_spaced_quotes = has_quotes and f'{layout.delimiter} "'.encode() in chunk
    if has_spaced_quotes or layout.delimiter == " " or not chunk.endswith(b"\n"):
        return None
    names = list(layout.types)
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(chunk),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk) + 1),
            arrow_csv.ParseOptions(
                delimiter=layout.delimiter, quote_char=has_quotes and '"', ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=layout.types, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    count = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
    if table.num_rows != count or "\n" in table.column(layout.width - 1)[-1].as_py():
        return None
    columns = table.combine_chunks().to_batches()[0].columns
    if any(_is_blank(extra).false_count for extra in columns[len(layout.header.cells) :]):
        return None
    if _has_rows_to_pass_over(columns, layout):
        return None
    cells = {name: columns[at] for name, at in layout.header.taken.items() if at < layout.width}
    block = block_of(pa.array(np.arange(line, line + count)), cells)

    blank = pa.scalar(True)
    for column in columns:
        blank = pc.and_(blank, _is_blank(column))
        if not blank.true_count:
            return block, count
    return block.filter(pc.invert(blank)), count


def _has_rows_to_pass_over(columns: list[pa.Array], layout: Layout) -> bool:
    """Such a row opens as the header does or with no letter or figure, or has one cell alone."""
    start = next((at for at, cell in enumerate(layout.header.cells) if cell.strip()), 0)
    heading = layout.header.cells[start]

    def opens_oddly(cells: pa.Array) -> np.ndarray:
        is_heading = pc.equal(cells, heading).to_numpy(zero_copy_only=False)
        return np.asarray(is_heading | ~IS_ALPHANUMERIC[first_bytes(cells)])

    rows = [rows_where(columns[start], opens_oddly)]
    if len(columns) > start + 1:
        rows.append(rows_where(columns[start + 1], lambda cells: first_bytes(cells) == 0))
    suspects = pa.array(np.unique(np.concatenate(rows)))
    if len(suspects) > MOST_ROWS_TRIED:
        # A column that is often empty tells nothing, and the rows in question hold no amount.
        numbered = pa.scalar(False)
        for column in columns[start + 1 :]:
            is_number = pc.match_substring_regex(column.take(suspects).cast(pa.string()), r"^\W*\d")
            numbered = pc.or_(numbered, is_number)
        suspects = suspects.filter(pc.invert(numbered)) if columns[start + 1 :] else suspects
    cells = zip(*(column.take(suspects).to_pylist() for column in columns), strict=True)
    return any(layout.reason_to_pass_over(list(row)) for row in cells)


def _is_blank(cells: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(cells.type):
        return _is_blank(cells.dictionary).take(cells.indices)
    return pc.or_(pc.equal(pc.binary_length(cells), 0), pc.utf8_is_space(cells))


def _irregular_block(chunk: bytes, line: int, layout: Layout) -> tuple[pa.RecordBatch, int, bytes]:
    """The rows, the lines that they take, and the text of a last row whose quotes are open."""
    lines = io.StringIO(chunk.decode(), newline="\n").readlines()
    numbers, rows, faults = [], [], []
    lines_read = len(lines)
    for record in records_of(lines, line, layout.delimiter, layout.widths):
        if record.is_open:
            lines_read = record.line - line
        elif not record.is_blank:
            fault = layout.reason_to_pass_over(
                record.cells, lines[record.line - line]
            ) or _row_fault(record, layout, is_unended=not chunk.endswith(b"\n"))
            numbers.append(record.line)
            rows.append([""] * layout.width if fault else record.cells)
            text = (
                lines[record.line - line] if layout.widths else layout.delimiter.join(record.cells)
            )
            faults.append(fault and f"{fault}\n{text[:200].rstrip()}")
    taken = {name: at for name, at in layout.header.taken.items() if at < layout.width}
    columns = {name: [row[at] for row in rows] for name, at in taken.items()}
    return block_of(numbers, columns, faults), lines_read, "".join(lines[lines_read:]).encode()


def _row_fault(record: Record, layout: Layout, is_unended: bool) -> str | None:
    cells, delimiter, width = record.cells, layout.delimiter, layout.width
    if record.last_line > record.line and any(
        "\n" in cell and cell.count(delimiter) >= max(width - 1, 1) for cell in cells
    ):
        raise DataError(
            f"lines {record.line} to {record.last_line} stand within one pair of quotation "
            "marks, which would make one row of them. Remove the stray marks."
        )
    if layout.widths and len(cells) > len(layout.widths):
        return f"runs past the {sum(layout.widths)} characters that widths add up to"
    if len(cells) < width:
        return CUT_OFF if is_unended else f"has only {len(cells)} of the {width} cells expected"
    if len(cells) > width or any(map(str.strip, cells[len(layout.header.cells) :])):
        return (
            f"has {len(cells)} cells where the header has {len(layout.header.cells)}. "
            f"A cell that holds {delimiter!r} must be in quotation marks"
        )
    return None


def _doubts_on_last_cell(before: pa.RecordBatch, last: pa.RecordBatch, layout: Layout) -> list[str]:
    """A cut within the very last cell leaves a whole row; only its shortness gives it away."""
    return [
        f"it ends without a line end, on a {name} shorter than any before it "
        f"({last[name][-1].as_py()!r}). Check that it was not cut off."
        for name, position in layout.header.positions.items()
        if position == layout.width - 1
        and last.num_rows
        and not last[ROW_FAULT][-1].is_valid
        and before.num_rows >= FEWEST_ROWS_COMPARED
        and len(last[name][-1].as_py())
        < pc.min(pc.utf8_length(before[name].cast(pa.string()))).as_py()
    ]
