"""The units that are priced one by one, and the schedules with which they answer prices.

Tables here are (U, T), or (U, T, Q) with the goods last.
"""

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings, functions_of
from solvers.core.subsets import costs_of, system_of
from solvers.core.system import System
from solvers.methods.exact.decomposition.paths import Rates, best_paths
from solvers.methods.exact.decomposition.rates import kinked
from solvers.methods.exact.decomposition.reserves import Ladder, Offered
from solvers.methods.exact.decomposition.rules import by_unit, rules_of
from solvers.methods.exact.decomposition.schedules import Choices, Schedules

_ROUNDING = 1e-9  # relative


class Fleet:
    """`units` are its units' indices in the system."""

    def __init__(self, system: System, costs: CostFunction, fixings: Fixings, units: Ints) -> None:
        self.units, self.size, self.steps = units, len(units), system.steps
        system, costs = system_of(system, units), costs_of(costs, units)
        self.bus, self._floor = system.units.bus, system.units.p_min.T
        self.choices = Choices(by_unit(fixings.must_run[:, units]), by_unit(fixings.may_run[:, units]))
        self.rules = rules_of(system, costs, fixings.low[:, units], fixings.high[:, units])
        self._offered = Offered(system, costs, (self.rules.rating - self._floor).clip(0))
        self._first_cap = 2 + len(system.products.upward)
        self.goods = self._first_cap + len(system.caps)
        # The objective, and then each cap's function.
        self._switching = [each.switching for each in functions_of(system, costs)]
        self._running_costs = [kinked(each) for each in functions_of(system, costs)]
        #: (C,): the most that the fleet could add to each cap's total, or take from it.
        self.most_capped = np.array([self._largest_total(1 + k) for k in range(len(system.caps))])
        #: (C,): the amount of a cap's good for each unit of its total. It makes that the size of the power's.
        self.per_capped = self.rules.high.sum() / np.where(self.most_capped > 0, self.most_capped, np.inf)
        self._last: Schedules | None = None

        # Each downward product takes a kink of its own, whose place depends on the prices.
        owners = [each.unit for each in self._running_costs]
        owner = np.concatenate([*owners, np.arange(self.size).repeat(len(self._offered.down))])
        slots = np.argsort(np.argsort(owner, kind="stable"))
        *self._slots, self._down_slots = np.split(slots, np.cumsum([len(each) for each in owners]))
        self._first = np.searchsorted(np.sort(owner), np.arange(self.size + 1))
        self._place, self._rise = np.zeros((2, len(owner), self.steps))
        for each, own in zip(self._running_costs, self._slots, strict=True):
            self._place[own] = each.place[:, None]

    def _largest_total(self, function: int) -> float:
        cost, switching = self._running_costs[function], self._switching[function]
        largest = cost._replace(constant=np.abs(cost.constant), slope=np.abs(cost.slope))
        switches = self.steps * (switching.start.max(axis=1) + switching.stop).sum()
        return float(largest.at(np.ones_like(self.choices.may_run), self.rules.high).sum() + switches)

    def full_load_prices(self) -> Floats:
        """Each unit's cost for a unit of power, at its highest output."""
        high = self.rules.high
        return self._running_costs[0].at(high > 0, high) / np.where(high > 0, high, np.inf)

    def answer(self, prices: Floats, choices: Choices) -> tuple[Schedules, Floats]:
        """Each unit's best schedule, and its cost less its income: infinite if it has none."""
        offered = self._offered
        up, down = offered.ladder(prices, offered.up), offered.ladder(prices, offered.down)
        rates, ceilings = self._rates(prices, up, down), self._ceilings(prices, choices)
        running, power, value = best_paths(self.rules, rates, choices, ceilings)
        if (np.isinf(value) & np.isfinite(ceilings)).any():  # by rounding, which must not pass for a proof
            running, power, value = best_paths(self.rules, rates, choices, np.full(self.size, np.inf))
        goods = np.zeros(prices.shape)
        goods[..., 0] = power
        goods[..., offered.up] = up.awards(self.rules.room(running, power))
        goods[..., offered.down] = down.awards((power - self._floor).clip(0) * running)
        goods[:, 0, self._first_cap :] = -self._capped(running, power) * self.per_capped
        self._last = Schedules(np.arange(self.size), running, goods, value + _income(prices, goods))
        return self._last, value

    def _capped(self, running: Bools, power: Floats) -> Floats:
        """(U, C): what each unit adds to each cap's total."""
        totals = np.zeros((self.size, len(self.per_capped)))
        for k, (cost, switching) in enumerate(zip(self._running_costs[1:], self._switching[1:], strict=True)):
            totals[:, k] = (cost.at(running, power) + switching.charges(running.T).T).sum(axis=1)
        return totals

    def _ceilings(self, prices: Floats, choices: Choices) -> Floats:
        """(U,): no best schedule is dearer than the last one is at these prices, which prunes most runs."""
        if (last := self._last) is None:
            return np.full(self.size, np.inf)
        size = np.abs(last.cost) + np.abs(prices).max() * self.rules.rating.sum(axis=1)
        known = choices.allow(last) & np.isfinite(last.cost)
        return np.where(known, last.cost - _income(prices, last.goods) + _ROUNDING * size, np.inf)

    def _rates(self, prices: Floats, up: Ladder, down: Ladder) -> Rates:
        weights = np.append(1.0, prices[0, 0, self._first_cap :] * self.per_capped)

        def weighted(tables: list[Floats]) -> Floats:
            return np.ascontiguousarray(sum(w * table for w, table in zip(weights, tables, strict=True)))

        for weight, each, own in zip(weights, self._running_costs, self._slots, strict=True):
            self._rise[own] = weight * each.rise
        slots = self._down_slots.reshape(self.size, -1)
        self._place[slots] = (self._floor[..., None] + down.part).transpose(0, 2, 1)
        self._rise[slots] = down.per_part.transpose(0, 2, 1)
        per_footroom = down.per_part.sum(axis=2)
        constant = weighted([each.constant for each in self._running_costs]) + per_footroom * self._floor
        slope = weighted([each.slope for each in self._running_costs]) - prices[..., 0] - per_footroom
        return Rates(
            constant=np.ascontiguousarray(constant),
            slope=np.ascontiguousarray(slope),
            first=self._first,
            place=self._place,
            rise=self._rise,
            part=np.ascontiguousarray(up.part),
            per_part=np.ascontiguousarray(up.per_part),
            start=weighted([each.start for each in self._switching]),
            stop=weighted([each.stop for each in self._switching]),
        )


def _income(prices: Floats, goods: Floats) -> Floats:
    return np.einsum("utq,utq->u", prices, goods)
