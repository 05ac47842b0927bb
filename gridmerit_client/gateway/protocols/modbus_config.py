"""A Modbus TCP device in the configuration."""

from collections.abc import Hashable, Iterator, Mapping
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from gridmerit_client.gateway.fields import Name, Part, Place, Port, Seconds, refuse
from gridmerit_client.gateway.points import ReadPoint, WritePoint
from gridmerit_client.gateway.protocols import registers
from gridmerit_client.gateway.protocols.device import Device, DeviceConfig

Table = Literal["holding", "input", "coil", "discrete"]
BITS = ("coil", "discrete")
_ADDRESSES = 65_536


class Location(Part):
    #: As on the wire, from 0.
    address: Annotated[int, Field(ge=0, lt=_ADDRESSES)]
    table: Table = "holding"
    type: registers.Type
    word_order: registers.WordOrder = "big"

    @property
    def addresses(self) -> range:
        return range(self.address, self.address + registers.width(self.type))

    @model_validator(mode="before")
    @classmethod
    def _a_bit_is_a_bool(cls, given: Any) -> Any:
        return {"type": "bool", **given} if isinstance(given, dict) and given.get("table") in BITS else given

    @model_validator(mode="after")
    def _fits_its_table(self) -> Self:
        if self.table in BITS and self.type != "bool":
            refuse(("type",), f"The table '{self.table}' holds only bools")
        if self.addresses.stop > _ADDRESSES:
            refuse(("address",), f"A {self.type} there would end beyond the last register")
        return self


class ModbusRead(Location, ReadPoint):
    #: The device's own values that mean that it has no reading. By default SunSpec's.
    not_available: list[int | float] | None = None

    def marks(self) -> list[float]:
        return registers.not_available(self.type) if self.not_available is None else self.not_available


class ModbusWrite(Location, WritePoint):
    table: Literal["holding", "coil"] = "holding"

    @property
    def is_switch(self) -> bool:
        return self.type == "bool"

    def raw(self, value: float | None) -> float:
        value = self.within_limits(value)
        if self.is_switch:
            return int(value)
        if registers.is_float(self.type):
            return registers.float_between(self.to_device(value), *self.device_limits(), self.type)
        return int(self.in_steps(value))

    def words(self, value: float | None) -> list[int]:
        return registers.encode(self.raw(value), self.type, self.word_order)

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        if self.is_switch or self.min is None or self.max is None:
            return self
        lowest, highest = registers.extremes(self.type)
        for field, limit in (("min", self.min), ("max", self.max)):
            if not lowest <= self.to_device(limit) <= highest:
                holds = f"{self.type} holds only {lowest:.10g} to {highest:.10g}"
                refuse((field,), f"{limit:g} does not fit: with this scale, offset and sign, {holds}")
        if not registers.is_float(self.type):
            self.check_steps()
        return self


class Heartbeat(Part):
    """A register that counts from 1 to 32,767 and begins again, or a coil that toggles."""

    address: Annotated[int, Field(ge=0, lt=_ADDRESSES)]
    table: Literal["holding", "coil"] = "holding"


class ModbusConfig(DeviceConfig):
    host: Name
    port: Port = 502
    unit: Annotated[int, Field(ge=0, le=255)] = 1
    timeout_seconds: Seconds = 1
    #: The function that writes one register. Several are always written with 16.
    write_function: Literal[6, 16] = 16
    heartbeat: Heartbeat | None = None
    read: Mapping[Name, ModbusRead] = {}
    write: Mapping[Name, ModbusWrite] = {}

    def open(self, name: str, site: str, *, read_only: bool = False) -> Device:
        from gridmerit_client.gateway.protocols.modbus import ModbusDevice

        return ModbusDevice(name, self)

    def claims(self) -> Iterator[tuple[Place, Hashable, str]]:
        written: list[tuple[Place, str, int]] = [
            (("write", name), point.table, address)
            for name, point in self.write.items()
            for address in point.addresses
        ]
        if self.heartbeat:
            written.append((("heartbeat",), self.heartbeat.table, self.heartbeat.address))
        for place, table, address in written:
            yield place, (self.host, self.port, self.unit, table, address), _named(table, address)

    def shown(self, point: str, value: float | None) -> str:
        written = self.write[point]
        return f"{written.raw(value):.10g} to {_named(written.table, written.address)}"

    @model_validator(mode="after")
    def _reads_whole_values(self) -> Self:
        """Two channels may read the same value, and one may read back what is written."""
        points: list[tuple[Place, Location]] = [(("read", name), point) for name, point in self.read.items()]
        points += [(("write", name), point) for name, point in self.write.items()]
        for (place, first), (other_place, second) in combinations(points, 2):
            shared = set(first.addresses) & set(second.addresses)
            if first.table == second.table and shared and first.addresses != second.addresses:
                owner = f"{place[0]}.{place[1]}, a {first.type} at {first.address}"
                refuse((*other_place, "address"), f"Overlaps {owner}")
        return self


def _named(table: str, address: int) -> str:
    return f"coil {address}" if table == "coil" else f"register {address}"
