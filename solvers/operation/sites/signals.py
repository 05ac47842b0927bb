"""A channel's readings as a signal in time. Instants are Unix seconds."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats

#: (N, 3), in order of time: each reading's instant, the seconds for which it holds, and its value.
#: 0 seconds means until the next reading.
Rows = Floats

#: The usual spacing of readings is judged by so many on either side.
_NEIGHBOURS = 4
#: They are regular if this share of those is within a tenth of the usual.
_REGULAR_SHARE = 0.7
#: The next reading is missing after so many times the usual spacing.
_LATE_IF_REGULAR, _LATE_IF_IRREGULAR = 1.5, 10
#: A sender that reports only changes may be quiet for this many seconds, however busy it was before.
_QUIET_SECONDS = 900
#: How long a channel's only reading holds.
_ALONE_SECONDS = 60
#: A span has a mean if at least this share of it was measured.
_ENOUGH = 0.5
_DIGITS = 9


class Reading(NamedTuple):
    value: float
    #: The last instant that it is known to speak for.
    at: float
    #: The usual seconds between readings, if that can be told.
    spacing: float | None


@dataclass(frozen=True)
class Signal:
    """It has at least one reading."""

    rows: Rows

    @cached_property
    def spans(self) -> tuple[Floats, Floats, Floats]:
        """When each value begins and ends, and the values. They do not overlap."""
        begins, stated, values = self.rows.T
        holds = stated if stated.all() else np.where(stated > 0, stated, _holds(begins))
        return begins, np.minimum(begins + holds, np.append(begins[1:], np.inf)), values

    def amounts(self, edges: Floats) -> tuple[Floats, Floats]:
        """Between each two edges: the sum of value x seconds, and the seconds that were measured."""
        knots, area, time = self._running_totals
        return np.diff(np.interp(edges, knots, area)), np.diff(np.interp(edges, knots, time))

    def amount(self, begins: float, ends: float) -> tuple[float, float]:
        area, seconds = self.amounts(np.array([begins, ends]))
        return float(area[0]), float(seconds[0])

    def means(self, edges: Floats) -> Floats:
        """Between each two edges. NaN where too little was measured."""
        area, seconds = self.amounts(edges)
        means = area / np.where(seconds >= _ENOUGH * np.diff(edges), seconds, np.nan)
        return self.tidy(means)

    def tidy(self, means: Floats) -> Floats:
        """Differences of running totals are a little off, and equal readings should give equal means."""
        largest = float(np.abs(self.rows[:, 2]).max())
        return np.round(means, _DIGITS - math.ceil(math.log10(max(largest, 1e-100))))

    def first_gap(self, begins: float, ends: float) -> float | None:
        """The first instant in this time that has no value."""
        firsts, lasts, _ = self.spans
        holes = np.append(-np.inf, lasts), np.append(firsts, np.inf)
        missing = np.minimum(holes[1], ends) - np.maximum(holes[0], begins) > 1e-3
        return max(float(holes[0][missing.argmax()]), begins) if missing.any() else None

    def last(self, until: float) -> Reading | None:
        """The newest reading that began by an instant."""
        count = int(np.searchsorted(self.rows[:, 0], until, side="right"))
        if not count:
            return None
        begins, seconds, value = self.rows[count - 1].tolist()
        gaps = np.diff(self.rows[max(count - 1 - _NEIGHBOURS, 0) : count, 0])
        spacing = seconds or (float(np.median(gaps)) if gaps.size else None)
        return Reading(value, min(begins + seconds, until), spacing)

    def usual_seconds(self) -> float:
        begins, ends, _ = self.spans
        return float(np.median(ends - begins))

    @cached_property
    def _running_totals(self) -> tuple[Floats, Floats, Floats]:
        begins, ends, values = self.spans

        def totals(amounts: Floats) -> Floats:
            return np.repeat(np.append(0, amounts.cumsum()), 2)[1:-1]

        return (
            np.column_stack([begins, ends]).ravel(),
            totals(values * (ends - begins)),
            totals(ends - begins),
        )


def _holds(instants: Floats) -> Floats:
    """Until the next reading or, if that is missing, for as long as is usual just there."""
    if len(instants) == 1:
        return np.array([float(_ALONE_SECONDS)])
    gaps = np.append(np.diff(instants), np.inf)
    padded = np.pad(gaps[:-1], (_NEIGHBOURS, _NEIGHBOURS + 1), constant_values=np.nan)
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
    beside = np.fmin(around[:, _NEIGHBOURS - 1], around[:, _NEIGHBOURS + 1])
    long = np.flatnonzero(gaps > _LATE_IF_REGULAR * beside)
    others = np.delete(around[long], _NEIGHBOURS, axis=1)
    usual = np.nanmedian(others, axis=1)
    alike = (np.abs(others - usual[:, None]) <= usual[:, None] / 10).sum(axis=1)
    is_regular = (alike >= _REGULAR_SHARE * (~np.isnan(others)).sum(axis=1)) & (alike > 1)
    patience = np.where(
        is_regular, _LATE_IF_REGULAR * usual, np.maximum(_LATE_IF_IRREGULAR * usual, _QUIET_SECONDS)
    )
    gaps[long] = np.where(gaps[long] > patience, usual, gaps[long])
    return gaps
