"""Each step's band for the grid's flow. It holds the planned flow, so the rule changes nothing if the
forecasts were right, and it ends where the stores become a better way than the grid to take up an error."""

from math import inf

import numpy as np

from solvers.assets.generator import GeneratorAsset
from solvers.core.arrays import Bools, Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import Plan
from solvers.core.specs import Role
from solvers.core.system import System
from solvers.planning.connection import Connection
from solvers.planning.control.stored_value import thresholds

#: Of a price: within this it is a tie, and then the store moves at once rather than counting on a forecast.
_TIE = 1e-3


class Bands:
    """Of a site with a grid. Arrays are (T,), and infinite where there is no bound.

    `system` and `costs` are what the plan was made for, and `levels` the peaks that count as paid for.
    """

    def __init__(
        self, site: Connection, system: System, costs: CostFunction, plan: Plan, levels: Floats
    ) -> None:
        assert site.link is not None
        self._site, self._system, self._costs, self._plan = site, system, costs, plan
        link, close, flows = site.link.flow, system.tolerance, system.flows
        self.flow = flow = np.where(np.abs(plan.flows[:, link]) > close, plan.flows[:, link], 0.0)
        self._buying, self._selling = costs.forward[:, link], costs.backward[:, link] * (site.most_out > 0)
        #: The most to import, by the limit and the peaks, and the least.
        self.top, self.bottom = np.maximum(self._highest(levels), flow), np.minimum(-site.most_out, flow)
        self.at_top, self._at_bottom = flow >= self.top - close, flow <= self.bottom + close
        sources = site.gain[flows.bus] * (flows.role == Role.SOURCE)
        curtailed = (flows.high - plan.flows) @ sources
        self._curtailed = curtailed * (curtailed > close)
        given = plan.flows[:, [store.flow for store in site.stores]].sum(axis=1)
        #: What the stores are to give.
        self.given = given * (np.abs(given) > close)
        self._is_full = np.ones(len(flow), dtype=bool)
        self.low, self.high = self._by_the_stores() if site.stores else self._by_the_generators()
        self.generators = [generator for generator in site.generators if self._suits(generator)]
        # Renewables give all that they have until the rule's last point, and that must move nothing.
        could_move = ~self._is_full | self._some_generator_could_give_less()
        self.low = np.where(could_move & (self._curtailed > 0), flow - self._curtailed, self.low)
        unwanted = np.where(self._selling < self._least_source_price(), np.minimum(flow, 0), self.bottom)
        self.curtail_below = np.where(self._curtailed > 0, flow, unwanted)

    def _highest(self, levels: Floats) -> Floats:
        assert self._site.link is not None
        top, surcharges = self._site.most_in, self._site.lowered.cost.surcharges
        if peaks := self._site.link.peaks:
            for peak, level, excess in zip(peaks, levels, surcharges.excess(self._plan.flows), strict=False):
                top = np.minimum(
                    top, np.where(peak.window(len(top)), max(level, peak.paid_for + excess), inf)
                )
        return top

    def _prices(self) -> tuple[Floats, Floats]:
        """What a little more supply at the link costs, and what a little less saves."""
        flow, has_spare = self.flow, self._curtailed > 0
        dearer = np.where(self.at_top, inf, np.where(flow < 0, self._selling, self._buying))
        cheaper = np.where(flow > 0, self._buying, self._selling * ~self._at_bottom)
        return np.where(has_spare, np.minimum(dearer, 0), dearer), np.where(has_spare, 0, cheaper)

    def _by_the_stores(self) -> tuple[Floats, Floats]:
        site, first, flow, given = self._site, self._site.stores[0], self.flow, self.given
        value = thresholds(first, self._system, self._costs, self._plan, self._prices(), site.gain_of(first))
        self._is_full, tie = value.is_full & (len(site.stores) == 1), _TIE * np.abs(self._buying)
        covers, keeps = self._buying + tie >= value.to_give, self._selling - tie <= value.to_take
        buys = (given < 0) & ((flow > 0) | (self._buying + tie < value.to_take))
        uses_surplus = (given < 0) & ~buys
        low, high = self._between(
            ((given > 0) & ~self.at_top) | (covers & ~buys) | uses_surplus, keeps | (flow >= 0) & (given != 0)
        )
        low = np.where((given > 0) & (flow < 0), self.bottom, low)
        low = np.where(self.at_top & (given != 0), flow, low)
        high = np.where(self._at_bottom & (given > 0) & (flow < 0), flow, high)
        if not all(asset.store.grid_charging for asset in site.stores):
            low = np.minimum(low, 0)
        if not all(asset.store.grid_export for asset in site.stores):
            high = np.maximum(high, 0)
        return low, high

    def _by_the_generators(self) -> tuple[Floats, Floats]:
        units = [generator.unit for generator in self._site.generators]
        prices, runs = self._site.unit_prices(self._costs)[:, units], self._plan.running[:, units]
        covers = (runs & (prices <= self._buying[:, None])).any(axis=1)
        low, high = self._between(covers, (runs & (prices >= self._selling[:, None])).any(axis=1))
        dear = (runs & (prices > self._buying[:, None])).any(axis=1)
        return np.where(self.at_top & dear, self.flow, low), high

    def _between(self, covers: Bools, keeps: Bools) -> tuple[Floats, Floats]:
        """Where it `covers`, no more is imported than planned. Where it `keeps`, no more is exported."""
        low = np.where(keeps, np.minimum(self.flow, 0), self.bottom)
        return low, np.where(covers, np.maximum(self.flow, 0), self.top)

    def _suits(self, generator: GeneratorAsset) -> bool:
        """The order is one for all steps, so a generator is in it only if moving it never loses money."""
        price, runs = (
            self._site.unit_prices(self._costs)[:, generator.unit],
            self._plan.running[:, generator.unit],
        )
        output, units, close = self._plan.power[:, generator.unit], self._system.units, self._system.tolerance
        could_rise, could_fall = (
            output < units.p_max[:, generator.unit] - close,
            output > units.p_min[:, generator.unit] + close,
        )
        replaces = np.where(self.high < 0, self._selling, self._buying)
        too_dear = could_rise & (self.high < self.top) & (price > replaces)
        too_cheap = (
            could_fall
            & (self.low > self.bottom)
            & (price < np.where(self.low > 0, self._buying, self._selling))
        )
        return bool(runs.any()) and not (runs & (too_dear | too_cheap)).any()

    def _some_generator_could_give_less(self) -> Bools:
        units = [generator.unit for generator in self.generators]
        least = self._system.units.p_min[:, units] + self._system.tolerance
        return np.asarray((self._plan.power[:, units] > least).any(axis=1))

    def _least_source_price(self) -> Floats:
        """Exporting for less than this loses money on every renewable."""
        prices = self._costs.forward[:, self._system.flows.role == Role.SOURCE]
        return prices.min(axis=1) if prices.size else np.zeros(len(self.flow))
