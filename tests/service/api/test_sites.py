"""Sites and `follows`, on SQLite without a broker and on Celery with PostgreSQL."""

import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

import solvers
from tests.support import serve
from tests.support.jobs import refused, small

MIDNIGHT = datetime.fromisoformat("2026-06-01T00:00:00+02:00")


def at(hours, since=MIDNIGHT):
    return (since + timedelta(hours=hours)).isoformat()


def plan(site, start=0, end=4, since=MIDNIGHT, demand=10, **more):
    """Power is cheap in the first hour only, so the battery fills then at 4 kW, and has 2 + 4 kWh."""
    battery = {"name": "battery", "capacity": 10, "charge_limit": 4, "discharge_limit": 2, "soc_initial": 0.2}
    prices = {"start": at(0, since), "step_minutes": 60, "values": [0.1, 0.3, 0.4, 0.5, *[0.6] * 8]}
    problem = {
        "name": "depot",
        "units": {"power": "kW", "currency": "EUR"},
        "timezone": "Europe/Berlin",
        "start": at(start, since),
        "end": at(end, since),
        "demand": demand,
        "grid": {"import_price": prices, "import_limit": 20},
        "storage": [battery],
    }
    return {"problem": problem, "site": site, **more}


@pytest.fixture
def site():
    return f"Süd 100% {uuid.uuid4().hex}"


def entry(server, site):
    return next(iter(server.client.get("/v1/sites", params={"site": site}).json()["items"]), None)


def starting_charge(server, job):
    request = server.client.get(job["links"]["request"]).json()
    return request["problem"]["initial_state"]["storage"]["battery"]["soc_initial"]


def test_the_newest_succeeded_plan_that_covers_an_instant_is_in_force(server, site):
    day, patch = server.solve(plan(site)), server.solve(plan(site, 1, 2, demand=5))
    failed = server.solve(plan(site, demand=99))
    links = entry(server, site)["links"]
    for hours, job in ((0, day), (1, patch), (1.99, patch), (2, day), (3.99, day)):
        assert server.client.get(links["plan"], params={"at": at(hours)}).json() == job
        reply = server.client.get(links["setpoints"], params={"at": at(hours)})
        assert reply.json() == server.client.get(job["links"]["setpoints"], params={"at": at(hours)}).json()
        assert reply.headers["cache-control"] == "no-store"
    for part in ("plan", "setpoints"):
        for instant in (at(-0.01), at(4), "now"):
            refused(server.client.get(links[part], params={"at": instant}), 404)
        for instant in ("1", "2026-06-01T01:00:00", "", "\0"):
            refused(server.client.get(links[part], params={"at": instant}), 422, "/query/at")
        refused(server.client.get(f"/v1/sites/%00/{part}"), 422, "/path/site")
    history = server.client.get(links["jobs"]).json()["items"]
    assert [item["id"] for item in history] == [failed["id"], patch["id"], day["id"]]
    assert len(server.client.get(links["jobs"] + "&status=failed").json()["items"]) == 1


def test_a_plan_stays_in_force_behind_many_newer_ones_for_other_hours(server, site):
    now = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    *_, newest = [server.solve(plan(site, 0, 3, now)) for _ in range(2)]
    for _ in range(21):
        server.solve(plan(site, 4, 6, now))
    assert entry(server, site)["plan"]["id"] == newest["id"]
    assert server.solve(plan(site, 1, 3, now, follows="latest"))["followed"] == newest["id"]


def test_a_site_is_listed_with_its_plan_for_now_until_its_jobs_are_gone(server, site):
    now = datetime.now(UTC)
    jobs = [server.solve(plan(site, since=now)), server.solve(plan(site, 4, 8, since=now))]
    found = entry(server, site)
    assert (found["plan"]["id"], found["latest"]["id"]) == (jobs[0]["id"], jobs[1]["id"])
    assert server.client.get(found["links"]["setpoints"]).json()["battery"] == pytest.approx(-4, abs=1e-4)
    server.solve(plan(site + " too"))
    names, page = [], {"next": None}
    while not names or page["next"]:
        cursor = {"cursor": page["next"]} if names else {}
        page = server.client.get("/v1/sites", params={"limit": 1} | cursor).json()
        names += [item["name"] for item in page["items"]]
    assert names == [item["name"] for item in server.client.get("/v1/sites").json()["items"]]
    assert names.count(site) == names.count(site + " too") == 1
    for job in jobs:
        server.client.delete(job["links"]["self"])
    assert entry(server, site) is None


def test_a_list_shows_the_period_cost_and_misses(server, site):
    request = plan(site, 0.5, 2, demand=30)
    request["problem"]["best_effort"] = True
    job = server.solve(request)
    (item,) = server.client.get(job["links"]["site_jobs"]).json()["items"]
    assert (item["name"], item["site"]) == ("depot", site)
    assert item["period"] == {"start": at(0.5), "end": at(2), "timezone": "Europe/Berlin", "steps": 2}
    # 10 kW are short for an hour and a half, less the battery's 2 kWh, which then misses its final charge.
    figures = {"cost": 20 * 0.5 * 0.1 + 20 * 0.3, "currency": "EUR", "misses": 3, "unserved": 13}
    assert item["figures"] == pytest.approx(figures, abs=1e-3)

    question = {"problem": request["problem"], "schedule": job["result"]["schedule"]}
    assert not server.client.post("/v1/verify", json=question).json()["feasible"]
    assert server.client.post("/v1/verify", json=question | {"misses": job["result"]["misses"]}).json()[
        "feasible"
    ]


