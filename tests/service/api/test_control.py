"""One step of a plan's control, and requests with histories on their way through the service."""

import uuid
from datetime import datetime

import pytest

import gridmerit_client
from service.client import Client
from tests.cases.metered import at, metered
from tests.support.jobs import refused, small

BAND = ("grid_min", "grid_max", "curtail_below", "words")


def control_of(server, job, **query):
    return server.client.get(f"/v1/jobs/{job['id']}/control", params=query)


@pytest.fixture
def site():
    return f"Süd 100% {uuid.uuid4().hex}"


def test_a_site_answers_with_the_step_in_force(quick, site):
    job = quick.solve(metered(start=at(0.25)) | {"site": site})
    (listed,) = quick.client.get("/v1/sites", params={"site": site}).json()["items"]
    control = job["result"]["control"]
    for instant, step, begins in ((0.25, 0, 0.25), (18.5, 18, 18), (23.99, 23, 23)):
        reply = quick.client.get(listed["links"]["control"], params={"at": at(instant)})
        assert reply.headers["cache-control"] == "no-store"
        assert reply.json() == {
            "job": job["id"],
            "made_at": job["finished_at"],
            "from": at(begins),
            "until": at(step + 1),
            "expires": at(24),
            "setpoints": quick.client.get(job["links"]["setpoints"], params={"step": step}).json(),
            "running": {},
            "order": ["battery"],
            **{name: control[name][step] for name in BAND},
        }
        assert quick.client.get(job["links"]["control"], params={"at": step}).json() == reply.json()
    refused(quick.client.get(listed["links"]["control"], params={"at": at(24)}), 404)
    refused(quick.client.get(listed["links"]["control"], params={"at": "3"}), 422, "/query/at")
    refused(control_of(quick, job, at=at(24)), 422, "/query/at")


def test_a_job_without_times_is_asked_by_step(quick):
    request = small() | {"control": True}
    request["problem"].pop("start", None)
    job = quick.solve(request)
    step = control_of(quick, job, step=0).json()
    assert (step["from"], step["until"], step["expires"]) == (None, None, None)
    assert step["running"] == {name: on[0] for name, on in job["result"]["schedule"]["running"].items()}
    assert "ask for a step number" in refused(control_of(quick, job), 422, "/query/at")
    refused(control_of(quick, job, step=99), 422, "/query/step")


def test_a_job_that_did_not_ask_for_control_is_told_how(quick):
    job = quick.solve(small())
    assert "control" not in job["links"]
    assert '"control": true' in refused(control_of(quick, job, step=0), 409)


def test_both_clients_read_it(quick, site):
    with gridmerit_client.Client(quick.url) as light, Client(quick.url) as typed:
        job = light.wait(light.submit(metered() | {"site": site}))
        plain, model = light.site_control(site, at(19)), typed.site_control(site, at(19))
        assert (plain, model) == (light.control(job, 19), typed.control(job.id, 19))
    assert model.model_dump(mode="json") == plain
    assert (model.from_time, model.order) == (datetime.fromisoformat(at(19)), ["battery"])


def test_a_history_is_stored_as_sent_followed_and_verified(quick, site):
    request = metered() | {"site": site}
    first = quick.solve(request)
    assert quick.client.get(first["links"]["request"]).json() == request
    checked = {"problem": request["problem"], "schedule": first["result"]["schedule"]}
    verdict = quick.client.post("/v1/verify", json=checked).json()
    assert verdict["feasible"]
    assert verdict["totals"]["cost"] == pytest.approx(first["result"]["totals"]["cost"])

    second = quick.solve(metered(start=at(2.5)) | {"site": site, "follows": "latest"})
    assert (second["status"], second["followed"]) == ("succeeded", first["id"])
    stored = quick.client.get(second["links"]["request"]).json()["problem"]
    assert (stored["demand"], stored["renewables"]) == tuple(
        request["problem"][field] for field in ("demand", "renewables")
    )


def test_a_meter_s_export_becomes_a_history(idle):
    rows = b"time,load\n2026-06-01T00:00Z,4\n2026-06-01T01:00Z,\n2026-06-01T02:00Z,5\n2026-06-01T04:00Z,3\n"
    reply = idle.client.post("/v1/series?column=load&history=true", content=rows)
    assert reply.json() == {
        "start": "2026-06-01T00:00:00Z",
        "step_minutes": 60,
        "values": [4, None, 5, None, 3],
    }
    refused(idle.client.post("/v1/series?column=load&timezone=UTC", content=rows), 422, "/query/day")
    naive = rows.replace(b"Z", b"")
    refused(idle.client.post("/v1/series?column=load&history=true", content=naive), 422, "/query/timezone")


def test_the_service_opens_no_file_for_a_history(idle):
    request = metered(demand={"history": {"file": "meter.csv", "column": "load"}})
    assert "send its values" in refused(
        idle.client.post("/v1/jobs", json=request), 422, "/problem/demand/history"
    )
