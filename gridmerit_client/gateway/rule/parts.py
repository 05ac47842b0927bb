"""A site's parts in one cycle. Each power is positive when it supplies its bus."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf

from gridmerit_client.gateway.timetable import Asset, Converter, Store


@dataclass
class Unit:
    """An asset. It cannot be moved if `least` and `most` are the same."""

    asset: Asset
    wanted: float
    least: float
    most: float

    def nearest(self, power: float) -> float:
        power, least_draw = max(min(power, self.most), self.least), self.asset.least_draw
        if self.least < self.most and -least_draw < power < 0:
            is_just_short = power < -least_draw * (1 - 1e-6)
            return -least_draw if is_just_short and self.least <= -least_draw else min(0.0, self.most)
        return power


@dataclass
class Side:
    """The grid's bus, or what is behind one converter. Its surplus is its assets' power less its demand."""

    demand: float
    #: The range of the surplus that can leave it.
    least: float = -inf
    most: float = inf
    efficiency: float = 1.0
    spills: bool = False
    towards_grid: bool = True

    @classmethod
    def behind(cls, converter: Converter, step: int) -> "Side":
        forward, efficiency = converter.p_max[step], converter.efficiency[step]
        backward = forward if converter.reversible else 0.0
        out, back = (forward, backward) if converter.towards_grid else (backward, forward)
        demand = converter.demand[step]
        return cls(demand, -back * efficiency, out, efficiency, converter.spills, converter.towards_grid)

    def delivered(self, surplus: float) -> float:
        """What reaches the grid's bus."""
        surplus = min(max(surplus, self.least), self.most)
        return surplus * self.efficiency if surplus > 0 else surplus / self.efficiency

    def surplus_to_deliver(self, power: float) -> float:
        return power / self.efficiency if power > 0 else power * self.efficiency

    def converter_power(self, surplus: float) -> float:
        """As its setpoint, which is measured where it enters."""
        entering = min(surplus, self.most) if surplus > 0 else self.delivered(surplus)
        return entering if self.towards_grid else -entering

    def surplus_at(self, converter_power: float) -> float:
        entering = converter_power if self.towards_grid else -converter_power
        return entering if entering > 0 else entering * self.efficiency


def store_range(store: Store, soc: float, hours: float) -> tuple[float, float]:
    """The powers that it could hold for so long without leaving its band of charge."""
    room = max(store.soc_max - soc, 0.0) * store.capacity / store.charge_efficiency
    left = max(soc - store.soc_min, 0.0) * store.capacity * store.discharge_efficiency
    return -min(room / hours, _by_curve(store.charge_curve, soc)), left / hours


def _by_curve(curve: list[tuple[float, float]] | None, soc: float) -> float:
    if not curve:
        return inf
    for (lower, power), (upper, next_power) in pairwise(curve):
        if soc <= upper:
            return power + (next_power - power) * max(soc - lower, 0.0) / (upper - lower)
    return curve[-1][1]
