"""What the gateway needs of a protocol."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from gridmerit_client.gateway.fields import Part, Place
from gridmerit_client.gateway.points import ReadPoint, WritePoint
from gridmerit_client.gateway.status import Status, Trouble

logger = logging.getLogger(__name__)


class Reading(NamedTuple):
    value: float
    #: When it arrived, by the monotonic clock.
    at: float


class Device(ABC):
    """Only `await_readings` and `close` may wait, so a device that does not answer holds up no other."""

    def __init__(self, name: str, config: "DeviceConfig") -> None:
        self.name, self._points = name, config.read
        #: The newest of each channel. The device's own thread replaces them.
        self.readings: dict[str, Reading] = {}
        self.trouble = Trouble(logger, name)

    @abstractmethod
    def ask(self) -> None:
        """Begins to fetch new readings, if the protocol has to ask for them."""

    @abstractmethod
    def await_readings(self, deadline: float) -> None:
        """Until those that were asked for have come. The deadline is by the monotonic clock."""

    @abstractmethod
    def write(self, status: Status) -> None:
        """Sends each point the value of its setpoint, or its safe value. It replaces what is still unsent."""

    @abstractmethod
    def close(self) -> None:
        """Tries to finish the last write first."""

    def is_listening(self) -> bool:
        """Whether a first reading of some channel may yet come unasked."""
        return False

    def take(self, channel: str, raw: float) -> None:
        try:
            value = self._points[channel].reading(channel, raw)
        except ValueError as cause:
            self.trouble.report(channel, str(cause))
        else:
            self.readings[channel] = Reading(value, time.monotonic())
            self.trouble.clear(channel)


class DeviceConfig(Part):
    protocol: str
    #: By channel.
    read: Mapping[str, ReadPoint] = {}
    write: Mapping[str, WritePoint] = {}

    def open(self, name: str, site: str, *, read_only: bool = False) -> Device:
        raise NotImplementedError

    def claims(self) -> Iterator[tuple[Place, Hashable, str]]:
        """What it writes to, each with the field that says so and its words. No two may be the same."""
        raise NotImplementedError

    def shown(self, point: str, value: float | None) -> str:
        """What it would write, and where."""
        raise NotImplementedError
