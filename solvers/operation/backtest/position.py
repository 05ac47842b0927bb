"""Where a simulated site stands, and what that makes of the next problem."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.backtest import loads
from solvers.operation.backtest.period import Period, settled
from solvers.operation.backtest.plans import PlanInForce
from solvers.results.states import state_at
from solvers.schema.decisions import Decisions
from solvers.schema.problem import Problem
from solvers.schema.state import FlexibleLoadState, State


class Position:
    """The state of the assets and of the bill, and the emission so far."""

    def __init__(self, opening: Problem, measured: Period) -> None:
        """`opening` is the problem of the first step, with the request's own `initial_state`."""
        self.step, self._measured = 0, measured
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
        return problem if last == period.steps else _without_final_charges(problem)

    def advance(self, steps: int, state: State, emissions: Mapping[str, float]) -> None:
        self.step, self._state = self.step + steps, _carried(state)
        self.emitted.update(emissions)

    def leave(self, plan: PlanInForce, drawn: Mapping[str, Floats]) -> None:
        """The plan has been in force until here. `drawn` is each load's real power since the period began."""
        if not plan.problem.flexible_loads:
            return
        used = self.step - plan.first
        as_run = {
            name: drawn[name][plan.first : self.step].tolist() + planned[used:]
            for name, planned in plan.schedule.flexible_loads.items()
        }
        schedule = plan.schedule.model_copy(update={"flexible_loads": as_run})
        self._loads = state_at(plan.problem, schedule, used).flexible_loads

    def _with_ready_by_step(self, problem: Problem, last: int) -> Problem:
        stores = []
        for store in problem.storage:
            if isinstance(by_clock := self._targets.get(store.name), list):
                targets = np.maximum(by_clock[self.step : last], store.soc_targets or 0.0).tolist()
                store = store.model_copy(update={"ready": [], "soc_targets": targets})
            stores.append(store)
        return problem.model_copy(update={"storage": stores})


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
    return _without_final_charges(problem.model_copy(update={"storage": stores, "reserve": None}))
