"""The steps of a problem in real time, and what each takes of a signal."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from enum import Enum
from functools import cached_property
from itertools import pairwise

#: Instants closer than this many seconds are the same.
SAME_INSTANT = 1e-4
DAY = 86_400
MINUTES_A_DAY = 1440
#: The kind of day that follows the weekdays, which are 0 to 6.
HOLIDAY = 7


def seconds_between(earlier: datetime, later: datetime) -> float:
    """In real time. Subtracting two instants of one named zone would compare their wall clocks."""
    return (later.astimezone(UTC) - earlier.astimezone(UTC)).total_seconds()


def count_back(seconds: float, step_minutes: float) -> tuple[int, float | None]:
    """The steps that fill a span, and the minutes of the first if it is short."""
    step = step_minutes * 60
    steps = max(1, math.ceil((seconds - SAME_INSTANT) / step))
    first = round(seconds - (steps - 1) * step, 6)
    return steps, first / 60 if first < step - SAME_INSTANT else None


def hours_of_steps(steps: int, step_minutes: float, first_step_minutes: float | None) -> list[float]:
    """Each step's own length."""
    return [(first_step_minutes or step_minutes) / 60] + [step_minutes / 60] * (steps - 1)


@dataclass(frozen=True)
class LocalSpan:
    """A stretch within one local day, in which the clocks do not change. Times are in seconds."""

    begins: float  # from the horizon's start
    ends: float
    clock: float  # since midnight on the wall clock, where it begins
    weekday: int  # or HOLIDAY
    month: int


@dataclass(frozen=True)
class Horizon:
    start: datetime
    zone: tzinfo | None
    steps: int
    step_minutes: float
    first_step_minutes: float | None
    holidays: frozenset[date] = frozenset()

    @cached_property
    def edges(self) -> list[float]:
        """Seconds from the start to each step's beginning, and to the end."""
        first = self.first_step_minutes or self.step_minutes
        return [0.0, *((first + step * self.step_minutes) * 60 for step in range(self.steps))]

    def hours(self) -> list[float]:
        return hours_of_steps(self.steps, self.step_minutes, self.first_step_minutes)

    def seconds_to(self, day: date, minutes: int = 0) -> float:
        """From the start to a time on the local clock. One that comes twice counts the first time."""
        on_the_clock = datetime.combine(day, time(), self.zone or self.start.tzinfo)
        return seconds_between(self.start, on_the_clock + timedelta(minutes=minutes))

    def midnight(self) -> float:
        """From the start back to the beginning of its local day, so 0 or less."""
        return self.seconds_to(self.local(0).date())

    def kind_of(self, day: date) -> int:
        return HOLIDAY if day in self.holidays else day.weekday()

    def timestamp(self, seconds: float) -> str:
        return self.local(round(seconds, 6)).isoformat()

    def instant(self, seconds: float) -> datetime:
        """With a fixed offset, because two instants in one named zone compare by their wall clocks."""
        local = self.local(round(seconds, 6))
        return local.replace(tzinfo=timezone(local.utcoffset() or timedelta()), fold=0)

    def local(self, seconds: float) -> datetime:
        moment = self.start.astimezone(UTC) + timedelta(seconds=seconds)
        return moment.astimezone(self.zone or self.start.tzinfo)

    @cached_property
    def local_spans(self) -> list[LocalSpan]:
        spans, begins = [], 0.0
        while begins < self.edges[-1]:
            now = self.local(begins)
            clock = now.hour * 3600 + now.minute * 60 + now.second + now.microsecond / 1e6
            ends = begins + DAY - clock
            if self.local(ends).utcoffset() != now.utcoffset():
                ends = self._clock_change(begins, ends)
            spans.append(LocalSpan(begins, ends, clock, self.kind_of(now.date()), now.month))
            begins = ends
        return spans

    def _clock_change(self, before: float, after: float) -> float:
        """Clocks change on a whole second, which bisection finds."""
        offset, fraction = self.local(before).utcoffset(), self.start.microsecond / 1e6
        low, high = math.floor(before + fraction), math.ceil(after + fraction)
        while high - low > 1:
            middle = (low + high) // 2
            if self.local(middle - fraction).utcoffset() == offset:
                low = middle
            else:
                high = middle
        return high - fraction


def overlaps(edges: Sequence[float], others: Sequence[float]) -> Iterator[tuple[int, int, float]]:
    """Each span between two `edges`, each between two `others` that it meets, and the seconds they share."""
    other = max(bisect_right(others, edges[0]) - 1, 0)
    for span, (begins, ends) in enumerate(pairwise(edges)):
        slack = min(SAME_INSTANT, (ends - begins) / 4)
        while other < len(others) - 1:
            shared = min(ends, others[other + 1]) - max(begins, others[other])
            if shared > slack:
                yield span, other, shared
            if others[other + 1] > ends:
                break
            other += 1


class Summary(Enum):
    """What a step takes of a signal that changes inside it."""

    MEAN = "mean"
    HIGHEST = "highest"
    LOWEST = "lowest"


def per_step(
    edges: Sequence[float], times: Sequence[float], values: Sequence[float], summary: Summary = Summary.MEAN
) -> list[float]:
    """One value between each two edges, of a signal that has `values[k]` from `times[k]` to the next time."""
    found, last = [], len(values) - 1
    for begins, ends in pairwise(edges):
        slack = min(SAME_INSTANT, (ends - begins) / 4)
        first = min(max(bisect_right(times, begins + slack) - 1, 0), last)
        final = min(max(bisect_right(times, ends - slack) - 1, first), last)
        inside = values[first : final + 1]
        low, high = min(inside), max(inside)
        if low == high or summary is Summary.LOWEST:
            found.append(low)
        elif summary is Summary.HIGHEST:
            found.append(high)
        else:
            cuts = pairwise([begins, *times[first + 1 : final + 1], ends])
            area = math.fsum(value * (b - a) for value, (a, b) in zip(inside, cuts, strict=True))
            found.append(min(max(area / (ends - begins), low), high))
    return found
