"""The decomposition's stages in order: a bound, a first plan, and dives for better ones."""

from contextlib import suppress

import numpy as np

from solvers.core import budget
from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.plan import Infeasible, OutOfTime, within
from solvers.core.run import Run
from solvers.methods.exact.decomposition.fleet import Fleet
from solvers.methods.exact.decomposition.rest import Rest, Stuck
from solvers.methods.exact.decomposition.rounding import dive, round_up
from solvers.methods.exact.decomposition.search import Node, PriceSearch
from solvers.methods.exact.incumbent import Incumbent

STAGE = "decomposition"

#: How near its optimum the master is solved: for the first plan, and then for each dive in turn.
_FIRST_GAP, _DIVING_GAPS = 3e-4, (1e-4, 2e-5, 4e-6)


class Decomposition:
    """`units` are those that are priced. Plans and bounds go to the incumbent."""

    def __init__(self, incumbent: Incumbent, units: Ints, run: Run) -> None:
        self._incumbent, self._units, self._run = incumbent, units, run

    def solve(self, *, thorough: bool) -> None:
        """Unless `thorough`, it dives only once. Raises `Infeasible`."""
        with suppress(Stuck, OutOfTime):
            self._solve(_DIVING_GAPS if thorough else _DIVING_GAPS[:1])

    def _solve(self, diving_gaps: tuple[float, ...]) -> None:
        incumbent = self._incumbent
        fleet, rest = self._parts(incumbent.costs)
        search = PriceSearch(fleet, rest, self._run, incumbent.prove)
        patience = self._run.part(budget.FIRST_MIX)
        search.is_hurried = lambda: incumbent.best.plan is None and patience.expired()
        root = search.settle(fleet.choices, search.first_box, _FIRST_GAP)
        if root is None:
            self._refute(search.last_prices)
            return
        if not incumbent.is_enough():
            self._offer(round_up(search, root, _FIRST_GAP, incumbent.best.value))
        for gap in diving_gaps:
            if incumbent.is_enough() or not (root := search.settle(fleet.choices, root.box, gap)):
                return
            if not incumbent.is_enough():
                self._dive(search, root, gap)

    def _parts(self, costs: CostFunction) -> tuple[Fleet, Rest]:
        system, fixings = self._incumbent.system, self._incumbent.fixings
        fleet = Fleet(system, costs, fixings, self._units)
        return fleet, Rest(system, costs, fixings, fleet, self._run)

    def _dive(self, search: PriceSearch, root: Node, gap: float) -> None:
        """Only its last plan is redispatched, since that takes as long as many roundings."""
        incumbent, last = self._incumbent, None
        with suppress(Stuck, OutOfTime):
            for last in dive(search, root, gap, incumbent.best.value):
                if within(last.value, incumbent.best.bound, incumbent.tolerance):
                    break
        self._offer(last)

    def _offer(self, node: Node | None) -> None:
        if node:
            self._incumbent.offer(node.plan)
        self._incumbent.trace(STAGE)

    def _refute(self, prices: Floats) -> None:
        """Prices that prove a positive cost where nothing costs anything prove that there is no plan."""
        incumbent = self._incumbent
        fleet, rest = self._parts(incumbent.costs.zeroed())
        prices = prices * rest.ordinary_price / np.abs(prices).max()
        of_units = fleet.answer(prices[rest.links.of], fleet.choices)[1]
        least = of_units.sum() + rest.answer(prices, self._run)[1]
        if least > incumbent.system.tolerance * np.abs(prices).sum() and incumbent.best.plan is None:
            raise Infeasible
