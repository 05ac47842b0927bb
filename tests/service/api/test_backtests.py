"""Backtests as jobs."""

import csv

import pytest

import gridmerit_client
from service.client import Client
from service.documents import BacktestJob
from solvers import simulate
from tests.cases.variants import BATTERY, CAPACITY, SITE, SIZES, lasting, replacing, site, variant
from tests.support import eventually, serve
from tests.support.jobs import FAULTY, metrics, refused, small

BACKTESTS = "/v1/backtests"
ASKED = {"request": SITE, "measured": {"demand": [2, 3, 2, 2]}, "variants": SIZES}


def figures(result):
    return [result.planned.cost, *(each.saving for each in result.variants), result.variants[0].payback_years]


def test_a_backtest_gives_what_the_library_gives(server):
    ended = BacktestJob.model_validate(server.solve(ASKED, BACKTESTS))
    assert (ended.status, ended.progress, ended.jobs["succeeded"]) == ("succeeded", 1, 4)
    expected = simulate(ASKED)
    assert figures(ended.result) == pytest.approx(figures(expected))
    assert ended.result.warnings == expected.warnings
    assert server.client.get(ended.links["request"]).json() == ASKED
    (listed, *_) = server.client.get(f"{BACKTESTS}?status=succeeded").json()["items"]
    assert listed["id"] == ended.id and "result" not in listed

    rows = list(csv.DictReader(server.client.get(ended.links["table"]).text.splitlines()))
    assert [float(row["saving"]) for row in rows] == [each.saving for each in ended.result.variants]
    plot = server.client.get(ended.links["plot"])
    assert plot.headers["content-type"] == "image/svg+xml" and ">larger<" in plot.text
    assert "variants.svg" in refused(server.client.get(f"{ended.links['self']}/export/variant.svg"), 404)
    assert server.client.delete(ended.links["self"]).status_code == 204
    refused(server.client.get(ended.links["self"]), 404)


def test_it_reports_progress_and_a_cancel_frees_its_workers(server):
    backtest = server.submit({"request": lasting(365), "variants": SIZES[:2]}, BACKTESTS)
    eventually(lambda: server.get(backtest)["progress"] > 0 and server.get(backtest)["jobs"]["running"] == 2)
    assert server.client.get(f"{BACKTESTS}?status=running").json()["items"][0]["id"] == backtest["id"]
    refused(server.client.get(f"{backtest['links']['self']}/export/variants.csv"), 409)
    cancelled = server.client.post(backtest["links"]["cancel"]).json()
    assert (cancelled["status"], cancelled["jobs"]["cancelled"]) == ("cancelled", 3)
    assert 0 < cancelled["progress"] < 2 / 3
    assert server.solve(small())["status"] == "succeeded"


def test_neither_it_nor_its_parts_pass_for_plans(quick):
    before = len(quick.records("Job started"))
    backtest = quick.solve({"request": SITE | {"site": "tried"}, "variants": SIZES[:1]}, BACKTESTS)
    ids = {record["job_id"] for record in quick.records("Job started")[before:]}
    assert len(ids) == 3 and backtest["id"] in ids
    for each in ids:
        for path in (f"/v1/jobs/{each}", f"/v1/jobs/{each}/setpoints", f"/v1/studies/{each}"):
            refused(quick.client.get(path), 404)
        refused(quick.client.post("/v1/jobs", json=SITE | {"follows": each}), 422, "/follows")
    assert not ids & {job["id"] for job in quick.client.get("/v1/jobs").json()["items"]}
    assert quick.client.get("/v1/sites?site=tried").json()["items"] == []
    refused(quick.client.get(f"{BACKTESTS}/{(ids - {backtest['id']}).pop()}"), 404)


def test_both_clients_run_one(quick):
    with gridmerit_client.Client(quick.url) as light, Client(quick.url) as typed:
        assert figures(light.simulate(ASKED)) == pytest.approx(figures(typed.simulate(ASKED)))
        for client in (light, typed):
            backtest = client.cancel(client.submit_backtest({"request": lasting(30)}))
            assert client.backtest(backtest.id).status == "cancelled"


