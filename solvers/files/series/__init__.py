"""A series from a CSV, TSV or xlsx file. What a file leaves ambiguous is refused, never guessed."""

from datetime import date, datetime, time, timedelta

from solvers.files.series import typical
from solvers.files.series.clock.timeline import Window
from solvers.files.series.history import HistoryFile
from solvers.files.series.numbers import is_number, scaled
from solvers.files.series.opening import MAX_WORKBOOK_BYTES, columns_of, table_for, tables_of
from solvers.files.series.options import Contents, FileOptions, Series, SeriesOptions, SeriesQuery
from solvers.files.series.reading import Reading
from solvers.files.series.scan import MARGIN, Scan, Wanted, scan
from solvers.schema.horizon import Summary
from solvers.schema.zones import load_zone

__all__ = [
    "Contents",
    "FileOptions",
    "Series",
    "SeriesOptions",
    "SeriesQuery",
    "answer",
    "describe",
    "read_series",
]

_OPPOSITE = {Summary.HIGHEST: Summary.LOWEST, Summary.LOWEST: Summary.HIGHEST}


def answer(data: bytes, query: SeriesQuery, *, max_workbook_bytes: int = MAX_WORKBOOK_BYTES) -> Series:
    if query.history:
        return HistoryFile(data, max_workbook_bytes).read(query)
    options = SeriesOptions.model_validate(query.model_dump(exclude={"history"}, exclude_none=True))
    return read_series(data, options, max_workbook_bytes=max_workbook_bytes)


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
    table = table_for(data, options, max_workbook_bytes)
    last_day = window.local(window.end).date()
    wanted = Wanted(columns_of(table, options.column), options.day - MARGIN, last_day + MARGIN, zone)
    scanned = scan(table, wanted, options.where, options.time_column)
    wanted = scanned.wanted or wanted
    if (revised := _revised(wanted, scanned, options)) != wanted:
        table, wanted = table_for(data, options, max_workbook_bytes), revised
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
        values=[scaled(value, options.scale) for value in values],
        warnings=warnings,
    )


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
    tables = tables_of(data, options, [], None, max_workbook_bytes)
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
