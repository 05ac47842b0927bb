"""The simple rules that suit a site, and the orders that one of them gives in each step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from gridmerit_client.control import Band
from solvers.core.arrays import Floats
from solvers.operation.backtest import loads
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.engines import Engine
from solvers.operation.backtest.plant.orders import Orders
from solvers.operation.backtest.plant.readings import by_step, numbers, readings
from solvers.operation.backtest.plant.running import Plant
from solvers.operation.backtest.rules import engine_rules, needs
from solvers.operation.backtest.rules.early_loads import EarlyLoad
from solvers.operation.backtest.rules.meters import Meters
from solvers.operation.backtest.rules.peak_limiter import PeakLimiter
from solvers.schema.problem import Problem
from solvers.schema.state import State

#: Cycle charging is tried up to each of these shares of the stores' band.
_CHARGED_TO = (0.2, 0.4, 0.6, 0.8)


@dataclass(frozen=True)
class Rule:
    name: str
    limits_peaks: bool = False
    #: A generator that has to start runs at full output until the stores are this full.
    charges_to: float | None = None
    #: Whether a store takes at once what it will need within a day, and not at the last moment.
    charges_at_once: bool = False


class SimpleControl:
    """`stated` is the period as the request has it, of which only timetables and targets are read."""

    def __init__(self, opening: Problem, stated: Period, measured: Period, free_finals: set[str]) -> None:
        self._opening, self._stated, self._measured = opening, stated, measured
        #: The stores that can discharge.
        self._batteries = [
            i for i in range(len(opening.storage)) if numbers(stated, "storage", i, "discharge_limit").any()
        ]
        self._needs: dict[str, Floats] = {}
        for i, store in enumerate(stated.site.storage):
            needed = needs.just_in_time(stated, i, 0.0 if store.name in free_finals else store.least_final())
            if needed.max() > store.soc_min:
                self._needs[store.name] = needed

    def rules(self) -> list[Rule]:
        site = self._opening
        if site.grid or not site.generators:
            rules = [Rule("self-consumption")]
        else:
            rules = [Rule("load following")]
            if self._batteries and any(unit.commitment for unit in site.generators):
                rules += [Rule("cycle charging", charges_to=share) for share in _CHARGED_TO]
        if site.grid and site.grid.demand_charges and self._batteries:
            rules.append(Rule("peak limiter", limits_peaks=True))
        return rules + [replace(rule, charges_at_once=True) for rule in rules if self._needs]

    def run(self, rule: Rule, plant: Plant) -> None:
        stated, measured, opening = self._stated, self._measured, self._opening
        meters = Meters(measured, plant.equipment)
        limiter = None
        if rule.limits_peaks and opening.grid:
            limiter = PeakLimiter(stated, opening.grid, self._batteries, meters)
        keep = {
            name: by_step(needs.at_once(stated, needed) if rule.charges_at_once else needed)
            for name, needed in self._needs.items()
        }
        owed = loads.windows((stated, measured), (opening.initial_state or State()).flexible_loads)
        early = [EarlyLoad(stated, measured, i, load, windows) for i, (load, windows) in enumerate(owed)]
        controller = _Controller(rule, measured, plant, self._batteries, meters, limiter)
        while (step := plant.step) < measured.steps:
            plant.look()
            draws = {load.name: load.wanted(step) for load in early}
            plant.run(controller.orders(step, draws, {name: socs[step] for name, socs in keep.items()}))
            for load in early:
                load.drew(-plant.equipment.named[load.name].power)
        plant.verify()


class _Controller:
    def __init__(
        self,
        rule: Rule,
        period: Period,
        plant: Plant,
        batteries: list[int],
        meters: Meters,
        limiter: PeakLimiter | None,
    ) -> None:
        self._rule, self._plant, self._meters, self._limiter = rule, plant, meters, limiter
        equipment = plant.equipment
        self._stores = [equipment.stores[i] for i in batteries]
        self._order = [store.name for store in self._stores]
        self._engines = engine_rules.in_merit_order([e for e in equipment.engines if e.side.has_the_grid])
        #: A generator behind a converter, or on a bus of heat, runs if its side had any demand.
        self._far_engines = [engine for engine in equipment.engines if not engine.side.has_the_grid]
        self._reserve = readings(period, "reserve")
        #: A price is known once its step has begun.
        self._prices: list[Sequence[float]] = []
        if period.site.grid:
            self._prices = [readings(period, "grid", field) for field in ("import_price", "export_price")]

    def orders(self, step: int, draws: dict[str, float], keep: dict[str, float]) -> Orders:
        plant = self._plant
        level = (
            min(self._limiter.level(step, plant.flow), plant.board.most_in[step]) if self._limiter else 0.0
        )
        pays_to_export = bool(self._prices) and self._prices[1][step] < 0
        band = Band(level, level, 0.0 if pays_to_export else -plant.board.most_out[step])
        running = {engine.name for engine in self._far_engines if step and engine.side.demand[step - 1] > 0}
        if not self._engines:
            return Orders(draws, running, self._order, band, keep)

        demand, net = (last + sum(draws.values()) for last in self._meters.last(step))
        stored = sum(
            max(min(store.most, store.power_to(keep.get(store.name, 0.0))), 0.0) for store in self._stores
        )
        # Enough has to run to serve the last demand with no renewables, and to hold the reserve.
        gap = demand + self._reserve[step] - stored - plant.board.most_in[step]
        setpoints = dict(draws)
        if self._prices:
            movers = engine_rules.cheaper_than(self._prices[0][step], self._engines, net)
            engines = engine_rules.needed(self._engines, gap, movers)
            if self._limiter:  # they serve the load, and the stores keep the level
                for engine in movers:
                    setpoints[engine.name] = engine.within_reach(net)
                    net -= setpoints[engine.name]
        else:
            movers = self._engines
            engines = engine_rules.needed(self._engines, gap, self._charging(net))
            if self._rule.charges_to is not None:
                setpoints |= {engine.name: inf for engine in engines if engine.can_stop}
        running.update(engine.name for engine in engines)
        return Orders(setpoints, running, [*self._order, *(engine.name for engine in movers)], band, keep)

    def _charging(self, net: float) -> list[Engine]:
        """Under cycle charging, those that ran go on until the stores or the renewables suffice."""
        share = self._rule.charges_to
        if share is None or net <= 0 or engine_rules.fullness(self._stores) >= share:
            return []
        return [engine for engine in self._engines if engine.ran and engine.spec.commitment]
