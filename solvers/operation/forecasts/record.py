"""A stamped series with gaps, as an array on the Unix clock."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.horizon import SAME_INSTANT, Horizon
from solvers.schema.series import Measured

#: A span has a mean if at least this share of it was measured.
_ENOUGH = 0.5


@dataclass(frozen=True)
class Record:
    """Times are in seconds."""

    begins: float
    step: float
    values: Floats  # NaN in a gap

    @classmethod
    def of(cls, series: Measured) -> "Record":
        return cls(series.start.timestamp(), 60 * series.step_minutes, np.array(series.values, dtype=float))

    @property
    def ends(self) -> float:
        return self.begins + self.step * len(self.values)

    def between(self, since: float, until: float) -> "Record":
        """The values that end after `since`, and not after `until`. So none knows of any later time."""
        first, end = self._ended_by(since), self._ended_by(until)
        return replace(self, begins=self.begins + first * self.step, values=self.values[first:end])

    def _ended_by(self, time: float) -> int:
        count = (time - self.begins + SAME_INSTANT) / self.step
        return math.floor(min(max(count, 0), len(self.values)))

    def known(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    def last_known(self) -> float:
        """When the last value that is no gap ends."""
        places = np.flatnonzero(~np.isnan(self.values))
        return self.begins + self.step * (places[-1] + 1) if places.size else -math.inf

    def means(self, begins: float, step: float, count: int) -> Floats:
        """Over each of some equal spans. NaN where too little was measured."""
        offset = (begins - self.begins) / self.step
        if step == self.step and abs(offset - round(offset)) * step < SAME_INSTANT:
            return self._copied(round(offset), count)
        edges, measured = offset + np.arange(count + 1) * (step / self.step), ~np.isnan(self.values)
        share = _shares(measured.astype(float), edges)
        total = _shares(np.where(measured, self.values, 0), edges)
        return np.where(share >= _ENOUGH, total / np.maximum(share, _ENOUGH), np.nan)

    def over(self, horizon: Horizon) -> Floats:
        """The means in the steps of a horizon whose steps are equal."""
        return self.means(horizon.start.timestamp(), 60 * horizon.step_minutes, horizon.steps)

    def _copied(self, first: int, count: int) -> Floats:
        copy, inside = np.full(count, np.nan), self.values[max(first, 0) : max(first + count, 0)]
        copy[max(-first, 0) :][: len(inside)] = inside
        return copy


def _shares(values: Floats, edges: Floats) -> Floats:
    """The mean between each two edges, which count in values. Outside the values there is 0."""
    totals = np.interp(edges, np.arange(len(values) + 1), np.append(0, values.cumsum()))
    return np.diff(totals) / np.diff(edges)
