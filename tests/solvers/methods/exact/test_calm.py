"""Among plans of equal value, the one that an operator would pick."""

from itertools import groupby

import pytest

from tests.cases.tiny_sites import battery, near, solved, unit

FLAT = {"import_price": 1}
FREE_SWITCHING = {"initial_hours": 1}


def twins(**fields):
    cost = {"constant": 5, "linear": 1}
    return [unit(name, 2, 10, cost=cost, commitment=FREE_SWITCHING) | fields for name in "AB"]


def runs(values):
    return sum(on for on, _ in groupby(value > 1e-6 for value in values))


@pytest.mark.parametrize("steps", [6, 96])
def test_identical_engines_do_not_change_over(steps):
    demand = [15 if steps // 3 <= step < steps // 2 else 4 + step % 5 for step in range(steps)]
    running = solved(demand, *twins()).schedule.running
    assert sorted(len(list(groupby(on))) for on in running.values()) == [1, 3]


def test_identical_engines_stay_on_through_swings_larger_than_one_of_them():
    engines = [unit(name, 0, 10, cost={"linear": 1}, commitment=FREE_SWITCHING) for name in "AB"]
    running = solved([19, 1, 19, 1, 1, 19, 1], *engines).schedule.running
    assert running == {"A": [True] * 7, "B": [True] * 7}


@pytest.mark.parametrize("engine", ["A", "B"])
def test_the_plan_followed_comes_before_fewer_starts(engine):
    other = "B" if engine == "A" else "A"
    followed = {engine: [6, 0, 6], other: [0, 6, 0]}
    assert solved([6, 6, 6], *twins(), followed_plan=followed).schedule.generators == followed


def test_the_plan_followed_is_left_when_another_is_cheaper():
    pump = {"name": "pump", "energy": 4, "p_max": 4}
    fields = {"flexible_loads": [pump], "followed_plan": {"pump": [0, 0, 4]}}
    assert solved([1] * 3, grid=FLAT, **fields).schedule.flexible_loads["pump"] == near([0, 0, 4])
    cheaper = solved([1] * 3, grid={"import_price": [0.9999, 1, 1]}, **fields)
    assert cheaper.schedule.flexible_loads["pump"] == near([4, 0, 0])


def test_a_battery_rests_rather_than_lower_a_peak_for_nothing():
    assert solved([1, 9, 1], grid=FLAT, storage=[battery()]).schedule.storage["battery"].power == near(
        [0] * 3
    )


def test_free_sun_is_stored_before_it_is_curtailed():
    sun = {"name": "pv", "forecast": 3, "curtailable": True}
    assert solved([1, 1], renewables=[sun], storage=[battery()]).schedule.renewables["pv"] == near([3, 3])


def test_a_load_fills_the_valley_so_that_the_peak_is_lowest():
    pump = {"name": "pump", "energy": 6, "p_max": 9}
    assert solved([5, 1, 3], grid=FLAT, flexible_loads=[pump]).schedule.grid == near([5, 5, 5])


def test_a_load_is_served_evenly():
    pump = {"name": "pump", "energy": 6, "p_max": [9, 9, 9, 0]}
    result = solved([0, 1, 0, 20], grid=FLAT, flexible_loads=[pump])
    assert result.schedule.flexible_loads["pump"] == near([2, 2, 2, 0])


@pytest.mark.parametrize("steps", [8, 96])
@pytest.mark.parametrize("fields", [{"p_max": 2}, {"p_max": 5}, {"p_max": 2, "uninterruptible": True}])
def test_a_load_that_switches_runs_unbroken_and_early(steps, fields):
    washer = {"name": "washer", "energy": 6, "p_min": 2} | fields
    result = solved([1] * (steps - 1) + [9], grid=FLAT, flexible_loads=[washer])
    assert result.schedule.flexible_loads["washer"] == near([2, 2, 2] + [0] * (steps - 3))


@pytest.mark.parametrize("steps", [8, 96])
def test_a_car_with_a_least_power_charges_in_one_block(steps):
    car = battery(soc_initial=0, soc_final=0.9, discharge_limit=0, min_charge=1.4)
    prices = [1 if 1 <= step < steps - 1 else 3 for step in range(steps)]
    power = (
        solved([1] * steps, grid={"import_price": prices}, storage=[car]).schedule.storage["battery"].power
    )
    assert (runs(-p for p in power), min(power)) == (1, near(-1.5))


@pytest.mark.parametrize("kind", ["emission", "weighted_sum", "fractional", "eced", "pareto"])
def test_every_objective_gives_a_calm_plan(kind):
    units = unit("coal", 0, 30, 10, co2=3), unit("gas", 0, 30, 30, co2=1)
    result = solved([5, 9, 2, 7], *units, storage=[battery(soc_final_max=0.5)], objective={"kind": kind})
    assert result.schedule.storage["battery"].power == near([0] * 4)
