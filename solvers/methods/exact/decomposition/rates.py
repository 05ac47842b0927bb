"""A convex polyline under each unit's cost in each step: a line, and kinks at which the slope rises."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.fixings import concave_joints

_TANGENTS = 17  # they are below a parabola by at most a thousandth of its square term over the range


class Kinked(NamedTuple):
    """In money for a whole step."""

    constant: Floats  # (U, T)
    slope: Floats  # (U, T)
    unit: Ints  # (K,)
    place: Floats  # (K,)
    rise: Floats  # (K, T)

    def at(self, running: Bools, power: Floats) -> Floats:
        """(U, T), like its arguments."""
        amounts = self.constant * running + self.slope * power
        np.add.at(amounts, self.unit, self.rise * (power[self.unit] - self.place[:, None]).clip(0))
        return amounts


def kinked(costs: CostFunction) -> Kinked:
    """Every curve has to be one convex piece."""
    one, other, hours = _under_curves(costs), _under_segments(costs), costs.hours
    return Kinked(
        constant=(one.constant + other.constant) * hours,
        slope=(one.slope + other.slope) * hours,
        unit=np.concatenate([one.unit, other.unit]),
        place=np.concatenate([one.place, other.place]),
        rise=np.vstack([one.rise * hours, other.rise * hours]),
    )


def _under_curves(costs: CostFunction) -> Kinked:
    curves = costs.curves
    piece = np.arange(len(curves.low))[:, None]
    touched = np.linspace(curves.low, curves.high, _TANGENTS, axis=1)
    slope = curves.smooth(piece, touched, 1)
    constant = curves.smooth(piece, touched) - slope * touched
    constant += curves.ripple(piece, touched)  # only a unit with a fixed output can have any
    unit, k = np.nonzero(np.diff(slope) > 0)
    rise = np.diff(slope)[unit, k]
    place = (-np.diff(constant)[unit, k] / rise).clip(touched[unit, k], touched[unit, k + 1])
    return Kinked(constant[:, :1], slope[:, :1], unit, place, rise[:, None])


def _under_segments(costs: CostFunction) -> Kinked:
    segments, slopes = costs.segments, _rising_slopes(costs).T
    constant, slope = segments.base.T.copy(), np.zeros(segments.base.T.shape)
    owners, first = np.unique(segments.unit, return_index=True)
    slope[owners] = slopes[first]
    constant[owners] -= slopes[first] * segments.low[first, None]
    later = np.setdiff1d(np.arange(len(slopes)), first)
    rise = (slopes[later] - slopes[later - 1]).clip(0)
    return Kinked(constant, slope, segments.unit[later], segments.low[later], rise)


def _rising_slopes(costs: CostFunction) -> Floats:
    """(T, K): those of each unit's convex envelope."""
    segments, slopes = costs.segments, costs.segments.slope.copy()
    for u in np.unique(segments.unit[concave_joints([costs]).any(axis=0)]):
        from scipy.optimize import isotonic_regression

        own = segments.unit == u
        distinct, which = np.unique(slopes[:, own], axis=0, return_inverse=True)
        rising = [isotonic_regression(row, weights=segments.width[own]).x for row in distinct]
        slopes[:, own] = np.array(rising)[which]
    return slopes
