"""A site's plan does not wait for long jobs, and they lose nothing by it."""

import psutil

from tests.support import eventually
from tests.support.jobs import held, metrics, running, small
from tests.support.processes import is_running

KEYS = "plant:plant-key,lab:lab-key"
LAB = {"Authorization": "Bearer lab-key"}


class Lab:
    """A second client of the same server."""

    def __init__(self, server):
        self._client = server.client

    def submit(self, request, path="/v1/jobs"):
        reply = self._client.post(path, json=request, headers=LAB)
        assert reply.status_code == 202, reply.text
        return reply.json()

    def get(self, work):
        return self._client.get(work["links"]["self"], headers=LAB).json()


def for_site(request, site="north", seconds=30):
    return request | {"site": site, "solver": {"time_limit_seconds": seconds}}


def test_a_sites_plan_ends_while_another_clients_searches_run_on(install, tmp_path):
    with install(api_keys=KEYS, lease_seconds=30) as site:
        server, lab, gate = site.server, Lab(site.server), tmp_path / "gate"
        search = running(lab, lab.submit(held(gate)))
        backlog = [lab.submit(small()) for _ in range(3)]
        assert lab.get(backlog[2])["notice"] == "The solver process is busy. 2 of your jobs are ahead of it."
        study = lab.submit({"problem": small()["problem"], "solvers": [{}], "trials": 2}, "/v1/studies")
        assert "3 of your jobs are ahead" in study["notice"]
        own = server.submit(small())
        (listed,) = server.client.get("/v1/jobs").json()["items"]
        assert listed["notice"] == "The solver process is busy. Other clients' jobs take turns with yours."
        if site.postgres:
            site.redis.kill()
        assert server.solve(for_site(small()))["status"] == "succeeded"

        # Naming a site gets one long search a further process, and no more.
        named = running(lab, lab.submit(for_site(held(gate), "one", 3600)))
        second = lab.submit(for_site(held(gate), "two", 3600))
        eventually(lambda: "not quick" in (lab.get(second)["notice"] or ""))
        assert server.solve(for_site(small(), seconds=3600))["status"] == "succeeded"
        assert lab.get(second)["attempts"] == 0
        assert metrics(server)["gridmerit_oldest_queued_plan_seconds"] > 0

        for before in (search, named):
            now = lab.get(before)
            assert (now["status"], now["attempts"], now["started_at"]) == ("running", 1, before["started_at"])
        assert server.get(own)["status"] == "queued"

        solvers = [record["pid"] for record in site.host.records("Ready for sites' plans")]
        assert site.host.terminate() == 0
        assert solvers and not any(map(is_running, solvers))
        if site.postgres:
            assert (lab.get(named)["status"], lab.get(named)["attempts"]) == ("queued", 0)


def test_a_service_without_workers_starts_none_for_a_sites_plan(idle):
    plan = idle.submit(for_site(small(), "never planned"))
    waited = idle.client.get(plan["links"]["self"], headers={"Prefer": "wait=1"}).json()
    idle.client.delete(plan["links"]["self"])
    assert waited["status"] == "queued"
    assert not psutil.Process(idle.child.pid).children()
