"""Finds prices at which the fleet sells what the rest buys, by column generation inside a moving box."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.plan import Infeasible, Plan
from solvers.core.run import Run
from solvers.methods.exact.decomposition.fleet import Fleet
from solvers.methods.exact.decomposition.master import Master, Mix
from solvers.methods.exact.decomposition.rest import Rest, Stuck
from solvers.methods.exact.decomposition.schedules import Choices, Schedules

_NARROWEST, _FIRST_WIDTH, _WIDEST = 0.01, 0.05, 1e6  # of an ordinary price
#: An edge at which the master trades moves out if the prices got better, and faster if no schedule helps.
#: The others move in if the prices got worse.
_GROWTH, _FAST_GROWTH, _SHRINKAGE = 1.2, 2.0, 0.7
_WORTH_A_COLUMN = 0.1  # of a unit's share of the gap
_LEAST_GAP = 1e-5  # of the money unit, for each unit: the solver would not see a smaller gain
_LINES_EVERY = 5  # rounds
_SPARE_SCHEDULES = 3  # for each unit and link. Beyond that many, the dearer half is dropped


class Box(NamedTuple):
    """The best prices so far, and how far the next may be from them."""

    centre: Floats
    width: Floats


class Node(NamedTuple):
    """The master's optimum under some choices."""

    choices: Choices
    box: Box
    value: float
    running: Floats  # (U, T): how far each unit runs
    heaviest: Bools  # (U, T): each unit's pattern of running that has the most weight
    weight: Floats  # (U,): of that pattern
    plan: Plan  # a guess, with those patterns


class PriceSearch:
    """`prove` is told of each bound that holds for all plans."""

    def __init__(self, fleet: Fleet, rest: Rest, run: Run, prove: Callable[[float], None]) -> None:
        self.fleet, self._rest, self._links, self._run, self._prove = fleet, rest, rest.links, run, prove
        self.last_prices = centre = self._merit_order_prices()
        self._ordinary = float(centre[self._links.power].mean())
        self.first_box = Box(centre, np.full(self._links.size, _FIRST_WIDTH * self._ordinary))
        self._master: Master | None = None
        self._most_schedules = _SPARE_SCHEDULES * (fleet.size + self._links.size)
        #: Says when any mix will do, however wide its gap.
        self.is_hurried: Callable[[], bool] = lambda: False

    def _merit_order_prices(self) -> Floats:
        """In each step, what the last unit costs that is needed if all run at full load."""
        fleet, links, ordinary = self.fleet, self._links, self._rest.ordinary_price
        prices = np.where(links.may_exceed, 0, ordinary)
        bought, _ = self._rest.answer(prices, self._run)
        full_load, capacity = fleet.full_load_prices(), fleet.rules.high * fleet.choices.may_run
        order = np.argsort(full_load, axis=0)
        covered = np.take_along_axis(capacity, order, axis=0).cumsum(axis=0)
        last = (covered < bought[links.power].sum(axis=1)).sum(axis=0).clip(max=fleet.size - 1)
        marginal = np.take_along_axis(full_load, order, axis=0)[last, np.arange(fleet.steps)]
        prices[links.power] = np.maximum(marginal, 0.1 * ordinary)[:, None]
        return prices

    def settle(self, choices: Choices, box: Box, gap: float, cutoff: float = np.inf) -> Node | None:
        """A mix within the gap of the best. None if none costs less than the cutoff, or none seems to exist.

        Raises `OutOfTime` and `Stuck`.
        """
        (centre, width), (schedules, bound) = box, self._answer(box.centre, choices)
        if bound >= cutoff:
            return None
        master = self._master = self._master or Master(self._rest, schedules)
        master.restrict(choices, schedules)
        for rounds in itertools.count():
            mix = master.solve(centre - width, centre + width, self._run)
            allowed = max(gap * abs(mix.value), _LEAST_GAP * self._rest.money_unit * self.fleet.size)
            better, has_moved, hurried = schedules.only(schedules.unit[:0]), False, self.is_hurried()
            if mix.value - bound > allowed or mix.traded.any():
                schedules, proved = self._answer(mix.prices, choices)
                better = self._better(schedules, mix, allowed)
                if has_moved := proved > bound:
                    bound, centre = proved, mix.prices
            if bound >= cutoff:
                break
            settled = hurried or not better.unit.size or mix.value - bound <= allowed
            if (settled or rounds % _LINES_EVERY == 0) and self._rest.watch_lines(mix.rest):
                master = self._master = master.rebuilt(mix, choices, self._most_schedules)
            elif settled and not mix.traded.any():
                return self._node(choices, Box(centre, width), mix, master.schedules)
            else:
                width = self._next_width(width, mix.traded, settled, has_moved)
                if width.max() > _WIDEST * self._ordinary:
                    break
                if len(master.schedules.unit) > self._most_schedules:
                    master = self._master = master.rebuilt(mix, choices, self._most_schedules // 2)
            master.add(better)
        return None

    def _better(self, schedules: Schedules, mix: Mix, allowed: float) -> Schedules:
        """Those that would gain more than most, since each makes the master slower."""
        gains = (mix.worth - self._links.cost_less_income(schedules, mix.prices)).clip(0)
        return schedules.only(gains >= max(_WORTH_A_COLUMN * allowed / self.fleet.size, 0.99 * gains.mean()))

    def _next_width(self, width: Floats, traded: Bools, settled: bool, has_moved: bool) -> Floats:
        if settled or has_moved:
            return np.where(traded, (_FAST_GROWTH if settled else _GROWTH) * width, width)
        return np.where(traded, width, np.maximum(_SHRINKAGE * width, _NARROWEST * self._ordinary))

    def _node(self, choices: Choices, box: Box, mix: Mix, schedules: Schedules) -> Node:
        used, weights = schedules.only(mix.weights > 0), mix.weights[mix.weights > 0]
        running, power = np.zeros((2, *choices.may_run.shape))
        np.add.at(running, used.unit, weights[:, None] * used.running)
        np.add.at(power, used.unit, weights[:, None] * used.goods[..., 0])
        patterns = np.column_stack([used.unit, np.packbits(used.running, axis=1)])
        pattern = np.unique(patterns, axis=0, return_inverse=True)[1]
        of_its_pattern = np.bincount(pattern, weights).astype(float)[pattern]
        heaviest = used.heaviest(of_its_pattern)
        plan = self._rest.plan(mix.rest, used.running[heaviest], power)
        return Node(choices, box, mix.value, running, used.running[heaviest], of_its_pattern[heaviest], plan)

    def _answer(self, prices: Floats, choices: Choices) -> tuple[Schedules, float]:
        """The fleet's best schedules at these prices, and the bound that the prices prove."""
        if self._run.expired():
            raise Stuck
        self.last_prices = prices
        schedules, values = self.fleet.answer(prices[self._links.of], choices)
        bound = float(values.sum()) + self._rest.answer(prices, self._run)[1]
        if choices is self.fleet.choices:
            if bound == np.inf:
                raise Infeasible
            self._prove(bound)
        return schedules, bound
