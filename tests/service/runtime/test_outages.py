"""Celery mode when the API, Redis or PostgreSQL fails."""

import signal

import pytest

from tests.support import Installation, Postgres, eventually
from tests.support.jobs import FAULTY, held, metrics, refused, running, small
from worker.broker import QUEUE, TASK, celery_app

pytestmark = [pytest.mark.redis, pytest.mark.postgres]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outages")
    with Postgres() as postgres, Installation(folder, postgres, entry=FAULTY, lease_seconds=10) as running:
        yield running


def succeeds_once(server, job):
    job = server.finish(job)
    return (job["status"], job["attempts"]) == ("succeeded", 1)


def test_a_job_goes_on_while_the_api_is_dead(site, tmp_path):
    job = running(site.server, site.server.submit(held(tmp_path / "gate")))
    site.server.kill()
    (tmp_path / "gate").touch()
    eventually(lambda: job["id"] in [record["job_id"] for record in site.host.records("Job ended")])
    assert succeeds_once(site.server.start(), job)


def test_jobs_are_accepted_while_redis_is_down_and_run_when_it_returns_empty(site):
    site.redis.kill()
    jobs = [site.server.submit(small()) for _ in range(3)]
    assert "broker" in refused(site.server.client.get("/readyz"), 503)
    site.redis.start()
    assert all(succeeds_once(site.server, job) for job in jobs)
    assert site.server.client.get("/readyz").status_code == 200


def test_a_frozen_redis_holds_up_no_request(site):
    site.redis.signal_all(signal.SIGSTOP)
    try:
        jobs = [site.server.submit(small()) for _ in range(3)]
        assert "broker" in refused(site.server.client.get("/readyz"), 503)
    finally:
        site.redis.signal_all(signal.SIGCONT)
    assert all(succeeds_once(site.server, job) for job in jobs)


def test_a_job_runs_although_its_message_was_wiped(site):
    assert site.host.terminate() == 0
    job = site.server.submit(small())
    eventually(lambda: site.redis.client.llen(QUEUE))
    site.redis.client.flushall()
    site.host.start()
    assert succeeds_once(site.server, job)


def test_duplicate_messages_run_nothing_twice(site, tmp_path):
    job = running(site.server, site.server.submit(held(tmp_path / "gate")))
    with celery_app(site.redis.url) as app:
        for _ in range(10):
            app.send_task(TASK)
    (tmp_path / "gate").touch()
    assert succeeds_once(site.server, job)
    eventually(lambda: site.redis.client.llen(QUEUE) == 0)
    assert [record["job_id"] for record in site.host.records("Job started")].count(job["id"]) == 1


def test_a_result_waits_out_a_crash_of_postgresql(site, tmp_path):
    server = site.server
    before = metrics(server)["gridmerit_jobs_ended_total succeeded"]
    jobs = [running(server, server.submit(held(tmp_path / "gate"))), server.submit(small())]
    site.postgres.kill()
    try:
        (tmp_path / "gate").touch()
        for reply in (
            server.client.post("/v1/jobs", json=small()),
            server.client.get(jobs[0]["links"]["self"]),
        ):
            refused(reply, 503)
            assert int(reply.headers["retry-after"]) > 0
        assert "database" in refused(server.client.get("/readyz"), 503)
        assert server.client.get("/healthz").status_code == 200
        eventually(lambda: any("Cannot store" in record["message"] for record in site.host.records()))
    finally:
        site.postgres.start()
    assert all(succeeds_once(server, job) for job in [*jobs, server.submit(small())])
    assert metrics(server)["gridmerit_jobs_ended_total succeeded"] == before + 3


def test_a_postgresql_that_takes_no_writes_gives_503(site):
    def set_read_only(value):
        site.postgres.execute(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
        site.postgres.execute("SELECT pg_reload_conf()")

    def post():
        return site.server.client.post("/v1/jobs", json=small(), headers={"Prefer": "wait=1"}).status_code

    set_read_only("on")
    try:
        eventually(lambda: post() == 503)
        assert site.server.client.get("/v1/jobs").status_code == 200
    finally:
        set_read_only("off")
    eventually(lambda: post() == 200)
