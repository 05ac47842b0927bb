"""Where a simulated site stands, and what that makes of the next problem."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from solvers.assets import load_states, tariff
from solvers.assets.moment import Moment
from solvers.operation.backtest import loads
from solvers.operation.backtest.period import Period, settled
from solvers.operation.backtest.plans import PlanInForce
from solvers.schema.decisions import Decisions
from solvers.schema.places import replaced
from solvers.schema.problem import Problem
from solvers.schema.result import Schedule
from solvers.schema.state import FlexibleLoadState, GridState, State


class Position:
    """The state of the assets and of the bill, and the emission so far."""

    def __init__(self, opening: Problem, measured: Period, free_finals: Collection[str]) -> None:
        """`opening` is the problem of the first step, with the request's own `initial_state`. The stores in
        `free_finals` may end as low as they like."""
        self.step, self._measured, self._free_finals = 0, measured, free_finals
        self.emitted: Counter[str] = Counter()
        self.caps = opening.emission_caps
        self._state = _carried(opening.initial_state or State())
        #: What the loads are owed and how they have run, as of the last re-plan.
        self._loads = opening.initial_state.flexible_loads if opening.initial_state else {}
        #: A target by the clock binds in one step, wherever a stretch begins.
        self._targets = {
            store.name: store.model_copy(update={"soc_targets": None}).targets(measured.horizon)
            for store in measured.site.storage
            if store.ready
        }

    def state(self) -> State:
        """What the next plan starts from."""
        return self._state.model_copy(update={"flexible_loads": self._loads})

    def to_run(self, last: int, decisions: Decisions) -> Problem:
        """The measured steps without what is owed only later, by which these decisions can be judged."""
        period, drawn = self._measured, decisions["flexible_loads"]
        draft = period.draft(self.step, last)
        plain = [loads.as_run(load, drawn[load.name], period.step_hours) for load in draft.flexible_loads]
        problem = settled(draft, initial_state=self._state, flexible_loads=plain, emission_caps={})
        if self._targets:
            problem = self._with_ready_by_step(problem, last)
        if last < period.steps:
            return _without_final_charges(problem)
        stores = [
            store.model_copy(update={"soc_final": 0.0}) if store.name in self._free_finals else store
            for store in problem.storage
        ]
        return problem.model_copy(update={"storage": stores})

    def advance(self, steps: int, state: State, emissions: Mapping[str, float]) -> None:
        self.step, self._state = self.step + steps, _carried(state)
        self.emitted.update(emissions)

    def leave(self, plan: PlanInForce, drawn: Mapping[str, list[float]]) -> None:
        """`drawn` is each load's real power for as long as the plan was in force."""
        used, state = len(next(iter(drawn.values()))), State()
        planned = plan.schedule()
        as_run = {name: drawn[name] + power[used:] for name, power in planned.flexible_loads.items()}
        schedule = planned.model_copy(update={"flexible_loads": as_run})
        load_states.record_state(Moment(plan.problem, schedule, used), state)
        self._loads = state.flexible_loads

    def _with_ready_by_step(self, problem: Problem, last: int) -> Problem:
        stores = []
        for store in problem.storage:
            if isinstance(by_clock := self._targets.get(store.name), list):
                targets = np.maximum(by_clock[self.step : last], store.soc_targets or 0.0).tolist()
                store = store.model_copy(update={"ready": [], "soc_targets": targets})
            stores.append(store)
        return problem.model_copy(update={"storage": stores})


def bill_after(period: Period, bill: GridState | None, first: int, flows: list[float]) -> GridState | None:
    """The peaks and amounts so far, after the grid carried these flows from step `first` on."""
    steps, state = slice(first, first + len(flows)), State()
    windows = [
        (place[1:], values[steps].tolist())
        for place, values in period.series.items()
        if place[0] == "grid" and place[-1] == "window"
    ]
    grid = replaced(period.site.grid, windows) if windows else period.site.grid
    assert grid is not None
    # A bill needs only the grid, the calendar and the flows.
    changes = {
        "start": period.instant(first),
        "demand": flows,
        "grid": grid.with_state(bill) if bill else grid,
    }
    known: dict[str, Any] = {"grid": flows}
    moment = Moment(period.site.model_copy(update=changes), Schedule.model_construct(**known), len(flows))
    tariff.record_state(moment, state)
    return state.grid


def _carried(state: State) -> State:
    """Each plan has its own final charge and its own share of a cap. A stretch asks of a load if it ran."""
    return State(
        generators=state.generators,
        storage={name: store.model_copy(update={"soc_final": None}) for name, store in state.storage.items()},
        flexible_loads={
            name: FlexibleLoadState(running=load.running, initial_hours=load.initial_hours)
            for name, load in state.flexible_loads.items()
        },
        grid=state.grid,
    )


def _without_final_charges(problem: Problem) -> Problem:
    stores = [store.model_copy(update={"soc_final": 0.0, "soc_final_max": None}) for store in problem.storage]
    return problem.model_copy(update={"storage": stores})


def without_aims(problem: Problem) -> Problem:
    """Only the limits: no reserve, and no charge that a store should reach."""
    stores = [store.model_copy(update={"soc_targets": None}) for store in problem.storage]
    return _without_final_charges(
        problem.model_copy(update={"storage": stores, "reserve": None, "reserves": []})
    )
