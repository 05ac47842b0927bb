"""The first release's databases open whole, and its client still works."""

import jsonschema_rs
import pytest

from tests.releases import release1
from tests.releases.checks import load, run_with_source_of, served_whole
from tests.releases.release1.calls import INFEASIBLE, PROBLEM


@pytest.mark.processes
def test_its_database_is_served_whole(database_url, tmp_path):
    with served_whole(release1, database_url, tmp_path) as server:
        listed = server.client.get("/v1/jobs").json()["items"]
        plan, later = listed[-1], listed[-2]
        assert plan["period"] == {
            "start": "2026-10-25T01:00:00+02:00",
            "end": "2026-10-25T04:00:00+01:00",
            "timezone": "Europe/Berlin",
            "steps": 4,
        }
        assert [later["period"][edge][11:] for edge in ("start", "end")] == [
            "04:00:00+01:00",
            "04:30:00+01:00",
        ]
        totals = server.get(plan)["result"]["totals"]
        shed = pytest.approx(totals["energy"]["unserved"])
        assert plan["figures"] == {"cost": totals["cost"], "currency": "EUR", "misses": 0, "unserved": shed}

        for demand in (PROBLEM["demand"], [40, 50.5, 140.0, 30]):
            request = {"problem": PROBLEM | {"demand": demand}}
            replay = server.client.post("/v1/jobs", json=request, headers={"Idempotency-Key": "plan"})
            assert replay.json()["id"] == plan["id"]

        next_day = PROBLEM | {"start": plan["period"]["end"]}
        assert server.solve({"problem": next_day, "follows": plan["id"]})["status"] == "succeeded"


def test_a_request_without_new_fields_gets_only_what_its_client_can_read(quick):
    schemas = load(release1, "schemas.json")
    plan = quick.solve({"problem": PROBLEM})
    failures = [quick.solve({"problem": problem}) for problem in INFEASIBLE]
    for job in (plan, *failures):
        jsonschema_rs.validate(schemas["Job"], job)
    known_kinds = {"shortfall", "surplus", "reserve", "ramp", "final_charge", "flexible_load", "emission_cap"}
    assert {job["error"]["diagnosis"]["kind"] for job in failures} <= known_kinds
    for step in range(5):
        state = quick.client.get(plan["links"]["state"], params={"step": step}).json()
        jsonschema_rs.validate(schemas["State"], state)
    study = quick.solve({"problem": PROBLEM, "solvers": ["auto", "exact"], "trials": 2}, "/v1/studies")
    jsonschema_rs.validate(schemas["Study"], study)


def test_its_own_client_completes_every_call(quick, tmp_path):
    run_with_source_of(release1, tmp_path, "tests.releases.release1.calls", quick.url)
