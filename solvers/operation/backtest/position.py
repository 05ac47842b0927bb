"""Where a simulated site stands, and what that makes of the next problem."""

from bisect import bisect_right
from collections import Counter
from typing import Any

import numpy as np

from solvers.operation.backtest.daily import DailyLoad
from solvers.operation.backtest.period import Period
from solvers.results import states
from solvers.schema.decisions import Decisions
from solvers.schema.problem import Problem
from solvers.schema.result import Schedule
from solvers.schema.state import State
from solvers.schema.totals import Totals


class Position:
    """The state of the assets, the energy owed to daily loads, each month's peaks and the emission so far."""

    def __init__(self, opening: Problem, period: Period, loads: list[DailyLoad], monthly_peaks: bool) -> None:
        """`opening` is the problem of the first step, with the request's own `initial_state`."""
        self.step, self._steps = 0, period.steps
        self.loads = loads
        self.emitted: Counter[str] = Counter()
        self.caps = opening.emission_caps
        self._state = self._carried(opening.initial_state or State())
        self._months = period.first_steps("month") if monthly_peaks else []
        charges = opening.grid.demand_charges if opening.grid else []
        #: By demand charge and month.
        self._peaks = {(k, 0): charge.peak_so_far for k, charge in enumerate(charges)}
        self._charges = len(charges)

    def to_plan(self, period: Period, last: int) -> dict[str, Any]:
        """The problem from here to just before step `last`. A cap is released evenly over the period."""
        due = {
            day.name: load.due(day, self.step, last)
            for load in self.loads
            for day in load.days_in(self.step, last)
        }
        caps = {name: cap * last / self._steps - self.emitted[name] for name, cap in self.caps.items()}
        return self._problem(period, last, due) | {"emission_caps": caps}

    def to_run(self, period: Period, last: int, decisions: Decisions) -> dict[str, Any]:
        """The same without what is owed only later, so that these decisions can be judged by it."""
        served = {
            day.name: max(0.0, float(np.sum(decisions[load.field].get(day.name, 0)))) * period.step_hours
            for load in self.loads
            for day in load.days_in(self.step, last)
        }
        problem: dict[str, Any] = self._problem(period, last, served) | {"emission_caps": {}}
        return problem if last == self._steps else _without_final_charges(problem)

    def advance(self, problem: Problem, decisions: Decisions, schedule: Schedule, totals: Totals) -> None:
        last, present = self.step + problem.steps, set(problem.setpoint_names())
        self._state = self._carried(states.state_at(problem, schedule, problem.steps))
        for load in self.loads:
            for day in load.days_in(self.step, last):
                load.serve(day, decisions[load.field][day.name] if day.name in present else np.zeros(1))
        for key, charged in zip(self._peak_keys(last), totals.demand_charges, strict=True):
            self._peaks[key] = charged.peak
        self.emitted.update(totals.emissions)
        self.step = last

    def _problem(self, period: Period, last: int, energies: dict[str, float]) -> dict[str, Any]:
        written = period.problem(self.step, last)
        problem: dict[str, Any] = {**written, "initial_state": self._state}
        problem.update({load.field: [] for load in self.loads})
        for load in self.loads:
            for day in load.days_in(self.step, last):
                if energies[day.name]:
                    problem[load.field].append(load.entry(written, self.step, day, energies[day.name]))
        if self._charges:
            months = np.searchsorted(self._months, np.arange(self.step, last), side="right")
            charges = []
            for k, month in self._peak_keys(last):
                charge = written["grid"]["demand_charges"][k]
                window = np.logical_and(charge.get("window", True), months == month).tolist()
                charges.append({**charge, "window": window, "peak_so_far": self._peaks.get((k, month), 0.0)})
            problem["grid"] = {**written["grid"], "demand_charges": charges}
        return problem

    def _peak_keys(self, last: int) -> list[tuple[int, int]]:
        months = range(bisect_right(self._months, self.step), bisect_right(self._months, last - 1) + 1)
        return [(k, month) for month in months for k in range(self._charges)]

    def _carried(self, state: State) -> dict[str, Any]:
        """Each plan has its own final charge, and the daily loads keep their own accounts."""
        daily = {load.field for load in self.loads}
        return {
            field: {name: entry.model_dump(exclude={"soc_final"}) for name, entry in named.items()}
            for field, named in state.by_asset().items()
            if field not in daily
        }


def _without_final_charges(problem: dict[str, Any]) -> dict[str, Any]:
    stores = [{**store, "soc_final": 0, "soc_final_max": None} for store in problem.get("storage", ())]
    return problem | {"storage": stores}


def without_aims(problem: dict[str, Any]) -> dict[str, Any]:
    """Only the limits: no reserve, and no charge that a store should reach."""
    stores = [{**store, "soc_targets": None} for store in problem.get("storage", ())]
    return _without_final_charges(problem | {"storage": stores, "reserve": None})
