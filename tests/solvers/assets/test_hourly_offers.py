"""Without ramps or start costs, a day of hourly offers costs what its hours do with plain numbers."""

import random
from functools import cache

import pytest

from solvers import solve
from solvers.schema.series import at
from tests.cases.tiny_sites import near, solved, unit

STEPS = 2


def site(kind, step=None):
    """Over all steps, or in one of them alone."""
    rng = random.Random(1)

    def series(low, high):
        values = [rng.uniform(low, high) for _ in range(STEPS)]
        return values if step is None else values[step]

    units = []
    for i, p_min in enumerate((0, 20, 40)):
        cost = {"constant": series(0, 300), "linear": 12 if i == 1 else series(-2, 30), "quadratic": 0.02}
        units.append(unit(f"G{i}", p_min, p_min + 90, co2=rng.random()) | {"cost": cost})
        if "valves" in kind:
            cost |= {"valve_amplitude": 80, "valve_frequency": 0.04}
        if "commitment" in kind and i:
            units[-1]["commitment"] = {"initial_hours": 1}
        if "points" in kind:
            units[-1]["consumption"] = {
                "points": [[p_min, 5], [p_min + 30, 40], [p_min + 90, 60]],
                "price": 3,
            }
    units.append(unit("fixed", 10, 10) | {"cost": {"linear": series(0, 50)}})
    wind = {"name": "wind", "forecast": 30, "curtailable": True, "cost": series(0, 40)}
    return {"demand": [170] * (STEPS if step is None else 1), "generators": units, "renewables": [wind]}


@cache
def hour_by_hour(kind):
    hours = ({"problem": site(kind, step), "solver": {"algorithm": "exact"}} for step in range(STEPS))
    return sum(solve(request).totals.cost for request in hours)


@pytest.mark.parametrize("kind", ["smooth", "commitment", "points and commitment"])
@pytest.mark.slow
def test_the_exact_method_takes_them(kind):
    result = solve({"problem": site(kind)})
    assert (result.status, result.totals.cost) == ("optimal", near(hour_by_hour(kind)))


@pytest.mark.kernels
@pytest.mark.parametrize("kind", ["valves", "valves, points and commitment"])
@pytest.mark.parametrize(
    ("algorithm", "within"), [("auto", 2e-6), ("exact", 2e-6), ("de", 1e-2), ("gwo", 1e-2)]
)
def test_every_kind_of_method_takes_them_with_valve_points(kind, algorithm, within):
    result = solve({"problem": site(kind), "solver": {"algorithm": algorithm, "seed": 1}})
    assert result.totals.cost == pytest.approx(hour_by_hour(kind), rel=within)
    assert result.objective.lower_bound <= hour_by_hour(kind) * (1 + 1e-6)


@pytest.mark.slow
def test_they_are_weighted_like_any_cost():
    objective = {"kind": "weighted_sum", "weight": 0.4, "scale": 30}
    day, *hours = (
        solve({"problem": site("smooth", step), "objective": objective}).objective.value
        for step in (None, *range(STEPS))
    )
    assert day == near(sum(hours))


def test_units_that_differ_only_in_their_offers_are_not_merged():
    offers = [{"constant": 50, "linear": [10, 30]}, {"constant": 50, "linear": [30, 10]}]
    offers.append({"constant": [0, 90], "linear": [10, 30]})
    twins = [unit(f"G{i}", 10, 100, commitment={"initial_hours": -1}) | {"cost": offers[i]} for i in range(3)]
    running = solved([60, 60], *twins).schedule.running
    assert running == {"G0": [False, False], "G1": [False, True], "G2": [True, False]}


@pytest.mark.slow
def test_a_fleet_large_enough_to_be_screened_meets_each_hours_price():
    rng, steps = random.Random(2), 40
    costs = [{"linear": [rng.uniform(10, 40) for _ in range(steps)], "quadratic": 0.05} for _ in range(25)]
    result = solved([1500] * steps, *(unit(f"G{i}", 20, 100) | {"cost": c} for i, c in enumerate(costs)))
    for cost, outputs in zip(costs, result.schedule.generators.values(), strict=True):
        prices = enumerate(result.schedule.marginal_price)
        wanted = [min(max((price - at(cost["linear"], t)) / 0.1, 20), 100) for t, price in prices]
        assert outputs == pytest.approx(wanted, abs=0.02)
