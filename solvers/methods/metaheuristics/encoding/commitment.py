"""What is known about the units' starts and stops before a search begins."""

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.system import System
from solvers.methods.metaheuristics.kernels.tables import FREE, OFF, ON, CommitmentRules, SwitchingPrices


def settled_status(system: System) -> Ints:
    """(T, U): OFF, ON or FREE."""
    units = system.units
    must_run, may_run = system.commitment_bounds()
    # A unit cannot stop until it has ramped down from its initial output.
    fallen = np.vstack([np.zeros(len(units.bus)), units.ramp_down[:-1].cumsum(axis=0)])
    too_high_to_stop = units.initial_output - fallen > units.stop_limit * (1 + 1e-12)
    still_running = units.was_running & np.logical_and.accumulate(too_high_to_stop)
    return np.select([must_run | still_running, may_run], [ON, FREE], OFF)


def commitment_rules(system: System, status: Ints, slack: float) -> CommitmentRules:
    units = system.units
    next_on, next_off = _next_step(status == ON), _next_step(status == OFF)
    ends_in_an_outage = next_off == _next_step(~units.available)
    may_start = (units.earliest_stop <= next_off) | ends_in_an_outage
    may_start &= units.p_min <= units.start_limit + slack
    may_stop = units.earliest_start <= next_on
    may_stop[1:] &= units.p_min[:-1] <= units.stop_limit[1:] + slack
    return CommitmentRules(
        was_running=units.was_running,
        available=units.available,
        rating=units.rating,
        ramp_up=units.ramp_up,
        ramp_down=units.ramp_down,
        start_limit=units.start_limit,
        stop_limit=units.stop_limit,
        earliest_stop=units.earliest_stop,
        earliest_start=units.earliest_start,
        may_start=may_start,
        may_stop=may_stop,
        slack=slack,
    )


def commitment_memory(system: System, ramped: Bools, prices: SwitchingPrices) -> Floats:
    """(U,): for how many steps a unit's being on or off bears on later ones.

    It is infinite where a start or a stop also limits the output in other steps.
    """
    units, step = system.units, np.arange(system.steps)[:, None]
    locked = (np.maximum(units.earliest_stop, units.earliest_start) - step).max(axis=0)
    last_tier = np.nan_to_num(prices.off_hours, posinf=0).max(axis=1)
    cooling = np.ceil(last_tier / system.hours[-1]).clip(1)
    memory = np.maximum(locked * (locked > 1), cooling * prices.priced.any(axis=0))
    starts_low = (units.start_limit[1:] < units.p_max[1:]).any(axis=0)
    stops_low = (units.stop_limit[1:] < units.p_max[:-1]).any(axis=0)
    memory[ramped | starts_low | stops_low] = np.inf
    return np.where(units.committable, memory, 0.0)


def _next_step(marked: Bools) -> Ints:
    """(T, U): the first marked step from each step on, or T if there is none."""
    steps = np.where(marked, np.arange(len(marked))[:, None], len(marked))
    return np.minimum.accumulate(steps[::-1], axis=0)[::-1]
