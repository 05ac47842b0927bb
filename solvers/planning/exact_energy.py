"""A load with a least power may get more than its energy, but only if no plan gives each exactly its own."""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Bools
from solvers.core.system import System


def with_exact_energy(system: System) -> System | None:
    """The system in which no load gets more. None if none could anyway."""
    stores, may_overrun = system.reservoirs, _may_overrun(system)
    if not may_overrun.any():
        return None
    most = np.where(may_overrun, stores.final_low, stores.final_high)
    ceiling = np.where(may_overrun, most, stores.ceiling)
    return replace(system, reservoirs=stores._replace(ceiling=ceiling, final_high=most))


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
