"""The job suite. Each test runs on SQLite without a broker, and on Celery with Redis and PostgreSQL."""

import csv
import io
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from service.documents import Job, JobList, Trace
from solvers import examples
from tests.support import eventually
from tests.support.jobs import SMALL_COST, lengthy, metrics, refused, running, small


def test_a_job_is_accepted_and_then_gives_a_verified_schedule(server):
    reply = server.client.post("/v1/jobs", json=small())
    assert reply.status_code == 202
    assert reply.headers["location"] == f"/v1/jobs/{reply.json()['id']}"
    assert int(reply.headers["retry-after"]) > 0
    job = Job.model_validate(server.finish(reply.json()))
    assert (job.status, job.progress, job.attempts, job.error) == ("succeeded", 1, 1, None)
    assert job.created_at <= job.started_at <= job.finished_at
    assert job.result.totals.cost == pytest.approx(SMALL_COST)
    assert job.result.schedule.generators["dear"] == pytest.approx([0, 20, 40], abs=1e-4)
    assert server.client.get(job.links["request"]).json() == small()


def test_prefer_wait_answers_with_the_finished_job(server):
    reply = server.client.post("/v1/jobs", json=small(), headers={"Prefer": "respond-async, wait=999"})
    assert (reply.status_code, reply.json()["status"]) == (200, "succeeded")
    assert reply.headers["preference-applied"] == "wait=60"


def test_auto_proves_the_optimum_of_every_cost_example(server):
    cases = [examples.load(name) for name in examples.names()]
    cases = [case for case in cases if case["request"].get("objective", {}).get("kind", "cost") == "cost"]
    cases = [case for case in cases if "optimum" in case.get("expected", {})]
    assert len(cases) >= 10
    for case, job in [(case, server.submit(case["request"])) for case in cases]:
        result = server.finish(job)["result"]
        assert result["status"] == "optimal"
        assert result["objective"]["value"] == pytest.approx(case["expected"]["optimum"], rel=1e-6)


def test_an_infeasible_problem_is_a_failed_job_that_names_step_and_amount(server):
    job = server.solve(small(demand=[50, 170]))
    assert (job["status"], job["result"], job["error"]["code"]) == ("failed", None, "infeasible")
    assert job["error"]["diagnosis"]["step"] == 1
    assert job["error"]["diagnosis"]["amount"] == pytest.approx(10, abs=1e-3)
    for part in ("schedule.csv", "setpoints?step=0", "state", "report.html", "front/0"):
        assert "failed" in refused(server.client.get(f"{job['links']['self']}/{part}"), 409)


def test_the_trace_holds_every_iteration(server):
    job = server.solve(small(algorithm="woa", population=5, iterations=40_000, time_limit_seconds=170))
    points = Trace.model_validate_json(server.client.get(job["links"]["trace"]).content).points
    assert len(points) == job["result"]["solver"]["iterations"] >= 40_000
    assert [point.iteration for point in points] == list(range(1, len(points) + 1))
    for after in (7, len(points) - 3, len(points)):
        later = server.client.get(job["links"]["trace"], params={"after": after}).json()["points"]
        assert later == [point.model_dump() for point in points[after:]]
    thinned = server.client.get(job["links"]["trace"], params={"most": 100}).json()["points"]
    expected = [*range(1, len(points), 512), len(points)]
    assert [point["iteration"] for point in thinned] == expected
    assert "<html" in server.client.get(job["links"]["report"]).text


def test_a_drawn_seed_repeats_the_run(server):
    request = examples.load("grid-microgrid")["request"] | {"solver": {"algorithm": "woa", "iterations": 5}}
    first = server.solve(request)
    assert server.client.get(first["links"]["request"]).json() == request
    request["solver"]["seed"] = first["result"]["solver"]["seed"]
    assert server.solve(request)["result"]["schedule"] == first["result"]["schedule"]


def test_running_jobs_show_progress_and_stop_when_cancelled_or_deleted(server):
    first, second = (running(server, server.submit(lengthy())) for _ in range(2))
    waiting = server.client.post("/v1/jobs", json=lengthy(), headers={"Prefer": "wait=1"})
    assert (waiting.status_code, waiting.json()["status"]) == (202, "queued")
    assert server.client.post(waiting.json()["links"]["cancel"]).json()["attempts"] == 0
    eventually(lambda: server.client.get(first["links"]["trace"]).json()["points"])
    assert 0 < eventually(lambda: server.get(first)["progress"]) < 1
    assert metrics(server)["gridmerit_jobs_running"] == 2

    assert server.client.post(first["links"]["cancel"]).json()["status"] == "cancelled"
    assert server.solve(small())["status"] == "succeeded"  # so that process is free again
    third = running(server, server.submit(lengthy()))
    assert server.client.delete(second["links"]["self"]).status_code == 204
    assert server.solve(small())["status"] == "succeeded"
    server.client.post(third["links"]["cancel"])
    refused(server.client.get(second["links"]["self"]), 404)
    assert (server.get(first)["status"], server.get(first)["result"]) == ("cancelled", None)
    assert server.client.get(first["links"]["trace"]).json()["points"]


def test_cancelling_an_ended_job_changes_nothing(server):
    job = server.solve(small())
    assert server.client.post(f"{job['links']['self']}/cancel").json() == job


