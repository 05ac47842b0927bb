"""Commitment by a priority list: a rough schedule at once, in case time runs out before any better one."""

from collections.abc import Iterator

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings
from solvers.core.minimum_times import keep_minimum_times
from solvers.core.plan import Plan
from solvers.core.specs import Role
from solvers.core.system import System

#: Spare capacity, as a share of the load. Too little leaves the ramps short, and too much a surplus.
_MARGINS = (0.1, 0.25, 0.03, 0.5)


def priority_plans(system: System, costs: CostFunction, fixings: Fixings) -> Iterator[Plan]:
    """Guesses that may be infeasible. The cheapest units run until they cover the load and the reserve."""
    load = system.buses.load.sum(axis=1)
    sources = fixings.flow_high @ (system.flows.role == Role.SOURCE)
    capacity = fixings.high * fixings.may_run
    order = np.argsort(np.where(fixings.must_run, -np.inf, _full_load_price(costs, fixings)), axis=1)
    ranked = np.take_along_axis(capacity, order, axis=1)
    ahead = np.take_along_axis(ranked.cumsum(axis=1) - ranked, order.argsort(axis=1), axis=1)
    units = system.units
    for margin in _MARGINS:
        wanted = ahead < ((1 + margin) * load + system.reserve.required - sources)[:, None]
        # A unit gives little in its first and its last step, so each run is longer at both ends.
        running = wanted.copy()
        running[1:] |= wanted[:-1]
        running[:-1] |= wanted[1:]
        running[0] |= units.initial_output > units.stop_limit[0]
        running = keep_minimum_times(system, fixings, running)
        yield Plan(fixings.low * running, running, np.zeros_like(fixings.flow_low))


def _full_load_price(costs: CostFunction, fixings: Fixings) -> Floats:
    """(T, U): each unit's cost per energy at its highest output."""
    top, segments = fixings.high, costs.segments
    rate = costs.curves.rate(costs.curves.locate(top), top) + segments.base
    np.add.at(rate.T, segments.unit, (segments.slope * segments.filled(top)).T)
    return rate / np.where(top > 0, top, np.inf)
