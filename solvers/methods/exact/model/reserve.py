"""The upward reserve that units and reservoirs hold: for the system's own requirement, and as awards.

The system's own is a product that all may give for nothing. It takes whatever room the awards leave, and so
mostly needs no columns.
"""

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.specs import Rule
from solvers.methods.exact.model.awards import Awards
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import EVERY, About
from solvers.methods.exact.model.program import Term
from solvers.methods.exact.model.reservoirs import Levels
from solvers.methods.exact.model.units import Held


class Reserves:
    """`rows` is (T, 1 + P): the requirement of `system.reserve` and then each product's, or -1 for none."""

    def __init__(self, c: Columns, levels: Levels | None) -> None:
        self._c, products, required = c, c.system.products, c.system.reserve.required
        self.rows = np.full((c.system.steps, 1 + len(products.upward)), -1)
        #: What the units hold, where their ramps limit it.
        self.held: Held | None = None
        self._awards = Awards(c, levels) if products.upward.size else None
        #: (T,): more than anything could be asked to hold.
        self._ample = 2 * required
        if self._awards:
            self.rows[:, 1:] = self._awards.rows
            self._ample += self._awards.ample @ products.upward
        if not self._ample.any():
            return
        asked = np.flatnonzero(required > 0)
        rows = self.rows[asked, 0] = c.program.rows("reserve", required[asked], np.inf, step=asked)
        c.give_slack(Rule.RESERVE, rows, 1, asked, np.zeros_like(asked))
        if levels and c.system.reservoirs.reserve_per_level.any():
            self._add_reservoirs(levels)
        self._add_units()

    def priced(self, costs: CostFunction) -> list[Term]:
        return self._awards.priced(costs) if self._awards else []

    def awards(self, x: Floats) -> Floats | None:
        return self._awards.read(x) if self._awards else None

    def shortfalls(self, x: Floats) -> Floats | None:
        return self._awards.shortfalls(x) if self._awards else None

    def _add_units(self) -> None:
        c, units, reserve = self._c, self._c.system.units, self._c.system.reserve
        own_rows = self.rows[:, 0]
        giving = (reserve.required > 0)[:, None] & c.system.reserve_givers() & c.fixings.may_run
        awarded = self._awarded()
        holding = giving | awarded.where if awarded else giving
        if reserve.ramp_limited and (slow := holding & _out_of_reach(c)).any():
            self.held = self._held_within_ramps(slow, giving & slow, awarded)
            holding, giving = holding & ~slow, giving & ~slow
        # Headroom beyond all that is asked adds nothing, and would loosen the rows for a fractional `on`.
        rating = np.minimum(units.rating, c.fixings.high + self._ample[:, None])
        t, u = np.nonzero(giving)
        c.program.add(own_rows[t], rating[t, u], c.on[t, u])
        c.program.add(own_rows[t], -1, c.power[t, u])
        if awarded:
            counts, columns = awarded.term(t, u)
            c.program.add(own_rows[t, None], -counts, columns)
            t, u = np.nonzero(holding & awarded.where)
            terms = (1, c.power[t, u]), (-rating[t, u], c.on[t, u]), awarded.term(t, u)
            c.program.rows("headroom", -np.inf, 0, *terms, unit=u, step=t)

    def _awarded(self) -> Held | None:
        """The units' upward awards, if any unit offers one."""
        if self._awards is None:
            return None
        has, offer = self._awards.by_owner(self._c.system.offers.unit, self._c.on.shape[1], upward=True)
        if not has.any():
            return None
        return Held(
            self._c.fixings.may_run & has.any(axis=1), has.astype(float), self._awards.columns[:, offer]
        )

    def _held_within_ramps(self, slow: Bools, giving: Bools, awarded: Held | None) -> Held:
        """In the cells that are `giving`, a unit's share of the system's own reserve gets a column."""
        c, required = self._c, self._c.system.reserve.required
        if awarded and not giving.any():
            return awarded._replace(where=slow)
        room = np.minimum(c.system.units.rating - c.fixings.low, 2 * required[:, None]).clip(0)
        share = c.powers("unit_reserve", 0, room * giving * c.commitment.count, step=EVERY, unit=EVERY)
        c.program.add(self.rows[required > 0, :1], 1, share[required > 0])
        counts, columns = np.ones((share.shape[1], 1)), share[..., None]
        if awarded:
            counts, columns = np.hstack([counts, awarded.counts]), np.dstack([columns, awarded.columns])
        return Held(slow, counts, columns)

    def _add_reservoirs(self, levels: Levels) -> None:
        """Their awards come out of what they hold, and the rest counts for the system's own reserve."""
        c, steps = self._c, np.flatnonzero(self._ample > 0)
        own, held = _from_reservoirs(c, levels, steps, self._ample)
        own_rows = self.rows[steps, :1]
        asked = own_rows[:, 0] >= 0
        c.program.add(own_rows[asked], 1, held[asked])
        if self._awards is None:
            return
        flow = c.system.reservoirs.flow[own]
        has, offer = self._awards.by_owner(c.system.offers.flow, c.forward.shape[1], upward=True)
        counts, columns = 1.0 * has[flow], self._awards.columns[steps][:, offer[flow]]
        c.program.rows("store_awards", -np.inf, 0, (-1, held), (counts, columns), step=steps, reservoir=own)
        c.program.add(own_rows[asked, None], -counts, columns[asked])


def _out_of_reach(c: Columns) -> Bools:
    """(T, U): where a ramp, a start or a stop might keep a unit from its rating. Elsewhere its reserve is
    simply its headroom, and needs no column."""
    units = c.system.units
    before = np.vstack([np.nan_to_num(units.initial_output), c.fixings.low[:-1]])
    stop_limit = np.vstack([units.reserve_stop_limit[1:], np.full(before[0].shape, np.inf)])
    return np.minimum(before + units.ramp_up, np.minimum(units.start_limit, stop_limit)) < units.rating


def _from_reservoirs(c: Columns, levels: Levels, asked: Ints, ample: Floats) -> tuple[Ints, Ints]:
    """Those that count as reserve, and columns for what they hold in the steps that ask for any.

    Each holds no more than it could add to its flow, nor more than its level could keep up.
    """
    stores, cut_off = c.system.reservoirs, c.system.reserve.cut_off
    giving = np.flatnonzero(stores.reserve_per_level[levels.tracked])
    own, cells = levels.tracked[giving], np.ix_(asked, giving)
    most = np.repeat(ample[asked, None], len(own), axis=1)
    if cut_off is not None:
        most *= ~cut_off[np.ix_(asked, c.system.flows.bus[stores.flow[own]])]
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
    return own, held
