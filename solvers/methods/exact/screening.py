"""Guesses which outputs of a large convex fleet will sit on a limit, so that a solve can leave them out.

The guess only saves time. The bound is worked out over the true limits, so a wrong guess shows as a gap.
"""

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.specs import Role
from solvers.methods.exact.model.model import Model

#: With fewer outputs, or fewer units, the guess costs more than it saves.
LEAST_CELLS, LEAST_UNITS = 1_000, 20
_MARGIN = 0.015  # of the price: how wrong it may be
_HALVINGS = 24


def is_worth_screening(model: Model) -> bool:
    """Whether the model is large, and one price in each step decides every output."""
    system, costs = model.system, model.functions[0]
    coupled = system.caps or system.losses.b.size or system.byproducts.unit.size or system.elastic
    one_price = system.buses.load.shape[1] == 1 and not coupled and bool(costs.segments.proportional().all())
    large = model.power.size >= LEAST_CELLS and model.power.shape[1] >= LEAST_UNITS
    return one_price and large and not costs.curves.valve.any()


class Screen:
    """`slope` and `curvature` are those of each step's cost in each output, at the outputs `power`."""

    def __init__(self, model: Model, power: Floats, slope: Floats, curvature: Floats) -> None:
        self._model, fixings = model, model.fixings
        self._low, self._high = fixings.low * fixings.must_run, fixings.high * fixings.must_run
        least = 1e-9 * (np.abs(slope).mean() or 1) / model.base
        self._per_price = 1 / np.maximum(curvature, least)
        self._at_zero = power - slope * self._per_price
        self._steepest = np.abs(slope).max() + (curvature * self._high).max()

    def _wanted(self, price: Floats) -> Floats:
        """(T, U): each unit's best output at these prices, if it had no ramps."""
        return (self._at_zero + price[:, None] * self._per_price).clip(self._low, self._high)

    def merit_order_price(self) -> Floats:
        """(T,): the price of a step's power at which supply meets the load, ramps and stores aside."""
        system, costs, fixings = self._model.system, self._model.functions[0], self._model.fixings
        priced = np.isin(system.flows.role, (Role.SOURCE, Role.EXCHANGE, Role.SHED, Role.BID))
        below, above = np.full(system.steps, -self._steepest), np.full(system.steps, self._steepest)
        for _ in range(_HALVINGS):
            price = (below + above) / 2
            per_energy = (price / system.hours)[:, None]
            flows = np.select([per_energy > costs.forward, per_energy < costs.backward], [np.inf, -np.inf])
            flows = flows.clip(fixings.flow_low, fixings.flow_high)
            short = self._wanted(price).sum(axis=1) + flows @ priced < system.buses.load[:, 0]
            below, above = np.where(short, price, below), np.where(short, above, price)
        return above

    def on_limits(self, price: Floats) -> tuple[Bools, Bools]:
        """(T, U) twice: the outputs that stay on their lower, and on their upper limit, near these prices.

        A unit is never above the highest output that it wants in any step, less the ramps from there.
        """
        units, margin = self._model.system.units, _MARGIN * np.abs(price).mean()
        most = _spread(self._wanted(price + margin), units.ramp_down, units.ramp_up)
        least = -_spread(-self._wanted(price - margin), units.ramp_up, units.ramp_down)
        return most <= self._low, least >= self._high


def _spread(values: Floats, fall: Floats, rise: Floats) -> Floats:
    """The lowest path above the values that falls and rises by no more than is given."""
    path = values.copy()
    for t in range(1, len(path)):
        path[t] = np.maximum(path[t], path[t - 1] - fall[t])
    for t in range(len(path) - 1, 0, -1):
        path[t - 1] = np.maximum(path[t - 1], path[t] - rise[t])
    return path
