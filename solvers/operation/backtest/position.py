"""Where a simulated site stands, and what that makes of the next problem."""

from bisect import bisect_right
from collections import Counter

import numpy as np

from solvers.operation.backtest.daily import DailyLoad
from solvers.operation.backtest.period import Period, settled
from solvers.results import states
from solvers.schema.decisions import Decisions
from solvers.schema.grid import Grid
from solvers.schema.problem import Problem
from solvers.schema.result import Schedule
from solvers.schema.state import State, StorageState
from solvers.schema.totals import Totals


class Position:
    """The state of the assets, the energy owed to daily loads, each month's peaks and the emission so far."""

    def __init__(self, opening: Problem, period: Period, loads: list[DailyLoad], monthly_peaks: bool) -> None:
        """`opening` is the problem of the first step, with the request's own `initial_state`."""
        self.step, self._steps = 0, period.steps
        self.loads = loads
        self.emitted: Counter[str] = Counter()
        self.caps = opening.emission_caps
        self._state = _carried(opening.initial_state or State())
        self._months = period.first_steps("month") if monthly_peaks else []
        charges = opening.grid.demand_charges if opening.grid else []
        #: By demand charge and month.
        self._peaks = {(k, 0): charge.peak_so_far for k, charge in enumerate(charges)}
        self._charges = len(charges)

    def to_plan(self, period: Period, last: int) -> Problem:
        """The problem from here to just before step `last`. A cap is released evenly over the period."""
        due = {
            day.name: load.due(day, self.step, last)
            for load in self.loads
            for day in load.days_in(self.step, last)
        }
        caps = {name: cap * last / self._steps - self.emitted[name] for name, cap in self.caps.items()}
        return self._problem(period, last, due, caps)

    def to_run(self, period: Period, last: int, decisions: Decisions) -> Problem:
        """The same without what is owed only later, so that these decisions can be judged by it."""
        drawn = decisions["flexible_loads"]
        served = {
            day.name: max(0.0, float(np.sum(drawn.get(day.name, 0)))) * period.step_hours
            for load in self.loads
            for day in load.days_in(self.step, last)
        }
        problem = self._problem(period, last, served, caps={})
        return problem if last == self._steps else _without_final_charges(problem)

    def advance(self, problem: Problem, decisions: Decisions, schedule: Schedule, totals: Totals) -> None:
        last, present = self.step + problem.steps, {load.name for load in problem.flexible_loads}
        self._state = _carried(states.state_at(problem, schedule, problem.steps))
        for load in self.loads:
            for day in load.days_in(self.step, last):
                load.serve(day, decisions["flexible_loads"][day.name] if day.name in present else np.zeros(1))
        for key, charged in zip(self._peak_keys(last), totals.demand_charges, strict=True):
            self._peaks[key] = charged.peak
        self.emitted.update(totals.emissions)
        self.step = last

    def _problem(
        self, period: Period, last: int, energies: dict[str, float], caps: dict[str, float]
    ) -> Problem:
        draft = period.draft(self.step, last)
        loads = [
            load.entry(draft, self.step, day, energies[day.name])
            for load in self.loads
            for day in load.days_in(self.step, last)
            if energies[day.name]
        ]
        grid = self._charged_by_month(draft.grid, last) if draft.grid and self._charges else draft.grid
        return settled(draft, initial_state=self._state, flexible_loads=loads, grid=grid, emission_caps=caps)

    def _charged_by_month(self, grid: Grid, last: int) -> Grid:
        months = np.searchsorted(self._months, np.arange(self.step, last), side="right")
        charges = []
        for k, month in self._peak_keys(last):
            charge = grid.demand_charges[k]
            window = np.logical_and(charge.window, months == month).tolist()
            peak = self._peaks.get((k, month), 0.0)
            charges.append(charge.model_copy(update={"window": window, "peak_so_far": peak}))
        return grid.model_copy(update={"demand_charges": charges})

    def _peak_keys(self, last: int) -> list[tuple[int, int]]:
        months = range(bisect_right(self._months, self.step), bisect_right(self._months, last - 1) + 1)
        return [(k, month) for month in months for k in range(self._charges)]


def _carried(state: State) -> State:
    """Each plan has its own final charge, and the loads, the peaks and the caps keep their own accounts."""
    charges = {name: StorageState(soc_initial=store.soc_initial) for name, store in state.storage.items()}
    return State(generators=state.generators, storage=charges)


def _without_final_charges(problem: Problem) -> Problem:
    stores = [store.model_copy(update={"soc_final": 0.0, "soc_final_max": None}) for store in problem.storage]
    return problem.model_copy(update={"storage": stores})


def without_aims(problem: Problem) -> Problem:
    """Only the limits: no reserve, and no charge that a store should reach."""
    stores = [store.model_copy(update={"soc_targets": None}) for store in problem.storage]
    return _without_final_charges(problem.model_copy(update={"storage": stores, "reserve": None}))
