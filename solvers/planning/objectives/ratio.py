"""The fractional objective E / C, by the method of Dinkelbach (1967)."""

import math
from dataclasses import replace

import numpy as np

from solvers.core import budget
from solvers.core.costs import CostFunction, Goal, mix
from solvers.core.plan import Outcome
from solvers.core.run import Run
from solvers.core.system import System
from solvers.errors import Unsolved
from solvers.methods.minimiser import Minimiser, until_found
from solvers.schema.result import Failure

_MAX_ROUNDS = 30


def parametric(
    emission: CostFunction, cost: CostFunction, ratio: float, constant: float = 0.0
) -> CostFunction:
    """E - ratio x C + constant.

    This favours the costlier fuel where two meet, but there the cheaper applies. So the costlier one's piece
    ends a rounding step short of the boundary.
    """
    curves = cost.curves
    low, high = curves.low.copy(), curves.high.copy()
    below = np.setdiff1d(np.flatnonzero(high[:-1] == low[1:]), curves.first - 1)
    costlier = curves.rate(below, high[below]) > curves.rate(below + 1, high[below])
    high[below[costlier]] = np.nextafter(high[below[costlier]], low[below[costlier]])
    low[below[~costlier] + 1] = np.nextafter(low[below[~costlier] + 1], high[below[~costlier] + 1])
    mixed = mix(1, emission, -ratio, cost, constant)
    return mixed._replace(curves=mixed.curves._replace(low=low, high=high))


def linearised(goal: Goal, value: float) -> CostFunction:
    """A function with the same optimum as the goal, if that optimum has this value."""
    return (
        parametric(goal.costs, goal.divisor, value) if goal.divisor and math.isfinite(value) else goal.costs
    )


def minimise_ratio(
    system: System,
    emission: CostFunction,
    cost: CostFunction,
    minimise: Minimiser,
    run: Run,
    tolerance: float,
) -> Outcome:
    """If E - r C >= L for every plan and C >= C_min > 0, then E / C >= r + min(L, 0) / C_min."""
    cheapest = until_found(minimise, run)(system, cost, run.part(budget.RATIO_START), 1e-3)
    if cheapest.plan is None:
        return replace(cheapest, bound=-math.inf)
    if cheapest.value <= system.rounding_of(cost):
        message = (
            "The fractional objective divides by cost, and a feasible schedule costs "
            f"{cheapest.value + 0.0:.6g}, so the ratio has no least value. Use weighted_sum or eced."
        )
        raise Unsolved(Failure(code="no_solution_found", message=message))
    best = Outcome(cheapest.plan, emission.total(cheapest.plan) / cheapest.value, stop_reason="stalled")
    run.trace("fractional", best.value)
    allowance = budget.RATIO_ROUND
    for _ in range(_MAX_ROUNDS):
        assert best.plan is not None
        ratio, spent = best.value, cost.total(best.plan)
        # The constant lifts the optimum from 0 to about E, where a relative gap means something.
        costs = parametric(emission, cost, ratio, ratio * spent)
        found = minimise(system, costs, run.part(allowance), tolerance * cheapest.value / spent / 2)
        run.tally.evaluations += 1
        if cheapest.bound > 0:
            best = replace(
                best, bound=max(best.bound, ratio + min(found.bound - ratio * spent, 0) / cheapest.bound)
            )
        value = emission.total(found.plan) / cost.total(found.plan) if found.plan else math.inf
        if value <= ratio + 1e-12 * abs(ratio):
            best = replace(best, plan=found.plan, value=value)
        run.trace("fractional", best.value, best.bound)
        if best.value - best.bound <= tolerance * abs(best.value):
            return replace(best, stop_reason="converged")
        stuck = value > ratio - 1e-9 * abs(ratio)
        out_of_time = stuck and found.stop_reason == "time_limit"
        if run.expired() or (out_of_time and allowance is budget.RATIO_LAST_ROUND):
            return replace(best, stop_reason="time_limit")
        if out_of_time:
            allowance = budget.RATIO_LAST_ROUND
        elif stuck:
            break
    return best
