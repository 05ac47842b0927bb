"""The piecewise linear part of the units' rates, as one straight line on each piece of their curves."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction, Segments
from solvers.core.curves import Curves


class StepCurves(NamedTuple):
    """In step t, the rate on piece n is that of `curves` plus  intercept[t, n] + slope[t, n] P."""

    curves: Curves
    intercept: Floats  # (T, N)
    slope: Floats  # (T, N)

    def vary(self) -> bool:
        """Whether the steps' curves differ, as they do under a changing fuel price."""
        return bool((self.intercept != self.intercept[0]).any() or (self.slope != self.slope[0]).any())

    def at(self, step: int) -> Curves:
        return self._plus(self.intercept[step], self.slope[step])

    def mean(self) -> Curves:
        return self._plus(self.intercept.mean(axis=0), self.slope.mean(axis=0))

    def _plus(self, intercept: Floats, slope: Floats) -> Curves:
        poly = self.curves.poly.copy()
        poly[:, 0] += intercept
        poly[:, 1] += slope
        return self.curves._replace(poly=poly)


def step_curves(costs: CostFunction) -> StepCurves:
    """The units' whole rates, on pieces that no joint of a polyline lies inside."""
    segments = costs.segments
    curves = split_at_joints(costs.curves, segments)
    intercept = segments.base[:, curves.owners()]
    slope = np.zeros_like(intercept)
    for u in np.unique(segments.unit):
        own, pieces = segments.unit == u, slice(curves.first[u], curves.first[u + 1])
        lows, widths, slopes = segments.low[own], segments.width[own], segments.slope[:, own]
        left = curves.low[pieces]
        filled = (left - lows[:, None]).clip(0, widths[:, None])
        slope[:, pieces] = slopes[:, np.searchsorted(lows[1:], left, side="right")]
        intercept[:, pieces] += slopes @ filled - slope[:, pieces] * left
    return StepCurves(curves, np.ascontiguousarray(intercept), np.ascontiguousarray(slope))


def split_at_joints(curves: Curves, segments: Segments) -> Curves:
    """The same curves, with a new piece from each point at which a segment begins."""
    if not segments.unit.size:
        return curves
    parents, lows, highs = [], [], []
    for piece, unit in enumerate(curves.owners()):
        low, high = curves.low[piece], curves.high[piece]
        joints = segments.low[(segments.unit == unit) & (low < segments.low) & (segments.low < high)]
        parents += [piece] * (len(joints) + 1)
        lows += [low, *joints]
        highs += [*joints, high]
    copied = Curves(np.searchsorted(parents, curves.first), *(values[parents] for values in curves[1:]))
    return copied._replace(low=np.array(lows), high=np.array(highs))


def smooth_slopes(costs: CostFunction, power: Floats) -> Floats:
    """(T, U): each unit's marginal rate at these outputs, valve terms aside."""
    curves, segments = costs.curves, costs.segments
    slopes = curves.smooth(curves.locate(power), power, 1)
    if segments.unit.size:
        output = power[:, segments.unit]
        is_last = np.append(np.diff(segments.unit) != 0, True)
        on_it = (segments.low <= output) & (is_last | (output < np.roll(segments.low, -1)))
        np.add.at(slopes.T, segments.unit, (segments.slope * on_it).T)
    return slopes
