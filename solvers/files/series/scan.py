"""One pass over a table: keeps the rows near the wanted days, and what the rest reveal of its conventions."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta, tzinfo
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import NamedTuple

from solvers.files.errors import FileError, TooLarge, listed
from solvers.files.series import clashes
from solvers.files.series.clock.dates import ORDERS, Day, possible_orders
from solvers.files.series.clock.stamps import DAY, HOUR, Stamp
from solvers.files.series.clock.zones import clock_change
from solvers.files.series.columns import Entry, TimeColumns, time_columns
from solvers.files.series.numbers import is_blank, proved_marks
from solvers.files.series.options import MAX_DAYS
from solvers.files.series.selection import Condition, conditions
from solvers.files.series.sheets import Row
from solvers.files.series.table import Table
from solvers.files.series.typical import days_like

#: No zone moves a row further than this from the date that it is written under.
MARGIN = timedelta(2)
MAX_NEAR_ROWS = 100_000
#: So many more rows are allowed for each day that is read, which is enough for one every five minutes.
_ROWS_A_DAY = 300
_SAMPLE = 200
#: The first rows are all read, so that a short file is known in full.
_NEVER_SKIMMED = 2_000
#: Rows are evenly spaced if this share of the gaps between them are equal.
_EVEN_SHARE = 0.75


class Wanted(NamedTuple):
    """What a scan is to keep."""

    columns: Sequence[int]
    first: date
    last: date
    zone: tzinfo
    #: The file is a typical year, whose dates stand for the same dates in any year. None: it may not be.
    any_year: bool | None = False


class Slot(NamedTuple):
    """A row's place in its day: by its clock, or by its number."""

    clock: int | None
    ordinal: int | None
    part: int | None
    blank: bool


@dataclass
class Scan:
    times: TimeColumns
    sample: list[Row]
    conditions: list[Condition]
    wanted: Wanted | None
    near: list[Entry] = field(default_factory=list)
    unread: list[Row] = field(default_factory=list)
    days: set[Day] = field(default_factory=set)
    #: The earliest and the latest clock that were seen on each day.
    clocks: dict[Day | None, tuple[int, int]] = field(default_factory=dict)
    #: The decimal marks that each wanted column proves.
    marks: dict[int, set[str]] = field(default_factory=dict)
    #: Pairs of dates that one row's interval joins.
    joined: set[tuple[Day, Day]] = field(default_factory=set)
    #: The rows of each day on which the local clocks change.
    changes: dict[Day, Counter[Slot]] = field(default_factory=dict)

    @cached_property
    def time_indices(self) -> set[int]:
        return {column.index for column in self.times.used()}

    @property
    def has_intervals(self) -> bool:
        """Whether the rows give intervals, by their two ends or their number, and not instants."""
        return any(entry.stamp.end or entry.ordinal is not None for entry in self.near)

    def logs_changes(self, order: str) -> bool:
        """Whether the header or uneven times suggest a row for each change, and not one for each step."""
        stamps = [entry.stamp for entry in self.times.entries(self.sample, [])]
        days = [(stamp.day and stamp.day.under(order)) or date.min for stamp in stamps]
        times = {day.toordinal() * DAY + (stamp.clock or 0) for day, stamp in zip(days, stamps, strict=True)}
        gaps = Counter(later - earlier for earlier, later in pairwise(sorted(times)))
        uneven = max(gaps.values(), default=0) < _EVEN_SHARE * gaps.total()
        return "change" in self.times.main.says or (uneven and not self.has_intervals)

    def note(self, entry: Entry) -> None:
        stamp = entry.stamp
        clock = stamp.clock or 0
        low, high = self.clocks.get(stamp.day, (DAY, 0))
        self.clocks[stamp.day] = min(low, clock), max(high, clock)
        if stamp.day and stamp.end and stamp.end.day and stamp.end.day != stamp.day:
            self.joined.add((stamp.day, stamp.end.day))
        if stamp.day and stamp.day not in self.days:
            self.days.add(stamp.day)
            if self.wanted and any(clock_change(day, self.wanted.zone) for day in stamp.day.readings()):
                self.changes[stamp.day] = Counter()

    def keep(self, entry: Entry) -> bool:
        """Record what is needed of a row. False if the other rows of its day are not needed."""
        if not (wanted := self.wanted):
            return False
        for column in wanted.columns:
            if not self.marks.get(column):
                self.marks[column] = proved_marks([entry.row.at(column)])
        day, count = entry.stamp.day, len(self.near)
        if day and wanted.any_year:
            self.near += days_like(entry, wanted.first, wanted.last)
        elif not day or any(wanted.first <= reading <= wanted.last for reading in day.readings()):
            self.near.append(entry)
        if day and day in self.changes:
            blank = all(is_blank(entry.row.at(column)) for column in wanted.columns)
            self.changes[day][Slot(entry.stamp.clock, entry.ordinal, entry.part, blank)] += 1
        return len(self.near) > count or day in self.changes

    def orders(self) -> list[str]:
        """The orders of day, month and year that the file leaves open."""
        orders = possible_orders(self.days)
        if not orders:
            examples = [min(day.text for day in self.days if not day.under(order)) for order in ORDERS[:2]]
            raise FileError(f"The dates mix day first and month first: {listed(examples)}.")
        header = self.times.date.name.lower() if self.times.date else ""
        spelled = {"dmy": r"(dd|tt|jj)\W?mm", "mdy": r"mm\W?dd\W?yy", "ymd": r"yy\W?mm\W?dd"}
        declared = [order for order in orders if re.search(spelled[order], header)]
        adjacent = [order for order in orders if all(_adjacent(*pair, order) for pair in self.joined)]
        return declared or adjacent or orders

    def extent(self, order: str) -> list[Day]:
        """The first and the last date."""
        days = sorted(
            (day for day in self.days if day.under(order)), key=lambda day: day.under(order) or date.min
        )
        return days[:1] + days[-1:]


