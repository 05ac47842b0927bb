"""Limits admit real use, refuse the rest clearly, and can be changed."""

import psutil
import pytest

from benchmarks.shapes import buses, committed_units, stores
from gridmerit import read_request
from tests.cases import shared_file
from tests.support import eventually, oversized, serve
from tests.support.jobs import refused, small


@pytest.mark.processes
@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs prlimit")
def test_input_past_each_limit_is_refused_under_a_memory_cap():
    with serve(workers=0) as server:
        psutil.Process(server.child.pid).rlimit(psutil.RLIMIT_DATA, (10**9, 10**9))
        for case in oversized.cases():
            reply = server.client.post(case.path, content=case.body, headers=oversized.JSON)
            assert reply.status_code in (413, 422), case.name
            assert case.says in refused(reply, reply.status_code), case.name
        assert server.client.get("/v1/jobs").json()["items"] == []


def test_the_defaults_admit_real_use(idle):
    search = {"algorithm": "mie-ma", "time_limit_seconds": 3600}
    for request in (
        {"problem": oversized.fleet(1000, 96), "solver": search, "uncertainty": {}},
        {"problem": oversized.fleet(1000, 96), "objective": {"kind": "pareto"}},
        {"problem": oversized.fleet(140, 2016)},
        {"problem": oversized.fleet(400, 96) | oversized.network(3000, 96)},
        {"problem": oversized.fleet(10, 24), "solver": search | {"population": 2000, "iterations": 100_000}},
    ):
        assert idle.submit(request)["status"] == "queued"
    study = {"problem": oversized.fleet(10, 24), "solvers": ["woa"] * 21, "trials": 50}
    assert idle.submit(study, "/v1/studies")["jobs"]["queued"] == 1050


@pytest.mark.processes
def test_an_operator_sets_limits_and_retention():
    limits = {"max_queued_jobs": 2, "max_body_bytes": 2000, "max_problem_size": 6, "max_nesting": 6}
    with serve(workers=0, api_keys="a:first,b:second", retention_days=1e-6, **limits) as server:
        post = server.client.post
        refused(post("/v1/jobs", json=small(demand=[1] * 4)), 422, "/problem")
        refused(post("/v1/jobs", content=iter([b" " * 1500] * 2), headers=oversized.JSON), 413)
        refused(post("/v1/studies", json=small() | {"solvers": ["auto"]}), 422, "/trials")
        first = post("/v1/jobs", json=small(), headers={"Idempotency-Key": "k"}).json()
        second = server.submit(small())
        full = post("/v1/jobs", json=small())
        assert "MAX_QUEUED_JOBS" in refused(full, 429) and int(full.headers["retry-after"]) > 0
        assert post("/v1/jobs", json=small(), headers={"Idempotency-Key": "k"}).json()["id"] == first["id"]
        assert post("/v1/jobs", json=small(), headers={"Authorization": "Bearer second"}).status_code == 202
        post(first["links"]["cancel"])
        server.submit(small())
        eventually(lambda: server.client.get(first["links"]["self"]).status_code == 404)
        assert server.get(second)["status"] == "queued"


def test_a_request_is_refused_by_the_memory_that_it_would_take(idle):
    too_large = {"problem": stores(97, 9_900)}
    assert "GRIDMERIT_MAX_SOLVE_BYTES" in refused(
        idle.client.post("/v1/jobs", json=too_large), 422, "/problem"
    )
    study = {"problems": [small(), too_large], "solvers": ["auto"], "trials": 1}
    assert "MB of memory" in refused(idle.client.post("/v1/studies", json=study), 422, "/problems/1/problem")
    for admitted in (stores(500), stores(10, 10_000), committed_units(1000)):
        assert idle.submit({"problem": admitted})["status"] == "queued"


@pytest.mark.parametrize("name", ["ferc/2015-01-01_lw.json", "large/commitment-118.json"])
def test_the_large_benchmarks_are_admitted(name, idle):
    document = read_request(shared_file(f"grids/{name}"))
    assert idle.submit(document.get("request", document))["status"] == "queued"


def test_a_metaheuristic_is_refused_a_network_on_which_one_candidate_takes_seconds(idle):
    request = {"problem": buses(2500)}
    assert idle.submit(request)["status"] == "queued"
    reply = idle.client.post("/v1/jobs", json=request | {"solver": {"algorithm": "woa"}})
    assert "MAX_SEARCH_SIZE" in refused(reply, 422, "/problem/lines")
