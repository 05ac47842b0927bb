"""A request's one way through the library: lowered, solved, verified, reported."""

import math
import secrets
from collections.abc import Callable

import numpy as np

from solvers.assets.lowering import Lowered
from solvers.core import budget
from solvers.core.collector import collector_paused
from solvers.core.front import hypervolume
from solvers.core.plan import Infeasible, Outcome, Plan
from solvers.core.run import Run
from solvers.core.specs import Rank
from solvers.errors import Unsolved
from solvers.methods import exact
from solvers.planning.diagnosis import OnlyRounding, diagnose
from solvers.planning.objectives.goals import value_of
from solvers.planning.objectives.tradeoff import find_ends
from solvers.planning.optimiser import OPTIMAL_GAP, Findings, Optimiser
from solvers.planning.risk import assess
from solvers.results import schedules
from solvers.results.states import state_at
from solvers.schema.objective import Extremes
from solvers.schema.request import Request
from solvers.schema.result import (
    Baseline,
    Failure,
    FrontPoint,
    FrontSchedule,
    ObjectiveValue,
    Result,
    SolverReport,
    StopReason,
    TracePoint,
)
from solvers.schema.verification import Verdict, VerifyRequest
from solvers.verifier import audit

_EXTREMES_SECONDS = 5


def run_request(
    request: Request,
    on_progress: Callable[[TracePoint], object] | None,
    should_stop: Callable[[], bool] | None,
) -> Result:
    with collector_paused():
        lowered, solver = Lowered(request.problem), request.solver
    optimiser = Optimiser(request, lowered)
    seed = secrets.randbelow(2**31) if solver.seed is None else solver.seed
    run = Run(solver.time_limit_seconds, seed, on_progress, should_stop)
    findings = _find(optimiser, run)
    run.expired()  # a cancelled solve gives no result
    if (plan := findings.outcome.plan) is None:
        out_of_time = findings.outcome.stop_reason == "time_limit"
        advice = "Raise time_limit_seconds" if out_of_time else "Try another algorithm"
        message = f"{optimiser.name} found no feasible schedule, though none was proved impossible. {advice}."
        raise Unsolved(Failure(code="no_solution_found", message=message))
    lowered.check_bounded(plan)
    with collector_paused():
        result = _result(optimiser, findings, plan, run)
    if findings.front:
        _add_front(result, optimiser, findings)
    if request.baseline:
        _add_baseline(result, optimiser, findings, plan, run.part(budget.BASELINE))
    if asked := request.uncertainty:
        reported = optimiser.cost, optimiser.emission
        result.risk = assess(lowered.system, findings.costs, reported, plan, asked, run.part(budget.RISK))
        if (solved := result.risk.scenarios if result.risk else 0) < asked.scenarios:
            result.warnings.append(f"Only {solved} of {asked.scenarios} scenarios were solved in time.")
    result.solver.seconds = run.elapsed()
    return result


def _find(optimiser: Optimiser, run: Run) -> Findings:
    part = run
    if optimiser.request.uncertainty:
        part = part.part(budget.SEARCH_BEFORE_RISK)
    if optimiser.request.baseline:
        part = part.part(budget.SEARCH_BEFORE_BASELINE)
    try:
        return optimiser.run(part)
    except Infeasible:
        pass
    try:
        raise Unsolved(diagnose(optimiser.lowered, optimiser.stages, run))
    except OnlyRounding as near:
        return optimiser.run_with_misses(near.stages, part)


def _result(optimiser: Optimiser, findings: Findings, plan: Plan, run: Run) -> Result:
    lowered, problem, outcome = optimiser.lowered, optimiser.request.problem, findings.outcome
    misses = lowered.misses(plan)
    prices = None if outcome.prices is None else dict(zip(problem.bus_names(), outcome.prices.T, strict=True))
    schedule, checked = schedules.verified(problem, lowered.decisions(plan), misses, prices)
    objective = value_of(problem, optimiser.request.objective, checked.accounts, findings.extremes)
    warnings = [*schedules.warnings(problem, schedule, misses, checked.tolerance), *findings.warnings]
    optimal = _add_bound(objective, outcome, warnings)
    reason: StopReason = outcome.stop_reason
    if reason == "time_limit" and not optimal:
        warnings.append("The time limit ended the search; this is the best verified schedule so far.")
    elif reason == "time_limit" or (optimal and reason == "stalled"):
        reason = "converged"
        if findings.front:
            warnings.append("The time limit left the front with fewer points, or points that are not proved.")
    return Result(
        status="optimal" if optimal else "feasible",
        name=problem.name,
        units=problem.units,
        step_minutes=problem.step_minutes,
        first_step_minutes=problem.first_step_minutes,
        network=schedules.network(problem),
        objective=objective,
        totals=checked.accounts.totals,
        schedule=schedule,
        misses=misses,
        final_state=state_at(problem, schedule, problem.steps),
        solver=SolverReport(
            algorithm=optimiser.name,
            seed=run.seed,
            iterations=run.tally.iterations,
            evaluations=run.tally.evaluations,
            seconds=run.elapsed(),
            stop_reason=reason,
        ),
        max_violation=checked.max_violation,
        warnings=warnings,
    )


