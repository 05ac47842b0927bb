"""Each worked request gives its whole `expected`, and so does each of evcc's households."""

import json
from collections import defaultdict
from itertools import groupby, pairwise

import pytest

from solvers import Request, Unsolved, solve, verify
from tests.cases import BILLS, CORRECTED, SECURE, WORKED, shared_file
from tests.cases.tiny_sites import missed, near

HOUSEHOLDS = [f"household-{number:03}" for number in (9, 10, 12, 13, 14, 15, 17, 18, 19)]
PATIENT = {"solver": {"time_limit_seconds": 600}}


def calmness(result):
    """The figures of `expected.calm`, each with the sign that makes less better."""
    schedule = result.schedule
    discharged = [max(power, 0) for store in schedule.storage.values() for power in store.power]
    return {
        "starts": sum(now > before for on in schedule.running.values() for before, now in pairwise(on)),
        "discharged": sum(discharged) * result.step_minutes / 60,
        "runs": max(
            (
                sum(on for on, _ in groupby(p > 1e-6 for p in load))
                for load in schedule.flexible_loads.values()
            ),
            default=0,
        ),
        "peak_import": max(schedule.grid),
        "final_soc": -min((store.soc[-1] for store in schedule.storage.values()), default=0),
    }


def check_plan(request, expected):
    result = solve(request | PATIENT)
    schedule = result.schedule
    assert result.status == "optimal"
    assert result.objective.value == pytest.approx(expected.pop("optimum"), rel=2e-6, abs=1e-9)
    assert missed(result) == pytest.approx(expected.pop("missed", {}), rel=1e-5, abs=1e-6)
    assert len(result.warnings) >= max(len(result.misses), expected.pop("warns", False))
    assert result.totals.cost == near(expected.pop("cost", result.totals.cost))
    if "marginal_price" in expected:
        assert schedule.marginal_price == near(expected.pop("marginal_price"))
    for name, prices in expected.pop("reserve_prices", {}).items():
        assert schedule.reserves[name].price == near(prices)
    for step, stamp in expected.pop("timestamps", {}).items():
        assert schedule.timestamps[int(step)] == stamp
    for name, limit in expected.pop("calm", {}).items():
        assert calmness(result)[name] <= (-limit if name == "final_soc" else limit) + 1e-6
    if "same_as" in expected:
        assert solve({"problem": expected.pop("same_as")}).objective.value == near(result.objective.value)
    if "baseline" in expected:
        assert result.baseline.cost == near(expected.pop("baseline"))
    for name, energy in expected.pop("energy", {}).items():
        assert result.totals.energy[name] == near(energy)
    for name, step in expected.pop("last_step_drawing", {}).items():
        assert max(t for t, power in enumerate(schedule.flexible_loads[name]) if power > 1e-6) == step
    for step in expected.pop("safe_steps", []):
        assert result.risk.shortfall_probability[step] == 0 < max(result.risk.shortfall_probability)
    sent_back = json.loads(result.model_dump_json(include={"schedule", "misses"}))
    verdict = verify({"problem": request["problem"], **sent_back})
    assert (verdict.feasible, verdict.totals.cost) == (True, near(result.totals.cost))


def check_diagnosis(request, expected):
    with pytest.raises(Unsolved) as raised:
        solve(request | PATIENT)
    assert raised.value.failure.code == "infeasible"
    diagnosis, by_name = raised.value.failure.diagnosis, defaultdict(float)
    for field, value in expected.pop("infeasible").items():
        assert getattr(diagnosis, field) == near(value)
    for miss in diagnosis.misses:
        by_name[miss.name] += miss.amount
    if "misses" in expected:
        assert by_name == near(expected.pop("misses"))
    assert {miss.kind for miss in diagnosis.misses} >= set(expected.pop("miss_kinds", []))


def check(case):
    expected = dict(case["expected"])
    (check_diagnosis if "infeasible" in expected else check_plan)(case["request"], expected)
    assert expected == {}, "an expectation that was not checked"


@pytest.mark.parametrize("name", WORKED)
def test_a_worked_case(name):
    check(WORKED[name])


@pytest.mark.parametrize("name", BILLS)
def test_a_case_of_bills_loads_and_stores(name):
    check(BILLS[name])


@pytest.mark.parametrize("name", SECURE)
def test_a_case_of_secure_dispatch(name):
    check(SECURE[name])


@pytest.mark.parametrize("name", CORRECTED)
def test_a_corrected_case(name):
    check(CORRECTED[name])


@pytest.mark.parametrize("name", HOUSEHOLDS)
def test_a_household(name):
    check(json.loads(shared_file(f"cases/households/{name}.json").read_text()))


@pytest.mark.parametrize("name", [name for name, case in WORKED.items() if "calm" in case["expected"]])
def test_a_calm_plan_costs_no_more_than_any(name):
    request = Request.model_validate(WORKED[name]["request"])
    calm = solve(request).objective.value
    request.solver.calm = False
    assert calm == pytest.approx(solve(request).objective.value, rel=1e-7, abs=1e-10)
