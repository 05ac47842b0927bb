"""Which columns tell a row's time, and what they say."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from solvers.files.errors import FileError, listed, quoted
from solvers.files.series.clock.dates import ANY_YEAR, is_month, parse_day
from solvers.files.series.clock.stamps import COUNT, DAY, FOLDS, Stamp, from_days, numeric_stamp, parse_stamp
from solvers.files.series.clock.zones import is_zone, named_in
from solvers.files.series.sheets import Row
from solvers.files.series.skim import DateKey, date_key
from solvers.files.series.table import TIME_COLUMNS
from solvers.files.series.vocabulary import TEMPORAL, meanings

_FRACTION = re.compile(r"0[.,][0-9]{3,}")
#: PVGIS writes 20260609:0010. Its times are in UTC, and lie somewhere inside the hour that they stand for.
_PVGIS = re.compile(r"[0-9]{8}:[0-9]{4}")


class Entry(NamedTuple):
    """A row with its time. Hours or periods that are counted through the day have an `ordinal`, no clock."""

    row: Row
    stamp: Stamp
    ordinal: int | None = None
    part: int | None = None  # the interval within that hour


class Column:
    """A column, judged by its header and its first cells."""

    def __init__(self, index: int, name: str, sample: Sequence[Row], chosen: bool) -> None:
        self.index, self.name, self.chosen = index, name, chosen
        self.says = meanings(name)
        self._temporal = chosen or bool(self.says & TEMPORAL)
        cells = [cell for row in sample if (cell := row.at(index))]
        tails = {found[0] for cell in cells if (found := re.search(r"(?<=:[0-9]{2})-[0-9:]{4,8}$", cell))}
        self._dash_is_range = len(tails) > 2
        self._fractions = self._temporal and _mostly([_FRACTION.match(cell) for cell in cells])
        self._military = self._temporal and any(re.fullmatch("0[0-9][0-5][05]|2300", cell) for cell in cells)
        self.stamps = [stamp for cell in cells if (stamp := self.stamp(cell))]
        if len(self.stamps) < len(cells) / 2:
            self.stamps = []
        self.dated = any(stamp.day for stamp in self.stamps)
        self.timed = any(stamp.clock or stamp.end for stamp in self.stamps)
        self.zoned = bool(named_in(name)) or any(stamp.zone for stamp in self.stamps)
        self.holds_zones = _mostly([is_zone(cell) for cell in cells]) and (
            "zone" in self.says or all(len(cell) > 2 and cell != "WEST" for cell in cells[:1])
        )
        counts = [COUNT.fullmatch(cell) for cell in cells]
        self.counts = not self.stamps and _mostly(counts)
        if self.counts and (prefix := next(found[1] for found in counts if found)):
            self.says |= meanings(prefix)
        self.counts |= "month" in self.says and _mostly([is_month(cell) for cell in cells])
        self.is_pvgis = _mostly([_PVGIS.fullmatch(cell) for cell in cells])
        self.varies = len(set(cells)) > 1

    def stamp(self, cell: str) -> Stamp | None:
        if self._fractions and re.fullmatch(r"[01]([.,][0-9]+)?", cell):
            return Stamp(None, min(from_days(float(cell.replace(",", "."))), DAY))
        if self._military and cell.isascii() and cell.isdigit() and len(cell) <= 4:
            cell = f"{int(cell) // 100}:{int(cell) % 100:02}"
        return parse_stamp(cell, self._dash_is_range) or (numeric_stamp(cell) if self._temporal else None)

    def read(self, row: Row) -> Stamp | None:
        return self.stamp(row.at(self.index))

    @property
    def marks_end(self) -> bool:
        return "end" in self.says and "start" not in self.says


def _mostly(found: Sequence[object]) -> bool:
    return sum(map(bool, found)) > len(found) / 2


@dataclass
class TimeColumns:
    date: Column | None = None  # with or without a clock
    calendar: list[Column] = field(default_factory=list)  # year, month and day, or the last two
    clock: Column | None = None
    end: Column | None = None
    count: Column | None = None
    part: Column | None = None
    minute: Column | None = None
    zone: Column | None = None

    @property
    def main(self) -> Column:
        return self.clock or self.count or self.date or self.calendar[-1]

    @property
    def has_no_year(self) -> bool:
        stamps = self.date.stamps if self.date else []
        return len(self.calendar) == 2 or _mostly([stamp.day and stamp.day.yearless for stamp in stamps])

    def date_key(self, sample: Sequence[Row]) -> DateKey | None:
        if self.calendar:
            return itemgetter(*(column.index for column in self.calendar))
        if not self.date or not all(row.at(self.date.index) for row in sample):
            return None
        for row in sample:
            if (stamp := self.date.read(row)) and stamp.day and (stamp.clock or not self.date.timed):
                return date_key(self.date.index, row.at(self.date.index), stamp.day, self.date.timed)
        return None

    def used(self) -> list[Column]:
        columns = (
            self.date,
            *self.calendar,
            self.clock,
            self.end,
            self.count,
            self.part,
            self.minute,
            self.zone,
        )
        return [column for column in columns if column]

    def entries(self, rows: Iterable[Row], unread: list[Row]) -> Iterator[Entry]:
        """Rows with no time, such as footers, are passed over; the first few go into `unread`."""
        above: Stamp | None = None
        for row in rows:
            dated = self._date_of(row)
            if self.date and self.date is not self.main and not row.at(self.date.index):
                dated = above  # a date written once for the whole day
            above = dated
            if dated and (entry := self._entry(row, dated)):
                yield entry
            elif len(unread) < 5:
                unread.append(row)

    def _date_of(self, row: Row) -> Stamp | None:
        if self.calendar:
            parts = [row.at(column.index) for column in self.calendar]
            day = parse_day("-".join([ANY_YEAR, *parts] if len(parts) == 2 else parts))
            return Stamp(day) if day else None
        stamp = self.date.read(row) if self.date else Stamp()
        return stamp if stamp and (stamp.day or not self.date) else None

    def _entry(self, row: Row, stamp: Stamp) -> Entry | None:
        if self.zone and not stamp.zone and is_zone(row.at(self.zone.index)):
            stamp = stamp._replace(zone=row.at(self.zone.index))
        if self.count and not self.minute:
            count = COUNT.fullmatch(row.at(self.count.index))
            part = COUNT.fullmatch(row.at(self.part.index)) if self.part else None
            if not count or (self.part and not part):
                return None
            stamp = Stamp(stamp.day, None, stamp.zone, FOLDS.get((count[3] or "").lower()))
            return Entry(row, stamp, int(count[2]), int(part[2]) if part else None)
        if self.count and self.minute:
            clock = parse_stamp(f"{row.at(self.count.index)}:{row.at(self.minute.index):0>2}")
        else:
            clock = self.clock.read(row) if self.clock else stamp
        if not clock:
            return None
        end = clock.end or (self.end.read(row) if self.end else None)
        return Entry(row, Stamp(stamp.day, clock.clock, clock.zone or stamp.zone, clock.fold, end))


def time_columns(
    names: list[str], sample: list[Row], chosen: int | None, values: Collection[int]
) -> TimeColumns:
    """`chosen` is the column that the user named as the time, and `values` are those being read."""
    indices = [i for i in range(len(names)) if (i < TIME_COLUMNS and i not in values) or i == chosen]
    columns = [Column(i, names[i], sample, i == chosen) for i in indices]
    # A column such as last_updated is the time only where no other could be.
    plain = [column for column in columns if column.chosen or "bookkeeping" not in column.says]
    if any(column.stamps or (column.counts and column.says & TEMPORAL) for column in plain):
        columns = plain
    else:
        columns = [column for column in columns if column in plain or (column.timed and column.varies)]
    picked = next((column for column in columns if column.chosen), None)
    if picked and not (picked.stamps or picked.counts):
        raise FileError(f"The column {quoted(picked.name)} holds no times or hours.", "time_column")
    found = TimeColumns()
    moments = [column for column in columns if column.dated and column.timed]
    if moments and (not picked or picked in moments):
        found.date, found.end = _start_and_end(moments)
        clocks = [c for c in columns if c.timed and not c.dated and c.marks_end]
        found.end = found.end or (next(iter(clocks), None) if not found.date.marks_end else None)
    else:
        _date_and_clock(found, columns)
    if not named_in(found.main.name):
        found.zone = next((column for column in columns if column.holds_zones), None)
    return found


def _date_and_clock(found: TimeColumns, columns: list[Column]) -> None:
    dates = [column for column in columns if column.dated]
    calendar = [_counting(columns, meaning) for meaning in ("year", "month", "day")]
    if dates:
        dates = [column for column in dates if not column.timed] or dates
        found.date = _only([column for column in dates if not column.marks_end] or dates, "dates")
    elif all(calendar[1:]):
        found.calendar = [column for column in calendar if column]
    others = [column for column in columns if column not in found.calendar and not column.dated]
    picked = next((column for column in others if column.chosen), None)
    clocks = [column for column in others if column.timed]
    if clocks and (not picked or picked in clocks):
        found.clock, found.end = _start_and_end(clocks)
    else:
        found.count = (
            picked or _counting(others, "hour") or _counting(others, "period") or _counting(others, "time")
        )
    if found.count and "hour" in found.count.says:
        rest = [column for column in others if column is not found.count and column.varies]
        found.minute, found.part = _counting(rest, "minute"), _counting(rest, "period")
    if not found.date and not found.calendar:
        if unread := [
            column.name for column in others if column.says & {"date", "day", "month"} and column.index < 3
        ]:
            raise FileError(f"The column {quoted(unread[0])} holds no full dates such as 2026-01-31.")
        if not found.clock and not found.count:
            raise FileError("No column holds dates or times.", "time_column", "HEADER")


def _counting(columns: list[Column], meaning: str) -> Column | None:
    fitting = [column for column in columns if column.counts and meaning in column.says]
    return min(fitting, key=lambda column: len(column.name), default=None)


def _start_and_end(columns: list[Column]) -> tuple[Column, Column | None]:
    starts = [column for column in columns if column.chosen] or [c for c in columns if not c.marks_end]
    if not any(column.chosen or column.zoned or "start" in column.says for column in starts):
        starts = [column for column in columns if column.zoned] or starts  # an end that leaves no doubt
    first = _only(starts or columns, "times")
    ends = [c for c in columns if c.marks_end and named_in(c.name) in ([], named_in(first.name))]
    ends = [column for column in ends if column.zoned == first.zoned] or (ends if len(columns) == 2 else [])
    return first, None if first.marks_end else next(iter(ends), None)


def _only(columns: list[Column], holding: str) -> Column:
    """Of several columns, the one named, or with a zone, if the others merely restate it."""
    if picked := [column for column in columns if column.chosen]:
        return picked[0]
    columns = [column for column in columns if column.varies] or columns
    columns = [column for column in columns if column.zoned] or columns
    columns = [column for column in columns if {"UTC", "GMT"} & set(named_in(column.name))] or columns
    first = columns[0]
    if any(column.stamps != first.stamps and not _restates(column, first) for column in columns):
        names = [column.name for column in columns]
        raise FileError(f"Several columns hold {holding}: {listed(names)}.", "time_column", *names[:3])
    return first


def _restates(one: Column, other: Column) -> bool:
    """Whether two columns give the same times in two zones."""
    zones = [(named_in(column.name), column.stamps[0].zone) for column in (one, other)]
    return one.zoned and other.zoned and zones[0] != zones[1]
