"""An MQTT broker in the configuration, and the form of its messages."""

import json
import re
import zlib
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from gridmerit_client.gateway.fields import File, Name, Place, Port, refuse, secret
from gridmerit_client.gateway.points import ReadPoint, WritePoint
from gridmerit_client.gateway.protocols.device import Device, DeviceConfig
from gridmerit_client.gateway.tls import Tls

_SWITCHED = {"on": 1, "true": 1, "off": 0, "false": 0}


def _one_topic(topic: str) -> str:
    if {"+", "#"} & set(topic):
        raise ValueError("Must be one topic, without the wildcards + and #")
    return topic


Topic = Annotated[Name, AfterValidator(_one_topic)]


def slug(name: str) -> str:
    """For a topic or an id. Names that differ keep different slugs."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return name if plain == name else f"{plain}_{zlib.crc32(name.encode()):08x}"


class MqttRead(ReadPoint):
    topic: Topic
    #: In a JSON message, with dots between its levels. Absent: the message is a plain number.
    field: Name | None = None

    def raw(self, payload: bytes) -> float:
        """Raises ValueError, with the cause, if the message has no number."""
        found: Any = payload.decode(errors="replace")
        if self.field:
            try:
                found = json.loads(found)
                for key in [self.field] if self.field in found else self.field.split("."):
                    found = found[int(key) if isinstance(found, list) else key]
            except (ValueError, LookupError, TypeError, RecursionError):
                raise ValueError(f"the message is not JSON with the field {self.field}") from None
        try:
            return float(_SWITCHED.get(found.strip().lower(), found) if isinstance(found, str) else found)
        except (ValueError, TypeError, OverflowError):
            raise ValueError(f"{found!r:.40} is not a number") from None


class MqttWrite(WritePoint):
    topic: Topic
    field: Name | None = None
    type: Literal["number", "bool"] = "number"
    decimals: Annotated[int, Field(ge=0, le=9)] = 3

    @property
    def is_switch(self) -> bool:
        return self.type == "bool"

    def payload(self, value: float | None) -> str:
        value = self.within_limits(value)
        if self.is_switch:
            text = json.dumps(bool(value)) if self.field else str(int(value))
        else:
            text = f"{float(self.in_steps(value, Fraction(1, 10**self.decimals))):.{self.decimals}f}"
            text = text.rstrip("0").removesuffix(".") if self.decimals else text
        for key in reversed(self.field.split(".")) if self.field else ():
            text = f"{{{json.dumps(key)}: {text}}}"
        return text

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        if self.min is not None and self.max is not None:
            self.check_steps(Fraction(1, 10**self.decimals))
        return self


class MqttConfig(DeviceConfig):
    host: Name
    #: By default 1883, or 8883 with TLS.
    port: Port | None = None
    tls: Tls | None = None
    username: Name | None = None
    password_env: Name | None = None
    password_file: File | None = None
    keepalive_seconds: Annotated[int, Field(ge=1, le=3600)] = 10
    #: Of the gateway's own topics. By default gridmerit/SITE.
    prefix: Topic | None = None
    #: Home Assistant's discovery prefix. Absent: nothing is announced.
    discovery: Topic | None = None
    read: Mapping[Name, MqttRead] = {}
    write: Mapping[Name, MqttWrite] = {}

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)

    def password(self) -> str | None:
        return secret("password", self.password_env, self.password_file)

    def open(self, name: str, site: str, *, read_only: bool = False) -> Device:
        from gridmerit_client.gateway.protocols.mqtt import MqttDevice

        return MqttDevice(name, self, site, read_only)

    def claims(self) -> Iterator[tuple[Place, Hashable, str]]:
        yield ("prefix",), (self.address, "prefix", self.prefix), "this broker's status topic"
        for name, point in self.write.items():
            yield ("write", name), (self.address, point.topic), f"the topic {point.topic}"

    def shown(self, point: str, value: float | None) -> str:
        return f"{self.write[point].payload(value)} to {self.write[point].topic}"

    @field_validator("tls", mode="before")
    @classmethod
    def _on_or_off(cls, given: Any) -> Any:
        """A bare `tls:` must not mean a connection in the clear."""
        return {} if given is True or given is None else None if given is False else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password() is not None and not self.username:
            refuse(("username",), "Is required with a password")
        written = {point.topic for point in self.write.values()}
        for channel, point in self.read.items():
            if point.topic in written:
                refuse(("read", channel, "topic"), "The gateway writes this topic, so it is no measurement")
        return self