def test_latest_is_a_first_plan_and_then_the_plan_that_covers_or_ends_at_the_start(server, site):
    first = server.solve(plan(site, follows="latest"))
    assert first["followed"] is None and any("first plan" in text for text in first["result"]["warnings"])
    second = server.solve(plan(site, 0.5, follows="latest"))
    assert (second["followed"], second["result"]["warnings"]) == (first["id"], [])
    assert starting_charge(server, second) == pytest.approx(0.4, abs=1e-5)
    for hours, power in ((0.5, -4), (0.99, -4), (1, 0), (2, 2)):
        setpoints = server.client.get(second["links"]["setpoints"], params={"at": at(hours)}).json()
        assert setpoints["battery"] == pytest.approx(power, abs=1e-4)
    state = server.client.get(second["links"]["state"], params={"at": at(1)}).json()
    assert (state["start"], state["storage"]["battery"]["soc_initial"]) == (
        at(1),
        pytest.approx(0.6, abs=1e-5),
    )
    assert server.solve(plan(site, 4, 8, follows="latest"))["followed"] == second["id"]
    assert server.solve(plan(site, 9, 10, follows="latest"))["followed"] is None


def test_the_stored_request_is_complete_and_a_retry_outlives_the_job_followed(server, site):
    first, once = server.solve(plan(None)), {"Idempotency-Key": uuid.uuid4().hex}
    request = plan(site, 1, follows=first["id"])
    job = server.finish(server.client.post("/v1/jobs", json=request, headers=once).json())
    server.client.delete(first["links"]["self"])
    assert server.client.post("/v1/jobs", json=request, headers=once).json() == job
    refused(
        server.client.post("/v1/jobs", json=request | {"site": "x"}, headers=once),
        422,
        "/header/Idempotency-Key",
    )
    refused(server.client.post("/v1/jobs", json=request), 422, "/follows")
    stored = server.client.get(job["links"]["request"]).json()
    assert solvers.solve(stored).totals.cost == pytest.approx(job["result"]["totals"]["cost"])
    assert server.solve(stored)["result"]["schedule"] == job["result"]["schedule"]


def test_retries_of_latest_make_one_job_although_it_becomes_the_latest(server, site):
    first, once = server.solve(plan(site)), {"Idempotency-Key": uuid.uuid4().hex, "Prefer": "wait=60"}
    request = plan(site, 1, follows="latest")
    with ThreadPoolExecutor(6) as threads:
        jobs = threads.map(
            lambda _: server.client.post("/v1/jobs", json=request, headers=once).json(), range(12)
        )
    ((_, followed),) = {(job["id"], job["followed"]) for job in jobs}
    assert followed == first["id"]


def test_a_meter_reading_replaces_the_planned_value(server, site):
    server.solve(plan(site))
    request = plan(site, 1, follows="latest")
    request["problem"]["initial_state"] = {"storage": {"battery": {"soc_initial": 0.55}}}
    assert starting_charge(server, server.solve(request)) == 0.55


def test_what_cannot_be_followed_is_refused_and_queues_nothing(server, site):
    ended = [server.solve(request)["id"] for request in (plan(None, demand=99), small(), plan(None, 2))]
    study = server.solve(small() | {"solvers": ["auto"], "trials": 1}, "/v1/studies")["id"]
    for follows in (*ended, study, "0" * 32, "newest"):
        refused(server.client.post("/v1/jobs", json=plan(site, 1, follows=follows)), 422, "/follows")
    assert entry(server, site) is None


@pytest.mark.processes
def test_a_job_that_has_not_ended_cannot_be_followed_yet_and_sites_are_limited():
    with serve(workers=0, max_sites=2) as server:
        queued = server.submit(plan("a"))
        early = server.client.post("/v1/jobs", json=plan("a", follows=queued["id"]))
        assert "queued" in refused(early, 409) and early.headers["retry-after"]
        server.submit(plan("b"))
        assert "GRIDMERIT_MAX_SITES" in refused(server.client.post("/v1/jobs", json=plan("c")), 422, "/site")
        server.submit(plan("b"))
        server.client.delete(queued["links"]["self"])
        server.submit(plan("c"))


def test_each_algorithm_lists_the_fields_that_it_refuses(idle):
    listed = {item["name"]: item["unsupported"] for item in idle.client.get("/v1/algorithms").json()["items"]}
    assert listed["auto"] == listed["exact"] == [] and "best_effort" in listed["woa"]
    request = small(algorithm="woa")
    request["problem"]["best_effort"] = True
    assert "auto" in refused(idle.client.post("/v1/jobs", json=request), 422, "/problem/best_effort")
