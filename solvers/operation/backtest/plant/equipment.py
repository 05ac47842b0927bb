"""All the assets of a simulated site, with their state and the powers of the step in hand."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.devices import Bidder, Device, Load, Source
from solvers.operation.backtest.plant.engines import Engine
from solvers.operation.backtest.plant.orders import Orders
from solvers.operation.backtest.plant.readings import readings
from solvers.operation.backtest.plant.sides import sides_of
from solvers.operation.backtest.plant.stores import Store
from solvers.schema.decisions import Decisions
from solvers.schema.problem import ASSET_FIELDS
from solvers.schema.state import State


class Equipment:
    def __init__(self, period: Period) -> None:
        self.site = site = period.site
        self.side_of, self.links = sides_of(period)
        self.sides = list(dict.fromkeys(self.side_of.values()))
        self.engines = [Engine(period, i, self.side_of) for i in range(len(site.generators))]
        self.stores = [Store(period, i, self.side_of) for i in range(len(site.storage))]
        self.loads = [Load(period, i, self.side_of) for i in range(len(site.flexible_loads))]
        self.bidders = [Bidder(period, i, self.side_of) for i in range(len(site.priced_loads))]
        #: The dearest first, which is the order of curtailing them.
        self.sources = sorted(
            (Source(period, i, self.side_of) for i in range(len(site.renewables))), key=lambda s: -s.price
        )
        devices: list[Device] = [*self.engines, *self.stores, *self.loads, *self.bidders]
        self.named = {device.name: device for device in devices}
        self._held = [link for link in self.links if link not in (link.source.link, link.target.link)]
        #: The power and the heat of each cogenerator.
        self._outputs = [
            (Device(name, self.side_of[bus]), readings(period, "cogenerators", i, "available"))
            for i, unit in enumerate(site.cogenerators)
            for name, bus in ((unit.name, unit.bus), (unit.heat_name(), unit.heat_bus))
        ]
        self._byproducts = [(e, e.spec.byproduct) for e in self.engines if e.spec.byproduct]
        self._has_loss_matrix = bool(site.losses and (site.losses.b or site.losses.b0))
        #: Whether the devices' ranges are all the site's limits, so that a step within them is feasible.
        self.is_modelled = not (
            site.lines
            or self._held
            or self._outputs
            or self._byproducts
            or self._has_loss_matrix
            or any(converter.p_min for converter in site.converters)
        )

    def take(self, state: State) -> None:
        for engine in self.engines:
            if engine.name in state.generators:
                engine.take(state.generators[engine.name])
        for store in self.stores:
            if store.name in state.storage:
                store.take(state.storage[store.name])

    def take_powers(self, powers: dict[str, float]) -> None:
        """Of the loads, and of the assets that stay as they were unless they have a setpoint."""
        for load in self.loads:
            load.power = -powers[load.name]
        for link in self._held:
            link.power = powers[link.name]
        for output, _ in self._outputs:
            output.power = powers[output.name]

    def find_ranges(self, step: int) -> None:
        for engine in self.engines:
            engine.find_range(step)
        for store in self.stores:
            store.find_range(step)

    def begin(self, step: int, orders: Orders, started: Sequence[Engine]) -> None:
        """Each asset follows its setpoint as far as it can, and the renewables give all that they have."""
        setpoints = orders.setpoints
        for side in self.sides:
            side.begin(step)
        for source in self.sources:
            source.begin(step)
        for engine in self.engines:
            engine.begin(engine.name in orders.running or engine in started, setpoints.get(engine.name, 0.0))
        for store in self.stores:
            store.enter(setpoints.get(store.name, 0.0))
        for load in self.loads:
            load.begin(step, setpoints.get(load.name, 0.0))
        for bidder in self.bidders:
            bidder.begin(step, setpoints.get(bidder.name, 0.0))
        if not self.is_modelled:
            self._begin_the_rest(step, orders)

    def _begin_the_rest(self, step: int, orders: Orders) -> None:
        for link in self._held:
            link.hold(step, orders.setpoints.get(link.name, link.power))
        for output, available in self._outputs:
            output.least = output.most = orders.setpoints.get(output.name, output.power) * available[step]
            output.enter(output.most)
        for engine, byproduct in self._byproducts:
            self.side_of[byproduct.bus].net += (
                byproduct.constant * engine.on + byproduct.linear * engine.power
            )
        if self._has_loss_matrix and (losses := self.site.losses):
            power = np.array([engine.power for engine in self.engines])
            per_power = np.dot(losses.b, power) if losses.b else np.zeros(len(power))
            self.side_of[None].net -= float((per_power + np.array(losses.b0 or 0.0)) @ power)

    def end(self, step: int) -> None:
        for engine in self.engines:
            engine.end()
        for store in self.stores:
            store.end(step)

    def row(self, flow: float) -> list[float]:
        """The step's decisions, in the order of `_columns`."""
        row = [flow]
        for engine in self.engines:
            row += engine.power, engine.on
        for devices in (self.sources, self.stores, self.links):
            for device in devices:
                row.append(device.power)
        for load in self.loads:
            row.append(-load.power)
        for bidder in self.bidders:
            row.append(-bidder.power)
        for output, _ in self._outputs:
            row.append(output.power)
        return row

    def _columns(self) -> Iterator[tuple[str, str]]:
        yield "grid", "grid"
        for engine in self.engines:
            yield from (("generators", engine.name), ("running", engine.name))
        yield from (("renewables", source.name) for source in self.sources)
        yield from (("storage", store.name) for store in self.stores)
        yield from (("converters", link.name) for link in self.links)
        yield from (("flexible_loads", load.name) for load in self.loads)
        yield from (("priced_loads", bidder.name) for bidder in self.bidders)
        for unit in self.site.cogenerators:
            yield from (("cogenerators", unit.name), ("heat", unit.name))

    def decisions(self, rows: list[list[float]]) -> Decisions:
        """With nothing shed or spilled."""
        fields = (*ASSET_FIELDS, "running", "heat", "grid", "unserved", "spilled")
        decisions: Decisions = {field: {} for field in fields}
        for (field, name), values in zip(self._columns(), np.array(rows, float).T, strict=True):
            if field != "grid" or self.site.grid:
                decisions[field][name] = values
        return decisions
