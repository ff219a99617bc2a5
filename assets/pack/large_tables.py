"""Tables too large for the workbook, each as a CSV file in `<module>-tables/` beside it."""

from collections.abc import Iterator
from pathlib import Path

from assets.pack.contents import Chapter, report_of
from resources.control.written_files import tables_directory
from resources.declarations.contracts import TEXT, Table
from resources.folder.csv_text import inert_sql
from resources.warehouse.statements import column_list, quoted
from resources.warehouse.tables import period_rows

MOST_ROWS = 2_000
"""Of a table that has a title. A sheet costs fifty times what a file does."""
MOST_CELLS = 2_000
"""Of a working table, which few will open."""
EXCEL_ROWS = 1_048_576


def has_a_sheet(chapter: Chapter, table: Table, row_count: int) -> bool:
    if table.name in report_of(chapter.module).details:
        return 0 < row_count <= MOST_ROWS
    return 0 < row_count * len(table.columns) <= MOST_CELLS


def file_of(chapter: Chapter, table: Table, row_count: int) -> str | None:
    if has_a_sheet(chapter, table, row_count) or not 0 < row_count < EXCEL_ROWS:
        return None
    return f"{tables_directory(chapter.module.name)}/{table.name.partition('.')[2]}.csv"


def built_tables(chapter: Chapter) -> Iterator[tuple[Table, int]]:
    results = chapter.outcome.results if chapter.outcome else {}
    return ((e, results[e.name].row_count) for e in chapter.module.tables if e.name in results)


def write_large_tables(directory: Path, chapter: Chapter) -> None:
    from pyarrow import csv

    (directory / tables_directory(chapter.module.name)).mkdir()
    for table, row_count in built_tables(chapter):
        if chapter.reader and (name := file_of(chapter, table, row_count)):
            cells = (
                f"{inert_sql(each) if column.type is TEXT else each} as {each}"
                for column, each in zip(table.columns, map(quoted, table.column_names), strict=True)
            )
            order = column_list(table.key or table.column_names)
            rows = f"(from {period_rows(table.name, chapter.reader.period)} order by {order})"
            query = chapter.reader.connection.sql(f"select {', '.join(cells)} from {rows}")
            batches = query.to_arrow_reader(65_536)
            with (directory / name).open("wb") as file:
                file.write("\N{BYTE ORDER MARK}".encode())  # It tells Excel the encoding.
                with csv.CSVWriter(file, batches.schema) as writer:
                    for batch in batches:
                        writer.write_batch(batch)
