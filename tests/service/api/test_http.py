"""What caches, proxies and generic HTTP tools rely on."""

import json

import httpx
import pytest

from tests.support import Nginx, free_port
from tests.support.jobs import refused, small


def test_head_answers_as_get_does_without_the_body(idle):
    job = idle.submit(small())
    paths = [*(job["links"][name] for name in ("self", "request", "trace")), "/v1/jobs/unknown"]
    for path in (*paths, "/v1/jobs", "/v1/algorithms", "/healthz", "/docs", "/", "/console/app.js"):
        head, get = idle.client.head(path), idle.client.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        for name in ("content-type", "content-length", "cache-control"):
            assert head.headers.get(name) == get.headers.get(name), path


def test_a_405_lists_every_method_of_its_path(idle):
    paths = idle.client.get("/openapi.json").json()["paths"] | {"/": ["get"], "/docs": ["get"]}
    for path, operations in paths.items():
        expected = {method.upper() for method in operations} | ({"HEAD"} if "get" in operations else set())
        reply = idle.client.patch(path)
        refused(reply, 405)
        assert set(reply.headers["allow"].split(", ")) == expected, path
    assert idle.client.head("/v1/verify").headers["allow"] == "POST"


def test_nothing_about_a_job_may_be_cached(idle):
    reply = idle.client.post("/v1/jobs", json=small())
    own = reply.headers["location"]
    paths = (
        own,
        f"{own}/setpoints",
        f"{own}/trace",
        "/v1/jobs",
        "/v1/jobs/unknown",
        "/v1/studies",
        "/readyz",
    )
    assert {each.headers["cache-control"] for each in (reply, *map(idle.client.get, paths))} == {"no-store"}


def test_a_number_is_the_same_under_a_key_however_it_is_written(idle):
    def post(number, seed=2**53):
        body = json.dumps(small(demand=["N"], seed=seed)).replace('"N"', number)
        headers = {"Idempotency-Key": "numbers", "Content-Type": "application/json"}
        return idle.client.post("/v1/jobs", content=body, headers=headers)

    assert len({post(number).json()["id"] for number in ("40", "40.0", "4e1", "40.00")}) == 1
    for other in (post("40.5"), post("40", seed=2**53 + 1)):
        refused(other, 422, "/header/Idempotency-Key")


@pytest.mark.nginx
def test_a_proxy_does_not_make_a_service_without_keys_public(idle, anonymous):
    ways = {
        "bare": "",
        "named": "proxy_set_header Host plant.example;",
        "forwarded": "proxy_http_version 1.1; proxy_set_header X-Forwarded-For $remote_addr;",
        "real-ip": "proxy_http_version 1.1; proxy_set_header X-Real-IP $remote_addr;",
    }
    port, servers = free_port(), {"keyless": idle, "anonymous": anonymous}
    places = "".join(
        f"location /{name}/{way}/ {{ proxy_pass {server.url}/; {settings} }}\n"
        for name, server in servers.items()
        for way, settings in ways.items()
    )
    with (
        Nginx(port, f"server {{ listen 127.0.0.1:{port};\n{places}}}"),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as caller,
    ):
        for way in ways:
            detail = refused(caller.get(f"/keyless/{way}/v1/jobs"), 403)
            assert "GRIDMERIT_API_KEYS" in detail and "GRIDMERIT_ALLOW_ANONYMOUS" in detail
            assert caller.post(f"/anonymous/{way}/v1/jobs", json=small()).status_code == 202
        assert caller.get("/keyless/bare/healthz").status_code == 200
