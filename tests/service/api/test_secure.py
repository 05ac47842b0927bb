"""The fields of secure dispatch through the service."""

import pytest

from tests.cases.requests import secure_day
from tests.cases.tiny_sites import unit
from tests.support.jobs import refused

NEW_FIELDS = ("priced_loads", "reserves", "overloads", "binding_outages", "contingencies", "emergency_limit")


def test_a_plan_is_stored_verified_and_followed(quick):
    request = secure_day() | {"site": "secure"}
    job = quick.solve(request)
    result = job["result"]
    assert [(each["outage"], each["line"]) for each in result["binding_outages"]] == [("storm", "east")]
    assert result["schedule"]["overloads"]["east"] == pytest.approx([0, 19], abs=1e-6)

    question = {"problem": request["problem"], "schedule": result["schedule"]}
    verdict = quick.client.post("/v1/verify", json=question).json()
    assert (verdict["feasible"], verdict["totals"]["cost"]) == (True, pytest.approx(result["totals"]["cost"]))
    at = {"at": request["problem"]["start"]}
    assert quick.client.get("/v1/sites/secure/control", params=at).json()["setpoints"]["smelter"] == 10

    later = request["problem"] | {"start": "2026-01-05T00:30:00+00:00", "first_step_minutes": 30}
    followed = quick.solve(request | {"problem": later, "follows": "latest"})["result"]
    first, second = result["schedule"]["cost"]
    assert followed["totals"]["cost"] == pytest.approx(first / 2 + second)


def test_a_request_without_them_gets_none_of_them(quick):
    lines = [{"name": "one", "from": "north", "to": "main", "reactance": 0.001, "limit": 30}]
    units = [{"name": "far", "bus": "north", "p_min": 0, "p_max": 100, "cost": {"linear": 20}}]
    problem = {"demand": [20], "buses": [{"name": "north"}], "lines": lines, "generators": units}
    path = quick.solve({"problem": problem})["links"]["self"]
    for text in (quick.client.get(path).text, quick.client.get(f"{path}/request").text):
        assert [field for field in (*NEW_FIELDS, "overload_cost") if field in text] == []


def test_more_offers_than_the_size_limit_are_refused(idle):
    units = [unit(f"G{i}", 0, 1) for i in range(100)]
    products = [{"name": f"R{k}", "requirement": 1} for k in range(101)]
    request = {"problem": {"demand": [1] * 100, "generators": units, "reserves": products}}
    assert "MAX_PROBLEM_SIZE" in refused(idle.client.post("/v1/jobs", json=request), 422, "/problem/reserves")


def test_a_study_refuses_by_name_what_one_of_its_solvers_does_not_take(quick):
    reply = quick.client.post("/v1/studies", json=secure_day() | {"solvers": ["exact", "woa"], "trials": 1})
    assert reply.status_code == 422
    assert any(error["pointer"].startswith("/problem/") for error in reply.json()["errors"])
