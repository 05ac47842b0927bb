"""The devices on an MQTT broker, and the gateway's own topics there."""

import json
import time
import zlib

from paho.mqtt.client import MQTTMessage

from gridmerit_client.gateway.protocols.device import Device
from gridmerit_client.gateway.protocols.home_assistant import Announcer
from gridmerit_client.gateway.protocols.mqtt_config import MqttConfig, slug
from gridmerit_client.gateway.protocols.mqtt_session import Session, Will
from gridmerit_client.gateway.status import Status

_CLOSING_SECONDS = 2


class MqttDevice(Device):
    """A connection has one last will. So each written point has a connection of its own, whose will is its
    safe value, and the broker sends that if the gateway dies."""

    def __init__(self, name: str, config: MqttConfig, site: str, read_only: bool) -> None:
        super().__init__(name, config)
        self._config, self._read_only = config, read_only
        prefix = config.prefix or f"gridmerit/{slug(site)}"
        self._availability, self._status = f"{prefix}/availability", f"{prefix}/status"
        self._announcer = None
        if config.discovery and not read_only:
            self._announcer = Announcer(config.discovery, site, self._status, self._availability)
        self._main = self._session(None if read_only else Will(self._availability, "offline", retain=True))
        self._main.on_connect, self._main.on_message = self._connected, self._received
        self._writers = {
            name: self._session(Will(point.topic, point.payload(None)), f"writing {name}")
            for name, point in config.write.items()
            if not read_only
        }
        for session in (self._main, *self._writers.values()):
            session.start()

    def ask(self) -> None:
        """Readings come unasked."""

    def await_readings(self, deadline: float) -> None:
        """Readings come unasked."""

    def is_listening(self) -> bool:
        has_all = self._main.is_connected and self.readings.keys() == self._config.read.keys()
        return not (has_all or self.trouble.cause("connection"))

    def write(self, status: Status) -> None:
        for name, session in self._writers.items():
            point = self._config.write[name]
            session.publish(point.topic, point.payload(status.setpoints.get(point.setpoint or name)))
        if self._announcer and self._main.is_connected:
            for topic, payload in self._announcer.news(status):
                self._main.publish(topic, payload, retain=True)
        self._main.publish(self._status, json.dumps({"mode": status.mode, **status._asdict()}))

    def close(self) -> None:
        sessions, deadline = [*self._writers.values(), self._main], time.monotonic() + _CLOSING_SECONDS
        for session in sessions:
            session.say_farewell()
        for session in sessions:
            session.close(deadline)

    def _session(self, will: Will | None, subject: str = "connection") -> Session:
        """A gateway that restarts takes over its old connections, so their wills cannot come later."""
        client_id = f"gridmerit{zlib.crc32(f'{self._status} {will.topic}'.encode()):08x}" if will else ""
        return Session(self._config, client_id, will, self.trouble, subject)

    def _connected(self) -> None:
        for topic in {point.topic for point in self._config.read.values()}:
            self._main.subscribe(topic)
        if self._announcer:
            self._main.subscribe(self._announcer.birth_topic)
            self._announcer.forget()
        if not self._read_only:
            self._main.publish(self._availability, "online", retain=True)

    def _received(self, message: MQTTMessage) -> None:
        if self._announcer and (message.topic, message.payload) == (self._announcer.birth_topic, b"online"):
            self._announcer.forget()
        for channel, point in self._config.read.items():
            if point.topic != message.topic:
                continue
            if message.retain:
                self.trouble.report(channel, "so far there is only a retained message, whose age is unknown")
                continue
            try:
                self.take(channel, point.raw(bytes(message.payload)))
            except ValueError as cause:
                self.trouble.report(channel, str(cause))
