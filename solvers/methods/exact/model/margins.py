"""The rows of the margins for forecast errors, each with a column for what the plan is short of it."""

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.margins import Margin
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import EVERY, About
from solvers.methods.exact.model.reservoirs import Levels


def add_margin(c: Columns, levels: Levels | None, margin: Margin, number: int) -> Ints:
    """(T,) columns. A step that asks for nothing has a row too, so that re-plans share one program."""
    program, stores, about = c.program, c.system.reservoirs, About(number=number, step=EVERY)
    wanted = margin.wanted - stores.initial @ margin.levels
    lowest = c.system.flows.high @ np.minimum(margin.flows, 0)
    lowest -= (stores.initial + stores.usage.sum(axis=0)) @ margin.levels
    # A limit that never binds cannot disturb a marginal price.
    short = c.powers("short_of_margin", 0, 2 * np.maximum(wanted - lowest, 0), **about)
    rows = program.rows("margin", wanted, np.inf, (1, short), **about)[:, None]
    if levels and margin.levels.any():
        program.add(rows, margin.levels[levels.tracked], levels.gained)
    if margin.flows.any():
        program.add(rows, margin.flows, c.forward)
        program.add(rows, -margin.flows, c.backward)
    if margin.rating is not None:
        counted = ~np.isnan(margin.rating[0])
        program.add(rows, margin.rating[:, counted], c.on[:, counted])
        program.add(rows, -1, c.power[:, counted])
    return short
