"""The state of each kind of asset, when other setpoints were in force for a while."""

from datetime import datetime, timedelta

import pytest

from solvers import Request, solve
from solvers.operation.late_plans import Orders, Stint, as_run
from solvers.results.states import state_at_instant, state_of
from tests.cases.random_sites import random_problem

START = datetime.fromisoformat("2026-06-01T00:00:00+02:00")
ENGINE = {
    "name": "engine",
    "p_min": 2,
    "p_max": 9,
    "cost": {"linear": 9},
    "emissions": {"co2": {"linear": 1}},
}
SITE = {
    "start": START.isoformat(),
    "demand": [4, 4, 4],
    "generators": [ENGINE | {"commitment": {"initial_hours": -5}}],
    "grid": {"import_price": 1, "demand_charges": [{"price": 0.01}]},
    "storage": [{"name": "b", "capacity": 10, "charge_limit": 0, "discharge_limit": 0, "soc_initial": 0.5}],
    "emission_caps": {"co2": 100},
}


def at(hours):
    return START + timedelta(hours=hours)


def numbers(part):
    if isinstance(part, dict | list):
        return [n for item in (part.values() if isinstance(part, dict) else part) for n in numbers(item)]
    return [part] if isinstance(part, float | int) else []


def state(hours, orders, until):
    """The plan only imports 4, but was not in force at first."""
    request = Request(problem=SITE)
    stints = [Stint(START.timestamp(), at(until).timestamp(), orders)]
    return state_of(as_run(request.problem, solve(request).schedule, at(hours), stints), at(hours))


def other(power="MW", **powers):
    """For two half hours."""
    edges = [at(hours).timestamp() for hours in (0, 0.5, 1)]
    units = Request(problem=SITE | {"units": {"power": power}}).problem.units
    return Orders(units, edges, powers, {"engine": [False, True]}, {"co2": [0, 6]})


@pytest.mark.parametrize("seed", range(12))
def test_the_same_setpoints_give_the_same_state_wherever_the_steps_are_cut(seed):
    problem = random_problem(seed, steps=5, shedding=True, grid=True, reserve=False) | {"start": START}
    problem["storage"] = [store | {"self_discharge": 0.02} for store in problem.get("storage", [])]
    request = Request(problem=problem | {"best_effort": True})
    result, step = solve(request), request.problem.step_hours
    stints = [Stint(START.timestamp(), at(1.3 * step).timestamp(), Orders.of_result(result))]
    for steps in (0.4, 1.3, 2, 3.7, 5):
        instant = at(steps * step)
        found = state_of(as_run(request.problem, result.schedule, instant, stints), instant)
        planned = state_at_instant(request.problem, result.schedule, at(steps * step))
        assert numbers(found.model_dump()) == pytest.approx(numbers(planned.model_dump()), abs=1e-4)


def test_each_asset_did_what_the_other_plan_said():
    orders = other(engine=[0, 6], b=[-4, 1], grid=[8, 0])
    during, after = state(0.75, orders, until=1), state(2, orders, until=1)
    assert numbers(during.generators["engine"].model_dump()) == pytest.approx([6, 0.25])
    assert numbers(after.generators["engine"].model_dump()) == pytest.approx([0, -1])
    assert after.storage["b"].soc_initial == pytest.approx(0.5 + 0.2 - 0.05)
    assert after.grid.demand_charges[0].peak_so_far == 8
    assert after.emission_caps["co2"] == pytest.approx(97)


def test_a_store_stops_at_the_edge_of_its_band():
    assert state(1, other(b=[-30, 4]), until=1).storage["b"].soc_initial == pytest.approx(0.8)


@pytest.mark.parametrize("orders", [None, other("kW", engine=[0, 6], b=[-4, 1], grid=[8, 0])])
def test_with_no_setpoints_that_apply_the_site_stood_by(orders):
    found = state(1, orders, until=1)
    assert numbers(found.generators["engine"].model_dump()) == pytest.approx([0, -6])
    assert (found.storage["b"].soc_initial, found.grid.demand_charges[0].peak_so_far) == (0.5, 0)
