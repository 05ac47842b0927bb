"""Mends a pattern of running units so that it keeps their minimum times."""

import numpy as np

from solvers.core.arrays import Bools
from solvers.core.fixings import Fixings
from solvers.core.system import System


def keep_minimum_times(system: System, fixings: Fixings, wanted: Bools) -> Bools:
    """The wanted pattern with short runs lengthened and short stops bridged."""
    units, running = system.units, (wanted | fixings.must_run) & fixings.may_run
    switching = (running != units.was_running).any(axis=0)
    for u in np.flatnonzero(units.committable & switching):
        on, may_run = running[:, u], fixings.may_run[:, u]
        ran, free_from = units.was_running[u], 0
        for t in range(system.steps):
            if ran and not on[t] and may_run[t]:
                on[t] = t < free_from or on[t : units.earliest_start[t, u]].any()
            elif not ran and t < free_from:
                on[t] = False
            if on[t] != ran:
                ran, free_from = on[t], (units.earliest_stop if on[t] else units.earliest_start)[t, u]
    return running
