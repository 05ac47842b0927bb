"""The gateway's configuration."""

from collections.abc import Hashable, Iterator
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from gridmerit_client.connection import Connection
from gridmerit_client.gateway.fields import (
    File,
    LocalPath,
    Name,
    Part,
    Place,
    Seconds,
    dotted,
    refuse,
    secret,
    suggest,
)
from gridmerit_client.gateway.points import SOC, ReadPoint, WritePoint
from gridmerit_client.gateway.protocols import PROTOCOLS
from gridmerit_client.gateway.protocols.device import DeviceConfig
from gridmerit_client.gateway.tls import Tls

#: The service's limit for a site.
MOST_CHANNELS = 100


class Service(Part):
    #: By default GRIDMERIT_URL, and the key is by default GRIDMERIT_API_KEY.
    url: str | None = None
    key_env: Name | None = None
    key_file: File | None = None
    tls: Tls | None = None
    poll_seconds: Seconds = 5
    timeout_seconds: Seconds = 20

    def connect(self) -> Connection:
        """It tries each call once."""
        http = {"verify": self.tls.context()} if self.tls else {}
        return Connection(self.url, secret("key", self.key_env, self.key_file), 0, self.timeout_seconds, http)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        secret("key", self.key_env, self.key_file)
        self.connect().close()
        return self


def _device(given: Any, info: ValidationInfo) -> DeviceConfig:
    protocol = given.get("protocol") if isinstance(given, dict) else None
    if not isinstance(protocol, str) or protocol not in PROTOCOLS:
        refuse(("protocol",), f"Must be one of {', '.join(PROTOCOLS)}")
    return PROTOCOLS[protocol].model_validate(given, context=info.context)


class Config(Part):
    site: Name
    #: If it is given, the site must have it.
    power_unit: Name | None = None
    service: Service = Field(default={}, validate_default=True)
    devices: Annotated[dict[Name, Annotated[DeviceConfig, PlainValidator(_device)]], Field(min_length=1)]
    #: Further channels, each a sum of others, which it gives with their factors.
    sums: dict[Name, Annotated[dict[Name, float], Field(min_length=1)]] = {}
    cycle_seconds: Annotated[float, Field(ge=0.02, le=60)] = 1
    #: An older reading is not used.
    stale_seconds: Seconds = 10
    #: An asset that has not followed its setpoint for so long is taken to be unable to.
    settle_seconds: Seconds = 10
    #: The time constant with which changes of the demand are taken up.
    smoothing_seconds: Annotated[float, Field(ge=0, le=3600)] = 0
    #: Powers are posted as means over such periods of the clock.
    period_seconds: Annotated[int, Field(ge=1, le=3600)] = 60
    most_readings: Annotated[int, Field(ge=100, le=10**9)] = 1_000_000
    state_file: LocalPath

    def reads(self) -> Iterator[tuple[Place, str, ReadPoint]]:
        """Each with its channel."""
        for device, config in self.devices.items():
            for channel, point in config.read.items():
                yield ("devices", device, "read", channel), channel, point

    def writes(self) -> Iterator[tuple[Place, str, WritePoint]]:
        """Each with its setpoint's name."""
        for device, config in self.devices.items():
            for name, point in config.write.items():
                yield ("devices", device, "write", name), point.setpoint or name, point

    def channels(self) -> list[str]:
        return [*(channel for _, channel, _ in self.reads()), *self.sums]

    @model_validator(mode="after")
    def _times_agree(self) -> Self:
        if 3600 % self.period_seconds:
            refuse(("period_seconds",), "Must divide an hour evenly, as 10, 60 and 300 do")
        if self.period_seconds < self.cycle_seconds:
            refuse(("period_seconds",), f"Is shorter than a cycle of {self.cycle_seconds:g} s")
        ages: list[tuple[Place, float | None]] = [((), self.stale_seconds)]
        for place, seconds in [*ages, *((place, point.stale_seconds) for place, _, point in self.reads())]:
            if seconds is not None and seconds < 2 * self.cycle_seconds:
                cause = f"Must be at least two cycles, {2 * self.cycle_seconds:g} s"
                refuse((*place, "stale_seconds"), cause)
        return self

    @model_validator(mode="after")
    def _each_channel_has_one_source(self) -> Self:
        sources: dict[str, Place] = {}
        for place, channel, point in self.reads():
            if (other := sources.setdefault(channel, place)) != place:
                refuse(place, f"This channel is already read by {dotted(other)}")
            if point.if_missing is not None and (channel == "grid" or channel.endswith(SOC)):
                refuse((*place, "if_missing"), "Control would go on blind; this reading cannot be made up")
        for channel, terms in self.sums.items():
            for term in sorted(terms.keys() - sources.keys()):
                refuse(("sums", channel, term), f"No channel above has this name. {suggest(term, sources)}")
            if channel in sources:
                refuse(("sums", channel), f"This channel is already read by {dotted(sources[channel])}")
            sources[channel] = ("sums", channel)
        if len(sources) > MOST_CHANNELS:
            refuse(("devices",), f"There are {len(sources)} channels, and a site may have {MOST_CHANNELS}")
        return self

    @model_validator(mode="after")
    def _nothing_is_written_twice(self) -> Self:
        writers: dict[Hashable, Place] = {}
        for name, device in self.devices.items():
            for below, target, words in device.claims():
                place = ("devices", name, *below)
                if (other := writers.setdefault(target, place)) != place:
                    refuse(place, f"Overlaps {dotted(other)}: both write {words}")
        return self
