"""The control rule on a whole site: its converters, its stores' bans, and the grid's own limits."""

from collections.abc import Iterable, Mapping
from math import inf

from gridmerit_client.control import Band, apply_rule
from gridmerit_client.gateway.rule.parts import Side, Unit
from gridmerit_client.gateway.timetable import Timetable

#: By the name of their converter. The grid's own has None.
Sides = Mapping[str | None, Side]


class Balance:
    """Has every unit's power once it is made."""

    def __init__(
        self, plan: Timetable, step: int, band: Band, sides: Sides, units: Mapping[str, Unit]
    ) -> None:
        self._plan, self._step, self._sides, self._units = plan, step, sides, units
        self.powers = dict.fromkeys(units, 0.0)
        self.surplus = {key: -side.demand for key, side in sides.items()}
        for name, unit in units.items():
            self._put(name, unit.wanted)
        order = [name for name in plan.order if name in units]
        self._obey_bans()
        for converter in plan.converters:
            self._fit_converter(converter)
        self._move(order, band)
        self._curtail(band)
        self._obey_bans()
        self._keep_the_grids_limits(order)

    @property
    def flow(self) -> float:
        """The grid's, or an island's deficit."""
        return -sum(side.delivered(self.surplus[key]) for key, side in self._sides.items())

    def _of_kind(self, *kinds: str) -> list[str]:
        return [name for kind in kinds for name, unit in self._units.items() if unit.asset.kind == kind]

    def _put(self, name: str, power: float) -> None:
        unit = self._units[name]
        power = unit.nearest(power)
        self.surplus[unit.asset.behind] += power - self.powers[name]
        self.powers[name] = power

    def _effect(self, name: str, power: float) -> float:
        """How much more would reach the grid's bus, if the unit gave this power."""
        key = self._units[name].asset.behind
        side, surplus = self._sides[key], self.surplus[key]
        return side.delivered(surplus + power - self.powers[name]) - side.delivered(surplus)

    def _power_for(self, name: str, effect: float) -> float:
        key = self._units[name].asset.behind
        side, surplus = self._sides[key], self.surplus[key]
        return self.powers[name] + side.surplus_to_deliver(side.delivered(surplus) + effect) - surplus

    def _move(self, names: Iterable[str], band: Band) -> None:
        """One at a time, because a move can use up a converter, or change what a ban allows."""
        for name in names:
            least, most = (self._effect(name, power) for power in self._range(name))
            if effect := apply_rule(self.flow, band, [(0.0, least, most)]).powers[0]:
                self._put(name, self._power_for(name, effect))

    def _curtail(self, band: Band) -> None:
        for name in self._of_kind("renewable"):
            spare = -self._effect(name, self._units[name].least)
            if given_up := apply_rule(self.flow, band, [], [spare]).curtailed[0]:
                self._put(name, self._power_for(name, -given_up))

    def _fit_converter(self, converter: str) -> None:
        """What it cannot carry is made up by the assets behind it."""
        side = self._sides[converter]
        band = Band(None if side.spills else -side.most, -side.least)
        for name in self._of_kind("storage", "generator", "renewable"):
            if self._units[name].asset.behind == converter:
                movable = (self.powers[name], *self._range(name))
                self._put(name, apply_rule(-self.surplus[converter], band, [movable]).powers[0])

    def _keep_the_grids_limits(self, order: list[str]) -> None:
        """For these, any store or running generator moves, and at last a load that can wait."""
        most_in, most_out = self._plan.import_limit[self._step], self._plan.export_limit[self._step]
        lowest = None if most_out is None else -most_out
        self._move([*order, *self._of_kind("storage", "generator")], Band(lowest, most_in))
        self._curtail(Band(curtail_below=lowest))
        loads = [name for name in self._of_kind("flexible_load") if self._units[name].asset.can_give_way]
        excess = self.flow - (inf if most_in is None else most_in)
        if excess > 1e-9 * max(map(abs, self.powers.values()), default=0):  # rounding must not stop a charger
            self._move(loads, Band(grid_max=most_in))

    def _obey_bans(self) -> None:
        for name in self._of_kind("storage"):
            least, most = self._range(name)
            self._put(name, max(min(self.powers[name], most), least))

    def _range(self, name: str) -> tuple[float, float]:
        unit = self._units[name]
        least, most, store = unit.least, unit.most, unit.asset.store
        if store is None or least == most:
            return least, most
        if not self._plan.islanded:
            # A ban is kept while the store rests, or nothing crosses the meter, or nothing its converter.
            harmless = [0.0, self._power_for(name, self.flow)]
            if unit.asset.behind:
                harmless.append(self.powers[name] - self.surplus[unit.asset.behind])
            least = least if store.grid_charging else max(least, min(harmless))
            most = most if store.grid_export else min(most, max(harmless))
        if any(self.powers.get(other, 0.0) < 0 for other in store.not_for):
            most = min(most, max(self._sides[None].demand, 0.0))
        return least, most
