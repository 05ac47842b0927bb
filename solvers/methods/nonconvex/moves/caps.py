"""A cap spans the horizon, so no pair move can see it. The moves see a price on it instead."""

import zlib

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.costs import CostFunction, mix
from solvers.core.plan import Plan
from solvers.core.system import System
from solvers.methods.nonconvex.polylines import smooth_slopes, split_at_joints

# A price's level is the natural logarithm of its ratio to par, and a stride is a change of level.
_FIRST_LEVEL = -3.0
_FARTHEST_LEVEL = 20.0
_FINEST_STRIDE = 0.01
_COARSEST_STRIDE = 0.7


def _implied_prices(system: System, costs: CostFunction, plan: Plan) -> Floats:
    """The prices of the binding caps that best level the marginal costs of the free units in each step."""
    prices, caps = np.zeros(len(system.caps)), system.caps
    binding = [k for k, cap in enumerate(caps) if cap.costs.total(plan) >= cap.limit - 1e-6 * abs(cap.limit)]
    if binding:
        free = _free_to_move(system, costs, plan.power)
        functions = costs, *(caps[k].costs for k in binding)
        slopes = np.array([smooth_slopes(each, plan.power) for each in functions]) * free
        slopes -= slopes.sum(axis=2, keepdims=True) / free.sum(axis=1, keepdims=True).clip(1)
        prices[binding] = np.linalg.lstsq(slopes[1:, free].T, -slopes[0, free], rcond=None)[0].clip(0)
    return prices


def _free_to_move(system: System, costs: CostFunction, power: Floats) -> Bools:
    """(T, U): where an output is on no limit, no end of a piece, and no ramp to or from a neighbour."""
    units, curves = system.units, split_at_joints(costs.curves, costs.segments)
    piece = curves.locate(power)
    low, high = np.maximum(curves.low[piece], units.p_min), np.minimum(curves.high[piece], units.p_max)
    free = np.minimum(power - low, high - power) > system.tolerance
    rise = np.diff(power, axis=0)
    ramping = np.maximum(rise - units.ramp_up[1:], -rise - units.ramp_down[1:]) > -system.tolerance
    free[1:] &= ~ramping
    free[:-1] &= ~ramping
    return free


class CapPrices:
    def __init__(self, system: System, costs: CostFunction, plan: Plan) -> None:
        self._caps, self._objective = system.caps, costs
        sizes = np.abs(self.amounts(plan)).sum(axis=0)
        sizes[sizes == 0] = 1
        self._par = sizes[0] / sizes[1:]  # the price at which a cap's total weighs as much as the objective
        self._level = np.full(len(system.caps), _FIRST_LEVEL)
        self._stride = np.full(len(system.caps), _COARSEST_STRIDE)
        self._way = np.zeros(len(system.caps))
        self._tried: set[int] = set()
        self._implied = _implied_prices(system, costs, plan)
        known = self._implied > 0
        levels = np.log(self._implied[known] / self._par[known])
        self._level[known] = levels.clip(-_FARTHEST_LEVEL, _FARTHEST_LEVEL)
        self._stride[known] = 10 * _FINEST_STRIDE

    @property
    def prices(self) -> Floats:
        return self._par * np.exp(self._level)

    def costs(self, *, opening: bool = False) -> CostFunction:
        """The objective plus each cap's priced excess: no more than the objective for a feasible plan.

        The `opening` prices are those that the first plan implies, and 0 for a cap that it leaves slack.
        """
        costs = self._objective
        for cap, price in zip(self._caps, self._implied if opening else self.prices, strict=True):
            costs = mix(1.0, costs, price, cap.costs, -price * cap.limit)
        return costs

    def steer(self, excess: Floats) -> None:
        """Raise the price of a broken cap and lower the others', in strides that shrink when they turn."""
        way = np.where(excess > 0, 1.0, -1.0)
        growth = np.where(way == self._way, 1.2, 0.5)
        self._stride = (self._stride * growth).clip(_FINEST_STRIDE, _COARSEST_STRIDE)
        self._level = (self._level + way * self._stride).clip(-_FARTHEST_LEVEL, _FARTHEST_LEVEL)
        self._way = way

    def amounts(self, plan: Plan) -> Floats:
        """(T, 1 + caps): each step's part of the objective and of each cap."""
        functions = self._objective, *(cap.costs for cap in self._caps)
        return np.column_stack([each.by_step(plan) for each in functions])

    def blend(self, amounts: Floats) -> Floats:
        return amounts @ np.append(1.0, self.prices)

    def dormant(self) -> bool:
        """Whether every cap has been slack for so long that its price has fallen to nothing."""
        return bool((self._level <= -_FARTHEST_LEVEL).all())

    def promising(self, plan: Plan, value: float) -> bool:
        """Whether moving the plan exactly onto the caps might beat this value, and has not been tried."""
        if self.dormant() or self.costs().total(plan) >= value:
            return False
        curves = split_at_joints(self._objective.curves, self._objective.segments)
        piece = curves.locate(plan.power)
        arch = np.floor((plan.power - curves.origin[piece]) * curves.frequency[piece] / np.pi)
        choices = zlib.crc32(piece.tobytes() + arch.tobytes())
        is_new = choices not in self._tried
        self._tried.add(choices)
        return is_new
