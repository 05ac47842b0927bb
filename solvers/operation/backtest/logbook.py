"""Adding up the stretches of one run. Nothing is kept of a plan but a number a step for each series."""

import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.backtest import loads
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plans import PlanInForce, setpoints
from solvers.operation.backtest.position import Position
from solvers.operation.backtest.stretches import Stretch
from solvers.schema.performance import Missed, Performance
from solvers.schema.problem import Problem
from solvers.schema.result import MISS_KINDS
from solvers.schema.state import State
from solvers.schema.tolerances import cap_tolerance

#: Kinds of miss that are a power, and add up to an energy.
_OF_POWER = ("shortfall", "surplus")


class Logbook:
    def __init__(self, opening: Problem, forecast: Period, period: Period, position: Position) -> None:
        """`period` is what was measured."""
        self._opening, self._position, self._forecast, self._period = opening, position, forecast, period
        self._began = time.perf_counter()
        self._series: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(period.steps))
        self._series |= {("power", name): np.zeros(period.steps) for name in opening.setpoint_names()}
        self._costs: dict[str, float] = defaultdict(float)
        self._misses: dict[tuple[str, str | None], Missed] = {}
        self._starts = self._plans = self._unproved = self.rescued = self.cut_short = (
            self.unplanned_starts
        ) = 0

    def powers(self) -> dict[str, Floats]:
        """Each setpoint as it really ran, and 0 in the steps to come."""
        return {name: values for (quantity, name), values in self._series.items() if quantity == "power"}

    def count(self, plan: PlanInForce) -> None:
        self._plans += 1
        self._unproved += not plan.optimal
        self.rescued += plan.rescued
        self.cut_short += plan.cut_short

    def add(self, first: int, stretch: Stretch) -> None:
        steps = slice(first, first + stretch.problem.steps)
        for quantity, name, values in self._columns(stretch):
            self._series[quantity, name][steps] += values
        for source, amount in stretch.totals.cost_by_source:
            self._costs[source] += amount
        if steps.stop < self._period.steps and (early := _charged_too_early(stretch)):
            self._series["cost", ""][steps.stop - 1] -= early
            self._costs["demand_charges"] -= early
        for unit in stretch.problem.generators:
            if unit.commitment:
                running = np.array([unit.was_running(), *stretch.schedule.running[unit.name]])
                self._starts += int((running[1:] & ~running[:-1]).sum())
        for miss in stretch.misses:
            if miss.kind in _OF_POWER:
                self._miss(miss.kind, miss.name, miss.amount * self._period.step_hours, adds=True)
            elif miss.step is not None or steps.stop == self._period.steps:
                self._miss(miss.kind, miss.name, miss.amount)

    def close(self, name: str, knows_the_future: bool) -> Performance:
        powers, opening = self.powers(), self._opening.initial_state or State()
        for load, amount in loads.unserved((self._forecast, self._period), opening.flexible_loads, powers):
            self._miss("flexible_load", load, amount, adds=True)
        for pollutant, cap in self._position.caps.items():
            excess = self._position.emitted[pollutant] - cap
            if excess > cap_tolerance(self._opening, pollutant, cap):
                self._miss("emission_cap", pollutant, excess)
        series, hours = dict(self._series), self._period.step_hours
        return Performance(
            name=name,
            knows_the_future=knows_the_future,
            cost=series["cost", ""].sum(),
            cost_by_source=self._costs,
            emissions=self._position.emitted,
            energy={name: power.sum() * hours for name, power in powers.items()},
            final_soc={store.name: series["soc", store.name][-1] for store in self._opening.storage},
            peak_import=max(0.0, powers["grid"].max()) if self._opening.grid else None,
            starts=self._starts,
            unplanned_starts=self.unplanned_starts,
            unserved=series["unserved", ""].sum() * hours,
            misses=list(self._misses.values()),
            plans=self._plans,
            unproved_plans=self._unproved,
            seconds=time.perf_counter() - self._began,
            series=series,
        )

    def _columns(self, stretch: Stretch) -> Iterator[tuple[str, str, Any]]:
        schedule = stretch.schedule
        yield "demand", "", schedule.demand
        yield from (("demand", name, bus.demand) for name, bus in schedule.buses.items())
        for name, power in setpoints(stretch.decisions).items():
            yield "power", name, power
        for quantity in ("unserved", "spilled"):
            yield quantity, "", sum(stretch.decisions[quantity].values())
        yield from (("soc", name, store.soc) for name, store in schedule.storage.items())
        yield "cost", "", schedule.cost
        yield from (("emission", name, amounts) for name, amounts in schedule.emissions.items())

    def _miss(self, kind: str, name: str | None, amount: float, adds: bool = False) -> None:
        measure = "energy" if kind in _OF_POWER else MISS_KINDS[kind].measure
        blank = Missed(kind=kind, name=name, count=0, amount=0, unit=self._opening.units.label(measure))
        missed = self._misses.setdefault((kind, name), blank)
        missed.count += 1
        missed.amount = missed.amount + amount if adds else max(missed.amount, amount)


def _charged_too_early(stretch: Stretch) -> float:
    """For an interval of the meter that a stretch ends in. The stretch that completes it pays for it."""
    grid, state = stretch.problem.grid, stretch.state.grid
    if not grid or not state:
        return 0.0
    entries = zip(grid.demand_charges, stretch.totals.demand_charges, state.demand_charges, strict=True)
    return sum(
        charge.price * (billed.periods[-1].peak - (carried.peak_so_far or 0.0))
        for charge, billed, carried in entries
        if carried.mean_so_far is not None
    )
