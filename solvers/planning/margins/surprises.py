"""What an hour can bring that no plan foresaw. Where no grid can take it up, stores and engines must."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.planning.margins.net_load import NetLoad

#: A generator that is off is taken to stay off for so long, in hours, or for a step if that is longer.
HOURS = 1.0
#: The share of hours in which it is no worse.
_QUANTILE = 0.99


def surprises(net: NetLoad, step_hours: float, factor: float) -> Floats:
    """(T,): by how much the net load may be above a forecast made an hour before, with errors so many times
    those of the history. The renewables cannot lose more than they were to give."""
    steps = max(1, round(HOURS / step_hours))
    of_demand = factor * _largest_rise(net.errors_of_demand, steps)
    return np.minimum(factor * _largest_rise(net.errors, steps), of_demand + net.uncertain_supply())


def _largest_rise(errors: Floats, steps: int) -> float:
    """From one error to the next, since a new plan knows the error so far."""
    rises = np.hstack([errors[:, :steps], errors[:, steps:] - errors[:, :-steps]])
    return max(float(np.quantile(rises, _QUANTILE)), 0.0) if rises.size else 0.0
