"""The first release's databases open whole, and its client still works."""

import io
import os
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing

import jsonschema_rs
import pytest

from tests.releases import release1
from tests.releases.release1.calls import INFEASIBLE, PROBLEM
from tests.support import Server
from tests.support.gridmerit import ROOT
from tests.support.jobs import FAULTY, refused


def restore(url):
    """Load the dump of this kind of database, and return the replies that go with it."""
    kind = url.partition(":")[0]
    script = (release1.FOLDER / f"{kind}.sql").read_text("utf-8")
    if kind == "sqlite":
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(script)
    else:
        with pytest.importorskip("psycopg").connect(url, autocommit=True) as connection:
            connection.execute(script)
    return release1.load(f"{kind}.json")


def holds(new, old):
    """Whether a reply has all that an earlier one had. It may have more fields."""
    if isinstance(old, dict):
        return all(name in new and holds(new[name], part) for name, part in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, abs=1e-9) if isinstance(old, float) else old)


def test_its_database_is_served_whole(database_url, tmp_path):
    replies = restore(database_url)
    with Server(tmp_path, database_url=database_url, api_keys=release1.API_KEYS, entry=FAULTY) as server:
        for client, earlier in replies.items():
            for path, old in earlier.items():
                reply = server.client.get(path, headers={"Authorization": f"Bearer {client}-key"})
                assert reply.status_code == 200, path
                if isinstance(old, str):
                    assert reply.text == old
                elif old.get("status") in ("queued", "running"):
                    assert server.finish(reply.json())["status"] == "succeeded"
                else:
                    assert holds(reply.json(), old), path
                    assert reply.json().get("result") == old.get("result")
        refused(server.client.get(next(iter(replies["south"]))), 404)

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
    schemas = release1.load("schemas.json")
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
    export = ["git", "archive", release1.COMMIT, "service", "solvers"]
    if (
        not (ROOT / ".git").exists()
        or (done := subprocess.run(export, cwd=ROOT, capture_output=True)).returncode
    ):
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(tmp_path, filter="data")
    program = [sys.executable, release1.FOLDER / "calls.py", quick.url]
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(program, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
