"""A service, a PLC, a broker and the gateway, each a process. The gateway has only the site's own key."""

import json
import signal
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

import pytest
import yaml
from pytest import approx

from gridmerit_client import Client
from gridmerit_client.gateway.timetable import Timetable
from tests.cases.requests import GUIDE
from tests.gridmerit_client.gateway.test_against_the_backtest import by_the_backtest
from tests.support import Server, eventually
from tests.support.field import GatewayProcess, Listener, Mosquitto, PlcProcess
from tests.support.jobs import FAULTY

pytestmark = [pytest.mark.mosquitto, pytest.mark.processes]

LOAD, SUN = 12, 2
#: So large that it covers the site through the whole plan.
BATTERY = {"name": "battery", "capacity": 600, "charge_limit": 25, "discharge_limit": 20, "soc_initial": 0.3}
PROBLEM = {
    "units": {"power": "kW"},
    "step_minutes": 15,
    "demand": {"history": {"channel": "demand"}},
    "renewables": [{"name": "pv", "curtailable": True, "forecast": SUN}],
    "grid": {"import_price": 0.3},
    "storage": [BATTERY | {"soc_final": 0, "cycle_cost": 0.01}],
}
STATUS, AVAILABILITY = "gridmerit/workshop/status", "gridmerit/workshop/availability"
SENSOR = "homeassistant/sensor/gridmerit_workshop/reading_grid/config"
#: The battery's register and PV's, with no plan to follow.
SAFE = (0, 4000)


def registers(beat):
    return beat["battery"], beat["pv"]


def register_for(discharge):
    return round(-100 * discharge) % 65_536


class Site(ExitStack):
    def start(self, folder):
        self.service = self.push(Server(folder, entry=FAULTY, api_keys="owner:key", lease_seconds=3)).launch()
        self.plc = self.enter_context(PlcProcess(folder, LOAD, SUN))
        self.broker = self.enter_context(Mosquitto(folder))
        self.listener = self.enter_context(closing(Listener(self.broker)))
        self.service.wait_until(self.service.answers)
        self.client = self.enter_context(Client(self.service.url, "key"))
        self.client.put_site("workshop", {"problem": PROBLEM}, every_minutes=60, horizon_hours=2)
        (folder / "site.key").write_text(self.client.new_site_key("workshop").key)
        config = yaml.safe_load((GUIDE / "gateway.yaml").read_text())
        config["service"] = {"url": self.service.url, "key_file": "site.key", "poll_seconds": 0.2}
        config |= {"cycle_seconds": 0.2, "period_seconds": 1, "stale_seconds": 2}
        config["devices"]["plc"]["port"] = self.plc.port
        mirror = {"topic": "battery/set", "scale": 0.001, "decimals": 0, "min": -25, "max": 25, "safe": 0}
        broker = {"protocol": "mqtt", "host": "127.0.0.1", "port": self.broker.port}
        config["devices"]["broker"] = broker | {"discovery": "homeassistant", "write": {"battery": mirror}}
        self.gateway = self.enter_context(GatewayProcess(folder, config))

    def status(self):
        return json.loads(self.listener.last(STATUS) or "{}")

    def until(self, condition):
        return self.gateway.wait_until(condition, seconds=60)

    def until_covered(self):
        """Until a heartbeat from now on finds the battery covering the load."""
        seen, covering = len(self.plc.beats()), register_for(LOAD - SUN)
        self.until(lambda: any(beat["battery"] == covering for beat in self.plc.beats()[seen:]))

    def let_run(self, cycles):
        seen = len(self.plc.beats())
        self.until(lambda: len(self.plc.beats()) >= seen + cycles)
        return self.plc.beats()[seen:]

    def stored(self, channel):
        values = self.client.readings("workshop", channel)
        return [(datetime.fromisoformat(instant).timestamp(), value) for instant, value in values]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site() as running:
        running.start(tmp_path_factory.mktemp("site"))
        running.until_covered()
        yield running


def test_readings_at_the_plc_become_a_plan_and_the_right_registers_and_topics(site):
    assert registers(site.plc.beats()[0]) == SAFE
    job = site.client.site_plan("workshop")
    assert job.result.schedule.demand == approx([LOAD] * len(job.result.schedule.demand))
    assert job.result.schedule.storage.battery.soc[0] == approx(0.6, abs=0.01)

    site.until(lambda: site.status().get("readings", {}).get("grid") == 0)
    status, beat = site.status(), site.let_run(2)[-1]
    assert (status["mode"], status["words"], status["faults"]) == ("following", "cover the site", [])
    assert (beat["battery"], beat["grid"]) == (register_for(10), 0)
    assert (site.listener.last("battery/set"), site.listener.last(AVAILABILITY)) == ("10000", "online")
    sensor = json.loads(site.listener.last(SENSOR))
    assert (sensor["state_topic"], sensor["unit_of_measurement"]) == (STATUS, "kW")
    announced = len(site.listener.on(SENSOR))
    site.listener.publish("homeassistant/status", "online")
    site.until(lambda: len(site.listener.on(SENSOR)) > announced)


