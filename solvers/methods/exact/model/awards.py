"""The reserve products: a column for each offer and step, and each product's requirement."""

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.specs import Rule
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import EVERY, About
from solvers.methods.exact.model.program import Term
from solvers.methods.exact.model.reservoirs import Levels


class Awards:
    """`columns` is (T, A) and `rows` is (T, P). `reserve.py` has the room for the upward awards.

    A step that asks for nothing has its row too, and no column's bound binds but for a ramp. So the duals
    price one more unit of every requirement.
    """

    def __init__(self, c: Columns, levels: Levels | None) -> None:
        self._c, products, offers = c, c.system.products, c.system.offers
        #: (T, P): more than a product could use.
        self.ample = 2 * products.required + c.base
        self.upward = products.upward[offers.product]
        self.columns = self._add_columns()
        self._short = c.powers(
            "reserve_short", 0, self.ample * products.may_fall_short, step=EVERY, product=EVERY
        )
        # Where money has a negative weight, more than is needed would pay.
        paid_to_exceed = any((each.awards < 0).any() or (each.shortfalls < 0).any() for each in c.functions)
        most = products.required if paid_to_exceed else np.inf
        self.rows = c.program.rows(
            "product", products.required, most, (1, self._short), step=EVERY, product=EVERY
        )
        c.program.add(self.rows[:, offers.product], 1, self.columns)
        step, product = np.indices(self.rows.shape).reshape(2, -1)
        c.give_slack(Rule.RESERVE, self.rows.ravel(), 1, step, 1 + product)
        self._add_only_while_on()
        if not self.upward.all():
            self._add_unit_footroom()
            self._add_flow_footroom()
            if levels and levels.tracked.size:
                self._add_room_to_fill(levels)

    def _add_columns(self) -> Ints:
        c, offers = self._c, self._c.system.offers
        of_units, unit = offers.unit >= 0, offers.unit[offers.unit >= 0]
        most = np.minimum(offers.most, self.ample[:, offers.product])
        most[:, of_units] *= c.fixings.may_run[:, unit] * c.commitment.count[unit]
        return c.powers("award", 0, most, step=EVERY, offer=EVERY)

    def _add_only_while_on(self) -> None:
        """The unit's range ties an award to `on` already. A smaller limit is tighter for a fractional one."""
        c, units, offers = self._c, self._c.system.units, self._c.system.offers
        own = np.flatnonzero(offers.unit >= 0)
        unit = offers.unit[own]
        most = np.minimum(offers.most[:, own], c.system.products.required[:, offers.product[own]])
        span = units.rating[:, unit] - np.where(
            self.upward[own], c.fixings.low[:, unit], offers.floor[:, own]
        )
        t, k = np.nonzero(c.commitment.free[:, unit] & (most < span))
        terms = (1, self.columns[t, own[k]]), (-most[t, k], c.on[t, unit[k]])
        c.program.rows("award_max", -np.inf, 0, *terms, offer=own[k], step=t)

    def _add_unit_footroom(self) -> None:
        c, offers = self._c, self._c.system.offers
        own = np.flatnonzero(~self.upward & (offers.unit >= 0))
        unit, first, place = np.unique(offers.unit[own], return_index=True, return_inverse=True)
        terms = (1, c.power[:, unit]), (-offers.floor[:, own[first]], c.on[:, unit])
        rows = c.program.rows("footroom", 0, np.inf, *terms, step=EVERY, unit=unit)
        c.program.add(rows[:, place], -1, self.columns[:, own])

    def _add_flow_footroom(self) -> None:
        c, offers = self._c, self._c.system.offers
        own = np.flatnonzero(~self.upward & (offers.flow >= 0))
        flow, first, place = np.unique(offers.flow[own], return_index=True, return_inverse=True)
        # A forecast's error may leave a source below its floor.
        floor = np.minimum(offers.floor[:, own[first]], c.system.flows.low[:, flow])
        terms = (1, c.forward[:, flow]), (-1, c.backward[:, flow])
        rows = c.program.rows("flow_footroom", floor, np.inf, *terms, step=EVERY, flow=flow)
        c.program.add(rows[:, place], -1, self.columns[:, own])

    def _add_room_to_fill(self, levels: Levels) -> None:
        """A reservoir could take its downward awards for as long as it would have to give upward ones."""
        c, stores = self._c, self._c.system.reservoirs
        has, offer = self.by_owner(c.system.offers.flow, c.forward.shape[1], upward=False)
        k = np.flatnonzero(has[stores.flow[levels.tracked]].any(axis=1))
        own = levels.tracked[k]
        counts, columns = 1.0 * has[stores.flow[own]], self.columns[:, offer[stores.flow[own]]]
        hours = stores.drain_efficiency[own] / stores.reserve_per_level[own]
        filled = counts * (hours * stores.fill_efficiency[own])[:, None], columns
        # Until a level has been below its ceiling it holds none, and this row must not bind.
        ceiling, inside = levels.ceiling[k], levels.inside[:, k]
        relief, about = (-ceiling).clip(0), About(step=EVERY, reservoir=own)
        most = np.broadcast_to(ceiling + relief, inside.shape)
        c.program.rows(
            "reserve_room", -np.inf, most, filled, (1, levels.gained[:, k]), (relief, inside), **about
        )
        above, ample = ceiling < 0, self.ample.sum(axis=1, keepdims=True)
        terms = (-ample, inside[:, above]), (counts[above], columns[:, above])
        c.program.rows("reserve_in_band", -np.inf, 0, *terms, step=EVERY, reservoir=own[above])

    def by_owner(self, owner: Ints, owners: int, *, upward: bool) -> tuple[Bools, Ints]:
        """Given each offer's unit or flow: (owners, K), whether each has a kth offer one way, and which."""
        own = np.flatnonzero((self.upward == upward) & (owner >= 0))
        own = own[np.argsort(owner[own], kind="stable")]
        counts = np.bincount(owner[own], minlength=owners)
        has = np.arange(counts.max(initial=0)) < counts[:, None]
        offer = np.zeros(has.shape, dtype=np.int64)
        offer[has] = own
        return has, offer

    def priced(self, costs: CostFunction) -> list[Term]:
        hours = self._c.system.hours[:, None]
        return [(hours * costs.awards, self.columns), (hours * costs.shortfalls, self._short)]

    def read(self, x: Floats) -> Floats:
        """(T, A). Awards that cost nothing may add up to more than is needed, and are then scaled down."""
        products, offers = self._c.system.products, self._c.system.offers
        awards = x[self.columns].clip(0)
        total = offers.by_product(awards, products)
        share = np.divide(products.required, total, out=np.ones_like(total), where=total > products.required)
        return awards * share[:, offers.product]

    def shortfalls(self, x: Floats) -> Floats:
        """(T, P), likewise no more than the awards leave."""
        products, offers = self._c.system.products, self._c.system.offers
        left = products.required - offers.by_product(x[self.columns], products)
        return np.minimum(x[self._short], left).clip(0)
