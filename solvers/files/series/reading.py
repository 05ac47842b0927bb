"""Settling a scanned table's conventions, each from what the file proves or an option says."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise
from typing import Any, NamedTuple, TypeVar

from solvers.files.errors import FileError, listed, quoted
from solvers.files.series import titles
from solvers.files.series.clock import zones
from solvers.files.series.clock.stamps import DAY, HOUR
from solvers.files.series.clock.steps import Hole, Signal, offset_from_grid, summarise
from solvers.files.series.clock.timeline import Span, Timeline, Window
from solvers.files.series.column_reader import ColumnReader, NoRows
from solvers.files.series.columns import Entry
from solvers.files.series.file_zone import FileZone
from solvers.files.series.numbers import is_nothing
from solvers.files.series.options import SeriesOptions
from solvers.files.series.scan import Scan, Wanted
from solvers.files.series.table import Table
from solvers.files.text import folded
from solvers.schema.horizon import Summary


class Values(NamedTuple):
    step_minutes: float
    values: list[float]
    warnings: list[str]


class Placed(NamedTuple):
    """A column's rows in real time."""

    column: int
    spans: list[Span]
    #: A row is about the time before it.
    at_end: bool
    clock: FileZone


#: What was read, with its warnings last.
Answer = TypeVar("Answer", bound=tuple[Any, ...])


