"""A site's buses as the control rule sees them: the grid's side, and the sides behind converters."""

from math import inf

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.readings import by_step, numbers, readings


class Link:
    """A converter, between the sides of its two buses."""

    def __init__(self, period: Period, index: int, sides: dict[str | None, "Side"]) -> None:
        converter = period.site.converters[index]
        self.name, self.reversible = converter.name, converter.reversible
        self.source, self.target = sides[converter.from_bus], sides[converter.to_bus]
        self.p_max = readings(period, "converters", index, "p_max")
        self.efficiency = readings(period, "converters", index, "efficiency")
        self.power = 0.0

    def hold(self, step: int, setpoint: float) -> None:
        most, efficiency = self.p_max[step], self.efficiency[step]
        self.power = power = min(max(setpoint, -most if self.reversible else 0.0), most)
        self.source.net -= power if power > 0 else power * efficiency
        self.target.net += power * efficiency if power > 0 else power


class Side:
    """Buses that lines join. Its `link` carries what it needs from the grid's side, or has left for it."""

    def __init__(self, period: Period, buses: set[str]) -> None:
        site = period.site
        self.has_the_grid = ((site.grid and site.grid.bus) or site.bus) in buses
        self.link: Link | None = None
        self.spills_at = next((bus.name for bus in site.buses if bus.spill and bus.name in buses), None)
        self.demand = by_step(_load_on(period, buses))
        #: What its assets give less its demand, and the range of that which can leave it.
        self.net, self.least, self.most = (0.0, -inf, inf) if self.has_the_grid else (0.0, 0.0, 0.0)
        self._efficiency = 1.0

    def begin(self, step: int) -> None:
        self.net = -self.demand[step]
        if link := self.link:
            forward = link.p_max[step]
            backward = forward if link.reversible else 0.0
            outward, inward = (forward, backward) if link.source is self else (backward, forward)
            self._efficiency = link.efficiency[step]
            self.least, self.most = -inward * self._efficiency, outward

    def delivered(self, change: float = 0.0) -> float:
        """To the grid's bus, if its assets gave so much more."""
        if self.has_the_grid:
            return self.net + change
        net = min(max(self.net + change, self.least), self.most)
        return net * self._efficiency if net > 0 else net / self._efficiency

    def change_for(self, more: float) -> float:
        """What its assets must add, for it to deliver so much more."""
        if self.has_the_grid:
            return more
        wanted = self.delivered() + more
        return (wanted / self._efficiency if wanted > 0 else wanted * self._efficiency) - self.net

    def close(self) -> None:
        """Sets its link's power."""
        if link := self.link:
            entering = min(self.net, self.most) if self.net > 0 else self.delivered()
            link.power = entering if link.source is self else -entering


def sides_of(period: Period) -> tuple[dict[str | None, Side], list[Link]]:
    """By bus, and every converter. The first that joins a side to the grid's becomes its link."""
    site = period.site
    sides: dict[str | None, Side] = {}
    for name in site.bus_names():
        if name not in sides:
            buses = site.joined_buses(name)
            sides.update(dict.fromkeys(buses, Side(period, buses)))
    sides[None] = sides[site.bus]
    links = [Link(period, index, sides) for index in range(len(site.converters))]
    for link in links:
        for near, far in ((link.source, link.target), (link.target, link.source)):
            if near.has_the_grid and not (far.has_the_grid or far.link):
                far.link = link
    return sides, links


def _load_on(period: Period, buses: set[str]) -> Floats:
    """Their demand, with the losses that no generator causes."""
    site, load = period.site, np.zeros(period.steps)
    if site.bus in buses:
        load += numbers(period, "demand")
        if site.losses:
            load += (site.losses.fraction_of_demand or 0) * load + (site.losses.b00 or 0)
    for index, bus in enumerate(site.buses):
        if bus.name in buses:
            load += numbers(period, "buses", index, "demand")
    return load
