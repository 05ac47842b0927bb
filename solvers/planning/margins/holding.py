"""What a site should hold back: stored energy for its limits and its peaks, and spare power."""

from functools import cached_property

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.margins import Margin
from solvers.planning.connection import Connection
from solvers.planning.margins import surprises
from solvers.planning.margins.limiter import Limiter
from solvers.planning.margins.net_load import NetLoad
from solvers.planning.margins.peaks import PeakLevels

#: At a caution of 1, the margins cover this many times the errors of the history.
_MOST_FACTOR = 2.0
#: For an hour short of a unit of energy. For a limit, in energy prices: more than a generator costs to run.
#: For the peaks, in their prices: more than trading earns, and too little to set a peak by recharging.
_PRICE_FOR_A_LIMIT, _PRICE_FOR_PEAKS = 3.0, 1e-3


class Holding:
    def __init__(self, site: Connection, caution: float, energy_price: float) -> None:
        self._site, self._system, self._factor = site, site.system, _MOST_FACTOR * caution
        stores, steps = site.system.reservoirs, site.system.steps
        self._weights = site.level_weights
        #: (T,): the spare power to keep for surprises.
        self.power = np.zeros(steps)
        #: (P,): for each of the link's peaks, the import that counts as paid for.
        self.levels = np.array([peak.paid_for for peak in site.link.peaks] if site.link else [])
        self.margins: list[Margin] = []
        has_limit = bool(np.isfinite(site.most_in).any())
        if not caution or not (has_limit or self.levels.size):
            return
        self._net = net = NetLoad(site)
        if not len(net.errors):
            return
        self._own = self._generation()
        if self.levels.size:
            stored = float(self._weights @ (stores.initial - stores.floor).clip(0))
            peaks = PeakLevels(site, net, self._limiter, self._own, stored)
            self.levels = peaks.levels
            charges = site.link.grid.demand_charges if site.link else []
            self._keep(self._needed(peaks.limits()), _PRICE_FOR_PEAKS * sum(c.price for c in charges))
        if has_limit:
            self._keep(self._needed(site.most_in), _PRICE_FOR_A_LIMIT * energy_price)
            if any(site.system.units.committable[generator.unit] for generator in site.generators):
                self._for_surprises(_PRICE_FOR_A_LIMIT * energy_price)

    def priced(self, cost: CostFunction) -> CostFunction:
        """With the margins, and with each peak paid for up to its level."""
        surcharges = cost.surcharges
        if self._site.link and self.levels.size:
            raised = np.zeros(len(surcharges.price))
            raised[: len(self.levels)] = self.levels - [peak.paid_for for peak in self._site.link.peaks]
            sums = surcharges.sums._replace(level=surcharges.sums.level + raised[surcharges.charge])
            surcharges = surcharges._replace(sums=sums)
        return cost._replace(margins=tuple(self.margins), surcharges=surcharges)

    @cached_property
    def _limiter(self) -> Limiter:
        return Limiter.of(self._site)

    def _generation(self) -> Floats:
        units = self._system.units
        return (units.p_max.clip(0) * units.available) @ (self._site.gain[units.bus] * (units.bus >= 0))

    def _needed(self, limits: Floats) -> Floats:
        """(T,): the most that the stores would have to give under these limits, on any path."""
        excess = self._net.expected + self._factor * self._net.errors - self._own - limits
        pressed = excess[(excess > 0).any(axis=1)]
        if not pressed.size:
            return np.zeros(len(limits))
        return np.minimum(self._limiter.needed(pressed, self._system.hours).max(axis=0), self._limiter.room)

    def _keep(self, energy: Floats, price: float) -> None:
        if (asked := energy > self._system.tolerance).any():
            stores = self._system.reservoirs
            wanted = np.minimum(self._not_to_be_used() + energy, stores.ceiling @ self._weights)
            self._add(np.where(asked, wanted, -np.inf), price, levels=self._weights)

    def _for_surprises(self, price: float) -> None:
        """Running generators and stores cover them together, and a store needs both power and energy."""
        site, system = self._site, self._system
        hours = max(surprises.HOURS, site.problem.step_hours)
        room_on_the_link = (site.most_in - self._net.expected.clip(0)).clip(0)
        power = surprises.surprises(self._net, site.problem.step_hours, self._factor) - room_on_the_link
        if not (power > system.tolerance).any():
            return
        self.power, wanted = power.clip(0), np.where(power > system.tolerance, power, -np.inf)
        rating, flows = np.full(system.units.rating.shape, np.nan), np.zeros(len(system.flows.bus))
        for generator in site.generators:
            rating[:, generator.unit] = system.units.rating[:, generator.unit]
        for store in site.stores:
            flows[store.flow] = -site.gain_of(store)
        self._add(wanted + system.flows.high @ flows, price * hours, flows=flows, rating=rating)
        if site.stores:
            wanted = wanted + self._not_to_be_used() / hours
            self._add(wanted, price * hours, levels=self._weights / hours, rating=rating)

    def _not_to_be_used(self) -> Floats:
        return self._system.reservoirs.least_levels() @ self._weights

    def _add(
        self,
        wanted: Floats,
        price: float,
        *,
        levels: Floats | None = None,
        flows: Floats | None = None,
        rating: Floats | None = None,
    ) -> None:
        levels = np.zeros(len(self._weights)) if levels is None else levels
        flows = np.zeros(len(self._system.flows.bus)) if flows is None else flows
        self.margins.append(Margin(wanted, price, self._system.reservoirs, levels, flows, rating))
