"""The client against a real service."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal

import httpx
import numpy as np
import pytest
from pydantic import ValidationError

from service.client import Cancelled, Client, Refused, Unreachable, Unsolved, outcome
from solvers import Request
from tests.cases.requests import ENDLESS, SHORT, SMALL, SMALL_COST, small
from tests.support import Server, eventually, free_port


class Unreliable(httpx.HTTPTransport):
    """Delivers every request, but puts each of `mishaps` in place of a reply."""

    def __init__(self, *mishaps):
        super().__init__()
        self.mishaps, self.keys = list(mishaps), []

    def handle_request(self, request):
        self.keys.append(request.headers.get("Idempotency-Key"))
        reply = super().handle_request(request)
        if not self.mishaps:
            return reply
        reply.close()
        if isinstance(mishap := self.mishaps.pop(0), Exception):
            raise mishap
        return mishap


@pytest.fixture
def client(service):
    with Client() as connected:
        yield connected


@pytest.mark.processes
def test_importing_it_loads_no_solver():
    code = "import sys, service.client, service.files.requests; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = {
        "numpy",
        "scipy",
        "numba",
        "highspy",
        "clarabel",
        "fastapi",
        "sqlalchemy",
        "solvers.planning.pipeline",
    }
    assert "service.client" in loaded
    assert not loaded & heavy


def test_a_job_from_submission_to_setpoints(client):
    job = client.wait(client.submit(SMALL))
    assert job.result.totals.cost == pytest.approx(SMALL_COST)
    assert client.job(job.id) == job == client.cancel(job)
    second_hour = pytest.approx({"cheap": 60, "dear": 20}, abs=1e-5)
    assert client.setpoints(job, 1) == second_hour
    assert client.setpoints(job.id, datetime(2026, 7, 13, 23, 30, tzinfo=UTC)) == second_hour
    assert client.state(job, 1).generators["cheap"].initial_output == pytest.approx(50)
    assert client.state(job) == job.result.final_state
    with pytest.raises(Refused, match="outside the plan"):
        client.setpoints(job, "2026-07-14T02:00:00+02:00")


def test_a_site_is_re_planned_and_asked_for_its_setpoints(client):
    site, later = "Hall 1. ü?", "2026-07-14T01:00:00+02:00"
    first = client.wait(client.submit(SMALL, site=site, baseline=True))
    assert first.result.baseline.cost == pytest.approx(SMALL_COST)
    for follows in ("latest", first):
        job = client.wait(client.submit(small(start=later, demand=[70]), site=site, follows=follows))
        state = client.request(job)["problem"]["initial_state"]
        assert state["generators"]["cheap"]["initial_output"] == pytest.approx(50)
    assert client.site_setpoints(site, later) == pytest.approx({"cheap": 60, "dear": 10}, abs=1e-5)
    assert client.site_plan(site, SMALL["problem"]["start"]).id == first.id
    assert site in client.sites()
    with pytest.raises(Refused, match="404"):
        client.site_setpoints(site, "2026-07-15T00:00:00+02:00")


def test_the_trace(client):
    job = client.wait(client.submit(SMALL | {"solver": {"algorithm": "pso", "iterations": 9}}))
    assert [point.iteration for point in client.trace(job, after=6)] == [7, 8, 9]


@pytest.mark.parametrize(
    "request_",
    [
        Request.model_validate(SMALL),
        small(demand=np.array([50, 80]), start=datetime(2026, 7, 14, tzinfo=UTC)),
        small(demand=(Decimal(50), np.float32(80))),
    ],
)
def test_models_arrays_instants_and_decimals(client, request_):
    assert client.solve(request_).totals.cost == pytest.approx(SMALL_COST)


def test_each_failure_has_its_exception(client):
    with pytest.raises(Unsolved) as unsolved:
        client.solve(SHORT)
    assert unsolved.value.failure.code == "infeasible"
    assert unsolved.value.failure.diagnosis.amount == pytest.approx(15)
    with pytest.raises(Refused) as refused:
        client.submit(small(demand=[1, float("nan")]))
    assert (refused.value.status, refused.value.errors[0].pointer) == (422, "/problem/demand/1")
    with pytest.raises(Refused, match="404"):
        client.job("absent")
    with pytest.raises(TypeError, match="cannot hold a set"):
        client.submit(small(demand={1}))
    with Client(api_key="wrong") as stranger, pytest.raises(Refused, match="401"):
        stranger.submit(SMALL)


def test_waiting_may_time_out_and_the_job_be_cancelled(client):
    job = client.submit(ENDLESS)
    with pytest.raises(TimeoutError, match=job.id):
        client.wait(job, timeout=0.2)
    with pytest.raises(Cancelled):
        outcome(client.wait(client.cancel(job)))


def test_lost_replies_are_retried_under_one_key_and_make_one_job(service):
    busy = httpx.Response(503, headers={"Retry-After": "0"})
    network = Unreliable(httpx.ReadError("reset"), busy, httpx.Response(502, text="<h1>Bad gateway</h1>"))
    with Client(transport=network) as client:
        job = client.submit(small(name="Retried"))
    assert network.keys[0] and network.keys == network.keys[:1] * 4
    stored = service.client.get("/v1/jobs").json()["items"]
    assert [each["id"] for each in stored if each["name"] == "Retried"] == [job.id]


def test_the_caller_s_own_key(client):
    job = client.submit(SMALL, idempotency_key="plan-1")
    assert client.submit(SMALL, idempotency_key="plan-1").id == job.id != client.submit(SMALL).id
    with pytest.raises(Refused, match="422"):
        client.submit(SHORT, idempotency_key="plan-1")


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (httpx.Response(429, headers={"Retry-After": "3600"}), Refused),
        (httpx.Response(503, headers={"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"}), Refused),
        (httpx.Response(500), Refused),
        (httpx.Response(200, text="<h1>Welcome</h1>"), Unreachable),
    ],
)
def test_what_no_retry_would_mend_is_raised_at_once(service, reply, error):
    network = Unreliable(reply)
    with Client(transport=network) as client, pytest.raises(error):
        client.setpoints("absent", 0)
    assert len(network.keys) == 1


@pytest.mark.processes
def test_it_outlasts_a_service_that_is_not_up_yet(tmp_path):
    server, network = Server(tmp_path, workers=0), Unreliable()
    with Client(server.url, retry_seconds=600, transport=network) as client, ThreadPoolExecutor() as pool:
        pending = pool.submit(client.submit, SMALL)
        eventually(lambda: len(network.keys) > 1)
        with server:
            assert pending.result().status == "queued"


def test_giving_up_names_the_address_but_no_password():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        client = Client(f"http://me:secret@{address}", retry_seconds=0.1)
        with client, pytest.raises(Unreachable, match=f"No reply from http://{address}"):
            client.job("any")


def test_a_local_service_is_not_sought_through_a_proxy(service, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("no_proxy", "")
    with Client(retry_seconds=0) as client:
        assert client.submit(SMALL).name == "Two units"


def test_a_study(client):
    result = client.compare(SMALL | {"solvers": ["exact", "auto"], "trials": 2})
    assert [solver.best for solver in result.solvers] == pytest.approx([SMALL_COST] * 2)
    study = client.cancel(client.submit_study({"problem": SMALL["problem"], "solvers": [ENDLESS["solver"]]}))
    assert client.study(study.id).status == "cancelled"


def test_an_error_in_on_poll_reaches_the_caller_as_it_is(client):
    queued = client.submit(small()).model_copy(update={"status": "queued"})
    with pytest.raises(ValidationError):
        client.wait(queued, on_poll=lambda _: Request.model_validate({}))
    with pytest.raises(Refused) as refused:
        client.wait(queued, on_poll=lambda _: client.submit({}))
    assert [error.pointer for error in refused.value.errors] == ["/problem"]
