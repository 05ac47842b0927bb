"""Runs the requested method on the requested objective. What it finds is not yet verified."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solvers.assets.lowering import Lowered
from solvers.core import budget, front
from solvers.core.costs import CostFunction, Goal, mix
from solvers.core.fixings import nothing_fixed
from solvers.core.plan import Infeasible, Outcome, Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods import exact, selection
from solvers.methods.exact.calm import calm_dispatch, calm_switching
from solvers.methods.minimiser import until_found
from solvers.planning import heuristic, misses
from solvers.planning.baseline import unmanaged
from solvers.planning.objectives.goals import goal_of
from solvers.planning.objectives.ratio import linearised, minimise_ratio
from solvers.planning.objectives.ties import break_ties
from solvers.planning.objectives.tradeoff import Ends, Sweep, as_clean_as, find_ends, least_cost_as_clean
from solvers.schema.objective import Extremes
from solvers.schema.request import EXACT_METHODS, Request

OPTIMAL_GAP = 1e-6
_FEW_CHOICES = 500


@dataclass
class Findings:
    outcome: Outcome
    costs: CostFunction  # the plan is at or near this one's optimum
    extremes: Extremes | None = None
    front: list[Plan] = field(default_factory=list)  # cheapest first
    warnings: list[str] = field(default_factory=list)


class Optimiser:
    """Making one compiles the kernels that it needs; `run` then does the timed work."""

    def __init__(self, request: Request, lowered: Lowered) -> None:
        self.request, self.solver, self.lowered, self.cost = request, request.solver, lowered, lowered.cost
        kind, given = request.objective.kind, self.solver.tolerance
        mixed = [] if kind == "emission" else [self.cost]
        if kind != "cost":
            mixed.append(self.emission)
        self.heuristic = self.solver.algorithm not in EXACT_METHODS
        self.method = selection.choose(lowered.system, mixed, self.solver.algorithm)
        self.name = self.solver.algorithm if self.heuristic else self.method.name
        self.tolerance = OPTIMAL_GAP if given is None or self.heuristic else max(given, 1e-9)
        if self.heuristic:
            heuristic.warm_up(self.solver)

    @cached_property
    def emission(self) -> CostFunction:
        return self.lowered.emission(self.request.objective.pollutant)

    @cached_property
    def stages(self) -> list[misses.Stage]:
        """What the request lets give way."""
        problem = self.request.problem
        blank = self.cost.zeroed()
        return misses.stages_for(self.lowered.system, blank, problem.best_effort, replan=problem.is_replan())

    def run(self, run: Run) -> Findings:
        """Raises `Infeasible`."""
        system, firm = self.lowered.system, None
        may_shed_instead = system.sheds() and not misses.only_to_avoid_failure(self.stages)
        if not may_shed_instead or self._is_quick():
            try:
                firm = self._solve(system, run)
            except Infeasible:
                if not self.stages:
                    raise
            else:
                plan = firm.outcome.plan
                stalled = plan is None and firm.outcome.stop_reason == "stalled"
                if stalled and self.stages and not self.heuristic:
                    firm = None  # a limit is out of reach by less than branching can see
                elif not (may_shed_instead and plan and system.shed(plan).any()):
                    return firm
        return self.run_with_misses(self.stages, run, firm)

    def _is_quick(self) -> bool:
        """Whether to solve first, and only then ask if a limit should have given way to spare demand."""
        must_run, may_run = self.lowered.system.commitment_bounds()
        few_choices = (may_run & ~must_run).sum() <= _FEW_CHOICES
        return bool(self.name == "exact" and self.request.objective.kind == "cost" and few_choices)

    def run_with_misses(self, stages: list[misses.Stage], run: Run, firm: Findings | None = None) -> Findings:
        """`firm` is the solve in which nothing gave way, if there was one."""
        system = self.lowered.system
        try:
            least = misses.least_misses(system, stages, run)
        except misses.OutOfTime:
            return firm or Findings(Outcome(stop_reason="time_limit"), self.cost)
        if firm and not least.system.elastic and len(least.system.caps) == len(system.caps):
            return firm
        run.forget_bounds()
        plain = misses.eased(least.system, least.plan) if self._needs_fixed_misses(least.system) else None
        if plain is None and not self.heuristic:
            self.method, self.name = selection.exact_method(), "exact"
        findings = Findings(Outcome(stop_reason="stalled"), self.cost)
        if plain or not self.heuristic:
            try:
                findings = self._solve(plain or least.system, run, least.plan)
            except Infeasible:  # by rounding only
                with suppress(Infeasible):
                    findings = self._solve(misses.with_room(plain or least.system), run, least.plan)
        if findings.outcome.plan is None and self.request.objective.kind != "pareto":
            findings.outcome = replace(findings.outcome, plan=least.plan, value=self.cost.total(least.plan))
            if self.heuristic:
                findings.warnings.append(heuristic.ONLY_THE_LEAST_MISS)
        elif plain:
            for plan in filter(None, [findings.outcome.plan, *findings.front]):
                plan.slack.update(least.plan.slack)
        return findings

    def _needs_fixed_misses(self, system: System) -> bool:
        """Only the exact method can move a miss to where it costs least, and valve points are beyond it."""
        if self.name == "exact":
            return False
        return self.heuristic or not system.elastic or bool(self.cost.curves.valve.any())

    def baseline(self, findings: Findings, run: Run) -> Plan | None:
        """The best plan without management, on the objective as it stands at the plan that was found."""
        system, stages = unmanaged(self.lowered.system, self.cost.zeroed(), self.stages)
        with suppress(Infeasible, misses.OutOfTime):
            least = misses.least_misses(system, stages, run) if stages else None
            system = least.system if least else system
            found = exact.minimise(
                system, findings.costs, run, self.tolerance, least.plan if least else None, stall=True
            )
            if self.request.objective.kind == "emission":
                found = break_ties(system, findings.costs, self.cost, found, run)
            return found.plan
        return None

    def _solve(self, system: System, run: Run, feasible: Plan | None = None) -> Findings:
        objective, ends = self.request.objective, None
        rescue = heuristic.Rescue(system, self.cost, run, feasible)
        if objective.kind in ("eced", "pareto") and objective.extremes is None:
            part = run.part(budget.ENDS_FOR_ECED if objective.kind == "eced" else budget.ENDS_FOR_FRONT)
            minimise = until_found(self.method.minimise, run)
            ends = find_ends(system, self.cost, self.emission, minimise, part, self.tolerance)
            if ends is None:
                return Findings(Outcome(stop_reason="time_limit"), self.cost)
        extremes = ends.extremes if ends else objective.extremes
        if ends and objective.kind == "pareto":
            findings = self._front(system, ends, run, rescue)
        else:
            goal = goal_of(objective, self.cost, self._emission_term(), extremes)
            if self.heuristic:
                outcome = heuristic.search(system, goal, self.solver, self.method, run, rescue)
            else:
                outcome = self._best(system, goal, ends, run)
            findings = Findings(outcome, linearised(goal, outcome.value), extremes)
        findings.warnings += rescue.warnings
        if extremes and not extremes.in_conflict():
            findings.warnings.append(
                "Cost and emission do not conflict: one schedule is cheapest and cleanest."
            )
        if ends and not ends.proved:
            findings.warnings.append("The extremes are the best that were found, and are not proved optimal.")
        return findings

    def _emission_term(self) -> CostFunction | None:
        objective = self.request.objective
        if objective.kind == "price_penalty":
            return self.lowered.emission(objective.pollutant, objective.penalty_factors(self.request.problem))
        return None if objective.kind == "cost" else self.emission

    def _best(self, system: System, goal: Goal, ends: Ends | None, run: Run) -> Outcome:
        if goal.divisor:
            found = minimise_ratio(
                system, goal.costs, goal.divisor, self.method.minimise, run, self.tolerance
            )
        elif goal.tie_break:
            part = run.part(budget.SEARCH_BEFORE_TIE_BREAK)
            found = until_found(self.method.minimise, run)(system, goal.costs, part, self.tolerance)
        else:
            found = self.method.minimise(system, goal.costs, run, self.tolerance)
        if ends and goal.value(end := min(ends.cheapest, ends.cleanest, key=goal.value)) < found.value - 1e-9:
            found = replace(found, plan=end, value=goal.value(end))
        if found.plan is None:
            return found
        if goal.tie_break:
            found = break_ties(system, goal.costs, goal.tie_break, found, run, calm=self.solver.calm)
        if exact.redispatch_seconds(system) < run.remaining() + 2 or found.dispatch:
            found = self._calm_and_priced(system, goal, found, run)
        if found.stop_reason == "converged" and not found.within(OPTIMAL_GAP):
            return replace(found, stop_reason="tolerance")
        return found

    def _calm_and_priced(self, system: System, goal: Goal, found: Outcome, run: Run) -> Outcome:
        assert found.plan is not None
        costs, calm = linearised(goal, found.value), self.solver.calm and not goal.tie_break
        spent = goal.divisor.total(found.plan) if goal.divisor else 1.0
        linear = found
        if goal.divisor:  # the constant gives a tie the size of the emission
            costs = costs._replace(constant=costs.constant + found.value * spent)
            linear = replace(found, value=found.value * spent, bound=found.bound * spent)
        fixings = nothing_fixed(system)
        if calm:
            linear = calm_switching(system, costs, linear, fixings, run)
        part = run.part(budget.MARGINAL_PRICES)
        linear = exact.with_dispatch(system, costs, linear, part)
        prices = exact.marginal_prices(system, costs, linear, part)
        if calm:
            linear = calm_dispatch(system, costs, linear, fixings, run)
        assert linear.plan is not None
        value = goal.value(linear.plan) if goal.divisor else linear.value
        return replace(
            found, plan=linear.plan, value=value, prices=None if prices is None else prices / spent
        )

    def _front(self, system: System, ends: Ends, run: Run, rescue: heuristic.Rescue) -> Findings:
        objective, cost, emission = self.request.objective, self.cost, self.emission
        assert objective.points and objective.weights
        if self.heuristic:
            from solvers.methods.metaheuristics import runner

            part = run.part(budget.HEURISTIC_FRONT)
            plans, reason = runner.search_front(
                system, cost, emission, ends.extremes, objective.points, self.solver, part, rescue
            )
            plans = plans or rescue.front()
        else:
            part = run.part(budget.FRONT_SWEEP)
            sweep = Sweep(system, cost, emission, ends, self.method.minimise, part, self.tolerance)
            plans = sweep.points(objective.points)
            reason = "time_limit" if sweep.cut_short else "converged"
        if not plans:
            return Findings(Outcome(stop_reason=reason), cost)
        points = np.array([(cost.total(plan), emission.total(plan)) for plan in plans])
        kept = front.distinct(points, ends.extremes)
        plans, points = [plans[i] for i in kept], points[kept]
        chosen = front.compromise(points, objective.weights)
        part = run.part(budget.FRONT_BOUND)
        least = least_cost_as_clean(system, cost, emission, plans[chosen], self.method.bound, part)
        if self.solver.calm and not self.heuristic:
            plans[chosen] = _calm_as_clean(system, cost, emission, plans[chosen], least, run)
        bound = max(least, ends.least_cost)
        outcome = Outcome(plans[chosen], cost.total(plans[chosen]), bound, stop_reason=reason)
        # Near the compromise, the slope of the front prices emission.
        dx, dy = np.abs(points[min(chosen + 1, len(kept) - 1)] - points[max(chosen - 1, 0)])
        return Findings(outcome, mix(1, cost, dx / dy if dy else 0, emission), ends.extremes, plans)


def _calm_as_clean(
    system: System, cost: CostFunction, emission: CostFunction, plan: Plan, bound: float, run: Run
) -> Plan:
    """The calmest plan that costs and emits what this one does."""
    capped = as_clean_as(system, emission, plan)
    found, fixings = Outcome(plan, cost.total(plan), bound), nothing_fixed(capped)
    found = calm_dispatch(capped, cost, calm_switching(capped, cost, found, fixings, run), fixings, run)
    return found.plan if found.plan and math.isclose(found.value, cost.total(plan), rel_tol=2e-7) else plan
