"""Sites that the service plans by itself."""

import time
from datetime import datetime

import pytest

from gridmerit_client import Client
from tests.cases.stored import BATTERY, HOUR, home, home_readings, iso, plain, stamped
from tests.support import Server, eventually, serve
from tests.support.jobs import FAULTY, metrics, refused, small
from tests.support.stored_sites import database_of, ended, jobs_of, let_time_pass, post, put


@pytest.fixture
def service(database_url):
    with serve(entry=FAULTY, database_url=database_url) as server, database_of(server) as server.database:
        yield server


def alarms(server, site):
    return [
        (alarm["kind"], alarm["name"]) for alarm in server.client.get(f"/v1/sites/{site}").json()["alarms"]
    ]


def test_readings_become_a_plan_and_its_control(server):
    with Client(server.url) as client:
        client.post_readings("home 1", home_readings(time.time()))
        assert client.put_site("home 1", home(), every_minutes=600).request == home()
        first = ended(server, "home 1", 1)
        assert client.site_control("home 1").job == first["id"]
        assert client.request(first["id"]).problem.initial_state.storage.battery.soc_initial == 0.62
        assert set(first["result"]["forecasts"]) == {"demand", "pv"}
        for name, link in first["links"].items():
            assert server.client.get(link).status_code == 200, name
        site = client.site("home 1")
        assert (site.alarms, site.every_minutes, len(site.channels)) == ([], 600, 4)
        assert all(server.client.get(link).status_code == 200 for link in site.links.values())

        client.delete_site("home 1")
        refused(server.client.get("/v1/sites/home 1"), 404)
        assert client.site_control("home 1").job == first["id"] and "home 1" in client.sites()
        assert [value for _, value in client.readings("home 1", "battery soc")] == [0.62]


def test_a_site_through_missing_prices_a_dead_meter_and_their_repair(service):
    now, request = time.time(), plain(grid={"import_price": {"channel": "price"}})
    put(service, "north", request, horizon_hours=2)
    assert "'price' has no value" in ended(service, "north", 1)["error"]["message"]
    assert alarms(service, "north") == [("missing_values", "price")]

    # The missing values bring the next plan forward.
    post(service, "north", {"price": stamped(now - HOUR, 60, [0.2] * 5)})
    good = ended(service, "north", 2)
    assert (good["status"], alarms(service, "north")) == ("succeeded", [])

    post(service, "north", {"battery soc": [[iso(now - 3 * HOUR), 0.9]]})
    put(service, "north", request, horizon_hours=12)
    assert ended(service, "north", 3)["status"] == "failed"
    assert service.client.get("/v1/sites/north/control").json()["job"] == good["id"]
    assert alarms(service, "north") == [("dead_meter", "battery soc"), ("missing_values", "price")]
    figures = metrics(service)
    assert figures["gridmerit_site_alarms dead_meter"] == figures["gridmerit_stored_sites"] == 1
    assert figures["gridmerit_site_alarm missing_values price north"] == 1

    post(service, "north", {"battery soc": [[iso(time.time()), 0.8]], "price": stamped(now, 60, [0.2] * 14)})
    last = ended(service, "north", 4)
    assert (last["followed"], last["result"]["warnings"], alarms(service, "north")) == (good["id"], [], [])

    put(service, "north", plain(grid={"import_price": 1, "import_limit": 1}, storage=[]))
    assert ended(service, "north", 5)["error"]["code"] == "infeasible"
    assert alarms(service, "north") == [("plan_failed", None)]

    put(service, "north", plain(name="raise"))
    assert ended(service, "north", 6)["error"]["code"] == "internal"
    (alarm,) = service.client.get("/v1/sites/north").json()["alarms"]
    assert alarm["kind"] == "plan_failed" and "raised" in alarm["message"]


def test_a_site_keeps_its_cost_beside_its_simple_rules(service):
    hour = time.time() // HOUR * HOUR
    post(
        service,
        "north",
        {"grid": stamped(hour - 6 * HOUR, 60, [2] * 8), "battery": stamped(hour - 6 * HOUR, 60, [0] * 8)},
    )
    request = plain(grid={"import_price": 0.5, "billing_day": (datetime.now().day + 10) % 28 + 1})
    assert put(service, "north", request)["costs"] is None
    let_time_pass(service.database, 4 * HOUR)
    costs = eventually(lambda: service.client.get("/v1/sites/north").json()["costs"])
    hours = (
        datetime.fromisoformat(costs["end"]) - datetime.fromisoformat(costs["start"])
    ).total_seconds() / HOUR
    assert 3.4 < hours <= 4 and costs["cost"] == pytest.approx(hours)
    assert costs["saving"] == pytest.approx(-0.5 * BATTERY["soc_initial"] * BATTERY["capacity"])
    assert service.client.get("/v1/sites/north/costs").json() == {"items": [costs]}
    assert {job["site"] for job in service.client.get("/v1/jobs").json()["items"]} == {"north"}


