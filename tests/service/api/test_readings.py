"""Posting and reading a site's readings, within their limits, and who may."""

import time

import pytest

from gridmerit_client import Client
from tests.cases.stored import DAY, HOUR, iso, plain, stamped
from tests.support import serve
from tests.support.jobs import FAULTY, metrics, refused
from tests.support.stored_sites import ended, post, put

NOW = time.time() // HOUR * HOUR


@pytest.fixture(scope="module")
def service():
    limits = {"max_channels": 3, "max_readings": 5000, "max_sites": 4}
    with serve(entry=FAULTY, api_keys="ems:ems-key,other:other-key", **limits) as server:
        yield server


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_readings_come_back_page_by_page_each_once(idle):
    with Client(idle.url) as client:
        for _ in range(2):
            assert (
                client.post_readings("paged", {"a/b": stamped(NOW, 0.5, [*range(25_000), None])}).stored
                == 25_000
            )
        assert [value for _, value in client.readings("paged", "a/b")] == list(range(25_000))
        assert [
            value for _, value in client.readings("paged", "a/b", start=iso(NOW + 30), end=iso(NOW + 90))
        ] == [1, 2]
    assert idle.client.delete("/v1/sites/paged/readings", params={"channel": "a/b"}).status_code == 204
    assert idle.client.get("/v1/sites/paged/channels").json() == {"items": []}
    refused(idle.client.get("/v1/sites/paged/readings", params={"channel": "a/b"}), 404)


@pytest.mark.parametrize(
    ("values", "pointer", "words"),
    [
        ([["2026-06-01T10:00:00", 1]], "/b soc/0/0", "timezone"),
        ([[NOW, 1]], "/b soc/0/0", "ISO 8601"),
        ([[iso(NOW), "1"]], "/b soc/0/1", "number"),
        ([[iso(NOW), 0.5], [iso(NOW + 1), 55]], "/b soc/1", "not a percentage"),
        ([[iso(NOW), 0.5], [iso(NOW), 0.6]], "/b soc/1", "another value"),
        ([[iso(NOW + 900 * DAY), 0.5]], "/b soc/0", "days ahead"),
        ({"start": iso(NOW), "values": [1]}, "/b soc/step_minutes", "required"),
        (stamped(NOW, 0.01, [1] * 4000), "/b soc", "3,600 values in one hour"),
        (stamped(NOW, 15, [1] * 5000), "", "MAX_READINGS"),
    ],
)
def test_bad_readings_are_refused_whole(service, values, pointer, words):
    reply = service.client.post("/v1/sites/bad/readings", json={"a": [[iso(NOW), 1]], "b soc": values})
    assert words in refused(reply, 422, pointer)
    assert service.client.get("/v1/sites/bad/channels").json() == {"items": []}


def test_channels_and_sites_are_limited(service):
    def send(site, *channels):
        body = {channel: [[iso(NOW), 1]] for channel in channels}
        return service.client.post(f"/v1/sites/{site}/readings", json=body, headers=bearer("other-key"))

    assert send("one", "a", "b").is_success and send("one", "b", "c").is_success
    assert "MAX_CHANNELS" in refused(send("one", "a", "d"), 422)
    assert all(send(site, "a").is_success for site in ("two", "three", "four"))
    assert "MAX_SITES" in refused(send("five", "a"), 422, "/path/site")
    service.client.delete("/v1/sites/four/readings?channel=a", headers=bearer("other-key"))
    assert send("five", "a").is_success


def test_values_too_old_to_keep_draw_a_warning(idle):
    assert "KEEP_SITE_DAYS" in post(idle, "ancient", {"a": [[iso(NOW - 900 * DAY), 1]]})["warnings"][0]


@pytest.fixture(scope="module")
def north(service):
    """Its plan and its key. The client also has the site south, which has an alarm."""
    for site in ("north", "south"):
        post(service, site, {"grid": [[iso(NOW + HOUR), 1]]})
    put(service, "north", plain())
    put(service, "south", plain(demand={"channel": "absent"}))
    ended(service, "south", 1)
    return ended(service, "north", 1), service.client.post("/v1/sites/north/keys").json()


PARTS = ["", "/plan", "/control", "/setpoints", "/timetable", "/channels", "/costs", "/readings?channel=grid"]


def test_a_sites_key_reads_that_site_and_posts_its_readings(service, north):
    headers = bearer(north[1]["key"])
    assert {service.client.get(f"/v1/sites/north{part}", headers=headers).status_code for part in PARTS} == {
        200
    }
    assert service.client.post(
        "/v1/sites/north/readings", json={"pv": [[iso(NOW), 1]]}, headers=headers
    ).is_success


def test_a_sites_key_can_do_nothing_else(service, north):
    job, key = north
    others = [
        ("GET", f"/v1/sites/{site}{part}") for site in ("south", "northern", "nowhere") for part in PARTS
    ]
    own = [("PUT", ""), ("DELETE", ""), ("GET", "/keys"), ("POST", "/keys"), ("DELETE", f"/keys/{key['id']}")]
    own += [("DELETE", "/readings?channel=grid")]
    rest = [("GET", "/v1/sites"), ("GET", "/v1/jobs"), ("POST", "/v1/jobs"), ("GET", "/metrics")]
    rest += [("POST", "/v1/sites/south/readings"), ("DELETE", job["links"]["self"])]
    for method, path in [*others, *((method, f"/v1/sites/north{part}") for method, part in own), *rest]:
        reply = service.client.request(method, path, json={}, headers=bearer(key["key"]))
        assert "south" not in refused(reply, 403), (method, path)


def test_another_client_sees_nothing_of_them(service, north):
    headers = bearer("other-key")
    for part in PARTS:
        reply = service.client.get(f"/v1/sites/north{part}", headers=headers)
        assert reply.status_code == 404 or reply.json() == {"items": []}, part
    assert service.client.get("/v1/sites/north/keys", headers=headers).json() == {"items": []}
    for part in ("", f"/keys/{north[1]['id']}", "/readings?channel=grid"):
        refused(service.client.delete(f"/v1/sites/north{part}", headers=headers), 404)
    assert "gridmerit_site_alarm missing_values absent south" in metrics(service)
    assert "south" not in service.client.get("/metrics", headers=headers).text


def test_a_key_is_shown_once_and_stops_working_when_revoked(service, north):
    made = service.client.post("/v1/sites/north/keys").json()
    listed = service.client.get("/v1/sites/north/keys")
    assert made["id"] in listed.text and made["key"] not in listed.text + service.log.read_text()
    assert service.client.delete(f"/v1/sites/north/keys/{made['id']}").status_code == 204
    refused(service.client.get("/v1/sites/north", headers=bearer(made["key"])), 401)


def test_a_sites_key_ends_with_its_clients_access(service, north):
    with serve(
        workers=0, api_keys="other:other-key", database_url=service.settings["database_url"]
    ) as without:
        refused(without.client.get("/v1/sites/north", headers=bearer(north[1]["key"])), 401)


def test_a_service_without_keys_makes_none(idle):
    assert "API_KEYS" in refused(idle.client.post("/v1/sites/north/keys"), 409)
