from statistics import NormalDist

import numpy as np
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


@pytest.mark.slow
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


@pytest.mark.kernels
def test_the_seed_repeats_the_draws_whatever_the_algorithm():
    first, other = (risk([55], 25, {"sigma": 2}, 20, seed) for seed in (1, 2))
    assert risk([55], 25, {"sigma": 2}, 20, 1, "gwo").cost.p50 == pytest.approx(first.cost.p50)
    assert other.cost.p50 != pytest.approx(first.cost.p50)


def greedy_failures(wind, demand, efficiency, curtailable):
    """A lone store fails latest by taking and giving all it can in each step. It holds 80, and has 40."""
    level, short, spare = 40.0, [], []
    for excess in wind - demand:
        taken = min(max(excess, 0), (80 - level) / efficiency)
        given = min(max(-excess, 0), level * efficiency)
        level += taken * efficiency - given / efficiency
        short.append(-excess - given > 1e-4)
        spare.append(not curtailable and excess - taken > 1e-4)
    return short, spare


@pytest.mark.slow
@pytest.mark.parametrize("efficiency", [1, 0.8])
@pytest.mark.parametrize("curtailable", [True, False])
@pytest.mark.parametrize("price", [None, 5])
def test_a_site_with_a_store_fails_as_late_as_it_can(efficiency, curtailable, price):
    steps, scenarios = 24, 20
    store = {"name": "b", "capacity": 80, "charge_limit": 200, "discharge_limit": 200, "soc_initial": 0.5}
    store |= {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
    wind = {"name": "wind", "forecast": 50, "curtailable": curtailable, "uncertainty": {"sigma": 15}}
    site = {"generators": [], "renewables": [wind], "storage": [store], "unserved_energy_cost": price}
    found = risk([50] * steps, 50, None, scenarios, **site)

    winds = (50 + 15 * np.random.default_rng(1).standard_normal((scenarios, steps))).clip(0)
    short, spare = np.mean([greedy_failures(each, 50, efficiency, curtailable) for each in winds], axis=0)
    assert short.any()
    assert found.shortfall_probability == pytest.approx(short)
    assert found.surplus_probability == pytest.approx(spare)


def test_demand_that_is_shed_only_to_save_money_is_no_shortfall():
    found = risk([55], 25, {"sigma": 2}, scenarios=20, unserved_energy_cost=5)  # G costs 20
    assert found.shortfall_probability == [0]
    assert found.cost.mean == pytest.approx(10 * 20 + 20 * 5, abs=10)


def test_a_small_early_failure_does_not_stand_in_for_larger_ones_later():
    # Shedding 10 in step 0 lets G start down its ramp, and spares a surplus of 10 in each later step.
    slow = unit("G", 0, 50, 20, ramp_down=10)
    found = risk([50, 30, 20, 10], 0, {"sigma": 0}, 1, generators=[slow], unserved_energy_cost=1000)
    assert found.shortfall_probability == [0, 0, 0, 0]
    assert found.surplus_probability == [0, 1, 1, 1]


def test_a_charger_that_the_plan_has_on_stops_rather_than_leave_demand_unserved():
    car = {"name": "car", "capacity": 40, "charge_limit": 20, "discharge_limit": 0, "min_charge": 20}
    car |= {"soc_initial": 0, "soc_final": 0.5}
    found = risk([50], 20, {"sigma": 5}, scenarios=20, storage=[car], unserved_energy_cost=1000)
    assert found.shortfall_probability == [0]
