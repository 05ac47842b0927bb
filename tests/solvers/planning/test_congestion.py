"""The diagnosis of lines that leave no plan. Every fix that it offers is tried."""

import pytest

from solvers import solve
from solvers.core.plan import OutOfTime
from solvers.planning import diagnosis
from tests.cases.failures import unsolved
from tests.cases.tiny_sites import patched, unit

PRICED = "Set an overload_cost, say 5,000, on line weak, so that its limits may be passed at a price"
STORM = "line weak would be 10 MW over its emergency_limit of 40 MW after the outage storm"


def site(demand, *, p_min=0, shift=0, **fields):
    ends = {"from": "north", "to": "main", "reactance": 0.001}
    return {
        "demand": demand,
        "buses": [{"name": "north"}],
        "generators": [unit("far", p_min, 100, 20, bus="north")],
        "lines": [
            {"name": "strong", "shift": shift, **ends},
            {"name": "weak", "limit": 30, "emergency_limit": 40, **ends},
        ],
        "contingencies": [{"name": "storm", "lines": ["strong"]}],
    } | fields


def diagnosed(problem):
    with unsolved("infeasible") as raised:
        solve({"problem": problem})
    failure = raised.value.failure
    assert failure.diagnosis.fixes
    for fix in failure.diagnosis.fixes:
        assert solve(patched({"problem": problem}, fix.patch)).status == "optimal"
    return failure.message, failure.diagnosis


def test_the_outage_and_the_line_are_named():
    message, found = diagnosed(site([30, 50]))
    assert STORM in message
    assert (found.step, found.kind, found.limits[0], found.remedies[0]) == (1, "shortfall", STORM, PRICED)


def test_each_lines_own_outage_has_its_name():
    assert "after the loss of line strong" in diagnosed(site([50], contingencies="lines"))[0]


def test_a_price_is_offered_for_a_line_that_is_simply_full():
    message, found = diagnosed(site([70], contingencies=None))
    assert "line weak would be 5 MW over its limit of 30 MW" in message
    assert PRICED in found.remedies


def test_and_where_shedding_cannot_help():
    found = diagnosed(site([50], p_min=50, unserved_energy_cost=1000))[1]
    assert (found.kind, found.remedies[0]) == ("surplus", PRICED)


def test_a_shortage_beside_the_overload_gets_its_own_remedy_in_the_same_fix():
    assert diagnosed(site([50, 150]))[1].remedies[0].startswith(f"{PRICED}; and set unserved_energy_cost")


def test_lines_that_are_not_to_blame_are_not_named():
    problem = site([20])
    problem["generators"][0]["p_max"] = 10
    message, found = diagnosed(problem)
    assert "weak" not in " ".join([message, *found.limits, *found.remedies])


@pytest.mark.parametrize("best_effort", [False, True])
def test_a_shift_that_overloads_a_loop_is_explained_although_nothing_can_give_way(best_effort):
    message, found = diagnosed(site([10], shift=1, best_effort=best_effort))
    assert "even with best_effort, line weak would be" in message
    assert (found.step, found.remedies) == (0, [PRICED])


def test_the_outage_is_named_even_if_there_is_no_time_to_find_the_step(monkeypatch):
    def too_slow(*_):
        raise OutOfTime

    monkeypatch.setattr(diagnosis, "first_failure", too_slow)
    message, found = diagnosed(site([30, 50]))
    assert f"{STORM} in step 1" in message
    assert (found.step, found.kind, found.remedies) == (None, "unknown", [PRICED])
