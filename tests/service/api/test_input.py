"""Bad input gets a refusal that names the field, and nothing is queued."""

import json

import pytest

from service.documents import AlgorithmList, ExampleList
from tests.support.jobs import SMALL_COST, refused, small

JSON = {"Content-Type": "application/json"}
GOOD = json.dumps(small("Süd"), ensure_ascii=False)


def demand(text):
    return GOOD.replace("[50, 100, 120]", text).encode()


BAD_BODIES = {
    "empty": (b"", ""),
    "cut short": (GOOD[:40].encode(), ""),
    "a list": (b"[]", ""),
    "null": (b"null", ""),
    "windows-1252": (GOOD.encode("cp1252"), ""),
    "binary": (bytes(range(256)), ""),
    "no problem": (b"{}", "/problem"),
    "nan": (demand("[1, 2, NaN]"), "/problem/demand/2"),
    "infinity": (demand("[-Infinity]"), "/problem/demand/0"),
    "overflow": (demand("[1e999]"), "/problem/demand/0"),
    "huge integer": (demand(f"[{'9' * 400}]"), "/problem/demand/0"),
    "endless integer": (demand(f"[{'9' * 50_000}]"), ""),
    "boolean": (demand("[true]"), "/problem/demand/0"),
    "text": (demand('["1"]'), "/problem/demand/0"),
    "deep": (demand("[" * 40 + "]" * 40), ""),
    "very deep": (demand("[" * 100_000 + "]" * 100_000), ""),
    "duplicate key": (GOOD.replace('"p_max"', '"p_min": 1, "p_max"').encode(), "/problem/generators/0/p_min"),
    "duplicate in a duplicate": (b'{"problem": {"a": 1, "a": 2}, "problem": 3}', "/problem"),
    "nul": (GOOD.replace("Süd", r"a\u0000").encode(), "/problem/name"),
    "surrogate": (GOOD.replace("Süd", r"\ud800").encode(), "/problem/name"),
    "surrogate key": (rb'{"\ud800": 1, "\ud800": 2}', r"/\ud800"),
    "misspelt": (GOOD.replace("demand", "demnad").encode(), "/problem/demnad"),
    "unknown algorithm": (json.dumps(small(algorithm="whale")).encode(), "/solver/algorithm"),
    "callbacks off": (json.dumps(small() | {"callback_url": "http://127.0.0.1/"}).encode(), "/callback_url"),
}


@pytest.mark.parametrize(("body", "pointer"), BAD_BODIES.values(), ids=BAD_BODIES)
def test_a_bad_body_is_a_422_and_queues_nothing(idle, body, pointer):
    before = idle.client.get("/v1/jobs").json()
    refused(idle.client.post("/v1/jobs", content=body, headers=JSON), 422, pointer)
    for path in ("/v1/studies", "/v1/verify"):
        refused(idle.client.post(path, content=body, headers=JSON), 422)
    assert idle.client.get("/v1/jobs").json() == before


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_every_unicode_encoding_is_read(idle, encoding):
    assert idle.client.post("/v1/jobs", content=GOOD.encode(encoding), headers=JSON).json()["name"] == "Süd"


@pytest.mark.parametrize("media_type", ["application/x-www-form-urlencoded", "text/plain", None])
def test_another_content_type_is_a_415_with_the_remedy(idle, media_type):
    reply = idle.client.post(
        "/v1/jobs", content=GOOD, headers={"Content-Type": media_type} if media_type else {}
    )
    assert "Content-Type: application/json" in refused(reply, 415)


@pytest.mark.parametrize("odd", ["%00", "%ED%A0%80", "%FF", "a%0Ab", "9" * 5000], ids=lambda odd: odd[:9])
def test_odd_ids_and_queries_are_refused(idle, odd):
    for path in (
        "/v1/jobs/",
        "/v1/studies/",
        "/v1/examples/",
        "/v1/jobs?study=",
        "/",
        "/static-offline-docs/",
    ):
        refused(idle.client.get(path + odd), 404)
    for name in ("status", "cursor", "limit"):
        refused(idle.client.get(f"/v1/jobs?{name}={odd}"), 422, f"/query/{name}")
    assert all(line.startswith(("{", "gridmerit")) for line in idle.log.read_text().splitlines())


def test_odd_headers_are_refused_or_ignored(idle):
    for key in (b"", b"\xff", b"k" * 256):
        reply = idle.client.post("/v1/jobs", json=small(), headers={b"Idempotency-Key": key})
        refused(reply, 422, "/header/Idempotency-Key")
    for value in (b"wait=-1", b"wait=\xb2", b"wait", b'"{}'):
        reply = idle.client.post("/v1/jobs", json=small(), headers={b"Prefer": value, b"X-Request-ID": value})
        assert reply.status_code == 202 and reply.headers["x-request-id"].isalnum()
    refused(idle.client.put("/v1/jobs"), 405)


def test_verify_prices_a_schedule_and_names_what_it_breaks(idle):
    def verdict(dear):
        schedule = {"generators": {"cheap": [50, 80, 80], "dear": dear}}
        return idle.client.post("/v1/verify", json=small() | {"schedule": schedule}).json()

    assert (verdict([0, 20, 40])["feasible"], verdict([0, 20, 40])["totals"]["cost"]) == (True, SMALL_COST)
    assert [(broken["step"], broken["amount"]) for broken in verdict([0, 20, 33])["violations"]] == [(2, 7)]


def test_every_listed_example_and_algorithm_is_accepted_with_its_defaults(idle):
    for example in ExampleList.model_validate_json(idle.client.get("/v1/examples").content).items:
        assert idle.submit(idle.client.get(example.url).json())["status"] == "queued"
    algorithms = AlgorithmList.model_validate_json(idle.client.get("/v1/algorithms").content).items
    assert {"auto", "exact", "mie-ma", "woa", "nsga2"} <= {algorithm.name for algorithm in algorithms}
    for algorithm in algorithms:
        defaults = {name: schema["default"] for name, schema in algorithm.parameters.items()}
        request = small(algorithm=algorithm.name, parameters=defaults)
        if algorithm.fronts:
            request["objective"] = {"kind": "pareto"}
        assert idle.submit(request)["algorithm"] == algorithm.name
