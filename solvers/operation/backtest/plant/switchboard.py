"""One step of a site under control: the rule, and then whatever its limits still ask."""

from collections.abc import Iterable
from math import inf

import numpy as np

from gridmerit_client.control import Band, apply_rule
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.devices import ROUNDING, Device
from solvers.operation.backtest.plant.engines import Engine, cheapest_to_cover
from solvers.operation.backtest.plant.equipment import Equipment
from solvers.operation.backtest.plant.orders import Orders
from solvers.operation.backtest.plant.readings import by_step, numbers, readings
from solvers.operation.backtest.plant.sides import Side
from solvers.operation.backtest.plant.stores import Store
from solvers.schema.result import MissKind


class Switchboard:
    def __init__(self, period: Period, equipment: Equipment) -> None:
        self._equipment, site = equipment, period.site
        self._far = [side for side in equipment.sides if not side.has_the_grid]
        (self._near,) = (side for side in equipment.sides if side.has_the_grid)
        self._demand = {site.bus: readings(period, "demand")} | {
            bus.name: readings(period, "buses", i, "demand") for i, bus in enumerate(site.buses)
        }
        self.most_in = self.most_out = by_step(np.broadcast_to(0.0, period.steps))
        if site.grid:
            self.most_in = readings(period, "grid", "import_limit", absent=inf)
            if period.values("grid", "export_price").dtype != object:
                self.most_out = by_step(numbers(period, "grid", "export_limit", absent=inf))
        #: The stores whose range depends on what the rest of the site does.
        self._bound: dict[Device, Store] = {
            store: store
            for store in equipment.stores
            if store.spec.not_for or (site.grid and not (store.spec.grid_charging and store.spec.grid_export))
        }
        self._step = 0
        #: Of the step in hand: the generators started against the orders, power by bus, and what is missed.
        self.started: list[Engine] = []
        self.unserved: dict[str, float] = {}
        self.spilled: dict[str, float] = {}
        self.missed: tuple[MissKind, float] | None = None

    def flow(self) -> float:
        """The grid's, or an island's deficit."""
        flow = -self._near.net
        for side in self._far:
            flow -= side.delivered()
        return flow

    def settle(self, step: int, orders: Orders) -> bool:
        """Sets every power, once the ranges are found. False if some limit is still broken."""
        self._step, self.started = step, []
        self._follow(orders)
        most_in, most_out = self.most_in[step], self.most_out[step]
        if not -most_out <= (flow := self.flow()) <= most_in and abs(self._excess(flow)) > self._rounding():
            self._keep_to_the_limits(orders)
            if (deficit := self._excess(self.flow())) > self._rounding():
                self._start_engines(orders, deficit)
            self._shed_or_spill()
        for side in self._far:
            side.close()
            if side.spills_at and side.net > side.most:
                self.spilled[side.spills_at] = side.net - side.most
        return self._is_feasible()

    def _follow(self, orders: Orders) -> None:
        """The contract's three points."""
        equipment, band = self._equipment, orders.band
        self.unserved, self.spilled, self.missed = {}, {}, None
        equipment.begin(self._step, orders, self.started)
        kept: dict[Device, float] = {}
        if orders.keep:
            for store in equipment.stores:
                if store.name in orders.keep:
                    most = store.power_to(orders.keep[store.name])
                    kept[store] = min(most, -store.least_draw) if most < -self._rounding() else max(most, 0.0)
                    store.put(min(store.power, kept[store]))
        if orders.shed and equipment.site.unserved_energy_cost is not None:
            self._shed_as_planned(orders)
        self._obey_bans()
        for side in self._far:
            if not side.least <= side.net <= side.most:
                self._relieve(side)
        self._move([equipment.named[name] for name in orders.order], band, kept)
        if band.curtail_below is not None:
            self._curtail(band)
        self._obey_bans()

    def _move(self, devices: Iterable[Device], band: Band, kept: dict[Device, float] | None = None) -> None:
        """The rule takes them one at a time, since each may change the next one's converter or ban."""
        for device in devices:
            flow, side = self.flow(), device.side
            least, most = self._range(device)
            if kept and device in kept:
                most = min(most, kept[device])
            now = side.delivered()
            room = 0.0, side.delivered(least - device.power) - now, side.delivered(most - device.power) - now
            if more := apply_rule(flow, band, (room,)).powers[0]:
                device.put(device.power + side.change_for(more))

    def _curtail(self, band: Band) -> None:
        for source in self._equipment.sources:
            side = source.side
            spare = side.delivered() - side.delivered(source.least - source.power)
            if less := apply_rule(self.flow(), band, (), (spare,)).curtailed[0]:
                source.put(source.power + side.change_for(-less))

    def _relieve(self, side: Side) -> None:
        """A side that needs more than its converter carries, or has more left, turns to its own assets."""
        equipment, band = self._equipment, Band(None if side.spills_at else -side.most, -side.least)
        for devices in (equipment.stores, equipment.engines, equipment.sources, equipment.bidders):
            own = [device for device in devices if device.side is side]
            ranges = [(device.power, *self._range(device)) for device in own]
            for device, power in zip(own, apply_rule(-side.net, band, ranges).powers, strict=True):
                device.put(power)

    def _keep_to_the_limits(self, orders: Orders) -> None:
        """Stores move first, then running generators, renewables, priced loads and loads that can wait."""
        equipment, least = self._equipment, -self.most_out[self._step]
        limits = Band(least, self.most_in[self._step], least)
        ordered = [equipment.named[name] for name in orders.order]
        self._move([*ordered, *equipment.stores, *equipment.engines], limits)
        self._curtail(limits)
        if equipment.bidders:
            self._move(sorted(equipment.bidders, key=lambda bidder: bidder.value[self._step]), limits)
        self._move([load for load in equipment.loads if load.can_wait], limits._replace(grid_min=None))

    def _start_engines(self, orders: Orders, deficit: float) -> None:
        off = [engine for engine in self._equipment.engines if not engine.on and engine.side is self._near]
        if started := cheapest_to_cover(off, deficit):
            self.started = started
            self._follow(orders)
            self._keep_to_the_limits(orders)

    def _shed_or_spill(self) -> None:
        """Only where nothing else could be done, which needs one bus and no choice of on or off."""
        equipment, site = self._equipment, self._equipment.site
        excess = self._excess(self.flow())
        if abs(excess) <= self._rounding() or site.buses or self.unserved or not equipment.is_modelled:
            return
        if any(len(engine.ranges) > 1 or (excess < 0 < engine.power) for engine in equipment.engines):
            return
        if excess < 0 and not any(device.least_draw for device in equipment.stores):
            self.spilled[site.bus], self.missed = -excess, ("surplus", -excess)
            self._near.net += excess
        elif 0 < excess <= self._demand[site.bus][self._step] and not any(x.power for x in equipment.loads):
            self.unserved[site.bus] = excess
            self.missed = ("shortfall", excess) if site.unserved_energy_cost is None else None
            self._near.net += excess

    def _shed_as_planned(self, orders: Orders) -> None:
        """But no more than the demand, and not so as to leave a surplus."""
        for bus, planned in orders.shed.items():
            side = self._equipment.side_of[bus]
            useful = side.change_for(max(self.flow(), 0.0)) if side.link or side.has_the_grid else -side.net
            if (shed := min(planned, self._demand[bus][self._step], useful)) > 0:
                self.unserved[bus] = shed
                side.net += shed

    def _range(self, device: Device) -> tuple[float, float]:
        """A store's bans and its not_for narrow its own."""
        least, most = device.least, device.most
        if not (store := self._bound.get(device)):
            return least, most
        spec, side, equipment = store.spec, store.side, self._equipment
        if equipment.site.grid:
            # Its powers at which nothing crosses the meter, and nothing its converter.
            idle = [0.0, store.power + side.change_for(self.flow())]
            if not side.has_the_grid:
                idle.append(store.power - side.net)
            least = least if spec.grid_charging else max(least, min(idle))
            most = most if spec.grid_export else min(most, max(idle))
        if any(equipment.named[name].power < 0 for name in spec.not_for):
            most = min(most, max(self._demand[equipment.site.bus][self._step], 0.0))
        return least, most

    def _obey_bans(self) -> None:
        for store in self._bound:
            least, most = self._range(store)
            store.put(max(min(store.power, most), least))

    def _excess(self, flow: float) -> float:
        """Over the grid's limits; negative if it is a surplus."""
        return flow - min(max(flow, -self.most_out[self._step]), self.most_in[self._step])

    def _rounding(self) -> float:
        equipment = self._equipment
        powers = [device.power for device in (*equipment.named.values(), *equipment.sources)]
        return ROUNDING * max(map(abs, [*powers, *(demand[self._step] for demand in self._demand.values())]))

    def _is_feasible(self) -> bool:
        equipment, worst = self._equipment, abs(self._excess(self.flow()))
        for engine in equipment.engines:
            if not (engine.on or engine.can_stop):
                return False
        for store in equipment.stores:
            least, most = self._range(store)
            worst = max(worst, least - store.power, store.power - most)
        for side in self._far:
            worst = max(worst, side.least - side.net, 0.0 if side.spills_at else side.net - side.most)
        return worst <= 0 or worst <= self._rounding()
