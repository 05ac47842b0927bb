"""Flexible loads: their window, their energy, and unbroken runs."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.horizon import SAME_INSTANT, seconds_between
from solvers.verifier.ledger import Ledger


def enter(ledger: Ledger) -> None:
    for load in ledger.problem.flexible_loads:
        power, name = ledger.decisions["flexible_loads"][load.name], [load.name]
        ledger.check("p_min", np.maximum(-power, np.minimum(power, load.p_min - power)), name)
        ledger.check("p_max", power - ledger.row(load.p_max), name)
        ledger.give(load.name, load.bus, power, -1)
        served = ledger.energy[load.name]
        short = (
            load.energy
            - _served_in_time(ledger, load, power)
            - ledger.missed_in_all("flexible_load", load.name)
        )
        over = served - load.energy - load.p_min * ledger.problem.step_hours
        ledger.check_total("energy", max(short, over), load.name, ledger.energy_unit)
        if load.uninterruptible:
            _check_unbroken(ledger, load, power)


def _served_in_time(ledger: Ledger, load: FlexibleLoad, power: Floats) -> float:
    """Up to the last step's end that is not after its deadline, or to the end of step 0."""
    problem = ledger.problem
    if (deadline := problem.deadline_of(load)) is None or problem.start is None:
        return ledger.energy[load.name]
    due = seconds_between(problem.start, deadline) + SAME_INSTANT
    steps = max(1, int(np.count_nonzero(3600 * ledger.hours.cumsum() <= due)))
    return float(power[:steps] @ ledger.hours[:steps])


def _check_unbroken(ledger: Ledger, load: FlexibleLoad, power: Floats) -> None:
    drawing = power > load.p_min / 2
    begun = np.logical_or.accumulate(drawing) | load.in_progress()
    ended = np.logical_or.accumulate(begun & ~drawing)
    ledger.check("uninterruptible", power * (ended & drawing), [load.name])
