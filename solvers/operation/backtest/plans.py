"""Making one plan, whatever it takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import solvers
from solvers.assets.lowering import Lowered
from solvers.core.arrays import Floats
from solvers.core.plan import Infeasible
from solvers.core.run import Run
from solvers.errors import Unsolved
from solvers.methods.selection import exact_method
from solvers.planning.giving_way import best_plan
from solvers.planning.misses import stages_for
from solvers.planning.optimiser import Optimiser
from solvers.results import schedules
from solvers.schema.asset import heat_name
from solvers.schema.decisions import Decisions
from solvers.schema.problem import ASSET_FIELDS
from solvers.schema.request import EXACT_METHODS, Request
from solvers.schema.result import Failure, Miss
from solvers.schema.verification import ProposedSchedule


@dataclass(frozen=True)
class Plan:
    #: The step of the period in which it begins.
    first: int
    decisions: Decisions
    misses: list[Miss]
    optimal: bool
    #: Whether the request as written had no plan, so that this one needed `best_effort: true`.
    rescued: bool

    def decided(self, first: int, last: int) -> Decisions:
        steps = slice(first - self.first, last - self.first)
        return {
            field: {name: values[steps] for name, values in named.items()}
            for field, named in self.decisions.items()
        }

    def missed(self, first: int, last: int) -> list[Miss]:
        """The misses of these steps, counted from the first."""
        return [
            miss.model_copy(update={"step": self.first + miss.step - first})
            for miss in self.misses
            if miss.step is not None and first <= self.first + miss.step < last
        ]


def make_plan(first: int, problem: dict[str, Any], method: Mapping[str, Any]) -> Plan:
    """`method` holds a request's objective and solver. A site must go on, so a failure gets a second try."""
    try:
        return _solved(first, {**method, "problem": problem}, rescued=False)
    except Unsolved as error:
        if error.failure.code not in ("infeasible", "no_solution_found"):
            raise
    return _solved(first, {**exact(method), "problem": problem | {"best_effort": True}}, rescued=True)


def nearest_plan(first: int, problem: dict[str, Any]) -> Plan:
    """With every price at zero all plans tie, so the solver picks the nearest to `followed_plan`."""
    request = Request.model_validate({"problem": problem | {"best_effort": True}})
    lowered = Lowered(request.problem)
    free = lowered.cost.zeroed()
    optimiser = Optimiser(request.objective, request.solver, exact_method(), free)
    stages = stages_for(lowered.system, free, best_effort=True, replan=True)
    try:
        plan = best_plan(
            optimiser, lowered.system, stages, Run(request.solver.time_limit_seconds)
        ).outcome.plan
    except Infeasible:
        plan = None
    if plan is None:
        raise Unsolved(Failure(code="no_solution_found", message="No setpoints fit the measured series."))
    return Plan(first, _by_every_field(lowered.decisions(plan)), lowered.misses(plan), True, False)


def _by_every_field(decisions: Decisions) -> Decisions:
    return {
        field: {} for field in (*ASSET_FIELDS, "running", "heat", "grid", "unserved", "spilled")
    } | decisions


def exact(method: Mapping[str, Any]) -> dict[str, Any]:
    """The same, with `auto` in place of a metaheuristic."""
    solver = method.get("solver", {})
    if solver.get("algorithm", "auto") not in EXACT_METHODS:
        solver = {name: solver[name] for name in ("seed", "time_limit_seconds") if name in solver}
    return {**method, "solver": solver}


def setpoints(decisions: Decisions) -> dict[str, Floats]:
    powers = decisions["grid"] | {heat_name(name): heat for name, heat in decisions["heat"].items()}
    return powers | {name: power for field in ASSET_FIELDS for name, power in decisions[field].items()}


def _solved(first: int, document: dict[str, Any], rescued: bool) -> Plan:
    request = Request.model_validate(document)
    result = solvers.solve(request)
    schedule = ProposedSchedule.model_validate(result.schedule.model_dump())
    decisions = schedules.proposed(request.problem, schedule)
    if not request.problem.grid:
        decisions["grid"] = {}
    return Plan(first, decisions, result.misses, result.status == "optimal", rescued)
