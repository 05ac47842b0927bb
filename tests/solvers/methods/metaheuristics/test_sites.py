"""The shared encoding and repair, on every kind of asset and objective."""

import pytest

from solvers import Unsolved, solve
from solvers.methods.metaheuristics import registry
from solvers.methods.metaheuristics.kernels.evaluate import Evaluator
from tests.cases import FIELD
from tests.cases.failures import has_no_least_value, is_proved_infeasible, unsolved
from tests.cases.random_sites import random_problem
from tests.solvers.methods.metaheuristics.sites import HEADLINE, example, fleet, run

pytestmark = pytest.mark.kernels

OBJECTIVES = [
    {"kind": "cost"},
    {"kind": "emission"},
    {"kind": "weighted_sum", "weight": 0.4, "scale": 30},
    {"kind": "price_penalty", "factor": "max_max"},
    {"kind": "fractional"},
    {"kind": "eced", "mu": 0.5},
]
NON_CONVEX = {"losses": 0.3, "zones": 0.6, "valves": 0.4, "fuels": 0.4}
SOLVED = {name: case for name, case in FIELD.items() if "optimum" in case["expected"]}


@pytest.mark.parametrize("seed", range(126))
def test_a_random_site_gets_a_verified_schedule_that_is_not_below_the_bound(seed):
    """Each algorithm meets each objective. A result is verified, and a bound above it draws a warning."""
    names = registry.names()
    name, objective = names[seed % len(names)], OBJECTIVES[seed // len(names)]
    request = {"problem": random_problem(seed, **NON_CONVEX if seed % 2 else {}), "objective": objective}
    try:
        exact = solve(request | {"solver": {"algorithm": "exact", "tolerance": 0.01}})
    except Unsolved as error:
        # A random site may have no schedule, or no best one. A search need not be able to prove either.
        assert is_proved_infeasible(error.failure) or has_no_least_value(error.failure), error.failure
        with unsolved(error.failure.code, "no_solution_found"):
            run(request, name, population=20, iterations=60)
        return
    if exact.objective.extremes:
        request["objective"] = objective | {"extremes": exact.objective.extremes.model_dump()}
    trace = []
    result = run(request, name, trace.append, seed=seed, population=20, iterations=60, tolerance=0.01)
    value = result.objective.value
    assert value >= exact.objective.lower_bound - 1e-6 * max(abs(value), 1)
    assert not any("withheld" in warning for warning in result.warnings)
    assert trace[-1].best == pytest.approx(
        value, rel=1e-7, abs=1e-7
    )  # the kernel prices as the verifier does


@pytest.mark.parametrize("case", SOLVED)
def test_field_cases_reach_their_optimum(case):
    result = run(SOLVED[case]["request"], "sacde", population=30, iterations=300)
    assert result.objective.value == pytest.approx(SOLVED[case]["expected"]["optimum"], rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("name", HEADLINE)
def test_an_infeasible_site_is_diagnosed_whichever_algorithm_is_named(name):
    with unsolved("infeasible") as raised:
        run(FIELD["ramp-too-slow"]["request"], name)
    assert raised.value.failure.diagnosis.step == FIELD["ramp-too-slow"]["expected"]["infeasible"]["step"]


def test_a_search_that_finds_nothing_says_so():
    request = example("islanded-cost-all")
    request["problem"]["emission_caps"] = dict.fromkeys(
        request["problem"]["generators"][0]["emissions"], 2133
    )
    with unsolved("no_solution_found"):  # the least is 2,132.5
        run(request, "woa", evaluations=5)


def test_a_site_with_nothing_to_decide():
    result = run({"problem": {"demand": [1, 2], "grid": {"import_price": [3, 4]}}}, "ma", iterations=2)
    assert result.totals.cost == pytest.approx(11)


@pytest.mark.parametrize("watts", [1e-3, 1e6])
def test_the_power_unit_does_not_matter(watts):
    request, scaled = fleet(5, steps=3), fleet(5, steps=3)
    scaled["problem"]["demand"] = [watts * demand for demand in scaled["problem"]["demand"]]
    for unit in scaled["problem"]["generators"]:
        unit |= {"p_min": watts * unit["p_min"], "p_max": watts * unit["p_max"]}
        unit["cost"]["linear"] /= watts
        unit["cost"]["quadratic"] /= watts**2
    assert run(scaled, "de", iterations=200).totals.cost == pytest.approx(
        solve(request).totals.cost, rel=1e-6
    )


def test_repair_is_blind_to_cost():
    """One evaluation is a random schedule after repair, so prices may not change it."""
    request, dearer = example("grid-microgrid"), example("grid-microgrid")
    dearer["problem"]["generators"][0]["cost"]["linear"] *= 10
    one, other = (run(each, "de", evaluations=1).schedule for each in (request, dearer))
    assert (one.generators, one.grid) == (other.generators, other.grid)


def test_unsplit_one_search_covers_the_horizon():
    request, budget = example("islanded-cost-all"), {"population": 30, "iterations": 40}
    whole, split = (run(request, "de", parameters={"split": flag}, **budget) for flag in (False, True))
    assert whole.solver.evaluations == split.solver.evaluations
    assert split.objective.gap < 1e-6 < whole.objective.gap < 0.01


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(("name", "kind"), [("de", "cost"), ("sacde", "pareto"), ("nsga2", "pareto")])
def test_unsplit_every_schedule_returned_was_evaluated_whole(name, kind, split, monkeypatch):
    request = example("islanded-cost-all") | {"objective": {"kind": kind}}
    evaluated, evaluate = set(), Evaluator.__call__

    def spy(self, x):
        answer = evaluate(self, x)
        evaluated.update(map(tuple, self.work.value[:, 0].T.tolist()))  # each member's first unit
        return answer

    monkeypatch.setattr(Evaluator, "__call__", spy)
    result = run(request, name, population=20, iterations=10, parameters={"split": split})
    schedules = [each.schedule for each in result.front_schedules or [result]]
    outputs = {tuple(next(iter(schedule.generators.values()))) for schedule in schedules}
    assert (outputs <= evaluated) is not split
