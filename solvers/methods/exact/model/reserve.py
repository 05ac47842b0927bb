"""The reserve that units and reservoirs hold between them."""

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.specs import Rule
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import EVERY, About
from solvers.methods.exact.model.program import Term
from solvers.methods.exact.model.reservoirs import Levels
from solvers.methods.exact.model.units import Held


class Reserves:
    """`rows` is (T, 1 + P): the requirement of `system.reserve` and then each product's, or -1 for none."""

    def __init__(self, c: Columns, levels: Levels | None) -> None:
        self.rows = np.full((c.system.steps, 1 + len(c.system.products.upward)), -1)
        self.held = _add_reserve(c, levels, self.rows[:, 0])

    def priced(self, costs: CostFunction) -> list[Term]:
        return []

    def awards(self, x: Floats) -> Floats | None:
        return None

    def shortfalls(self, x: Floats) -> Floats | None:
        return None


def _add_reserve(c: Columns, levels: Levels | None, by_step: Ints) -> Held | None:
    """Rows for the steps that ask for any. Returns the units' columns where their ramps limit it."""
    system, required = c.system, c.system.reserve.required
    asked = np.flatnonzero(required > 0)
    if not asked.size:
        return None
    rows = by_step[asked] = c.program.rows("reserve", required[asked], np.inf, step=asked)
    c.give_slack(Rule.RESERVE, rows, 1, asked, np.zeros_like(asked))
    if levels and system.reservoirs.reserve_per_level.any():
        c.program.add(rows[:, None], 1, _from_reservoirs(c, levels, asked))
    units, held = system.units, None
    giving = (required > 0)[:, None] & units.gives_reserve & c.fixings.may_run
    if system.reserve.ramp_limited and (where := giving & _out_of_reach(c)).any():
        room = np.minimum(units.rating - c.fixings.low, 2 * required[:, None]).clip(0)
        columns = c.powers("unit_reserve", 0, room * where * c.commitment.count, step=EVERY, unit=EVERY)
        held, giving = Held(where, columns), giving & ~where
        c.program.add(rows[:, None], 1, held.columns[asked])
    # Headroom beyond the whole reserve adds nothing, and would loosen the row for a fractional `on`.
    rating = np.minimum(units.rating, c.fixings.high + 2 * required[:, None])
    t, u = np.nonzero(giving)
    own_rows = rows[np.searchsorted(asked, t)]
    c.program.add(own_rows, rating[t, u], c.on[t, u])
    c.program.add(own_rows, -1, c.power[t, u])
    return held


def _out_of_reach(c: Columns) -> Bools:
    """(T, U): where a ramp, a start or a stop might keep a unit from its rating. Elsewhere its reserve is
    simply its headroom, and needs no column."""
    units = c.system.units
    before = np.vstack([np.nan_to_num(units.initial_output), c.fixings.low[:-1]])
    stop_limit = np.vstack([units.reserve_stop_limit[1:], np.full(before[0].shape, np.inf)])
    return np.minimum(before + units.ramp_up, np.minimum(units.start_limit, stop_limit)) < units.rating


def _from_reservoirs(c: Columns, levels: Levels, asked: Ints) -> Ints:
    """Each holds no more than it could add to its flow, nor more than its level could keep up."""
    stores = c.system.reservoirs
    giving = np.flatnonzero(stores.reserve_per_level[levels.tracked])
    own, cells = levels.tracked[giving], np.ix_(asked, giving)
    most = np.repeat(2 * c.system.reserve.required[asked, None], len(own), axis=1)
    about = About(step=asked, reservoir=own)
    held, flow = c.powers("store_reserve", 0, most, **about), np.ix_(asked, stores.flow[own])
    limit = stores.reserve_limit[np.ix_(asked, own)]
    net = (1, c.forward[flow]), (-1, c.backward[flow])
    c.program.rows("reserve_power", -np.inf, limit, (1, held), *net, **about)

    # Until a level has been above its floor it holds none, and this row must not bind.
    floor, inside = levels.floor[giving], levels.inside[cells]
    relief = (floor - levels.lowest[1:][cells]).clip(0) * (floor > 0)
    terms = (1 / stores.reserve_per_level[own], held), (-1, levels.gained[cells]), (relief, inside)
    rows = c.program.rows("reserve_energy", -np.inf, relief - floor, *terms, **about)
    steps, items = np.broadcast_arrays(asked[:, None], own)
    c.give_slack(Rule.FLOOR, rows.ravel(), -1, steps.ravel(), items.ravel())
    below = floor > 0
    once_inside = (1, held[:, below]), (-most[:, below], inside[:, below])
    c.program.rows("reserve_in_band", -np.inf, 0, *once_inside, step=asked, reservoir=own[below])
    return held
