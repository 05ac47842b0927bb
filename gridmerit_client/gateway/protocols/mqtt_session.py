"""One connection to a broker, which comes back by itself, and has a last will."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from gridmerit_client.gateway.protocols.mqtt_config import MqttConfig
from gridmerit_client.gateway.status import Trouble


class Will(NamedTuple):
    topic: str
    payload: str
    retain: bool = False


class _Client(Client):
    """Keeps the cause of a failure to connect, which paho does not pass on."""

    failure = ""

    def reconnect(self) -> Any:
        try:
            return super().reconnect()
        except OSError as error:
            self.failure = str(error)
            raise
        except ValueError as error:  # a host name that cannot be encoded would end paho's thread
            self.failure = str(error)
            raise OSError(error) from None


class Session:
    def __init__(
        self, config: MqttConfig, client_id: str, will: Will | None, trouble: Trouble, subject: str
    ) -> None:
        self._config, self._will, self._trouble, self._subject = config, will, trouble, subject
        self._client = client = _Client(CallbackAPIVersion.VERSION2, client_id)
        self._farewell: MQTTMessageInfo | None = None
        self._leaving = False
        #: Called on the session's thread.
        self.on_connect: Callable[[], None] = lambda: None
        self.on_message: Callable[[MQTTMessage], None] = lambda _: None
        if config.tls:
            client.tls_set_context(config.tls.context())
        if config.username:
            client.username_pw_set(config.username, config.password())
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        client.reconnect_delay_set(1, 8)
        client.on_connect, client.on_disconnect = self._connected, self._disconnected
        client.on_connect_fail = lambda *_: self._report(f"cannot be reached: {client.failure}")
        client.on_message = lambda _client, _data, message: self.on_message(message)

    @property
    def is_connected(self) -> bool:
        return self._client.is_connected()

    def start(self) -> None:
        self._client.connect_async(*self._config.address, keepalive=self._config.keepalive_seconds)
        self._client.loop_start()

    def subscribe(self, topic: str) -> None:
        self._client.subscribe(topic)

    def publish(self, topic: str, payload: str, retain: bool = False) -> None:
        """Now or never: a setpoint that was queued during an outage would be out of date when it came."""
        if self.is_connected:
            self._client.publish(topic, payload, retain=retain)

    def say_farewell(self) -> None:
        """A broker drops the will of a client that leaves in good order, so that is sent here."""
        self._leaving = True
        if (will := self._will) and self.is_connected:
            self._farewell = self._client.publish(will.topic, will.payload, qos=1, retain=will.retain)

    def close(self, deadline: float) -> None:
        if self._farewell:
            with suppress(RuntimeError, ValueError):  # the connection is gone, so the will is sent
                self._farewell.wait_for_publish(max(deadline - time.monotonic(), 0.01))
        self._client.disconnect()

    def _connected(self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        if reason.is_failure:
            self._report(f"refuses the connection: {reason}")
        else:
            self._trouble.clear(self._subject)
            self.on_connect()

    def _disconnected(self, *_: Any) -> None:
        if not (self._leaving or self._trouble.cause(self._subject)):
            self._report("closed the connection")

    def _report(self, cause: str) -> None:
        host, port = self._config.address
        self._trouble.report(self._subject, f"{host}:{port} {cause}")
