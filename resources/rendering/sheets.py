"""Grids as worksheets. Text is only ever written as text, so none is taken for a formula."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path
from textwrap import wrap
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from resources.rendering.blocks import Block, Caution, Cell, Grid, Kind
from resources.rendering.language import Language, Number

INK, GREY, RULE, AMBER = "#1F3A5F", "#5B6775", "#B8C2CC", "#8A4B00"
Look = dict[str, object]
LINE_LOOKS: dict[str, Look] = {
    "": {},
    "total": {"bold": True, "top": 1, "top_color": RULE},
    "heading": {"bold": True, "font_color": INK, "bg_color": "#EEF1F4"},
    "aside": {"italic": True, "font_color": GREY},
}
HEADER: Look = {"bold": True, "font_color": "white", "bg_color": INK, "text_wrap": True}
SMALL: Look = {"font_size": 9, "font_color": GREY}
NARROWEST, WIDEST = 12, 72
A4, ROW_HEIGHT = 9, 13
LONGEST_TEXT, TALLEST_ROW = 32_767, 409  # Excel's limits, in characters and in points.
PORTRAIT, LANDSCAPE = (95, 46), (135, 28)
"""The characters across a page at full size, and the rows that surely fit down it."""


def number_format(kind: Kind, decimals: int) -> str:
    """Excel shows the separators of the reader's own locale."""
    pattern = "#,##0" + ("." + "0" * decimals if decimals else "")
    special = {"text": "General", "plain": "0", "date": "yyyy-mm-dd"}
    return f'{pattern};-{pattern};"–"' if kind == "money" else special.get(kind, pattern)


def _length(cell: Cell, decimals: int) -> int:
    return len(f"{cell:,.{decimals}f}" if isinstance(cell, Number) else str(cell or ""))


