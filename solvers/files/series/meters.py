"""Cumulative meters: the mean power between their readings, and telling that a column is one."""

from bisect import bisect_left, bisect_right
from decimal import Decimal
from itertools import pairwise

from solvers.files.errors import FileError
from solvers.files.series.clock.stamps import DAY, HOUR
from solvers.files.series.clock.timeline import Span, Window
from solvers.files.series.vocabulary import meanings

#: A reading is an instant. It is given this length in seconds, so that two at one time overlap.
_INSTANT = 0.5
_FEWEST_RISES = 4


def around(window: Window, spans: list[Span], *, at_end: bool) -> list[Span]:
    """The readings from the last one at or before the window's start to the first at or after its end."""
    readings = [
        Span(t, t + _INSTANT, span.row) for span in spans for t in [span.end if at_end else span.start]
    ]
    instants = sorted(reading.start for reading in readings)
    if not instants:
        return []
    first = instants[max(0, bisect_right(instants, window.start) - 1)]
    last = instants[min(len(instants) - 1, bisect_left(instants, window.end))]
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
