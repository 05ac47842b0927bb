"""A column over all the time that its file covers, with its gaps: what a forecast is made from."""

from datetime import date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple

from solvers.files.errors import FileError, listed
from solvers.files.series import typical
from solvers.files.series.clock.gaps import Grid, Measurement, means, own_grid
from solvers.files.series.clock.timeline import Window
from solvers.files.series.measurements import MeasuredColumn
from solvers.files.series.numbers import scaled
from solvers.files.series.opening import MAX_WORKBOOK_BYTES, columns_of, table_for
from solvers.files.series.options import ColumnOptions, HistoryOptions, SeriesOptions, SeriesWithGaps
from solvers.files.series.reading import Reading
from solvers.files.series.scan import MARGIN, Crowded, Scan, Wanted, scan
from solvers.files.series.table import Table
from solvers.schema.horizon import Summary
from solvers.schema.series import MAX_STAMPED_VALUES
from solvers.schema.zones import load_zone

_EARLIEST, _LATEST = date(1900, 1, 1), date(9000, 12, 31)
#: Of a file with too many rows to keep, so much is read before the plan's start.
_LEAD = timedelta(120)
#: The last plans of a backtest look beyond its end.
_LOOKAHEAD = timedelta(2)
#: The options that decide which rows a scan keeps.
_OF_A_SCAN = {"sheet", "encoding", "where", "time_column", "timezone", "day", "days"}


class _Period(NamedTuple):
    """The time that is planned, as far as it is known."""

    start: datetime | None
    end: datetime | None


class _Scanned(NamedTuple):
    table: Table
    scan: Scan
    #: The local days that are read.
    first: date
    last: date
    warnings: list[str]


class _Found(NamedTuple):
    start: float
    step: float
    values: list[float | None]
    warnings: list[str]


class HistoryFile:
    """Its rows are parsed once, however many of its columns are read."""

    def __init__(self, data: bytes, max_workbook_bytes: int = MAX_WORKBOOK_BYTES) -> None:
        self._open = partial(table_for, data, max_workbook_bytes=max_workbook_bytes)
        self._scans: dict[str, _Scanned] = {}

    def read(
        self, options: HistoryOptions, start: datetime | None = None, end: datetime | None = None
    ) -> SeriesWithGaps:
        """`start` and `end` are the plan's. They tell what to keep of a file that is too long."""
        period, key = _Period(start, end), options.model_dump_json(include=_OF_A_SCAN)
        if key not in self._scans or not _serves(self._scans[key], options.column):
            self._scans[key] = self._scanned(options, period)
        scanned = self._scans[key]
        reading = _reading(scanned, options)
        found = reading.settled(partial(_under, reading, period))
        minutes = found.step / 60
        return SeriesWithGaps(
            start=reading.window.local(found.start),
            step_minutes=int(minutes) if minutes.is_integer() else minutes,
            values=found.values,
            warnings=list(dict.fromkeys(scanned.warnings + found.warnings)),
        )

    def _scanned(self, options: HistoryOptions, period: _Period) -> _Scanned:
        first, last = options.day or _EARLIEST, _LATEST
        if options.day and options.days:
            last = options.day + timedelta(options.days - 1)
        elif options.days:
            first = self._plan_day(options, period) - timedelta(options.days)
        try:
            return _Scanned(*self._scan(options, first, last), first, last, [])
        except Crowded as error:
            if error.option:
                raise
        begins = self._plan_day(options, period)
        ends = period.end.date() if period.end else begins
        first, last = max(first, begins - _LEAD), min(last, ends + _LOOKAHEAD)
        cause = f"The file has too many rows to read them all, so only those from {first} to {last} are kept."
        return _Scanned(*self._scan(options, first, last), first, last, [cause])

    def _plan_day(self, options: HistoryOptions, period: _Period) -> date:
        """With no start, a plan would begin on the day after the file's last."""
        if period.start:
            return period.start.astimezone(load_zone(options.timezone or "UTC")).date()
        skimmed = scan(self._open(options), None, options.where, options.time_column)
        return max(_dates(skimmed, options)) + timedelta(1)

    def _scan(self, options: HistoryOptions, first: date, last: date) -> tuple[Table, Scan]:
        table, zone = self._open(options), load_zone(options.timezone or "UTC")
        wanted = Wanted(columns_of(table, options.column), first - MARGIN, last + MARGIN, zone, any_year=None)
        return table, scan(table, wanted, options.where, options.time_column)


