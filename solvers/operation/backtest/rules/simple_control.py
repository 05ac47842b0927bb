"""The simple rules that suit a site, and a run under one of them."""

from dataclasses import replace

from solvers.core.arrays import Floats
from solvers.operation.backtest import loads
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.readings import by_step, numbers
from solvers.operation.backtest.plant.running import Plant
from solvers.operation.backtest.rules import needs
from solvers.operation.backtest.rules.controller import Controller, Rule
from solvers.operation.backtest.rules.early_loads import EarlyLoad
from solvers.operation.backtest.rules.meters import Meters
from solvers.operation.backtest.rules.peak_limiter import PeakLimiter
from solvers.schema.problem import Problem
from solvers.schema.state import State

#: Cycle charging is tried up to each of these shares of the stores' band.
_CHARGED_TO = (0.2, 0.4, 0.6, 0.8)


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
            if needed.max() > min(store.soc_min, opening.storage[i].soc_initial):
                self._needs[store.name] = needed

    def rules(self) -> list[Rule]:
        site = self._opening
        if site.grid or not site.generators:
            rules = [Rule("self-consumption")]
        else:
            rules = [Rule("load following")]
            if self._batteries and any(unit.commitment for unit in site.generators):
                rules += [Rule(f"cycle charging to {share:.0%}", charges_to=share) for share in _CHARGED_TO]
        if site.grid and site.grid.demand_charges and self._batteries:
            rules.append(Rule("peak limiter", limits_peaks=True))
        if site.grid and site.generators:
            rules += [
                replace(rule, name=f"{rule.name} with generators by price", by_price=True) for rule in rules
            ]
        if self._needs:
            rules += [
                replace(rule, name=f"{rule.name}, charging early", charges_at_once=True) for rule in rules
            ]
        return rules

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
        controller = Controller(rule, measured, plant, self._batteries, meters, limiter)
        while (step := plant.step) < measured.steps:
            plant.look()
            draws = {load.name: load.wanted(step) for load in early}
            plant.run(controller.orders(step, draws, {name: socs[step] for name, socs in keep.items()}))
            for load in early:
                load.drew(-plant.equipment.named[load.name].power)
        plant.verify()
