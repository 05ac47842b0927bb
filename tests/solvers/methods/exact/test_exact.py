"""The exact method against a second model, and on sites small enough to check by hand."""

import copy
import math

import pytest

from solvers import Unsolved, examples, solve
from tests.cases.random_sites import random_problem
from tests.cases.tiny_sites import battery, near, solved, unit
from tests.oracles.reference import optimum


def exactly(problem, **objective):
    """The result, or None where the problem is proved infeasible."""
    try:
        return solve({"problem": problem, "objective": objective, "solver": {"algorithm": "exact"}})
    except Unsolved as error:
        assert error.failure.code == "infeasible"
        assert error.failure.diagnosis.amount > 0
        return None


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_an_independent_model(seed):
    problem = random_problem(seed, steps=2 + seed % 3, units=1 + seed % 2, quadratic=False)
    weight = (1, 1, 0.3)[seed % 3]
    result = exactly(problem, kind="weighted_sum", weight=weight, scale=20)
    expected = optimum(problem, weight, (1 - weight) * 20)
    assert (result.objective.value if result else math.inf) == near(expected)
    assert result is None or result.status == "optimal"


def in_watts(problem):
    """A problem in MW, restated in W."""
    powers = {"demand", "p_min", "p_max", "ramp_up", "ramp_down", "initial_output", "forecast", "reserve"}
    powers |= {"import_limit", "export_limit", "capacity", "charge_limit", "discharge_limit", "energy", "b00"}
    per_power = {"linear", "import_price", "export_price", "cycle_cost", "unserved_energy_cost", "b"}
    factors = dict.fromkeys(powers, 1e6) | dict.fromkeys(per_power, 1e-6) | {"quadratic": 1e-12}

    def restated(value, factor):
        if isinstance(value, dict):
            return {key: restated(item, factors.get(key, 1)) for key, item in value.items()}
        if isinstance(value, list):
            return [restated(item, factor) for item in value]
        return value * factor if factor != 1 else value

    watts = restated(problem, 1)
    for source in watts.get("renewables", []):
        source["cost"] *= 1e-6
    if "grid" in watts:
        watts["grid"]["emissions"]["co2"] = restated(watts["grid"]["emissions"]["co2"], 1e-6)
    return watts


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_the_power_unit_does_not_change_the_optimum(seed):
    problem = random_problem(seed, losses=0.3)
    megawatts, watts = exactly(problem), exactly(in_watts(problem))
    assert (megawatts is None) == (watts is None)
    if megawatts:
        assert (watts.status, watts.objective.value) == (
            "optimal",
            pytest.approx(megawatts.objective.value, rel=2e-6),
        )


@pytest.mark.parametrize("seed", range(20))
def test_a_marginal_price_is_the_cost_of_a_little_more_demand(seed):
    problem = random_problem(
        seed, commitment=False, storage=False, grid=False, outages=False, shedding=True, caps=False
    )
    problem |= {"grid": {"import_price": 80, "export_price": 10, "import_limit": 5}}
    result = exactly(problem)
    for step, price in enumerate(result.schedule.marginal_price):
        more = copy.deepcopy(problem)
        more["demand"][step] += 1e-3
        added = (exactly(more).totals.cost - result.totals.cost) / (1e-3 * problem["step_minutes"] / 60)
        assert price == pytest.approx(added, abs=0.02)


@pytest.mark.parametrize("vast", [1e7, 1e9, 1e12])
def test_a_vast_number_that_stands_for_never_or_endless(vast):
    spare = unit("spare", 1, vast, cost={"linear": 20, "quadratic": 1}, commitment={"initial_hours": -1})
    store = battery(capacity=vast, charge_limit=2, discharge_limit=2)
    result = solved(
        [4, 16], unit("base", 0, 10, 10), spare, storage=[store], reserve=1, unserved_energy_cost=vast
    )
    assert (result.status, result.totals.cost) == ("optimal", near(160 + 80 + 16))


def test_at_a_limit_the_price_is_that_of_the_next_unit_and_null_when_there_is_none():
    result = solved([10, 20], unit("cheap", 0, 10, 5), unit("dear", 0, 10, 8))
    assert result.schedule.marginal_price == [near(8), None]


def test_equal_incremental_cost():
    curves = [{"linear": 10, "quadratic": 0.1}, {"linear": 14, "quadratic": 0.05}]
    result = solved([80], unit("A", 0, 99, cost=curves[0]), unit("B", 0, 99, cost=curves[1]))
    assert result.schedule.generators == {"A": near([40]), "B": near([40])}
    assert result.schedule.marginal_price == near([18])


def test_a_battery_moves_energy_to_the_dear_hour_and_pays_both_losses():
    store = battery(soc_initial=0, charge_efficiency=0.8, discharge_efficiency=0.5)
    result = solved([0, 4], grid={"import_price": [10, 100]}, storage=[store])
    assert result.schedule.storage["battery"].model_dump() == {"power": near([-10, 4]), "soc": near([0.8, 0])}


def test_a_flexible_load_runs_in_the_cheapest_steps_of_its_window():
    pump = {"name": "pump", "energy": 1.5, "p_max": [0, 2, 2, 2]}
    result = solved([0] * 4, step_minutes=30, grid={"import_price": [1, 9, 3, 5]}, flexible_loads=[pump])
    assert result.schedule.flexible_loads["pump"] == near([0, 0, 2, 1])


def test_reserve_starts_a_second_unit():
    spare = unit("spare", 2, 20, 30, commitment={"initial_hours": -9})
    result = solved([8, 8], unit("base", 0, 10, 10), spare, reserve=[2, 3])
    assert result.schedule.running["spare"] == [False, True]


def test_an_outage_overrides_ramps_and_minimum_up_time():
    rule = {"initial_hours": 1, "min_up_hours": 9}
    failing = unit("G", 5, 50, 1, ramp_down=1, initial_output=40, available=[True, False], commitment=rule)
    assert solved([40, 40], failing, grid={"import_price": 9}).schedule.generators["G"] == near([40, 0])


def test_steps_are_equal_in_real_time_on_a_day_of_23_hours():
    clock = {"start": "2027-03-28T00:00:00+01:00", "timezone": "Europe/Berlin"}
    stamps = solved([1] * 23, grid={"import_price": 1}, **clock).schedule.timestamps
    assert [stamp[11:] for stamp in (stamps[1], stamps[2], stamps[22])] == [
        "01:00:00+01:00",
        "03:00:00+02:00",
        "23:00:00+02:00",
    ]


def test_a_week_of_five_minute_steps():
    steps = range(7 * 288)
    prices = [60 + 40 * math.sin(t / 46) for t in steps]
    result = solved(
        [8 + 3 * math.sin(t / 45) for t in steps],
        unit("G", 1, 6, cost={"linear": 40, "quadratic": 3}, ramp_up=4, ramp_down=4),
        step_minutes=5,
        grid={"import_price": prices, "export_price": [price - 15 for price in prices]},
        storage=[battery(charge_efficiency=0.95)],
        solver={"time_limit_seconds": 120},
    )
    assert (result.status, len(result.schedule.cost)) == ("optimal", 2016)


def test_losses_stay_an_equality_where_more_output_would_emit_less():
    request = examples.load("ieee30-emission-losses")["request"]
    schedule = solve(request).schedule
    assert sum(output[0] for output in schedule.generators.values()) == near(
        schedule.demand[0] + schedule.losses[0]
    )
