"""Cumulative meters: the mean power between their readings, and telling that a column is one."""

from bisect import bisect_left, bisect_right
from collections import deque
from decimal import Decimal
from itertools import pairwise

from solvers.files.errors import FileError
from solvers.files.series.clock.stamps import DAY, HOUR
from solvers.files.series.clock.timeline import Span, Window
from solvers.files.series.vocabulary import meanings

#: A reading is an instant. It is given this length in seconds, so that two at one time overlap.
_INSTANT = 0.5
_FEWEST_RISES = 4
#: A rise is a leap if it is so many times the next few together.
_LEAP = 10


def instants(spans: list[Span], *, at_end: bool) -> list[Span]:
    return [Span(t, t + _INSTANT, span.row) for span in spans for t in [span.end if at_end else span.start]]


def around(window: Window, spans: list[Span], *, at_end: bool) -> list[Span]:
    """The readings from the last one at or before the window's start to the first at or after its end."""
    readings = instants(spans, at_end=at_end)
    times = sorted(reading.start for reading in readings)
    if not times:
        return []
    first = times[max(0, bisect_right(times, window.start) - 1)]
    last = times[min(len(times) - 1, bisect_left(times, window.end))]
    return [reading for reading in readings if first <= reading.start <= last]


def between(readings: list[Span]) -> list[Span]:
    return [Span(one.start, other.start, one.row, other.row) for one, other in pairwise(readings)]


def mean_power(span: Span, earlier: float, later: float) -> float:
    if later < earlier:
        raise FileError(
            f"The reading falls from {earlier:.12g} at line {span.row.line} to {later:.12g} in the next. "
            "Either the meter was reset, or the column is not cumulative and --readings does not apply."
        )
    # In decimal, because a small difference of two large readings would show their binary rounding.
    return float(Decimal(repr(later)) - Decimal(repr(earlier))) * HOUR / (span.end - span.start)


def check_no_dip(values: list[tuple[Span, float]], first: Span) -> None:
    """A meter that drops out may log a 0. As the first reading, that would give a huge power and no fall."""
    for (_, before), (span, value), (_, after) in zip(values, values[1:], values[2:], strict=False):
        if span.row is first.row and value < before <= after:
            raise FileError(
                f"The reading dips from {before:.12g} to {value:.12g} at line {span.row.line}, and then "
                "recovers. Remove that row from the file."
            )


def without_dips(readings: list[tuple[Span, float]]) -> list[tuple[Span, float]]:
    """Less the 0s of a meter that dropped out, and any lone reading that its neighbours contradict."""
    kept: list[tuple[Span, float]] = []
    readings = _without_dropouts(readings)
    for k, (span, value) in enumerate(readings):
        before, after = kept[-1][1] if kept else value, readings[min(k + 1, len(readings) - 1)][1]
        if not kept or before > after or before <= value <= after:
            kept.append((span, value))
    return kept


def _without_dropouts(readings: list[tuple[Span, float]]) -> list[tuple[Span, float]]:
    """A 0 is real if the meter counts up from it, and does not leap from it to where it was."""
    kept: list[tuple[Span, float]] = []
    ahead: deque[float] = deque(maxlen=_FEWEST_RISES)
    for span, value in reversed(readings):
        if value:
            ahead.appendleft(value)
        if value or not ahead or ahead[0] <= _LEAP * (ahead[-1] - ahead[0]):
            kept.append((span, value))
    return kept[::-1]


def check_mostly_rises(readings: list[tuple[Span, float]]) -> None:
    falls = [span.row for (_, earlier), (span, later) in pairwise(readings) if later < earlier]
    if len(falls) > max(2, len(readings) / 10):
        raise FileError(
            f"The reading falls {len(falls):,} times, first at line {falls[0].line}. "
            "The column is not cumulative, so --readings does not apply.",
            "readings",
        )


def is_cumulative(header: str, rows: list[tuple[Span, float]], *, intervals: bool) -> bool:
    """Whether values in time order rise as a meter's do. A meter is seldom logged by `intervals`."""
    says, values = meanings(header.replace("W h", "Wh")), [value for _, value in rows]
    if "level" in says or ("power" in says and "energy" not in says):
        return False
    rises = sum(later > earlier for earlier, later in pairwise(values))
    falls = sum(later < earlier for earlier, later in pairwise(values))
    if rises < _FEWEST_RISES or falls > rises / 10 or min(values) < 0:
        return False
    far_from_zero = max(values) - min(values) < min(values) / 4
    covers_a_day = sum(span.end - span.start for span, _ in rows) > DAY - 2 * HOUR
    rises_for_days = rows[-1][0].start - rows[0][0].start > 1.5 * DAY and falls <= 1
    return "reading" in says or far_from_zero or rises_for_days or (covers_a_day and not intervals)
