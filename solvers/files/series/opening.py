"""From a file's bytes to its tables."""

from solvers.files.errors import FileError, listed, quoted
from solvers.files.series.layout import MAX_TITLE_ROWS, find_table
from solvers.files.series.options import ColumnOptions, FileOptions
from solvers.files.series.sheets import is_workbook, text_sheets, workbook_sheets
from solvers.files.series.table import Table
from solvers.files.text import any_text, folded

MAX_WORKBOOK_BYTES = 1_000_000_000


def tables_of(
    data: bytes, options: FileOptions, names: list[str], time_column: str | None, max_workbook_bytes: int
) -> list[Table]:
    if not data or data.isspace():
        raise FileError("The file is empty.")
    if is_workbook(data):
        sheets = workbook_sheets(data, max_workbook_bytes)
        wanted = [
            s
            for s in sheets
            if (folded(s.name or "") == folded(options.sheet) if options.sheet else not s.hidden)
        ]
        if options.sheet and not wanted:
            raise FileError(f"There is no such sheet, only {listed(s.name or '' for s in sheets)}.", "sheet")
        tables = [table for sheet in wanted if (table := find_table(sheet, time_column))]
    else:
        readings = (
            find_table(sheet, time_column) for sheet in text_sheets(any_text(data, options.encoding, names))
        )
        first = next((table for table in readings if table), None)
        tables = [first] if first else []
    if not tables:
        raise FileError(
            f"No table with a column of dates or times begins in the first {MAX_TITLE_ROWS} rows. "
            "It needs a row for each interval, with cells split by commas, semicolons, tabs or bars."
        )
    return tables


def table_for(data: bytes, options: ColumnOptions, max_workbook_bytes: int) -> Table:
    """The one that has the first of the columns."""
    names = [
        *options.column,
        options.time_column or "",
        *(part for condition in options.where for part in condition.split("=")),
    ]
    tables = tables_of(data, options, names, options.time_column, max_workbook_bytes)
    column = options.column[0]
    having = [table for table in tables if table.matches(column)] or tables[:1]
    if len(having) > 1:
        names = [table.sheet.name or "" for table in having]
        raise FileError(f"Several sheets have {quoted(column)}: {listed(names)}.", "sheet", *names[:3])
    return having[0]


def columns_of(table: Table, names: list[str]) -> list[int]:
    columns = [table.column(name, "column") for name in names]
    if len(set(columns)) < len(columns):
        raise FileError(f"Two of {listed(names)} are the same column, which would count twice.", "column")
    return columns
