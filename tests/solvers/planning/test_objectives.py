import math

import numpy as np
import pytest
from pydantic import ValidationError

from solvers import Unsolved, examples, solve, verify
from solvers.core.front import scaled
from tests.cases.failures import has_no_least_value, is_proved_infeasible
from tests.cases.random_sites import random_problem
from tests.cases.tiny_sites import failure, near, solved, unit

#: With 10 MW of demand: all coal costs 100 and emits 30; all gas costs 300 and emits 10.
PAIR = unit("coal", 0, 10, 10, co2=3), unit("gas", 0, 10, 30, co2=1)
KINDS = ["cost", "emission", "weighted_sum", "price_penalty", "fractional", "eced", "pareto"]


def islanded(**objective):
    return solve(examples.load("islanded-cost-all")["request"] | {"objective": objective})


@pytest.mark.parametrize(
    ("objective", "value", "coal"),
    [
        ({"kind": "cost"}, 100, 10),
        ({"kind": "emission"}, 10, 0),
        ({"kind": "weighted_sum", "weight": 0.5, "scale": 5}, 125, 10),
        ({"kind": "weighted_sum", "weight": 0.5, "scale": 20}, 250, 0),
        ({"kind": "price_penalty", "factor": "max_max"}, 200, 10),
        ({"kind": "fractional"}, 1 / 30, 0),
        ({"kind": "eced", "mu": 0.7}, 0.3, 10),
    ],
)
def test_each_objective_on_two_units(objective, value, coal):
    result = solved([10], *PAIR, objective=objective)
    assert (result.status, result.objective.value) == ("optimal", near(value))
    assert result.schedule.generators["coal"] == near([coal])


def test_of_the_cleanest_schedules_the_cheapest_is_chosen():
    units = unit("dear", 0, 10, 50, co2=1), *PAIR
    assert solved([10], *units, objective={"kind": "emission"}).totals.cost == near(300)


def test_one_pollutant_can_be_singled_out():
    sooty = PAIR[1] | {"emissions": {"co2": {"linear": 1}, "nox": {"linear": 5}}}
    values = [
        solved([10], PAIR[0], sooty, objective={"kind": "emission", "pollutant": name}).objective.value
        for name in (None, "co2", "nox")
    ]
    assert values == near([30, 10, 0])


def test_a_cap_is_met_at_least_cost():
    result = solved([10], *PAIR, emission_caps={"co2": 20})
    assert (result.totals.cost, result.totals.emissions["co2"]) == near((200, 20))
    assert result.totals.utilisation == near({"coal": 0.5, "gas": 0.5})


@pytest.mark.parametrize(
    ("factor", "h"),
    [("min_max", 2), ("max_max", 4), ("min_min", 10), ("max_min", 20), ("average", 9), ("common", 4.5)],
)
def test_the_six_penalty_factors(factor, h):
    # Cost is 100 and 200 at the limits, and emission 10 and 50.
    first = unit("A", 10, 50, co2=1, cost={"constant": 75, "linear": 2.5})
    result = solved(
        [20], first, unit("clean", 0, 5, 1), objective={"kind": "price_penalty", "factor": factor}
    )
    assert result.objective.penalty_factors == near({"A": h, "clean": 0})
    assert result.objective.value == near(75 + 2.5 * 15 + 5 + h * 15)


def test_the_annuity_of_dey_2019():
    annuity = {"investment": 5000, "interest": 0.09, "years": 20, "maintenance": 0.016}
    result = solved([1], renewables=[{"name": "pv", "forecast": 1, "cost": annuity}])
    assert result.totals.cost == pytest.approx(547.7483, abs=1e-4)


def test_eced_reports_its_indices():
    report = islanded(kind="eced").objective
    assert report.value == near((report.cpi + report.epi) / 2)
    assert 0 < report.cpi < 1 and 0 < report.epi < 1


@pytest.mark.parametrize("kind", KINDS[1:])
def test_an_objective_that_needs_emission_data_is_refused_without_it(kind):
    with pytest.raises(ValidationError, match="needs emission data"):
        solved([5], unit("G", 0, 9, 1), objective={"kind": kind})


