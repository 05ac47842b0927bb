"""Who gets in, what they see, and what keeps a service from starting."""

import httpx
import pytest

from tests.support import serve
from tests.support.gridmerit import run
from tests.support.jobs import FAULTY, refused, small

NORTH, SOUTH = "north-key-123", "south:key:456"


@pytest.fixture(scope="module")
def keyed():
    with serve(workers=0, api_keys=f"north:{NORTH}, south:{SOUTH},north:spare", log_level="DEBUG") as server:
        yield server


@pytest.mark.processes
def test_every_route_that_holds_data_needs_a_key(keyed):
    with httpx.Client(base_url=keyed.url, trust_env=False) as stranger:
        paths = stranger.get("/openapi.json").json()["paths"]
        for path in paths.keys() - {"/healthz", "/readyz"}:
            for method in paths[path]:
                for key in (
                    "",
                    "Bearer",
                    "Bearer wrong",
                    f"Basic {NORTH}",
                    f"Bearer {NORTH[:-1]}",
                    "Bearer é",
                ):
                    reply = stranger.request(method, path, headers={b"Authorization": key.encode("latin-1")})
                    refused(reply, 401)
                    assert reply.headers["www-authenticate"] == "Bearer"
        assert [stranger.get(path).status_code for path in ("/healthz", "/docs", "/")] == [200] * 3


@pytest.mark.processes
def test_a_client_sees_only_its_own_jobs_and_studies(keyed):
    south, once = {"Authorization": f"bearer {SOUTH}"}, {"Idempotency-Key": "shared"}
    job = keyed.client.post("/v1/jobs", json=small(), headers=once).json()
    study = keyed.submit(small() | {"solvers": ["auto"], "trials": 1}, "/v1/studies")
    for path, operations in keyed.client.get("/openapi.json").json()["paths"].items():
        for method in operations if "{id}" in path else ():
            url = path.format(
                id=(study if "studies" in path else job)["id"], k=0, site="north", name="summary.csv"
            )
            refused(keyed.client.request(method, url, headers=south), 404)
    refused(keyed.client.get(study["links"]["jobs"], headers=south), 404)
    for path in ("/v1/jobs", "/v1/studies"):
        assert keyed.client.get(path, headers=south).json()["items"] == []
    assert keyed.client.post("/v1/jobs", json=small(), headers=south | once).json()["id"] != job["id"]
    assert keyed.client.get(job["links"]["self"], headers={"Authorization": "Bearer spare"}).json() == job


@pytest.mark.processes
def test_a_client_neither_sees_nor_follows_anothers_site_or_job():
    request = small() | {"site": "plant"}
    request["problem"]["start"] = "2026-01-01T00:00:00Z"
    south, at = {"Authorization": f"Bearer {SOUTH}"}, {"at": "2026-01-01T01:00:00Z"}
    with serve(entry=FAULTY, api_keys=f"north:{NORTH},south:{SOUTH}", max_sites=1) as server:
        get, post, job = server.client.get, server.client.post, server.solve(request)
        for path in ("/v1/sites", "/v1/sites?site=plant", "/v1/jobs?site=plant"):
            assert get(path, headers=south).json()["items"] == []
        for part in ("plan", "setpoints"):
            refused(get(f"/v1/sites/plant/{part}", params=at, headers=south), 404)
        anothers, nobodys = (
            refused(post("/v1/jobs", json=request | {"follows": id}, headers=south), 422, "/follows")
            for id in (job["id"], "0" * 32)
        )
        assert anothers == nobodys
        own = post("/v1/jobs", json=request | {"follows": "latest"}, headers=south | {"Prefer": "wait=60"})
        assert (own.json()["status"], own.json()["followed"]) == ("succeeded", None)
        assert get("/v1/sites/plant/plan", params=at).json()["id"] == job["id"]


@pytest.mark.processes
def test_keys_are_never_logged(keyed):
    keyed.client.get(f"/v1/jobs?key={NORTH}", headers={"Authorization": f"Bearer {SOUTH}x"})
    keyed.client.get("/v1/jobs")
    assert any(record["status"] == 401 for record in keyed.records("Request"))
    assert NORTH not in keyed.log.read_text() and SOUTH not in keyed.log.read_text()


def test_without_keys_only_loopback_names_and_own_pages_are_served(idle):
    for host in ("localhost", f"localhost:{idle.port}", "127.0.0.1:1", "[::1]:8000"):
        assert idle.client.get("/v1/jobs", headers={"Host": host}).status_code == 200
    for host in ("plant.example", "localhost.example", "127.0.0.1.example", "localhost:1@plant.example", ""):
        assert "Host" in refused(idle.client.get("/v1/jobs", headers={"Host": host}), 403)
    cancel = idle.submit(small())["links"]["cancel"]
    for foreign in ({"Origin": "https://plant.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}):
        refused(idle.client.post(cancel, headers=foreign), 403)
    assert idle.client.post(cancel, headers={"Origin": idle.url}).json()["status"] == "cancelled"


def test_keys_or_the_operators_word_lift_the_host_check(keyed, anonymous):
    for server in (keyed, anonymous):
        assert server.client.get("/v1/jobs", headers={"Host": "plant.example"}).status_code == 200


@pytest.mark.processes
@pytest.mark.parametrize(
    ("arguments", "settings", "says"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "GRIDMERIT_API_KEYS"),
        (["serve"], {"api_keys": "hunter2"}, "client:key"),
        (["serve"], {"api_keys": " , "}, "lists nothing"),
        (["serve"], {"callback_hosts": "127.0.0.1"}, "GRIDMERIT_CALLBACK_SECRETS"),
        (["serve"], {"database_url": "mysql://user:hunter2@127.0.0.1/x"}, "GRIDMERIT_DATABASE_URL"),
        (["serve"], {"database_url": "postgresql://user:hunter2@127.0.0.1:1/x?sslmod=require"}, "sslmod"),
        (["worker"], {}, "GRIDMERIT_BROKER_URL"),
    ],
)
def test_a_bad_setting_stops_the_start_and_is_named(tmp_path, arguments, settings, says):
    settings = {"database_url": f"sqlite:///{tmp_path / 'jobs.db'}"} | settings
    done = run(*arguments, *(["--port", "0"] if "serve" in arguments else []), **settings)
    assert done.returncode == 2 and says in done.stderr
    assert "Traceback" not in done.stderr and "hunter2" not in done.stderr
