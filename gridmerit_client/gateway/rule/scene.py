"""A site as one cycle finds it: what each asset gives, and how far the gateway can move it."""

from collections.abc import Mapping, Set
from math import inf

from gridmerit_client.gateway.points import SOC
from gridmerit_client.gateway.rule.parts import Side, Unit, store_range
from gridmerit_client.gateway.timetable import Asset, Timetable


class Scene:
    """`limits` are those of the written setpoints. A store must be able to hold its power for `hours`."""

    def __init__(
        self,
        plan: Timetable,
        step: int,
        values: Mapping[str, float],
        stale: Set[str],
        limits: Mapping[str, tuple[float, float]],
        hours: float,
    ) -> None:
        self.plan, self.step = plan, step
        self._values, self._limits, self._hours = values, limits, hours
        self.sides: dict[str | None, Side] = {None: Side(0.0)}
        self.sides |= {name: Side.behind(converter, step) for name, converter in plan.converters.items()}
        #: The assets and converters that get their safe values.
        self.lost = self._without_a_reading(stale)
        #: The assets that are reckoned with, and what each gives. Any other counts as part of the demand.
        self.units: dict[str, Unit] = {}
        self.measured: dict[str, float] = {}
        #: Those of them that follow the rule.
        self.moved: list[str] = []
        #: The powers of the assets that are written, but have no part in the rule.
        self.unmetered: dict[str, float] = {}
        for name, asset in plan.assets.items():
            self._add(name, asset)

    def demand(self) -> dict[str | None, float]:
        """Of the grid's side, and of each other one whose meters tell it."""
        given = dict.fromkeys(self.sides, 0.0)
        for name, power in self.measured.items():
            given[self.plan.assets[name].behind] += power
        found: dict[str | None, float] = {}
        for name in self.plan.converters:
            behind = {other: asset for other, asset in self.plan.assets.items() if asset.behind == name}
            is_metered = (
                name in self._values and name not in self.lost and behind.keys() <= self._values.keys()
            )
            # Without a store to take the difference, its power only echoes its setpoint.
            if is_metered and any(asset.store for asset in behind.values()):
                found[name] = given[name] - self.sides[name].surplus_at(self._values[name])
        delivered = (
            side.delivered(given[key] - found.get(key, side.demand)) for key, side in self.sides.items()
        )
        return found | {None: self._values.get("grid", 0.0) + sum(delivered)}

    def span(self, name: str) -> float:
        """An asset's size, by the plan or by its points, whichever is less."""
        asset, (low, high) = self.plan.assets[name], self._limits.get(name, (-inf, inf))
        sizes = max(asset.most) - min(*asset.least, 0.0), high - low
        return min((size for size in sizes if 0 < size < inf), default=0.0)

    def floor(self, name: str) -> float:
        """The least to which a renewable may be curtailed."""
        return max(self.plan.assets[name].least[self.step], self._limits.get(name, (-inf, inf))[0])

    def _without_a_reading(self, stale: Set[str]) -> set[str]:
        """With one that is behind a converter go the others there, as its room is no longer known."""
        assets = self.plan.assets
        lost = {name for name in assets if name in stale or name + SOC in stale}
        converters = {behind for name in lost if name in stale and (behind := assets[name].behind)}
        return lost | converters | {name for name, asset in assets.items() if asset.behind in converters}

    def _add(self, name: str, asset: Asset) -> None:
        planned, is_written = asset.sign * self.plan.setpoints[name][self.step], name in self._limits
        is_read = name in self._values and asset.connected
        if is_written and not is_read and name not in self.lost:
            self.unmetered[name] = planned = self._movable(name, asset, planned).nearest(planned)
        if not is_read:
            # On the grid's side it stays in the demand, unless a store may not give to it.
            is_barred = any(name in other.store.not_for for other in self.plan.assets.values() if other.store)
            if asset.connected and (asset.behind or is_barred):
                self.units[name], self.measured[name] = Unit(asset, planned, planned, planned), planned
            return
        self.measured[name] = power = asset.sign * self._values[name]
        # Such an asset holds the island's balance, or the grid's setpoint, by its own control.
        follows_itself = name in self.plan.order and (self.plan.islanded or "grid" in self._limits)
        if name in self.lost or not (is_written or follows_itself):
            self.units[name] = Unit(asset, power, power, power)
        elif asset.kind == "renewable":
            least = min(self.floor(name), power) if asset.can_give_way else power
            self.units[name] = Unit(asset, power, least, power)
            self.moved.append(name)
        else:
            self.units[name] = self._movable(name, asset, planned)
            self.moved.append(name)

    def _movable(self, name: str, asset: Asset, planned: float) -> Unit:
        least, most = asset.least[self.step], asset.most[self.step]
        if asset.store and (soc := self._values.get(name + SOC)) is not None:
            by_charge = store_range(asset.store, soc, self._hours)
            least, most = max(least, by_charge[0]), min(most, by_charge[1])
        low, high = self._limits.get(name, (-inf, inf))
        least, most = sorted(asset.sign * min(max(power, low), high) for power in (least, most))
        return Unit(asset, planned, least, most)
