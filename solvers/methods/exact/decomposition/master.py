"""The master program of Dantzig and Wolfe (1960): the rest of the system, and a mix of each unit's schedules.

A schedule's column is its difference from its unit's base schedule, which leaves most entries 0. The links'
duals are the prices. Each link can also be traded at the two edges of a box, which keeps its price inside
(Marsten, Hogan and Blankenship 1975).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.run import Run
from solvers.methods.backends.simplex import DUAL_METHOD, PRIMAL_METHOD, Simplex
from solvers.methods.exact.decomposition.rest import Rest, Stuck
from solvers.methods.exact.decomposition.schedules import Choices, Schedules

_NO_ENTRY = 1e-9  # of the power unit
_NO_TRADE = 1e-7  # likewise
_NO_WEIGHT = 1e-6


class Mix(NamedTuple):
    """An optimum of the master."""

    value: float  # with what is traded at the box's edges
    prices: Floats  # by link
    traded: Bools  # by link
    worth: Floats  # (U,): cost less income, of each unit's schedules in the mix
    weights: Floats  # by schedule
    rest: Floats  # the point of the rest's program


class Master:
    """The first schedules are the bases, one for each unit in order. A base has the weight that is left."""

    def __init__(self, rest: Rest, bases: Schedules) -> None:
        self._rest, self._links, self._units = rest, rest.links, len(bases.unit)
        self.schedules = self._bases = bases
        self._allowed: Bools = np.ones(self._units, dtype=bool)
        self._first_link, self._first_trade = len(rest.matrix.row_low), len(rest.matrix.low)
        self._first_unit = self._first_link + self._links.size
        self._first_schedule = self._first_trade + 2 * self._links.size
        self._simplex, self._method = self._loaded(), DUAL_METHOD

    def _loaded(self) -> Simplex:
        """With a row for each link and each unit, and two trades for each link."""
        rest, m, links = self._rest, self._rest.matrix, self._links
        link_rows, live = self._first_link + np.arange(links.size), rest.columns >= 0
        short = -links.supplied(self._bases) / rest.power_unit
        matrix = replace(
            m.plus(link_rows[live], rest.columns[live], -np.ones(live.sum())),
            row_low=np.concatenate([m.row_low, short, np.full(self._units, -np.inf)]),
            row_high=np.concatenate(
                [m.row_high, np.where(links.may_exceed, np.inf, short), np.ones(self._units)]
            ),
        )
        simplex = Simplex(matrix, rest.cost / rest.money_unit, presolve="off", simplex_scale_strategy=0)
        signs = np.repeat([1.0, -1.0], links.size)
        simplex.add_columns(np.arange(len(signs)), np.tile(link_rows, 2), signs, np.zeros(len(signs)))
        return simplex

    def add(self, schedules: Schedules) -> None:
        unit, count, width = schedules.unit, len(schedules.unit), self._bases.goods[0].size
        change = (schedules.goods - self._bases.goods[unit]) / self._rest.power_unit
        values = np.column_stack([change.reshape(count, width), np.ones(count)])
        link_rows = self._first_link + self._links.of[unit].reshape(count, width)
        rows, used = np.column_stack([link_rows, self._first_unit + unit]), np.abs(values) > _NO_ENTRY
        cost = (schedules.cost - self._bases.cost[unit]) / self._rest.money_unit
        self._simplex.add_columns(np.nonzero(used)[0], rows[used], values[used], cost)
        self.schedules = self.schedules.plus(schedules)
        self._allowed = np.append(self._allowed, np.ones(count, dtype=bool))

    def restrict(self, choices: Choices, spare: Schedules) -> None:
        """Leave out the schedules that the choices forbid. A unit that has no other gets its spare one."""
        allowed = choices.allow(self.schedules)
        changed = np.flatnonzero(allowed != self._allowed)
        bases, mixed = changed[changed < self._units], changed[changed >= self._units]
        least = np.where(allowed[bases], -np.inf, 1.0)
        self._simplex.limit_rows(self._first_unit + bases, least, np.ones(len(bases)))
        columns = self._first_schedule + mixed - self._units
        self._simplex.limit_columns(columns, np.zeros(len(mixed)), np.where(allowed[mixed], np.inf, 0.0))
        self._allowed, self._method = allowed, DUAL_METHOD
        self.add(spare.only(np.bincount(self.schedules.unit, allowed, self._units) == 0))

    def rebuilt(self, mix: Mix, choices: Choices, most: int) -> "Master":
        """For the rest's program as it is now, with the mix's schedules and at most so many in all."""
        bases = self.schedules.heaviest(mix.weights)
        loss = self._links.cost_less_income(self.schedules, mix.prices) - mix.worth[self.schedules.unit]
        kept: Ints = np.argsort(np.where(mix.weights > 0, -np.inf, loss), kind="stable")[:most]
        master = Master(self._rest, self.schedules.only(bases))
        master.add(self.schedules.only(np.setdiff1d(kept, bases)))
        master.restrict(choices, master._bases)
        return master

    def solve(self, low: Floats, high: Floats, run: Run) -> Mix:
        """With the prices between these. Raises `Stuck` and `OutOfTime`."""
        rest, links = self._rest, self._links
        low = np.where(links.may_exceed & (low <= 0), -high, low)  # so that a surplus is not traded at 0
        self._simplex.set_costs(np.append(high, -low) * rest.power_unit / rest.money_unit, self._first_trade)
        self._simplex.set(**self._method)
        found, self._method = self._simplex.solve(run), PRIMAL_METHOD
        if found.status != "solved" or found.x is None or found.y is None:
            raise Stuck
        duals = found.y * rest.money_unit
        prices = duals[self._first_link : self._first_unit] / rest.power_unit
        prices[links.may_exceed] = prices[links.may_exceed].clip(0)
        mixed = found.x[self._first_schedule :]
        weights = np.append(1 - np.bincount(self.schedules.unit[self._units :], mixed, self._units), mixed)
        return Mix(
            value=found.bound * rest.money_unit + rest.offset + float(self._bases.cost.sum()),
            prices=prices,
            traded=found.x[self._first_trade : self._first_schedule].reshape(2, -1).max(axis=0) > _NO_TRADE,
            worth=links.cost_less_income(self._bases, prices) + duals[self._first_unit :],
            weights=np.where(weights > _NO_WEIGHT, weights, 0),
            rest=found.x[: self._first_trade],
        )
