from statistics import NormalDist

import pytest

from solvers import solve
from tests.cases.tiny_sites import unit


def risk(demand, forecast, error, scenarios=300, seed=1, algorithm="auto", **fields):
    wind = {"name": "wind", "forecast": forecast, "uncertainty": error}
    problem = {"demand": demand, "generators": [unit("G", 10, 50, 20, co2=2)], "renewables": [wind]} | fields
    solver = {"algorithm": algorithm, "time_limit_seconds": 300}
    uncertainty = {"scenarios": scenarios, "seed": seed}
    return solve({"problem": problem, "solver": solver, "uncertainty": uncertainty}).risk


def test_cost_and_emission_follow_the_forecast_error():
    found = risk([55], 25, {"sqrt_factor": 0.4})  # sigma is 2, and G makes up the rest of 55
    assert found.scenarios == 300
    assert (found.cost.p05, found.cost.p50, found.cost.p95) == pytest.approx((534, 600, 666), abs=15)
    assert found.emission.mean == pytest.approx(found.cost.mean / 10)
    assert found.shortfall_probability == found.surplus_probability == [0]


def test_each_steps_chance_of_shortfall_and_surplus():
    found = risk([70, 32], 20, {"sigma": 2})  # G is at p_max, then one sigma above p_min
    assert found.shortfall_probability == pytest.approx([0.5, 0], abs=0.08)
    assert found.surplus_probability == pytest.approx([0, NormalDist().cdf(-1)], abs=0.06)


def test_draws_are_cut_at_zero():
    assert risk([40], 0, {"sigma": 3}, scenarios=60).cost.p95 == pytest.approx(800)


def test_shed_load_counts_as_shortfall():
    found = risk([70], 20, {"sigma": 2}, scenarios=100, unserved_energy_cost=1000)
    assert found.shortfall_probability == pytest.approx([0.5], abs=0.15)


def test_a_unit_that_the_plan_leaves_off_stays_off():
    spare = unit("spare", 5, 50, 90, commitment={"initial_hours": -1})
    found = risk([69], 20, {"sigma": 2}, scenarios=100, generators=[unit("G", 10, 50, 20), spare])
    assert found.shortfall_probability == pytest.approx([NormalDist().cdf(-0.5)], abs=0.15)


def test_the_seed_repeats_the_draws_whatever_the_algorithm():
    first, other = (risk([55], 25, {"sigma": 2}, 20, seed) for seed in (1, 2))
    assert risk([55], 25, {"sigma": 2}, 20, 1, "gwo").cost.p50 == pytest.approx(first.cost.p50)
    assert other.cost.p50 != pytest.approx(first.cost.p50)