def test_a_penalty_factor_that_divides_by_zero_is_refused():
    with pytest.raises(ValidationError, match="divides by the emission of 'coal' at p_min"):
        solved([10], *PAIR, objective={"kind": "price_penalty", "factor": "min_min"})


@pytest.mark.kernels
@pytest.mark.parametrize("algorithm", ["auto", "gwo"])
def test_a_ratio_whose_cost_can_be_zero_is_explained(algorithm):
    found = failure(
        [5],
        unit("G", 0, 9, 0, co2=1),
        objective={"kind": "fractional"},
        solver={"algorithm": algorithm},
        code="no_solution_found",
    )
    assert "divides by cost" in found.message


@pytest.mark.parametrize("kind", ["eced", "pareto"])
def test_cost_and_emission_need_not_conflict(kind):
    result = solved([5], unit("good", 0, 9, 1, co2=1), unit("bad", 0, 9, 2, co2=2), objective={"kind": kind})
    assert result.totals.cost == near(5)
    assert result.objective.value == near(0 if kind == "eced" else 5)
    assert "do not conflict" in result.warnings[0]
    assert kind == "eced" or len(result.front) == 1


def test_a_straight_front_is_evenly_spread():
    result = solved([10], *PAIR, objective={"kind": "pareto", "points": 5})
    assert [point.cost for point in result.front] == pytest.approx([100, 150, 200, 250, 300], abs=0.01)


def test_the_islanded_front_is_even_and_every_point_has_a_verified_schedule():
    problem, result = examples.load("islanded-cost-all")["request"]["problem"], islanded(kind="pareto")
    points = np.array([(point.cost, point.emission) for point in result.front])
    spacing = np.hypot(*np.diff(scaled(points, result.objective.extremes), axis=0).T)
    assert len(points) == 30
    assert (np.diff(points[:, 0]) > 0).all() and (np.diff(points[:, 1]) < 0).all()
    assert spacing.max() / spacing.min() < 1.4
    assert (result.status, result.objective.value) == ("optimal", points[result.compromise, 0])
    for point in result.front_schedules[::7]:
        verdict = verify({"problem": problem, "schedule": point.schedule.model_dump()})
        assert (verdict.feasible, verdict.totals.cost) == (True, point.cost)


def test_the_weights_move_the_compromise():
    chosen = [islanded(kind="pareto", points=9, weights=w).compromise for w in ([1, 0], [1, 1], [0, 1])]
    assert chosen == [0, 4, 8]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_objective_is_beaten_by_anothers_schedule(seed):
    problem, results, failures = random_problem(seed, shedding=True, grid=False, losses=0.3), {}, {}
    for kind in KINDS[:-1]:
        try:
            results[kind] = solve({"problem": problem, "objective": {"kind": kind}})
        except Unsolved as error:
            failures[kind] = error.failure
    if not results:  # then every objective has to prove it
        assert all(map(is_proved_infeasible, failures.values())), failures
    elif failures:
        assert failures.keys() == {"fractional"} and has_no_least_value(failures["fractional"]), failures
    for kind, result in results.items():
        objective = {"kind": kind} | ({"extremes": result.objective.extremes} if kind == "eced" else {})
        assert math.isfinite(result.objective.value) and result.objective.gap <= 1e-4
        for other in results.values():
            question = {"problem": problem, "objective": objective, "schedule": other.schedule.model_dump()}
            value = verify(question).objective.value
            assert value >= result.objective.lower_bound - 1e-6 * abs(value) - 1e-7


def test_the_compromise_on_a_straight_front_is_its_cheapest_point():
    units = [
        {
            "name": "coal",
            "p_min": 0,
            "p_max": 70,
            "cost": {"linear": 20},
            "emissions": {"co2": {"linear": 0.9}},
        },
        {
            "name": "gas",
            "p_min": 0,
            "p_max": 70,
            "cost": {"linear": 47},
            "emissions": {"co2": {"linear": 0.4}},
        },
    ]
    result = solve({"problem": {"demand": [33, 61], "generators": units}, "objective": {"kind": "pareto"}})
    assert result.compromise == 0
    assert result.totals.cost == pytest.approx(94 * 20)
