"""A site as seen from its link to the grid, or from an island's main bus. Margins and control share it."""

from functools import cached_property

import numpy as np

from solvers.assets.generator import GeneratorAsset
from solvers.assets.grid import GridAsset
from solvers.assets.lowering import Lowered
from solvers.assets.storage import StorageAsset
from solvers.core.arrays import Floats, series
from solvers.core.costs import CostFunction
from solvers.core.specs import Role


class Connection:
    def __init__(self, lowered: Lowered) -> None:
        self.lowered, self.problem, self.system = lowered, lowered.problem, lowered.system
        self.link = next((asset for asset in lowered.assets if isinstance(asset, GridAsset)), None)
        steps, grid = self.system.steps, self.problem.grid
        #: (T,): the most that it may import, and export; 0 on an island.
        self.most_in = series(grid.import_limit, steps, np.inf) if grid else np.zeros(steps)
        sells = grid and grid.export_price is not None
        self.most_out = series(grid.export_limit, steps, np.inf) if grid and sells else np.zeros(steps)
        #: (B,): the share of a power on each bus that can reach the link; 0 if none can.
        self.gain = self._gains()
        #: Those that can make up for an error, the least costly to cycle first.
        self.stores = sorted(filter(self._can_help, lowered.assets), key=_wear_and_loss)

    @cached_property
    def generators(self) -> list[GeneratorAsset]:
        """Those whose power reaches the link, cheapest first."""
        found = [asset for asset in self.lowered.assets if isinstance(asset, GeneratorAsset)]
        if not found:
            return []
        prices = np.fmin.reduce(self.unit_prices(self.lowered.cost), initial=np.inf)
        bus = self.system.units.bus
        return sorted((g for g in found if self.gain[bus[g.unit]]), key=lambda g: prices[g.unit])

    @cached_property
    def net_load(self) -> Floats:
        """(T,): the fixed loads, less all that the renewables have."""
        flows = self.system.flows
        sources = self.gain[flows.bus] * (flows.role == Role.SOURCE)
        return self.system.buses.load @ self.gain - flows.high @ sources

    @cached_property
    def level_weights(self) -> Floats:
        """(R,): what a unit of each level would deliver at the link, or 0."""
        weights = np.zeros(len(self.system.reservoirs.flow))
        for asset in self.stores:
            weights[asset.reservoir] = self.gain_of(asset) * asset.store.discharge_efficiency
        return weights

    def gain_of(self, store: StorageAsset) -> float:
        return float(self.gain[self.system.flows.bus[store.flow]])

    def unit_prices(self, costs: CostFunction) -> Floats:
        """(T, U): what a unit's energy costs at its full output. NaN if it has none."""
        top = self.system.units.p_max
        rates = costs.curves.rate(costs.curves.locate(top), top) + costs.segments.base
        if costs.segments.unit.size:
            np.add.at(rates.T, costs.segments.unit, (costs.segments.slope * costs.segments.filled(top)).T)
        return rates / np.where(top > 0, top, np.nan)

    def _gains(self) -> Floats:
        flows, island = self.system.flows, self.system.network.island
        own = island[flows.bus[self.link.flow]] if self.link else 0
        gain = (island == own).astype(float)
        for f in np.flatnonzero(flows.source >= 0).tolist():
            for origin, end, carries in (
                (flows.source[f], flows.bus[f], flows.high[:, f]),
                (flows.bus[f], flows.source[f], flows.low[:, f]),
            ):
                if island[end] == own and island[origin] != own and carries.any():
                    gain[island == island[origin]] = min(flows.efficiency[:, f].mean(), 1.0)
        return gain

    def _can_help(self, asset: object) -> bool:
        """Not a vehicle, whose charge is for driving, nor one with a least charging power."""
        if not isinstance(asset, StorageAsset) or not self.gain_of(asset):
            return False
        store, gives = asset.store, self.system.flows.high[:, asset.flow]
        comes_and_goes = bool(store.ready or store.soc_targets) and not gives.all()
        return bool(gives.any()) and not (store.usage or store.min_charge or comes_and_goes)


def _wear_and_loss(asset: StorageAsset) -> tuple[float, float]:
    return asset.store.cycle_cost, -asset.store.charge_efficiency * asset.store.discharge_efficiency