def _widths(grid: Grid) -> list[int]:
    """Wide enough for every cell, and for a heading on two lines."""
    widths = []
    for index, (heading, decimals) in enumerate(zip(grid.headings, grid.decimals(), strict=True)):
        cells = (_length(line.cells[index], line.decimals_or(decimals)) for line in grid.lines)
        needed = max([*cells, *map(len, heading.text.split()), len(heading.text) // 2 + 2])
        widths.append(min(max(needed + 4, NARROWEST), WIDEST))
    return widths


def _rows_needed(cells: Sequence[Cell], widths: Sequence[int]) -> int:
    """Spreadsheets do not all fit a row to its wrapped text, so its height is set."""
    return max(
        (
            _wrapped_lines(cell, width - 2)
            for cell, width in zip(cells, widths, strict=False)
            if isinstance(cell, str) and (len(cell) > width - 2 or "\n" in cell)
        ),
        default=1,
    )


@lru_cache(maxsize=4096)
def _wrapped_lines(text: str, width: int) -> int:
    return sum(len(wrap(part, width)) for part in text.splitlines())


def _lay_out(sheet: Any, width: int) -> int:
    """Turns a wide sheet on its side; returns the rows of a page, once shrunk to fit."""
    across, rows = PORTRAIT
    if width > LANDSCAPE[0]:
        sheet.set_landscape()
        across, rows = LANDSCAPE
    return rows * max(width, across) // across


@dataclass
class Book:
    workbook: Any
    language: Language
    _formats: dict[tuple[tuple[str, object], ...], Any] = field(default_factory=dict)

    def notes(self, name: str, titles: Sequence[str], blocks: Sequence[Block]) -> Any:
        """Cautions and grids one under another, each with its title, unit and source."""
        grids = [block for block in blocks if isinstance(block, Grid)]
        every = [_widths(grid) for grid in grids] or [[WIDEST]]
        widths = [
            max(each[index] for each in every if index < len(each))
            for index in range(max(map(len, every)))
        ]
        sheet, row = self.sheet(name, titles, widths), len(titles) + 1
        sheet.freeze_panes(len(titles), 0)
        sheet.repeat_rows(0, len(titles))
        for block in blocks:
            if isinstance(block, Caution):
                self._paragraph(sheet, row, block.text, widths, {"font_color": AMBER, "bold": True})
                row += 2
        page_top, breaks, rows_a_page = 0, [], _lay_out(sheet, sum(widths))
        for grid in grids:
            if grid is not grids[0] and row + len(grid.lines) + 4 - page_top > rows_a_page:
                breaks.append(page_top := row)
            self.text(sheet, row, 0, grid.title, {"bold": True, "font_size": 11, "font_color": INK})
            self._paragraph(sheet, row + 1, self._provenance(grid), widths, SMALL)
            row = self._grid(sheet, row + 2, grid, widths)
            if grid.note:
                self._paragraph(sheet, row, grid.note, widths, SMALL)
            row += 2 if grid.note else 1
        sheet.set_h_pagebreaks(breaks)
        return sheet

    def listing(self, name: str, titles: Sequence[str], grid: Grid) -> Any:
        """One grid that can be filtered, under a frozen header."""
        titles = [*titles, " ".join(filter(None, [self._provenance(grid), grid.note]))]
        widths, header = _widths(grid), len(titles) + 1
        sheet = self.sheet(name, titles, widths)
        self._grid(sheet, header, grid, widths, filtered=True)
        count = sum(line.style != "total" for line in grid.lines)
        sheet.autofilter(header, 0, header + count, len(widths) - 1)
        sheet.freeze_panes(header + 1, 0)
        sheet.repeat_rows(header)
        sheet.set_landscape()
        return sheet

    def bare(
        self,
        name: str,
        titles: Sequence[str],
        columns: Sequence[str],
        rows: Sequence[Sequence[Cell]],
    ) -> None:
        """A table as it is stored, under its columns' own names."""
        header = len(titles) + 1
        sheet = self.sheet(name, titles, [max(len(each) + 4, 16) for each in columns])
        sheet.write_row(header, 0, columns, self._format(HEADER))
        day, plain = self._format({"num_format": number_format("date", 0)}), self._format({})
        for row, cells in enumerate(rows, header + 1):
            for column, cell in enumerate(cells):
                _write(sheet, row, column, cell, day if isinstance(cell, date) else plain)
        sheet.autofilter(header, 0, header + len(rows), len(columns) - 1)
        sheet.freeze_panes(header + 1, 0)

    def link(self, sheet: Any, row: int, column: int, target: str, text: str = "") -> None:
        look = self._format({"font_color": "#1A5FB4", "underline": 1, "valign": "top"})
        sheet.write_url(row, column, f"internal:'{target}'!A1", look, text or target)

    def _provenance(self, grid: Grid) -> str:
        source = self.language("Source: {tables}", tables=", ".join(grid.sources))
        return "".join(f"{part}. " for part in (grid.unit, source) if part).strip()

    def sheet(self, name: str, titles: Sequence[str], widths: Sequence[int]) -> Any:
        sheet = self.workbook.add_worksheet(name)
        self.text(sheet, 0, 0, titles[0], {"bold": True, "font_size": 14, "font_color": INK})
        for row, text in enumerate(titles[1:], 1):
            self.text(sheet, row, 0, text, {"font_color": GREY})
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.set_paper(A4)
        sheet.set_margins(0.5, 0.5, 0.5, 0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&8&A&R&8&P / &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def _grid(
        self, sheet: Any, top: int, grid: Grid, widths: Sequence[int], filtered: bool = False
    ) -> int:
        """Returns the first row below it."""
        sides: list[Look] = [
            {"align": "left" if heading.kind == "text" else "right", "indent": int(column > 0)}
            for column, heading in enumerate(grid.headings)
        ]
        texts = [heading.text for heading in grid.headings]
        for column, text in enumerate(texts):
            look = HEADER | sides[column] | {"valign": "top" if filtered else "bottom"}
            self.text(sheet, top, column, text, look)
        # A filter's button takes a row of its own, or it would hide the heading.
        sheet.set_row(top, _height(_rows_needed(texts, widths) + filtered))

        columns = list(zip(grid.headings, grid.decimals(), sides, strict=True))
        formats: dict[object, list[Any]] = {}
        for row, line in enumerate(grid.lines, top + 1):
            if (key := (line.style, line.decimals)) not in formats:
                formats[key] = [
                    self._format(
                        side
                        | LINE_LOOKS[line.style]
                        | {"num_format": number_format(heading.kind, line.decimals_or(places))}
                        | {"text_wrap": heading.kind == "text", "valign": "top"}
                    )
                    for heading, places, side in columns
                ]
            for column, cell in enumerate(line.cells):
                _write(sheet, row, column, cell, formats[key][column])
            if (rows := _rows_needed(line.cells, widths)) > 1:
                sheet.set_row(row, _height(rows))
        return top + 1 + len(grid.lines)

    def _paragraph(
        self, sheet: Any, row: int, text: str, widths: Sequence[int], look: Look
    ) -> None:
        look = look | {"text_wrap": True, "valign": "top"}
        if len(widths) > 1:
            sheet.merge_range(row, 0, row, len(widths) - 1, "", self._format(look))
        self.text(sheet, row, 0, text, look)
        sheet.set_row(row, _height(_rows_needed([text], [sum(widths)])))

    def text(self, sheet: Any, row: int, column: int, text: Cell, look: Look) -> None:
        _write(sheet, row, column, text, self._format(look))

    def _format(self, look: Look) -> Any:
        key = tuple(look.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(look)
        return self._formats[key]


def _height(rows: int) -> float:
    return min(ROW_HEIGHT * rows + 3, TALLEST_ROW)


def _write(sheet: Any, row: int, column: int, cell: Cell, look: Any) -> None:
    if isinstance(cell, str) and len(cell) > LONGEST_TEXT:
        # Said first, where it can be seen, and in figures, which need no translation.
        kept = LONGEST_TEXT - 100
        cell = f"[{kept} / {len(cell)}] {cell[:kept]} […]"
    if cell is None or cell == "":
        sheet.write_blank(row, column, None, look)
    elif isinstance(cell, date):
        sheet.write_datetime(row, column, cell, look)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell, look)
    elif not isinstance(cell, str):
        sheet.write_number(row, column, float(cell), look)
    elif cell.startswith("<r>"):
        # XlsxWriter would take it for its own rich-text XML, and write it unescaped.
        sheet.write_rich_string(row, column, cell[0], look, cell[1:], look)
    else:
        sheet.write_string(row, column, cell, look)


@contextmanager
def open_book(path: Path, title: str, period: date, language: Language) -> Iterator[Book]:
    font = {"font_name": "Arial", "font_size": 10}
    workbook = xlsxwriter.Workbook(path, {"in_memory": True, "default_format_properties": font})
    # Dated by its period, so that the same figures give the same bytes.
    created = datetime(period.year, period.month, period.day)
    workbook.set_properties({"title": title, "created": created})
    yield Book(workbook, language)
    try:
        workbook.close()
    except FileCreateError as error:
        raise OSError(str(error)) from None