def test_a_step_in_the_load_is_answered_within_two_cycles_as_the_backtest_would(site):
    plan = Timetable.model_validate(site.service.client.get("/v1/sites/workshop/timetable").json())
    for load in (19.5, 31, 0.5, LOAD):
        real = PROBLEM | {
            "start": plan.edges[0],
            "demand": [load],
            "storage": [BATTERY | {"soc_initial": 0.6}],
        }
        expected, seen = by_the_backtest(real, plan, 0), len(site.plc.beats())
        site.plc.set(load, SUN)
        beats = [beat for beat in site.let_run(6) and site.plc.beats()[seen:] if beat["load"] == load]
        answered = [beat["battery"] == register_for(expected["battery"]) for beat in beats]
        print(f"A load of {load} was answered at heartbeat {answered.index(True) + 1}")
        assert all(answered[1:]) and len(answered) > 2
        assert beats[-1]["grid"] == approx(load - expected["battery"] - expected["pv"])


def test_each_part_is_killed_in_turn_and_nothing_is_lost(site):
    began, covering = int(site.let_run(1)[0]["at"]) + 1, register_for(LOAD - SUN)

    site.service.kill()
    assert {beat["battery"] for beat in site.let_run(15)} == {covering}
    # Still without the service, so the plan and the readings come from the disk.
    site.gateway.kill()
    eventually(
        lambda: (site.listener.last(AVAILABILITY), site.listener.last("battery/set")) == ("offline", "0")
    )
    site.gateway.start()
    site.until_covered()
    site.service.launch()

    site.broker.kill()
    assert {beat["battery"] for beat in site.let_run(6)} == {covering}
    site.listener.heard.clear()
    site.broker.start()
    site.until(lambda: site.listener.on(SENSOR) and site.listener.last("battery/set") == "10000")
    assert site.listener.last(AVAILABILITY) == "online"

    site.plc.kill()
    site.until(lambda: "no fresh reading of grid" in site.status()["words"])
    site.until(lambda: site.listener.last("battery/set") == "0")
    site.plc.start()
    site.until_covered()

    site.service.wait_until(site.service.answers)
    ended = int(site.let_run(8)[-1]["at"])
    # The last cycle before a kill may not have reached the disk, so a second counts if it had three.
    seconds = [int(beat["at"]) for beat in site.plc.beats() if began <= beat["at"] < ended]
    measured = {second for second in seconds if seconds.count(second) > 2}
    site.until(lambda: site.stored("demand")[-1][0] >= ended and site.stored("battery soc")[-1][0] >= ended)
    for channel in ("demand", "pv", "grid", "battery", "battery soc"):
        stored = [int(instant) for instant, _ in site.stored(channel) if began <= instant < ended]
        assert len(stored) == len(set(stored)) and measured <= set(stored), channel
    demand = [value for instant, value in site.stored("demand") if began <= instant < ended]
    assert demand == approx([LOAD] * len(demand), abs=0.01)
    print(f"{len(measured)} seconds were measured, and {len(demand)} are stored")


def test_a_plan_is_kept_until_it_expires_and_safe_values_follow(site):
    site.client.delete_site("workshop")
    start = datetime.now(UTC).replace(microsecond=0)
    brief = PROBLEM | {"start": start, "step_minutes": 0.05, "demand": [LOAD] * 3}
    job = site.client.wait(site.client.submit({"problem": brief}, site="workshop"))
    site.until(lambda: site.status()["job"] == job.id)
    site.service.kill()
    killed, expires = time.time(), (start + timedelta(seconds=9)).timestamp()
    site.until(lambda: "the plan expired" in site.status()["words"])
    site.let_run(4)
    beats = site.plc.beats()
    assert {beat["battery"] for beat in beats if killed < beat["at"] < expires} == {register_for(LOAD - SUN)}
    assert {registers(beat) for beat in [beat for beat in beats if beat["at"] >= expires][2:]} == {SAFE}
    site.service.start()
    site.until_covered()


def test_stopping_writes_the_safe_values_and_a_check_writes_nothing(site, gridmerit):
    for number in (signal.SIGINT, signal.SIGTERM):
        site.until_covered()
        assert site.gateway.terminate(number) == 0
        assert registers(site.plc.beats()[-1]) == SAFE
        eventually(lambda: site.listener.last(AVAILABILITY) == "offline")
        assert site.listener.last("battery/set") == "0"
        if number == signal.SIGINT:
            site.gateway.start()

    def traces():
        files = {file: file.stat().st_mtime_ns for file in site.gateway.file.parent.glob("gateway.db*")}
        return files, len(site.plc.writes()), len(site.listener.heard), site.stored("grid")

    before = traces()
    ran = gridmerit("gateway", site.gateway.file, "--check")
    assert ran.status == 0, ran.out + ran.err
    lines = {" ".join(line.split()) for line in ran.out.splitlines()}
    assert {"grid 10 plc", "battery 10 plc -1000 to register 100"} <= lines
    assert "battery 10 broker 10000 to battery/set" in lines
    assert traces() == before

    wrong = site.gateway.file.with_name("wrong.yaml")
    wrong.write_text(site.gateway.file.read_text().replace("battery soc", "batery soc"))
    ran = gridmerit("gateway", wrong, "--check")
    assert ran.status == 2 and "devices.plc.read.batery soc: The site has no such store" in ran.err
    site.gateway.start()