@dataclass
class Reading:
    table: Table
    wanted: Wanted
    scan: Scan
    options: SeriesOptions
    window: Window
    summary: Summary

    def values(self) -> Values:
        return self.settled(self._under)

    def settled(self, under: Callable[[str], Answer]) -> Answer:
        """Where day and month could be swapped, both ways must give the same answer."""
        orders = [self.options.date_order] if self.options.date_order else self.scan.orders()
        outcomes: list[Answer | FileError] = []
        for order in orders:
            try:
                outcomes.append(under(order))
            except FileError as error:
                outcomes.append(error)
        answers = [str(outcome) if isinstance(outcome, FileError) else outcome[:-1] for outcome in outcomes]
        if any(answer != answers[0] for answer in answers):
            day = min((day for day in self.scan.days if day.dmy != day.mdy), key=lambda day: day.text)
            # The order under which the day can be read is the likelier, so it is offered first.
            failed = dict(zip(orders, (isinstance(outcome, FileError) for outcome in outcomes), strict=True))
            raise FileError(
                f"The date {quoted(day.text)} is ambiguous: {day.dmy} with the day first, "
                f"{day.mdy} with the month first.",
                "date_order",
                *sorted(orders, key=failed.__getitem__),
            )
        if isinstance(outcomes[0], FileError):
            raise outcomes[0]
        return outcomes[0]

    def _under(self, order: str) -> Values:
        """The sum over the columns, and over the kinds of row that run side by side."""
        warnings: list[str] = []
        parts = [self._signal(rows, warnings) for rows in self.placed(order, warnings)]
        if len({part.step for part in parts}) > 1:
            raise FileError("The series to be added up have different steps.", "step_minutes", "15", "60")
        values = summarise(self.window, parts, self.summary)
        return Values(parts[0].step / 60, values, list(dict.fromkeys(warnings)))

    def placed(self, order: str, warnings: list[str]) -> Iterator[Placed]:
        """Each of the series that are to be added up."""
        warnings += [sentence for condition in self.scan.conditions for sentence in condition.unmet()]
        if self.wanted.any_year:
            warnings.append("The file is read as a typical year: only the month and the day are matched.")
        elif not self.scan.days:
            warnings += titles.check_day(self.table, self.scan, self.wanted.columns, self.options)
        entries = self._entries(order)
        if not entries:
            raise self._no_rows(order)
        _check_days_end_at_midnight(entries)
        clock = FileZone(self.table, self.scan, self.window, order, self.options.file_timezone, warnings)
        for group in self._groups(entries):
            for column in self.wanted.columns:
                yield self._column(column, group, clock, warnings)

    def _entries(self, order: str) -> list[Entry]:
        first, last = self.wanted.first, self.wanted.last
        entries = [
            entry
            for entry in self.scan.near
            if not entry.stamp.day or first <= (entry.stamp.day.under(order) or date.min) <= last
        ]
        # A lone time below the table, such as when it was printed, is no row of it.
        return entries[:-1] if entries and len(entries[-1].row.cells) == 1 else entries

    def _groups(self, entries: list[Entry]) -> list[list[Entry]]:
        """Rows with either value are one series, unless they are registers that all have a row at each time.

        Those add up. They are told from two nodes or sensors by being meter readings, or all 0 but one.
        """
        either = [condition for condition in self.scan.conditions if len(condition.wanted) > 1]
        if not either:
            return [entries]
        groups = defaultdict(list)
        for entry in entries:
            groups[" ".join(folded(condition.cell(entry.row)) for condition in either)].append(entry)
        times = [{entry[1:] for entry in group} for group in groups.values()]
        if sum(map(len, times)) == len(set().union(*times)):
            return [entries]
        active = Counter(time for group in groups.values() for time in self._times_with_a_value(group))
        are_registers = self.options.readings or max(active.values(), default=0) <= 1
        return list(groups.values()) if are_registers else [entries]

    def _times_with_a_value(self, entries: list[Entry]) -> set[Hashable]:
        columns = self.wanted.columns
        return {entry[1:] for entry in entries if not all(is_nothing(entry.row.at(i)) for i in columns)}

    def _column(self, column: int, entries: list[Entry], clock: FileZone, warnings: list[str]) -> Placed:
        options, times, order = self.options, self.scan.times, clock.order
        zone = clock.zone()
        stamps = options.stamps or self._stamps(order)
        counts_hours = bool(times.count and "hour" in times.count.says)
        timeline = Timeline(self.window, zone, clock.home, order, options.day, column, stamps, counts_hours)
        ranged = any(entry.stamp.end for entry in entries)
        whole_days = not ranged and not any(high for _, high in self.scan.clocks.values())
        spans = timeline.spans(entries, whole_days, longest_step=HOUR if options.hold else math.inf)
        # A meter reading beside an interval is the one at its end.
        if self.scan.has_intervals:
            at_end = options.readings and options.stamps != "start"
        else:
            at_end = stamps == "end"
        self._check_grid(spans, warnings)
        return Placed(column, spans, at_end, clock)

    def _signal(self, rows: Placed, warnings: list[str]) -> Signal:
        try:
            reader = ColumnReader(self.table, rows.column, self.scan, self.options, self.window, warnings)
            return reader.signal(rows.spans, at_end=rows.at_end)
        except NoRows:
            raise self._no_rows(rows.clock.order) from None
        except Hole as hole:
            raise self._explained(hole, rows.spans, rows.clock) from None

    def _stamps(self, order: str) -> str:
        times, clocks = self.scan.times, self.scan.clocks
        if times.main.marks_end:
            return "end"
        if times.main.is_pvgis:
            return "inside"
        if "start" in times.main.says or any(entry.stamp.end or entry.ordinal for entry in self.scan.near):
            return "start"
        if any(high == DAY for _, high in clocks.values()) and all(low for low, _ in clocks.values()):
            return "end"  # 01:00 to 24:00
        extent = self.scan.extent(order)
        instants = self.options.readings or self.options.hold
        if extent and not instants and 0 < clocks[extent[0]][0] <= HOUR and clocks[extent[1]][1] == 0:
            raise FileError(
                "The times begin just after midnight and stop on one, so they may mark each interval's end.",
                "stamps",
                "end",
                "start",
            )
        return "start"

    def _check_grid(self, spans: list[Span], warnings: list[str]) -> None:
        """Times such as 00:30 and 01:30 often mark the middle of an hour, and would be blended in pairs."""
        options = self.options
        inside = [span for span in spans if self.window.start <= span.start < self.window.end]
        if not inside or options.stamps or options.readings or options.hold:
            return
        first, step = self.scan.near[0].stamp, inside[0].end - inside[0].start
        if first.end or not offset_from_grid(self.window, inside) or not (first.clock or 0) % step:
            return
        cause = (
            f"The rows are {step / 60:g} minutes apart, but not on whole steps. "
            "If each time lies inside the step that it stands for, give --stamps inside."
        )
        if not options.step_minutes:
            raise FileError(f"{cause} If it starts an interval, give --stamps start and a step.", "stamps")
        warnings.append(cause)

    def _no_rows(self, order: str) -> FileError:
        extent = [day.under(order) or date.min for day in self.scan.extent(order)]
        written = [f"{day:%m-%d}" if self.wanted.any_year else str(day) for day in extent]
        held = f"; its dates run from {' to '.join(written)}" if extent else ""
        cause = f"The file has no rows for {self.options.day}{held}.{self._unread()}"
        if extent and extent[0] < self.options.day < extent[1]:
            cause += self._advice_to_hold(order)
        return FileError(cause, "day")

    def _advice_to_hold(self, order: str) -> str:
        if self.options.hold or self._unread() or not self.scan.logs_changes(order):
            return ""
        return " If the file has a row only when the value changes, add --hold."

    def _unread(self) -> str:
        for row in self.scan.unread:
            if any(map(str.isdigit, row.at(self.wanted.columns[0]))):
                cells = " ".join(row.at(column.index) for column in self.scan.times.used())
                return f" Line {row.line} has no readable time: {quoted(cells)}."
        return ""

    def _explained(self, hole: Hole, spans: list[Span], clock: FileZone) -> FileError:
        """Advice is given only where the file itself points to it."""
        window, cause = self.window, hole.cause + self._unread()
        if self.options.readings:
            return FileError(f"{cause} Mean power needs a reading at or beyond each end of the time read.")
        at_repeat = clock.assumed and _is_repeated_hour(hole, window)
        if (clock.assumed and clock.has_utc_edges()) or (at_repeat and clock.has_utc_beginning()):
            return FileError(
                f"{cause} The file begins at local midnight if it is in UTC.", "file_timezone", "UTC"
            )
        if at_repeat:
            return FileError(
                f"{cause} The clocks change then, and a file in local time may give the repeated "
                "hour only once: add its rows to the file, or add --hold to keep the value before it. Name a "
                "zone with --file-timezone only if the file keeps standard time or UTC all year.",
                "file_timezone",
            )
        for condition in self.scan.conditions:
            if others := condition.rejected():
                cause += (
                    f" Rows with {listed(others, 6)} under {quoted(condition.name)} were left out. "
                    "If they continue this series, repeat --where for them."
                )
                return FileError(cause)
        between_rows = min(span.start for span in spans) < hole.start < max(span.end for span in spans)
        return FileError(cause + (self._advice_to_hold(clock.order) if between_rows else ""))


def _is_repeated_hour(hole: Hole, window: Window) -> bool:
    before, after = (window.local(instant).utcoffset() for instant in (hole.start - HOUR, hole.end))
    went_back = zones.clock_change(window.local(hole.start).date(), window.zone) < 0
    return went_back and before != after and hole.end - hole.start <= HOUR


def _check_days_end_at_midnight(entries: list[Entry]) -> None:
    """A gas day runs from 06:00 to 05:00 under one date, and nothing says which hours are of that date."""
    for day, rows in groupby(entries, lambda entry: entry.stamp.day):
        clocks = [entry.stamp.clock % DAY for entry in rows if entry.stamp.clock is not None]
        falls = [(one, other) for one, other in pairwise(clocks) if other < one]
        passes_midnight = len(falls) == 1 and falls[0][0] >= DAY - HOUR and falls[0][1] == 0
        if day and passes_midnight and len(clocks) > 20 and 0 < clocks[-1] < clocks[0]:
            raise FileError(
                f"The times under {quoted(day.text)} run on past midnight, so some are of another date. "
                "Give each time its own date."
            )
