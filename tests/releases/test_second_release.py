"""The second release's databases open whole, and both its clients still work."""

import pytest

from tests.releases import release2
from tests.releases.checks import run_with_source_of, served_whole


@pytest.mark.processes
def test_its_database_is_served_whole(database_url, tmp_path):
    with served_whole(release2, database_url, tmp_path) as server:
        later, first = server.client.get("/v1/jobs", params={"site": "depot"}).json()["items"]
        assert later["followed"] == first["id"]
        (was_queued,) = server.client.get("/v1/jobs", params={"site": "yard"}).json()["items"]
        assert (was_queued["status"], was_queued["followed"]) == ("succeeded", later["id"])

        request = server.client.get(first["links"]["request"]).json()
        replay = server.client.post("/v1/jobs", json=request, headers={"Idempotency-Key": "plan"})
        assert replay.json()["id"] == first["id"]

        instant = {"at": "2026-10-25T03:00:00+01:00"}
        step = server.client.get("/v1/sites/depot/control", params=instant).json()
        assert step["setpoints"] == server.client.get("/v1/sites/depot/setpoints", params=instant).json()
        assert (step["job"], step["from"], step["order"]) == (later["id"], instant["at"], [])
        assert [step[bound] for bound in ("grid_min", "grid_max", "curtail_below")] == [None] * 3

        last_hour = request["problem"] | {"start": "2026-10-25T03:00:00+01:00"}
        replan = server.solve({"problem": last_hour, "site": "depot", "follows": "latest"})
        assert (replan["status"], replan["followed"]) == ("succeeded", later["id"])
        cost = server.get(was_queued)["result"]["totals"]["cost"]
        assert replan["result"]["totals"]["cost"] == pytest.approx(cost)


@pytest.mark.parametrize("client", ["gridmerit_client", "service.client"])
def test_its_own_client_completes_every_call(client, quick, tmp_path):
    run_with_source_of(release2, tmp_path, "tests.releases.release2.calls", quick.url, client)