def _adjacent(start: Day, end: Day, order: str) -> bool:
    first, second = start.under(order), end.under(order)
    return bool(first and second and (second - first).days == 1)


def scan(
    table: Table, wanted: Wanted | None = None, where: Sequence[str] = (), time_column: str | None = None
) -> Scan:
    rows, filters = table.body(), conditions(table, where)
    for condition in filters:
        rows = condition.matching(rows)
    sample = list(islice(rows, _SAMPLE))
    chosen = table.column(time_column, "time_column") if time_column else None
    times = time_columns(table.names, sample, chosen, wanted.columns if wanted else ())
    if wanted and wanted.any_year is not None and times.has_no_year:
        wanted = wanted._replace(any_year=True)
    found = Scan(times, sample, filters, wanted)
    days = (wanted.last - wanted.first).days - 5 if wanted else 0
    most = MAX_NEAR_ROWS + _ROWS_A_DAY * min(max(0, days), MAX_DAYS)
    table.skim.key = times.date_key(sample)
    before = None
    for count, entry in enumerate(_closing_midnights(times.entries(chain(sample, rows), found.unread))):
        found.note(entry)
        if found.keep(entry):
            if len(found.near) > most:
                raise _crowded(table, found, most)
        elif (
            count > _NEVER_SKIMMED
            and before
            and _follows(entry, before)
            and all(each.is_met() for each in filters)
        ):
            table.skim.pass_over_day_of(entry.row.cells)
        before = entry
    # The last row tells where the file stops. A midnight there may close a day, and so tells nothing.
    for entry in times.entries([Row(0, table.skim.last or [])], []):
        if entry.stamp.clock:
            found.note(entry)
    return found


def _follows(entry: Entry, before: Entry) -> bool:
    """Two times of one day show that the day has more than a lone midnight, and that the rows are grouped."""
    same_time = (entry.stamp.clock, entry.ordinal) == (before.stamp.clock, before.ordinal)
    return entry.stamp.day == before.stamp.day and not same_time


def _closing_midnights(entries: Iterator[Entry]) -> Iterator[Entry]:
    """A 00:00 that ends a day's rising times, under that day's date, is its 24:00."""
    before, rises = Stamp(), 0
    for entry in entries:
        stamp = entry.stamp
        clock, earlier = stamp.clock or 0, before.clock or 0
        same_day = stamp.day == before.day
        if same_day and stamp.clock == 0 and not stamp.end and rises >= 20 and earlier >= DAY - HOUR:
            entry = entry._replace(stamp=stamp._replace(clock=DAY))
        # A day that began at 00:00 does not end with it: that row starts the day again.
        rises = rises + (clock > earlier) if same_day and clock >= earlier - HOUR else 0 if clock else -DAY
        before = entry.stamp
        yield entry


class Crowded(TooLarge):
    """More rows are wanted than may be kept."""


def _crowded(table: Table, found: Scan, most: int) -> Crowded:
    cause = f"More than {most:,} rows lie within two days of those wanted."
    if choice := clashes.choice_of_rows(table, found.time_indices, [entry.row for entry in found.near]):
        return Crowded(cause, "where", choice)
    return Crowded(f"{cause} Read fewer days at a time, or thin the file out.")