def test_a_site_without_workers_becomes_overdue(idle):
    put(idle, "forgotten", plain())
    with database_of(idle) as database:
        let_time_pass(database, 3 * HOUR)
    assert alarms(idle, "forgotten") == [("overdue", None)]
    assert idle.client.delete("/v1/sites/forgotten").status_code == 204


@pytest.mark.postgres
def test_two_api_processes_plan_each_interval_once(postgres, tmp_path):
    settings, names = {"entry": FAULTY, "database_url": postgres.new_database()}, [f"s{k}" for k in range(6)]
    with (
        Server(tmp_path, **settings) as one,
        Server(tmp_path, **settings) as other,
        database_of(one) as database,
    ):
        for name in names:
            put(one, name, plain(), horizon_hours=2)
        for number in range(1, 5):
            assert {ended(other, name, number)["status"] for name in names} == {"succeeded"}
            if number == 3:
                one.kill()
            let_time_pass(database, HOUR)
        for name in names:
            ended(other, name, 5)
            plans = jobs_of(other, name)
            assert [plan["followed"] for plan in plans] == [None, *(plan["id"] for plan in plans[:4])]


def test_supersedes_cancels_the_sites_queued_jobs_alone(idle):
    earlier = [idle.submit(small() | {"site": site}) for site in ("yard", "yard", "dock")]
    request, key = small() | {"site": "yard", "supersedes": True}, {"Idempotency-Key": "supersedes"}
    newest, again = (idle.client.post("/v1/jobs", json=request, headers=key).json() for _ in range(2))
    assert newest["id"] == again["id"]
    assert [idle.get(job)["status"] for job in (*earlier, newest)] == ["cancelled"] * 2 + ["queued"] * 2
    refused(idle.client.post("/v1/jobs", json=small() | {"supersedes": True}), 422, "/supersedes")


@pytest.mark.parametrize(
    ("body", "pointer", "words"),
    [
        ({"request": plain(start=iso(0))}, "/request/problem/start", "sets each plan's times"),
        ({"request": plain(initial_state={})}, "/request/problem/initial_state", "readings"),
        ({"request": plain(demand=[1] * 96)}, "/request/problem/demand", "A list has no times"),
        ({"request": plain(demand={"channel": "a", "scale": 2})}, "/request/problem/demand/scale", "beside"),
        ({"request": plain(demand={"channel": ""})}, "/request/problem/demand/channel", "at least 1"),
        ({"request": plain(demand={"channel": 7})}, "/request/problem/demand/channel", "NAME"),
        ({"request": plain(demand=stamped(0, 60, [1]))}, "/request/problem/demand", "before the plan's end"),
        ({"request": plain(storage=[BATTERY | {"capacity": -1}])}, "/request/problem/storage/0/capacity", ""),
        ({"request": plain(step_minutes="15")}, "/request/problem/step_minutes", "number"),
        ({"request": plain(timezone="Mars")}, "/request/problem/timezone", "IANA"),
        ({"request": plain() | {"site": "south"}}, "/request/site", "path"),
        ({"request": plain() | {"callback_url": "http://127.0.0.1/x"}}, "/request/callback_url", "CALLBACK"),
        (
            {"request": plain() | {"solver": {"time_limit_seconds": 1e5}}},
            "/request/solver/time_limit_seconds",
            "limit",
        ),
        (
            {"request": plain(storage=[BATTERY | {"grid_export": {"channel": "allowed"}}])},
            "/request/problem/storage/0/grid_export",
            "Only a series of numbers",
        ),
        ({"request": {}}, "/request/problem", "required"),
        ({"request": plain(), "every_minutes": 0.5}, "/every_minutes", "1"),
        ({"request": plain(), "every_minutes": 120, "horizon_hours": 1}, "/horizon_hours", "interval"),
        ({"request": plain(), "horizon_hours": 8000}, "/horizon_hours", "steps"),
    ],
)
def test_a_request_that_could_never_be_planned_is_refused(idle, body, pointer, words):
    assert words in refused(idle.client.put("/v1/sites/refused", json=body), 422, pointer)
    refused(idle.client.get("/v1/sites/refused"), 404)


def test_a_job_may_not_name_a_channel(idle):
    request = plain(start=iso(0), end=iso(HOUR), demand={"history": {"channel": "demand"}})
    assert "stored site" in refused(idle.client.post("/v1/jobs", json=request), 422)


def test_likely_slips_are_told(idle):
    request = plain(grid={"import_price": 1, "demand_charges": [{"price": 5}]})
    site = put(idle, "slips", request | {"solver": {"time_limit_seconds": 100}}, every_minutes=1)
    idle.client.delete("/v1/sites/slips")
    assert "never reset" in site["warnings"][0] and "longer than the interval" in site["warnings"][1]
