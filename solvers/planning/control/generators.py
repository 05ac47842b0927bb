"""The part of the running generators in taking up an error."""

import numpy as np

from solvers.assets.generator import GeneratorAsset
from solvers.core.arrays import Bools
from solvers.core.costs import CostFunction
from solvers.core.plan import Plan
from solvers.planning.connection import Connection
from solvers.planning.control.link import Band, Link


class Running:
    """Tables are (T, U)."""

    def __init__(self, site: Connection, costs: CostFunction, plan: Plan) -> None:
        units, close = site.system.units, site.system.tolerance
        self._all, self._hours, self._prices = site.generators, site.system.hours, site.unit_prices(costs)
        self._runs = plan.running & np.isin(np.arange(len(units.bus)), [each.unit for each in self._all])
        self._could_rise = self._runs & (plan.power < units.p_max - close)
        self._could_fall = self._runs & (plan.power > units.p_min + close)

    def band(self, link: Link) -> Band:
        """For a site without stores."""
        is_cheap = self._prices <= link.buying[:, None]
        low, high = link.band(
            covers=_in_any(self._runs & is_cheap),
            keeps=_in_any(self._runs & (self._prices >= link.selling[:, None])),
        )
        return np.where(link.at_top & _in_any(self._runs & ~is_cheap), link.flow, low), high

    def suited_to(self, link: Link, band: Band) -> list[GeneratorAsset]:
        """The order is one for all steps, so a generator is in it only if moving it never loses money."""
        low, high = band
        spared = np.where(high < link.top, np.where(high < 0, link.selling, link.buying), np.inf)
        bought = np.where(low > link.bottom, np.where(low > 0, link.buying, link.selling), -np.inf)
        too_dear = self._could_rise & (self._prices > spared[:, None])
        too_cheap = self._could_fall & (self._prices < bought[:, None])
        suits = np.asarray(self._runs.any(axis=0) & ~(too_dear | too_cheap).any(axis=0))
        return [generator for generator in self._all if suits[generator.unit]]

    def could_give_less(self, generators: list[GeneratorAsset]) -> Bools:
        return _in_any(self._could_fall[:, [generator.unit for generator in generators]])

    def around(self, generators: list[GeneratorAsset], stores: list[str]) -> list[str]:
        """The order. One that the plan takes above its least output is cheaper than a way through a store,
        and so moves first. The first steps count most, since a new plan will replace the others."""
        weights = self._hours / self._hours.cumsum() ** 2
        is_first = weights @ np.where(self._could_fall, 1, -1 * self._runs) > 0
        first = [each.generator.name for each in generators if is_first[each.unit]]
        return first + stores + [each.generator.name for each in generators if not is_first[each.unit]]


def _in_any(table: Bools) -> Bools:
    return np.asarray(table.any(axis=1))