def _add_bound(objective: ObjectiveValue, outcome: Outcome, warnings: list[str]) -> bool:
    """Returns whether the value is proved optimal."""
    if objective.value is None or not math.isfinite(outcome.bound):
        return False
    size = max(abs(objective.value), 1e-9)
    if outcome.bound - objective.value > max(OPTIMAL_GAP * size, 1e-7):
        warnings.append("The bound came out above this schedule's value, so it is withheld.")
        return False
    objective.lower_bound = min(outcome.bound, objective.value)
    objective.gap = (objective.value - objective.lower_bound) / size
    return objective.gap <= OPTIMAL_GAP or objective.value - objective.lower_bound <= 1e-9


def _add_front(result: Result, optimiser: Optimiser, findings: Findings) -> None:
    assert findings.extremes is not None
    request, lowered = optimiser.request, optimiser.lowered
    for index, plan in enumerate(findings.front):
        schedule, checked = schedules.verified(request.problem, lowered.decisions(plan), lowered.misses(plan))
        totals, emission = checked.accounts.totals, checked.accounts.emission(request.objective.pollutant)
        result.front_schedules.append(
            FrontSchedule(cost=totals.cost, emission=emission, totals=totals, schedule=schedule)
        )
        if plan is findings.outcome.plan:
            result.compromise = index
    result.front = [FrontPoint(cost=point.cost, emission=point.emission) for point in result.front_schedules]
    points = np.array([(point.cost, point.emission) for point in result.front])
    result.objective.hypervolume = hypervolume(points, findings.extremes)


def _add_baseline(result: Result, optimiser: Optimiser, findings: Findings, plan: Plan, run: Run) -> None:
    """Misses cost nothing, so a baseline that misses more than the plan would only look cheap."""
    lowered, system = optimiser.lowered, optimiser.lowered.system

    def missed(by: Plan, rank: Rank) -> float:
        return sum(float(slack.sum()) for k, slack in by.slack.items() if system.limits[k].rank == rank)

    other = optimiser.baseline(findings, run)
    stated = Rank.BALANCE, Rank.RESERVE, Rank.CAP, Rank.TARGET
    if other is None or any(missed(other, rank) > missed(plan, rank) + system.tolerance for rank in stated):
        cause = "was not found in time" if other is None and run.expired() else "cannot meet the request"
        result.warnings.append(f"There is no baseline: a plan with the stores idle {cause}.")
        return
    _, checked = schedules.verified(lowered.problem, lowered.decisions(other), lowered.misses(other))
    totals = checked.accounts.totals
    result.baseline = Baseline(cost=totals.cost, emissions=totals.emissions)


def judge(request: VerifyRequest) -> Verdict:
    checked = audit(request.problem, schedules.proposed(request.problem, request.schedule), request.misses)
    extremes = request.objective.extremes
    if request.objective.kind == "eced" and extremes is None:
        extremes = _extremes(request)
    return Verdict(
        feasible=not checked.violations,
        violations=checked.violations,
        max_violation=checked.max_violation,
        tolerance=checked.tolerance,
        objective=value_of(request.problem, request.objective, checked.accounts, extremes),
        totals=checked.accounts.totals,
    )


def _extremes(request: VerifyRequest) -> Extremes | None:
    lowered = Lowered(request.problem)
    functions = lowered.cost, lowered.emission(request.objective.pollutant)
    try:
        ends = find_ends(lowered.system, *functions, exact.minimise, Run(_EXTREMES_SECONDS), OPTIMAL_GAP)
    except Infeasible:
        return None
    return ends.extremes if ends else None