def test_the_list_is_newest_first_in_pages_without_results(server):
    jobs = [server.solve(request) for request in (small(), small(demand=[999]), small(), small())]
    first = JobList.model_validate_json(server.client.get("/v1/jobs?limit=2").content)
    second = server.client.get("/v1/jobs", params={"limit": 2, "cursor": first.next}).json()
    listed = [item.id for item in first.items] + [item["id"] for item in second["items"]]
    assert listed == [job["id"] for job in reversed(jobs)]
    assert "result" not in second["items"][0]
    failed = server.client.get("/v1/jobs?status=failed&limit=500").json()
    assert (failed["items"][0]["id"], failed["next"]) == (jobs[1]["id"], None)


def test_concurrent_retries_under_one_key_make_one_job(server):
    headers, name = {"Idempotency-Key": uuid.uuid4().hex}, uuid.uuid4().hex
    with ThreadPoolExecutor(12) as threads:
        post = server.client.post
        replies = list(threads.map(lambda _: post("/v1/jobs", json=small(name), headers=headers), range(24)))
    assert {reply.status_code for reply in replies} == {202}
    assert len({reply.json()["id"] for reply in replies}) == 1
    job = server.finish(replies[0].json())
    assert [item["name"] for item in server.client.get("/v1/jobs").json()["items"]].count(name) == 1
    reordered = {"problem": dict(reversed(small(name)["problem"].items()))}
    quoted = {"Idempotency-Key": f'"{headers["Idempotency-Key"]}"'}
    assert post("/v1/jobs", json=reordered, headers=quoted).json() == job
    refused(post("/v1/jobs", json=small("other"), headers=headers), 422, "/header/Idempotency-Key")


def test_setpoints_answer_for_an_instant_or_a_step_and_refuse_outside_the_plan(server):
    request = small()
    request["problem"]["start"] = "2020-06-01T00:00:00+02:00"
    url = server.solve(request)["links"]["setpoints"]
    for query in ("step=1", "at=1", "at=2020-06-01T01:59:59+02:00", "at=2020-05-31T23:00:00Z"):
        assert server.client.get(f"{url}?{query}").json() == pytest.approx(
            {"cheap": 80, "dear": 20}, abs=1e-4
        )
    outside = ("2020-06-01T03:00:00%2B02:00", "2020-05-31T21:59:59Z", "0001-01-01T00:00%2B14:00", "now")
    for at in (*outside, "3", "-1", "2020-06-01T01:00:00", "noon", "%00", ""):
        refused(server.client.get(f"{url}?at={at}"), 422, "/query/at")
    refused(server.client.get(url), 422, "/query/at")
    refused(server.client.get(f"{url}?step=3"), 422, "/query/step")
    refused(server.client.get(f"{url}?step=1&at=1"), 422, "/query/step")


def test_the_state_at_a_step_drops_into_the_next_request(server):
    request = small()
    request["problem"]["start"] = "2020-06-01T00:00:00Z"
    job = server.solve(request)
    url = job["links"]["state"]
    for query in ("", "?step=3", "?at=2020-06-01T03:00:00Z"):
        assert server.client.get(url + query).json() == job["result"]["final_state"]
    state = server.client.get(f"{url}?at=2020-06-01T02:30:00Z").json()
    assert state["generators"]["dear"]["initial_output"] == pytest.approx(20, abs=1e-4)
    rest = small(demand=[120])
    rest["problem"]["initial_state"] = state
    assert server.solve(rest)["result"]["schedule"]["timestamps"] == ["2020-06-01T02:00:00+00:00"]
    refused(server.client.get(f"{url}?step=4"), 422, "/query/step")


def test_each_point_of_a_front_has_its_schedule(server):
    job = server.solve(small() | {"objective": {"kind": "pareto", "points": 4}})
    front = job["result"]["front"]
    for k, point in enumerate(front):
        whole = server.client.get(f"{job['links']['self']}/front/{k}").json()
        assert sum(whole["schedule"]["cost"]) == pytest.approx(point["cost"])
    for k in (len(front), -1, 10**30):
        refused(server.client.get(f"{job['links']['self']}/front/{k}"), 404)


def test_names_stay_text_in_the_table_and_the_report(server):
    request = small("</script><b>Süd")
    request["problem"]["generators"][0]["name"] = '=HYPERLINK("x"),Süd'
    request["problem"]["generators"][1]["name"] = "a;@SUM(1)"
    job = server.solve(request)
    reply = server.client.get(job["links"]["schedule"])
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    header, *rows = csv.reader(io.StringIO(reply.content.decode("utf-8-sig")))
    column = next(i for i, name in enumerate(header) if "HYPERLINK" in name)
    assert not header[column].startswith("=") and '=HYPERLINK("x"),Süd' in header[column]
    assert any("a;'@SUM(1)" in name for name in header)
    assert [float(row[column]) for row in rows] == pytest.approx([50, 80, 80], abs=1e-4)
    assert "</script><b>" not in server.client.get(job["links"]["report"]).text


def test_metrics_and_logs_follow_a_job(installation):
    server = installation.server
    before = metrics(server)
    reply = server.client.post("/v1/jobs", json=small(), headers={"X-Request-ID": "trace-me"})
    job = server.finish(reply.json())
    after = metrics(server)
    for name in ("jobs_ended_total succeeded", "solve_seconds_count", "gap_bucket 1e-06"):
        assert after[f"gridmerit_{name}"] == before[f"gridmerit_{name}"] + 1
    assert (after["gridmerit_live_workers"], after["gridmerit_queue_depth"]) == (2, 0)
    assert reply.headers["x-request-id"] == "trace-me"
    assert [r["job_id"] for r in server.records("Request") if r["request_id"] == "trace-me"] == [job["id"]]
    ended = eventually(
        lambda: [r for r in installation.host.records("Job ended") if r["job_id"] == job["id"]]
    )
    assert ended[0]["outcome"] == "succeeded"
