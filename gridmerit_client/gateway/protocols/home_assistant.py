"""Home Assistant's discovery: a sensor for the gateway's mode, and for each reading and setpoint."""

import json
from collections.abc import Iterator
from typing import Any

from gridmerit_client.gateway.points import ACTIVE, RUNNING, SOC
from gridmerit_client.gateway.protocols.mqtt_config import slug
from gridmerit_client.gateway.status import Status

_POWER_UNITS = ("W", "kW", "MW", "GW")


class Announcer:
    def __init__(self, prefix: str, site: str, status_topic: str, availability_topic: str) -> None:
        self.birth_topic = f"{prefix}/status"
        self._prefix, self._node = prefix, f"gridmerit_{slug(site)}"
        self._common = {
            "state_topic": status_topic,
            "availability_topic": availability_topic,
            "device": {"identifiers": [self._node], "name": f"gridmerit {site}", "model": "Gateway"},
        }
        self._announced: dict[str, dict[str, Any]] = {}
        #: Of the readings and setpoints that are known to be powers.
        self._units: dict[str, str] = {}

    def forget(self) -> None:
        """The broker or Home Assistant has restarted, and may have lost it all."""
        self._announced = {}

    def news(self, status: Status) -> Iterator[tuple[str, str]]:
        """The topic and the message of each sensor that is new or has changed."""
        announced = self._announced
        for key, sensor in self._sensors(status):
            if announced.get(key) != sensor:
                announced[key] = sensor
                message = self._common | sensor | {"unique_id": f"{self._node}_{key}"}
                yield f"{self._prefix}/sensor/{self._node}/{key}/config", json.dumps(message)

    def _sensors(self, status: Status) -> Iterator[tuple[str, dict[str, Any]]]:
        if status.power_unit:
            powers = [name for name in status.setpoints if name != ACTIVE and not name.endswith(RUNNING)]
            self._units |= dict.fromkeys([*powers, "grid", "demand"], status.power_unit)
        yield "mode", {"name": "Mode", "value_template": "{{ value_json.mode }}"}
        yield "words", {"name": "Doing", "value_template": "{{ value_json.words[:255] }}"}
        yield "faults", {"name": "Faults", "value_template": "{{ value_json.faults | length }}"}
        for channel in status.readings:
            yield f"reading_{slug(channel)}", self._number(channel, "readings", channel)
        for name in status.setpoints:
            if name != ACTIVE:
                yield f"setpoint_{slug(name)}", self._number(f"{name} setpoint", "setpoints", name)

    def _number(self, label: str, part: str, name: str) -> dict[str, Any]:
        """Home Assistant shows None as unknown."""
        value, factor = f"value_json.{part}.get({json.dumps(name, ensure_ascii=False)})", 1
        sensor: dict[str, Any] = {"name": label, "state_class": "measurement"}
        if name.endswith(SOC):
            sensor, factor = sensor | {"unit_of_measurement": "%", "device_class": "battery"}, 100
        elif unit := self._units.get(name):
            sensor["unit_of_measurement"] = unit
            if unit in _POWER_UNITS:
                sensor["device_class"] = "power"
        shown = f"None if {value} is none else ({value} * {factor}) | round(3)"
        return sensor | {"value_template": f"{{{{ {shown} }}}}"}
