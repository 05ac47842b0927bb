"""Fleets that are not convex, mixed at random with the fields of sites and grids.

GRIDMERIT_TEST_SWEEP=N tries N seeds of each case.
"""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

import solvers
from solvers.core.costs import mix
from solvers.core.plan import Infeasible
from solvers.core.run import Run
from solvers.methods import nonconvex
from solvers.methods.nonconvex.bounds.lagrangian import DualFunction
from solvers.methods.nonconvex.bounds.steps import separable, solve_steps
from solvers.methods.nonconvex.columns import lay_out, table_of, with_table
from solvers.methods.nonconvex.greedy import feasible_near
from solvers.methods.nonconvex.moves.draws import Draws
from solvers.methods.nonconvex.moves.pairs import exchange
from solvers.methods.nonconvex.start import _even_plan, first_plan
from solvers.methods.nonconvex.support import supports
from tests.cases.failures import is_proved_infeasible, unsolved
from tests.solvers.methods.nonconvex.fields import PASSED_ON, SEARCHED, best_effort, mixed_problem
from tests.solvers.methods.nonconvex.fleets import lowered, violations

pytestmark = pytest.mark.kernels

AMPLE = 600  # seconds, so that no test depends on the clock
GAP = 1e-4
ATTEMPTS = 50


def each_of(fields):
    sweep = range(int(os.environ.get("GRIDMERIT_TEST_SWEEP", "1")))
    cases = [
        pytest.param(field, ATTEMPTS * (100 * turn + k), id=f"{field.__name__}-{turn}")
        for turn in sweep
        for k, field in enumerate(fields)
    ]
    return pytest.mark.parametrize(("field", "seed"), cases)


def feasible_sites(field, seed, steps, units, **features):
    """Each with a first plan."""
    for attempt in range(seed, seed + ATTEMPTS):
        site = lowered(mixed_problem(attempt, field, steps, units, **features))
        try:
            yield site, first_plan(site.system, site.cost, Run(AMPLE)).plan
        except Infeasible:
            continue
    raise AssertionError("no feasible site")


def solved(problem, algorithm, on_progress=None):
    solver = {"algorithm": algorithm, "seed": 1, "tolerance": GAP, "time_limit_seconds": AMPLE, "calm": False}
    return solvers.solve({"problem": problem, "solver": solver}, on_progress)


def at_most(value):
    return value + 1e-7 * abs(value) + 1e-6


@each_of([*SEARCHED, best_effort, *PASSED_ON])
def test_auto_agrees_with_exact_and_no_bound_passes_it(field, seed):
    for attempt in range(seed, seed + ATTEMPTS):
        problem, trace = mixed_problem(attempt, field, 2, 2, caps=0.15), []
        try:
            reference = solved(problem, "exact")
        except solvers.Unsolved as error:
            # Only a problem that both methods prove to have no schedule is passed over.
            assert is_proved_infeasible(error.failure), error.failure
            with unsolved("infeasible"):
                solved(problem, "auto")
            continue
        result, value = solved(problem, "auto", trace.append), reference.objective.value
        assert result.objective.value == pytest.approx(value, rel=2 * GAP)
        bounds = [result.objective.lower_bound, *(point.bound for point in trace if point.bound is not None)]
        assert max(bounds) <= at_most(value)
        assert len(result.misses) == len(reference.misses)
        if field in PASSED_ON:
            assert result.solver.algorithm == "exact"
        return
    raise AssertionError("no feasible problem")


@each_of(SEARCHED)
@pytest.mark.parametrize("weight", [1, -1], ids=["cost", "negated as in a ratio"])
def test_the_bounds_stay_below_a_polished_plan_at_any_prices_and_fineness(field, seed, weight):
    """A result's bound is cut off at its value, which would hide an excess. These are not."""
    site, plan = next(feasible_sites(field, seed, 3, 2))
    system, costs = site.system, mix(weight, site.cost, 0, site.cost)
    assert supports(system, costs)
    polished = nonconvex.polish(system, costs, plan, Run(AMPLE))
    assert violations(site, polished.plan) == []
    value = polished.value
    dual = DualFunction(system, costs, plan, value + 0.01 * abs(value))
    prices = np.random.default_rng(seed).uniform([[-50], [0]], [[100], [10]], (2, system.steps))
    prices[1] *= system.reserve.required > 0
    for cells, evaluations, stride in ((8, 50, 0.5), (400, 30, 0.1)):
        bound, prices = dual.maximise(prices, Run(AMPLE), cells, evaluations, stride)
        assert -math.inf < bound <= at_most(value)
    if separable(system):
        bound = solve_steps(system, costs, plan, Run(AMPLE), GAP * abs(value), 10_000_000).bound
        assert -math.inf < bound <= at_most(value)


@each_of(SEARCHED)
def test_every_plan_that_the_search_builds_passes_the_verifier(field, seed):
    site, plan = next(feasible_sites(field, seed, 6, 3, commitment=0.5))
    system, costs, random = site.system, site.cost, np.random.default_rng(seed)
    wishes = [replace(plan, running=random.random(plan.running.shape) < 0.6) for _ in range(6)]
    wishes += filter(None, [_even_plan(system)])
    built = [plan, *filter(None, (feasible_near(system, costs, wish, Run(AMPLE)) for wish in wishes))]
    assert [violations(site, each) for each in built] == [[]] * len(built)

    columns, table = lay_out(system, costs, plan.running), table_of(system, plan)
    draws = Draws(columns, costs, random)
    for heat in (50, 0, 0):
        before = costs.total(with_table(system, plan, table))
        exchange(columns, table, draws.moves(draws.movable, np.full(50, heat)))
        moved = with_table(system, plan, table)
        assert violations(site, moved) == []
        assert heat or costs.total(moved) <= at_most(before)
