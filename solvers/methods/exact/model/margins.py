"""The rows of the margins for forecast errors, each with a column for what the plan is short of it."""

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.margins import Margin
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import About
from solvers.methods.exact.model.reservoirs import Levels


def add_margin(c: Columns, levels: Levels | None, margin: Margin, number: int) -> tuple[Ints, Ints]:
    """The steps in which it asks for something, and their columns."""
    program, stores, steps = c.program, c.system.reservoirs, np.flatnonzero(np.isfinite(margin.wanted))
    about = About(number=number, step=steps)
    wanted = margin.wanted[steps] - stores.initial @ margin.levels
    lowest = c.system.flows.high[steps] @ np.minimum(margin.flows, 0)
    lowest -= (stores.initial + stores.usage.sum(axis=0)) @ margin.levels
    # A limit that never binds cannot disturb a marginal price.
    short = c.powers("short_of_margin", 0, 2 * np.maximum(wanted - lowest, 0), **about)
    rows = program.rows("margin", wanted, np.inf, (1, short), **about)[:, None]
    if levels and margin.levels.any():
        program.add(rows, margin.levels[levels.tracked], levels.gained[steps])
    if margin.flows.any():
        program.add(rows, margin.flows, c.forward[steps])
        program.add(rows, -margin.flows, c.backward[steps])
    if margin.rating is not None:
        cells = np.ix_(steps, np.flatnonzero(~np.isnan(margin.rating[0])))
        program.add(rows, margin.rating[cells], c.on[cells])
        program.add(rows, -1, c.power[cells])
    return steps, short
