"""The plans of one run, each made from the state that the last one left."""

import secrets
from collections.abc import Callable, Mapping

from solvers.core.arrays import Floats
from solvers.core.run import Kept, Run
from solvers.operation.backtest import loads
from solvers.operation.backtest.histories import Forecasting
from solvers.operation.backtest.period import Period, settled
from solvers.operation.backtest.plans import Finder, PlanInForce, make_plan, setpoints
from solvers.schema.problem import Problem
from solvers.schema.request import Request
from solvers.schema.state import State


class Planner:
    """Without `find`, it plans as a site would: each plan follows the last, and has its control."""

    def __init__(
        self,
        request: Request,
        period: Period,
        horizon: int,
        find: Finder | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self._should_stop = should_stop
        self._request, self._period, self._horizon, self._find = request, period, horizon, find
        self._before: PlanInForce | None = None
        self._kept: Kept | None = {} if find is None else None
        self._forecasting = Forecasting(period, request.problem) if find is None else None

    def plan(self, first: int, state: State, emitted: Mapping[str, float]) -> PlanInForce:
        """From step `first` on. A cap is released evenly over the period."""
        period, caps = self._period, self._request.problem.emission_caps
        last = min(first + self._horizon, period.steps)
        forecasts = self._forecasting.between(first, last) if self._forecasting else {}
        problem = settled(
            period.draft(first, last, forecasts),
            initial_state=state,
            flexible_loads=list(loads.to_plan(period, first, last)),
            emission_caps={
                name: cap * last / period.steps - emitted.get(name, 0) for name, cap in caps.items()
            },
        )
        solver = self._request.solver
        if forecasts:
            problem.keep_forecasts(forecasts, period.histories)
        if forecasts and not problem.flexible_loads:  # the margins have already decided when the stores move
            solver = solver.model_copy(update={"calm": False})
        elif self._before and self._find is None:
            problem = _following(problem, setpoints(self._before.decided(first, last)))
        request = self._request.model_copy(update={"problem": problem, "solver": solver})
        self._before = make_plan(first, request, self._find, self._new_run)
        return self._before

    def warnings(self) -> list[str]:
        return list(self._forecasting.warnings()) if self._forecasting else []

    def _new_run(self) -> Run:
        """Each attempt has the solver's whole time limit."""
        solver = self._request.solver
        seed = secrets.randbelow(2**31) if solver.seed is None else solver.seed
        return Run(solver.time_limit_seconds, seed, None, self._should_stop, self._kept)


def _following(problem: Problem, left: dict[str, Floats]) -> Problem:
    """`left` are the setpoints that remain of the plan before."""
    followed = {
        name: power.tolist() + [None] * (problem.steps - len(power))
        for name, power in left.items()
        if len(power)
    }
    return problem.model_copy(update={"followed_plan": followed or None})
