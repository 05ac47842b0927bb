"""Rows placed in real time, across clock changes. Instants are Unix seconds."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from solvers.files.errors import FileError
from solvers.files.series.clock import zones
from solvers.files.series.clock.dates import Day
from solvers.files.series.clock.stamps import DAY, HOUR, Stamp
from solvers.files.series.columns import Entry
from solvers.files.series.numbers import is_blank, is_nothing
from solvers.files.series.sheets import Row

_PERIODS = (3600, 1800, 900, 600, 300)


class Window(NamedTuple):
    """The time to be read."""

    start: float
    end: float
    zone: ZoneInfo
    #: The length of step 0, if it is shorter than the others.
    first_step_minutes: float | None = None

    def local(self, instant: float) -> datetime:
        return datetime.fromisoformat(datetime.fromtimestamp(instant, self.zone).isoformat())

    def moments(self) -> list[datetime]:
        """Enough instants to meet each offset that a zone has in the window."""
        instants = [*range(int(self.start), int(self.end), 10 * DAY), self.end - 1]
        return [self.local(instant) for instant in instants]

    def name(self, instant: float) -> str:
        moment = self.local(instant)
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")


class Span(NamedTuple):
    start: float
    end: float
    row: Row
    #: For the time between two meter readings, the later one.
    closing: Row | None = None


@dataclass
class Timeline:
    window: Window
    zone: tzinfo  # of times that name none
    home: tzinfo  # gives abbreviations their meaning
    order: str
    first_day: date  # of rows that have no date
    column: int
    stamps: str | None
    counts_hours: bool
    #: By a stamp's day and zone: its midnight, and that instant if the clocks do not change near it.
    _midnights: dict[tuple[Day | None, str | None], tuple[datetime, float | None]] = field(
        default_factory=dict
    )

    def spans(self, entries: list[Entry], whole_days: bool, longest_step: float) -> list[Span]:
        if not entries:
            return []
        if entries[0].ordinal is not None:
            return self._counted(entries)
        if whole_days:
            return [Span(self._at(e.stamp, 0)[0], self._at(e.stamp, DAY)[0], e.row) for e in entries]
        if ranged := [entry for entry in entries if entry.stamp.end]:
            return [Span(start, self._end(entry, start), entry.row) for start, entry in self._placed(ranged)]
        step = min(self._step(entries), longest_step)
        if self.stamps == "inside":
            entries = [_at_interval_start(entry, int(step)) for entry in entries]
        return self._ending(entries, step) if self.stamps == "end" else _held(self._placed(entries), step, 1)

    def _day(self, stamp: Stamp) -> date:
        return (stamp.day and stamp.day.under(self.order)) or self.first_day

    def _at(self, stamp: Stamp, clock: float | None = None) -> tuple[float, float]:
        """The instant on the first and second pass: rising in autumn's repeat, falling in spring's gap."""
        seconds = (stamp.clock or 0) if clock is None else clock
        midnight, instant = self._midnights.get((stamp.day, stamp.zone)) or self._midnight(stamp)
        if instant is not None and 0 <= seconds <= DAY:
            return instant + seconds, instant + seconds
        wall = midnight + timedelta(seconds=seconds)
        return wall.timestamp(), wall.replace(fold=1).timestamp()

    def _midnight(self, stamp: Stamp) -> tuple[datetime, float | None]:
        day = self._day(stamp)
        zone = zones.of_cell(stamp.zone, self.home, day.year) if stamp.zone else self.zone
        midnight = datetime.combine(day, time(), zone)
        is_plain = (midnight - timedelta(1)).utcoffset() == (midnight + timedelta(2)).utcoffset()
        found = self._midnights[stamp.day, stamp.zone] = midnight, midnight.timestamp() if is_plain else None
        return found

    def _blank(self, entry: Entry) -> bool:
        return is_blank(entry.row.at(self.column))

    def _follows_a_real_second(self, stamp: Stamp) -> bool:
        first, second = self._at(stamp, (stamp.clock or 0) - 1)
        return first == second

    def _placed(self, entries: list[Entry], *, ends: bool = False) -> list[tuple[float, Entry]]:
        """Each entry's instant. Of two rows for a repeated time, the file's direction tells the earlier."""
        placed, settled = [], []
        repeated: dict[tuple[float, float], list[Entry]] = defaultdict(list)
        for entry in entries:
            first, second = self._at(entry.stamp)
            inside = self.window.start <= first <= self.window.end
            if first < second and entry.stamp.fold is None:
                repeated[first, second].append(entry)
            elif first == second and entry.stamp.fold and self._blank(entry):
                continue  # hour 3B, on a day that has only one hour 3
            elif first <= second:
                placed.append((second if entry.stamp.fold else first, entry))
                settled += [first] if inside and first != self.window.end else []
            elif ends and not self._blank(entry) and self._follows_a_real_second(entry.stamp):
                placed.append((first, entry))  # ends just as the clocks go forward
            elif inside and not self._blank(entry):
                raise FileError(
                    f"Line {entry.row.line} has a value for a time that the clocks skip in {self.zone}. "
                    "Remove the row or, if the file keeps standard time or UTC, say so with --file-timezone.",
                    "file_timezone",
                )
        directions = {later > earlier for earlier, later in pairwise(settled) if later != earlier}
        if len(directions) < 2 and (parted := _two_passes(repeated, backwards=directions == {False})):
            return sorted(placed + parted, key=lambda pair: pair[0])
        for passes, twins in repeated.items():
            differ = len({twin.row.at(self.column) for twin in twins}) > 1
            wanted = self.window.start <= passes[0] < self.window.end
            if len(twins) == 2 and differ and wanted and len(directions) > 1:
                raise FileError(
                    f"Lines {twins[0].row.line} and {twins[1].row.line} share a time that the clock change "
                    "repeats, and the rows are unsorted, so nothing tells which came first. "
                    "Export the file in time order, in UTC or with offsets."
                )
            ordered = twins[::-1] if directions == {False} else twins
            placed += [(passes[i % 2], twin) for i, twin in enumerate(ordered)]
        return sorted(placed, key=lambda pair: pair[0])

    def _end(self, entry: Entry, start: float) -> float:
        stamp, end = entry.stamp, entry.stamp.end or entry.stamp
        end = end._replace(day=end.day or stamp.day, zone=end.zone or stamp.zone)
        clock = end.clock or 0
        # An interval may be written to its last second or minute, as 00:00 to 00:59 is.
        if clock % 60 == 59:
            clock += 1
        elif clock % 300 == 240 and clock - (stamp.clock or 0) > 60:
            clock += 60
        options = [*self._at(end, clock), *self._at(end, clock + DAY)]
        if len(set(self._at(stamp))) > 1:  # 02:00 to 03:00 is written for both passes
            options.append(start + clock - (stamp.clock or 0))
        return min((option for option in options if option > start), default=start)

    def _step(self, entries: list[Entry]) -> float:
        """The usual distance between rows, within the window if it has enough of them."""
        instants = sorted({self._at(entry.stamp)[0] for entry in entries})
        inside = [instant for instant in instants if self.window.start <= instant <= self.window.end]
        gaps = [later - earlier for earlier, later in pairwise(inside if len(inside) > 3 else instants)]
        step = statistics.median_low(gaps) if gaps else 60
        return round(step / 60) * 60 if step > 50 else step

    def _ending(self, entries: list[Entry], step: float) -> list[Span]:
        """At a clock change, files write an end either as the clock then shows or as start plus step."""
        try:
            spans = _held(self._placed(entries, ends=True), step, -1)
            if max(Counter(span.end for span in spans).values(), default=1) == 1:
                return spans
        except FileError:
            pass
        starts = [_with_clock(entry, _clock(entry) - int(step)) for entry in entries]
        return _held([(start + step, entry) for start, entry in self._placed(starts)], step, -1)

    def _counted(self, entries: list[Entry]) -> list[Span]:
        """Hours or periods, numbered from 0 or 1: through the day as it passes, or by the clock's face."""
        base = min(1, *(entry.ordinal or 0 for entry in entries))
        most = max(entry.ordinal or 0 for entry in entries) + 1 - base
        length = next((size for size in _PERIODS if (DAY - HOUR) <= most * size <= DAY + HOUR), None)
        if self.counts_hours and most <= 25:
            length = HOUR
        elif self.counts_hours or not length:
            raise FileError(f"The hours or periods count to {most - 1 + base}, which makes no whole day.")
        parts = max(entry.part or 1 for entry in entries)
        if length % parts or parts > 12:
            raise FileError(f"The intervals within an hour count to {parts}.")
        days = defaultdict(list)
        for entry in entries:
            clock = ((entry.ordinal or 0) - base) * length + ((entry.part or 1) - 1) * length // parts
            clock -= length if base == 0 and self.stamps == "end" else 0
            days[self._day(entry.stamp)].append(_with_clock(entry, clock))
        return [span for rows in days.values() for span in self._counted_day(rows, length // parts)]

    def _counted_day(self, entries: list[Entry], step: int) -> Iterator[Span]:
        midnight, next_midnight = self._at(entries[0].stamp, 0)[0], self._at(entries[0].stamp, DAY)[0]
        if next_midnight - midnight <= DAY:  # a column for hour 25 is padded on all other days
            entries = [e for e in entries if _clock(e) < DAY or not is_nothing(e.row.at(self.column))]
        clocks = [_clock(entry) for entry in entries if not self._blank(entry)]
        length, last = next_midnight - midnight, max(clocks, default=0)
        if length != DAY and last + step == length and len({entry.stamp.zone for entry in entries}) == 1:
            if length > DAY and clocks not in (sorted(clocks), sorted(clocks)[::-1]) and _inserted(clocks):
                raise FileError("Hour 25 stands among the night's hours. Number the day's hours in order.")
            yield from (Span(midnight + _clock(e), midnight + _clock(e) + step, e.row) for e in entries)
            return
        kept = [entry for entry in entries if _clock(entry) < DAY or not self._blank(entry)]
        if last >= DAY and self.window.start <= midnight < self.window.end:
            raise FileError(
                f"{self._day(entries[0].stamp)} has more rows than it has hours in {self.zone}. "
                "If the file keeps another zone's time, name it with --file-timezone.",
                "file_timezone",
            )
        ends = [_with_clock(entry, _clock(entry) + step) for entry in kept]
        yield from self._ending([e for e in ends if _clock(e) <= DAY], step)


def _clock(entry: Entry) -> int:
    return entry.stamp.clock or 0


def _with_clock(entry: Entry, clock: int) -> Entry:
    return entry._replace(stamp=entry.stamp._replace(clock=clock))


def _two_passes(
    repeated: dict[tuple[float, float], list[Entry]], *, backwards: bool
) -> list[tuple[float, Entry]]:
    """Where a sorted file's times go back just once in the repeated hour, the second pass begins there."""
    rows = [(passes, entry) for passes, twins in repeated.items() for entry in twins]
    rows.sort(key=lambda pair: pair[1].row.line, reverse=backwards)
    falls = [k for k in range(1, len(rows)) if rows[k][0] <= rows[k - 1][0]]
    if len(falls) != 1 or len({entry.row.line for _, entry in rows}) < len(rows):
        return []
    if max(repeated)[0] - min(repeated)[0] > DAY:  # two autumns
        return []
    return [(passes[k >= falls[0]], entry) for k, (passes, entry) in enumerate(rows)]


def _at_interval_start(entry: Entry, step: int) -> Entry:
    return _with_clock(entry, _clock(entry) - _clock(entry) % max(step, 1))


def _inserted(clocks: list[int]) -> bool:
    """Whether the rows are in order but for hour 25, which some markets use for the repeated hour."""
    others = [clock for clock in clocks if clock < DAY]
    return others == sorted(others)


def extended(spans: list[Span], *, backwards: bool = False) -> list[Span]:
    """Each span reaches to the next one, however far that is, or back to the one before."""
    if backwards:
        before = {later: earlier for earlier, later in pairwise(sorted({span.end for span in spans}))}
        return [span._replace(start=min(span.start, before.get(span.end, span.start))) for span in spans]
    after = dict(pairwise(sorted({span.start for span in spans})))
    return [span._replace(end=max(span.end, after.get(span.start, span.end))) for span in spans]


def _held(placed: list[tuple[float, Entry]], step: float, direction: int) -> list[Span]:
    """A value holds until the next row (or since the last), unless that is so far that one is missing."""
    instants = sorted({instant for instant, _ in placed})[::direction]
    reach = {one: other for one, other in pairwise(instants) if abs(other - one) < 1.5 * step}
    spans = []
    for instant, entry in placed:
        start, end = sorted((instant, reach.get(instant, instant + direction * step)))
        spans.append(Span(start, end, entry.row))
    return spans
