"""A load with a least power may get more than its energy, but only if no plan gives each exactly its own."""

from dataclasses import replace

import numpy as np

from solvers.core import budget
from solvers.core.arrays import Bools
from solvers.core.costs import CostFunction
from solvers.core.plan import Outcome
from solvers.core.run import Run
from solvers.core.specs import Role
from solvers.core.system import System
from solvers.methods import exact


def with_exact_energy(system: System) -> System | None:
    """The system in which no load gets more. None if none could anyway."""
    stores, may_overrun = system.reservoirs, _may_overrun(system)
    if not may_overrun.any():
        return None
    most = np.where(may_overrun, stores.final_low, stores.final_high)
    ceiling = np.where(may_overrun, most, stores.ceiling)
    return replace(system, reservoirs=stores._replace(ceiling=ceiling, final_high=most))


def minimise(system: System, costs: CostFunction, run: Run, tolerance: float) -> Outcome:
    """By the exact method. Branching is quicker where a load may get more, and it seldom pays to give more,
    so that is tried first. Its bound holds either way."""
    stores = system.reservoirs
    least_step = system.flows.backward_minimum[stores.flow] * system.hours[-1]
    room = least_step * (stores.is_load & (stores.final_high == stores.final_low))
    if not room.any() or _may_pay_to_draw(system, costs):
        return exact.minimise(system, costs, run, tolerance)
    generous = replace(
        system, reservoirs=stores._replace(ceiling=stores.ceiling + room, final_high=stores.final_high + room)
    )
    first = exact.minimise(generous, costs, run.part(budget.GENEROUS_LOADS), tolerance)
    start = first.plan
    if start and (system.levels(start)[-1] - stores.final_high)[room > 0].max() > 1e-3 * system.tolerance:
        start = None
        run.forget_bounds()
    if start and first.stop_reason != "time_limit":
        return first
    second = exact.minimise(system, costs, run, tolerance, start)
    return replace(second, bound=max(second.bound, first.bound))


def _may_pay_to_draw(system: System, costs: CostFunction) -> bool:
    """Whether a price is negative, or a source has power to spare that nobody pays for."""
    role = system.flows.role
    link = role == Role.EXCHANGE
    sells = ((costs.backward[:, link] > 0) & (system.flows.low[:, link] < 0)).any(axis=1)
    spare = system.flows.high @ (role == Role.SOURCE) > system.buses.load.sum(axis=1)
    return bool((costs.forward[:, link] <= 0).any() or (spare & ~sells).any())


def some_load_has_to_overrun(system: System) -> bool:
    """Whether one plainly cannot get exactly its energy, whatever the others do. This only spares a solve."""
    return any(_has_to_overrun(system, r) for r in np.flatnonzero(_may_overrun(system)).tolist())


def _may_overrun(system: System) -> Bools:
    stores = system.reservoirs
    return stores.is_load & (stores.final_high > stores.final_low)


def _has_to_overrun(system: System, r: int) -> bool:
    """Whether the fewest steps that could serve a load give it too much, even at its least power.

    Step 0 may be shorter than the others, so it is tried in and out.
    """
    flow, owed = system.reservoirs.flow[r], system.reservoirs.final_low[r]
    most = -system.flows.low[:, flow] * system.hours
    least = system.flows.backward_minimum[flow] * system.hours
    rounding = system.tolerance * system.hours[-1]
    if most.sum() <= owed + rounding:
        return False
    reach = np.append(0, np.sort(most[1:])[::-1].cumsum())  # of each number of later steps
    floor = least[-1] * np.arange(len(reach))
    for first_least, first_most in [(0, 0), (least[0], most[0])]:
        if ((floor + first_least <= owed + rounding) & (owed - rounding <= reach + first_most)).any():
            return False
    return True
