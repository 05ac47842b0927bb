"""Setpoints, states and re-planning."""

from datetime import datetime

import pytest

from solvers import Request, solve
from solvers.results.setpoints import setpoints, step_at
from solvers.results.states import state_at
from tests.cases.random_sites import random_problem
from tests.cases.tiny_sites import battery, near, solved, unit

CLOCK = {"start": "2026-10-25T01:00:00+02:00", "timezone": "Europe/Berlin"}


def from_step(value, step, steps):
    """A problem with every series cut to the steps from `step` on."""
    if isinstance(value, dict):
        return {key: from_step(item, step, steps) for key, item in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [from_step(item, step, steps) for item in value]
    return value[step:] if isinstance(value, list) and len(value) == steps else value


@pytest.mark.parametrize("seed", range(25))
def test_replanning_from_any_step_costs_what_the_rest_of_the_plan_did(seed):
    problem = random_problem(seed, steps=5, shedding=True, grid=True, reserve=False, caps=False)
    problem["grid"] |= {"export_price": -5, "export_limit": 300}
    result, step = solve({"problem": problem}), 1 + seed % 4
    state = state_at(Request(problem=problem).problem, result.schedule, step)
    again = solve({"problem": from_step(problem, step, 5) | {"initial_state": state.model_dump(mode="json")}})
    rest = pytest.approx(sum(result.schedule.cost[step:]), abs=3e-6 * abs(result.totals.cost))
    # A store that began below its band and has since entered it may not leave again.
    below_band = any(store["soc_initial"] < store["soc_min"] for store in problem.get("storage", []))
    assert again.totals.cost == rest or (below_band and again.totals.cost > rest.expected)


def test_the_final_state_starts_the_next_day():
    peaker = unit("peaker", 5, 20, 50, commitment={"initial_hours": -9, "min_up_hours": 3})
    assets = {"grid": {"import_price": 10, "import_limit": 10}, "storage": [battery(discharge_limit=0)]}
    state = solved([5, 5, 18], peaker, **CLOCK, **assets).final_state.model_dump(mode="json")
    assert state["generators"]["peaker"] == {"initial_output": near(8), "initial_hours": 1}
    assert state["storage"]["battery"]["soc_initial"] == near(0.5)
    following = solved([5, 5, 5], peaker, initial_state=state, **assets).schedule
    assert following.running["peaker"] == [True, True, False]
    assert following.timestamps[0] == "2026-10-25T03:00:00+01:00"


def test_setpoints_tell_the_two_hours_of_a_clock_change_apart():
    result = solved([1, 2, 3], unit("G", 0, 1, 1), grid={"import_price": 5}, **CLOCK)
    steps = [step_at(result, datetime.fromisoformat(f"2026-10-25T02:30+0{offset}:00")) for offset in (2, 1)]
    assert [setpoints(result, step) for step in steps] == [
        near({"G": 1, "grid": 1}),
        near({"G": 1, "grid": 2}),
    ]


@pytest.mark.parametrize("instant", ["2026-10-25T00:59:59+02:00", "2026-10-25T03:00:00+01:00"])
def test_an_instant_outside_the_plan_is_refused(instant):
    with pytest.raises(ValueError, match="outside the plan"):
        step_at(solved([1, 2, 3], grid={"import_price": 5}, **CLOCK), datetime.fromisoformat(instant))
