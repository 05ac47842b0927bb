"""What stored energy is worth at the horizon's end, and when a store had best move if it is all the same."""

import numpy as np

from solvers.assets.storage import StorageAsset
from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.pricing import value_final_levels
from solvers.core.specs import Role
from solvers.planning.connection import Connection

#: Of the price that would make it a tie. Energy is then neither bought nor spared just to be left over.
_SHARE = 0.98
#: Of the price of shedding, where there is no other source: no demand is shed to leave energy over.
_OF_SHEDDING = 0.5
#: Of a typical price: the most that a preference adds to a store's energy.
_PREFERENCE = 1e-4


class Worth:
    def __init__(self, site: Connection) -> None:
        self._site, self._system = site, site.system
        self._supply = _supply_prices(site)
        known = np.abs(self._supply[np.isfinite(self._supply)])
        #: Of energy on this site. It is above 0.
        self.typical_price = float(known.mean()) if known.any() else 1.0
        stores = [asset for asset in site.lowered.assets if isinstance(asset, StorageAsset)]
        #: Of each store whose final charge is open, per energy.
        self.final_values = {
            asset: self._final_value(asset) for asset in stores if asset.store.is_open_ended()
        }

    def priced(self, cost: CostFunction, *, keep_full: bool) -> CostFunction:
        """With `keep_full`, stores charge early and discharge late. Otherwise they take a surplus and cover
        demand at once, and buy as late as they can, when the forecast is best."""
        system, forward, backward = self._system, cost.forward.copy(), cost.backward.copy()
        values = np.zeros(len(system.reservoirs.flow))
        for asset, value in self.final_values.items():
            values[asset.reservoir] = value
        constant = value_final_levels(system.reservoirs, values, forward, backward)
        most, flows = _PREFERENCE * self.typical_price, [asset.flow for asset in self._site.stores]
        late = system.hours.cumsum() / system.hours.sum()
        early = 1 + late[0] - late
        takes_early = keep_full | (self._site.net_load < 0)
        forward[:, flows] += most * (early if keep_full else late)[:, None]
        backward[:, flows] -= most * np.where(takes_early, late, early)[:, None]
        return cost._replace(forward=forward, backward=backward, constant=cost.constant + constant)

    def _final_value(self, asset: StorageAsset) -> float:
        """What it would cost to put back, or would save in use if that is less. A surplus is always kept."""
        system, store = self._system, asset.store
        prices = self._supply[:, system.network.island[system.flows.bus[asset.flow]]]
        least = 10 * _PREFERENCE * self.typical_price
        if not (known := np.isfinite(prices)).any():
            return least
        order = prices.argsort(kind="stable")[: known.sum()]
        taken = (-system.flows.low[:, asset.flow] * system.hours)[order].cumsum()
        room = (store.soc_max - store.soc_min) * store.capacity
        refilled = min(int(taken.searchsorted(room)), (len(order) - 1) // 2)
        to_put_back = prices[order[refilled]] / store.charge_efficiency
        # Behind a converter the price includes its loss, and energy on the way out loses that again.
        reaching = self._site.gain_of(asset) ** 2 or 1.0
        in_use = (prices[order[-1]] * reaching - store.cycle_cost) * store.discharge_efficiency
        return max(_SHARE * float(min(to_put_back, in_use)), least)


def _supply_prices(site: Connection) -> Floats:
    """(T, islands): the lowest price of more energy from a source that can be called on, or infinity."""
    system, cost = site.system, site.lowered.cost
    flows, units, island = system.flows, system.units, system.network.island
    prices = np.full((system.network.islands, system.steps), np.inf)
    for f in np.flatnonzero((flows.role == Role.EXCHANGE) | (flows.role == Role.SHED)).tolist():
        own = island[flows.bus[f]]
        price = cost.forward[:, f] * (_OF_SHEDDING if flows.role[f] == Role.SHED else 1)
        prices[own] = np.minimum(prices[own], np.where(flows.high[:, f] > 0, price, np.inf))
    if (on_a_bus := units.bus >= 0).any():
        offers = np.where(units.available, site.unit_prices(cost), np.nan)
        np.fmin.at(prices, island[units.bus[on_a_bus]], offers.T[on_a_bus])
    for f in 2 * np.flatnonzero(flows.source >= 0).tolist():  # twice, for a converter behind another
        origin, end = island[flows.source[f]], island[flows.bus[f]]
        for one, other, carries in ((origin, end, flows.high[:, f] > 0), (end, origin, flows.low[:, f] < 0)):
            prices[other] = np.minimum(
                prices[other], np.where(carries, prices[one] / flows.efficiency[:, f], np.inf)
            )
    return prices.T