@pytest.mark.parametrize(
    ("document", "pointer"),
    [
        (SITE, "/problem"),
        ({"request": {}}, "/request/problem"),
        ({"request": site(demand=[1])}, "/request/problem/grid/import_price"),
        ({"request": SITE | {"follows": "latest"}}, "/request/follows"),
        ({"request": SITE, "horizon_hours": 0}, "/horizon_hours"),
        ({"request": SITE, "measured": {"demnd": 1}}, "/measured/demnd"),
        ({"request": SITE, "variants": [variant("a", replacing("/size", 1))]}, "/variants/0/patch/0/path"),
        ({"request": SITE, "variants": [variant("a", replacing(CAPACITY, -1))]}, "/variants/0/patch/0/value"),
    ],
)
def test_bad_input_is_refused_with_its_place(idle, document, pointer):
    refused(idle.client.post(BACKTESTS, json=document), 422, pointer)


@pytest.fixture(scope="module")
def strict():
    limits = {"max_problem_size": 2000, "max_queued_jobs": 4, "max_search_size": 4000}
    limits |= {"max_solve_bytes": 310_000_000, "max_time_limit_seconds": 60}
    with serve(workers=0, api_keys="a:first,b:second", **limits) as server:
        yield server


FOUR_STORES = replacing("/problem/storage", [BATTERY | {"name": name} for name in "abcd"])


@pytest.mark.processes
@pytest.mark.parametrize(
    ("document", "pointer", "setting"),
    [
        ({"request": lasting(60)}, "/request/problem", "MAX_PROBLEM_SIZE"),
        ({"request": lasting(30)}, "/request/problem", "MAX_SOLVE_BYTES"),
        (
            {"request": lasting(20), "variants": [variant("a", FOUR_STORES)]},
            "/variants/0/patch",
            "PROBLEM_SIZE",
        ),
        (
            {"request": lasting(22), "variants": [*SIZES[:2], variant("a")]},
            "/variants/2/patch",
            "SEARCH_SIZE",
        ),
        ({"request": SITE, "variants": [*SIZES, variant("a")]}, "/variants", "MAX_QUEUED_JOBS"),
        (
            {"request": SITE | {"solver": {"time_limit_seconds": 61}}},
            "/request/solver/time_limit_seconds",
            "MAX_TIME_LIMIT_SECONDS",
        ),
    ],
)
def test_the_limits_of_a_job_apply_to_the_site_and_each_variant(strict, document, pointer, setting):
    assert setting in refused(strict.client.post(BACKTESTS, json=document), 422, pointer)


@pytest.mark.processes
def test_a_retry_gets_the_same_backtest_the_queue_fills_and_other_clients_see_nothing(strict):
    first, again = (strict.client.post(BACKTESTS, json=ASKED, headers={"Idempotency-Key": "k"}) for _ in "12")
    path = first.headers["location"]
    assert (again.status_code, again.json()["id"]) == (202, first.json()["id"])
    assert (first.json()["status"], first.headers["cache-control"]) == ("queued", "no-store")
    assert metrics(strict)["gridmerit_queue_depth"] == 4
    refused(strict.client.post(BACKTESTS, json={"request": SITE}), 429)
    strict.submit(small())

    other = {"Authorization": "Bearer second"}
    assert strict.client.get(BACKTESTS, headers=other).json()["items"] == []
    for method, end in (("GET", ""), ("GET", "/request"), ("POST", "/cancel"), ("DELETE", "")):
        refused(strict.client.request(method, path + end, headers=other), 404)


@pytest.mark.processes
def test_the_whole_run_has_its_own_bound_and_a_variant_that_passes_it_loses_no_other():
    """A plan's limit and the grace together are less than that bound, and must not end the run."""
    request = lasting(700) | {"solver": {"time_limit_seconds": 2}}
    request["problem"] |= {"step_minutes": 10_080, "grid": {"import_price": 1}}
    endless = variant("endless", replacing("/problem/step_minutes", 60))
    with serve(entry=FAULTY, max_backtest_seconds=4, grace_seconds=1.5) as server:
        ended = server.solve({"request": request, "variants": [endless, SIZES[0]]}, BACKTESTS)
        assert (ended["status"], ended["jobs"]["failed"], ended["progress"]) == ("succeeded", 1, 1)
        stopped, large = ended["result"]["variants"]
        assert stopped["error"]["code"] == "timeout" and "MAX_BACKTEST_SECONDS" in stopped["error"]["message"]
        assert (stopped["saving"], large["saving"]) == (None, 0)
        assert len(server.records("Worker ready")) == 1
