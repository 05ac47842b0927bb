"""A series from a CSV, TSV or xlsx file. What a file leaves ambiguous is refused, never guessed."""

from datetime import date, datetime, time, timedelta

from solvers.files.errors import FileError, listed, quoted
from solvers.files.series import typical
from solvers.files.series.clock.timeline import Window
from solvers.files.series.layout import MAX_TITLE_ROWS, find_table
from solvers.files.series.numbers import is_number
from solvers.files.series.options import Contents, FileOptions, Series, SeriesOptions
from solvers.files.series.reading import Reading
from solvers.files.series.scan import Scan, Wanted, scan
from solvers.files.series.sheets import is_workbook, text_sheets, workbook_sheets
from solvers.files.series.table import Table
from solvers.files.text import any_text, folded
from solvers.schema.horizon import Summary
from solvers.schema.zones import load_zone

__all__ = ["Contents", "FileOptions", "Series", "SeriesOptions", "describe", "read_series"]

MAX_WORKBOOK_BYTES = 1_000_000_000
#: No zone moves a row further than this from the date that it is written under.
_MARGIN = timedelta(2)
_OPPOSITE = {Summary.HIGHEST: Summary.LOWEST, Summary.LOWEST: Summary.HIGHEST}


def read_series(
    data: bytes,
    options: SeriesOptions,
    *,
    since: time = time(),
    minutes: float | None = None,
    first_step_minutes: float | None = None,
    summary: Summary = Summary.MEAN,
    max_workbook_bytes: int = MAX_WORKBOOK_BYTES,
) -> Series:
    """Read from the time `since` on the first day, for `minutes` or else to the end of the last day."""
    zone = load_zone(options.timezone)
    start = datetime.combine(options.day, since, zone).timestamp()
    midnight = datetime.combine(options.day + timedelta(options.days), time(), zone).timestamp()
    window = Window(start, start + minutes * 60 if minutes else midnight, zone, first_step_minutes)
    names = [
        *options.column,
        options.time_column or "",
        *(part for condition in options.where for part in condition.split("=")),
    ]

    def opened() -> Table:
        tables = _tables(data, options, names, options.time_column, max_workbook_bytes)
        return _table_with(tables, options.column[0])

    table = opened()
    last_day = window.local(window.end).date()
    wanted = Wanted(_columns(table, options.column), options.day - _MARGIN, last_day + _MARGIN, zone)
    scanned = scan(table, wanted, options.where, options.time_column)
    wanted = scanned.wanted or wanted
    if (revised := _revised(wanted, scanned, options)) != wanted:
        table, wanted = opened(), revised
        scanned = scan(table, wanted, options.where, options.time_column)
    if (hours := typical.hours_of_a_year(scanned.near, wanted.first, wanted.last)) is not None:
        scanned.near = hours
        wanted = scanned.wanted = wanted._replace(any_year=True)
    if options.scale < 0:
        summary = _OPPOSITE.get(summary, summary)
    step, values, warnings = Reading(table, wanted, scanned, options, window, summary).values()
    return Series(
        start=window.local(start),
        step_minutes=int(step) if step.is_integer() else step,
        # Fifteen digits drop the noise of averaging and scaling, and keep all that a spreadsheet holds.
        values=[float(f"{value * options.scale:.15g}") + 0.0 for value in values],
        warnings=warnings,
    )


def _columns(table: Table, names: list[str]) -> list[int]:
    columns = [table.column(name, "column") for name in names]
    if len(set(columns)) < len(columns):
        raise FileError(f"Two of {listed(names)} are the same column, which would count twice.", "column")
    return columns


def _revised(wanted: Wanted, scanned: Scan, options: SeriesOptions) -> Wanted:
    """What to keep, now that the file's dates are known."""
    if wanted.any_year:
        return wanted
    orders = [options.date_order] if options.date_order else scanned.orders()
    first, last = wanted.first, wanted.last
    for order in orders:
        days = {reading for day in scanned.days if (reading := day.under(order))}
        if typical.is_patchwork(days):
            return wanted._replace(any_year=True)
        if options.hold or options.readings:  # the rows just outside the window count, however far
            first = min(first, max((day for day in days if day <= wanted.first), default=first))
            last = max(last, min((day for day in days if day >= wanted.last), default=last))
    return wanted._replace(first=first, last=last)


def describe(data: bytes, options: FileOptions, *, max_workbook_bytes: int = MAX_WORKBOOK_BYTES) -> Contents:
    """The columns and days of a file; of a workbook, those of the sheet named or the first with a table."""
    tables = _tables(data, options, [], None, max_workbook_bytes)
    table = tables[0]
    scanned = scan(table)
    first, last = _certain_extent(scanned) or (None, None)
    numeric = {i for row in scanned.sample for i, cell in enumerate(row.cells) if is_number(cell)}
    numeric -= scanned.time_indices
    return Contents(
        columns=[name for i, name in enumerate(table.names) if i in numeric],
        first_day=first,
        last_day=last,
        sheets=[each.sheet.name for each in tables if each.sheet.name],
    )


def _certain_extent(scanned: Scan) -> tuple[date | None, ...]:
    """The first and the last day, or nothing if they have no year or depend on the order of day and month."""
    extents = {tuple(day.under(order) for day in scanned.extent(order)) for order in scanned.orders()}
    return extents.pop() if len(extents) == 1 and not scanned.times.has_no_year else ()


def _tables(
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


def _table_with(tables: list[Table], column: str) -> Table:
    having = [table for table in tables if table.matches(column)] or tables[:1]
    if len(having) > 1:
        names = [table.sheet.name or "" for table in having]
        raise FileError(f"Several sheets have {quoted(column)}: {listed(names)}.", "sheet", *names[:3])
    return having[0]