def _serves(scanned: _Scanned, names: list[str]) -> bool:
    """Whether a scan for other columns has these too."""
    matches = [scanned.table.matches(name) for name in names]
    return all(found and scanned.scan.time_indices.isdisjoint(found) for found in matches)


def _dates(scanned: Scan, options: HistoryOptions) -> set[date]:
    """Under each order of day and month that the file leaves open."""
    orders = [options.date_order] if options.date_order else scanned.orders()
    dates = {found for day in scanned.days for order in orders if (found := day.under(order))}
    if not dates or scanned.times.has_no_year or typical.is_patchwork(dates):
        raise FileError("A history needs real dates, with their year. This file's rows have none.")
    return dates


def _reading(scanned: _Scanned, options: HistoryOptions) -> Reading:
    """Over whole days that hold every row wanted."""
    dates, zone = _dates(scanned.scan, options), options.timezone or "UTC"
    if not (options.timezone or options.file_timezone or all(e.stamp.zone for e in scanned.scan.near)):
        raise FileError("The file's times name no zone, so the site's --timezone is required.", "timezone")
    first, last = max(scanned.first, min(dates) - MARGIN), min(scanned.last, max(dates) + MARGIN)
    if first > last:
        cause = f"The file has no rows for those days; its dates run from {min(dates)} to {max(dates)}."
        raise FileError(cause, "day" if options.day else "days")
    start, end = (datetime.combine(day, time(), load_zone(zone)) for day in (first, last + timedelta(1)))
    window = Window(start.timestamp(), end.timestamp(), load_zone(zone))
    wanted = Wanted(columns_of(scanned.table, options.column), first - MARGIN, last + MARGIN, window.zone)
    shared = {name: getattr(options, name) for name in ColumnOptions.model_fields}
    for_days = SeriesOptions.model_construct(**shared, day=first, timezone=zone)
    return Reading(scanned.table, wanted, scanned.scan, for_days, window, Summary.MEAN)


def _under(reading: Reading, period: _Period, order: str) -> _Found:
    """The sum of the columns, which has a gap wherever one of them does."""
    options, window = reading.options, reading.window
    warnings: list[str] = []
    parts: list[list[Measurement]] = []
    for rows in reading.placed(order, warnings):
        column = MeasuredColumn(reading.table, rows.column, reading.scan, options, window, warnings)
        measured = column.measurements(rows.spans, at_end=rows.at_end)
        parts.append([each for each in measured if each[1] > window.start and each[0] < window.end])
    nothing = FileError(f"There is no value under {listed(options.column)} in the time read.", "column")
    if not all(parts):
        raise nothing
    if options.step_minutes:
        grid = Grid(window.start, options.step_minutes * 60)
    else:
        grid = own_grid(parts[0], window.start, logs_changes=options.hold)
    begins, ends = min(part[0][0] for part in parts), max(part[-1][1] for part in parts)
    steps = range(grid.floor(max(begins, window.start)), grid.ceil(min(ends, window.end)))
    if len(steps) > MAX_STAMPED_VALUES:
        steps = _those_that_matter(steps, grid, period)
        since, until = (window.name(grid.origin + k * grid.step) for k in (steps.start, steps.stop))
        warnings.append(
            f"A history holds at most {MAX_STAMPED_VALUES:,} values, so only those from {since} to {until} "
            "are kept. To keep more time, give a longer --step-minutes."
        )
    columns = zip(*(means(part, grid, steps) for part in parts), strict=True)
    values = [None if None in terms else scaled(sum(terms), options.scale) for terms in columns]
    if all(value is None for value in values):
        raise nothing
    return _Found(grid.origin + steps.start * grid.step, grid.step, values, warnings)


def _those_that_matter(steps: range, grid: Grid, period: _Period) -> range:
    """The period that is planned, and as much as fits before it. With no period, the latest."""
    stop = steps.stop
    if ends := period.end or period.start:
        stop = min(stop, grid.ceil(ends.timestamp() + _LOOKAHEAD.total_seconds()))
    first = stop - MAX_STAMPED_VALUES
    if period.start:  # even a period that is too long keeps some time to learn from
        first = min(first, grid.floor(period.start.timestamp()) - MAX_STAMPED_VALUES // 20)
    first = max(first, steps.start)
    return range(first, min(steps.stop, first + MAX_STAMPED_VALUES))
