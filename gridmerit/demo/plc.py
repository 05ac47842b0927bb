"""A simulated plant with PV, a load and a battery, behind a real Modbus TCP server."""

import asyncio
import struct
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

CAPACITY_KWH, BATTERY_KW, PV_KW, EFFICIENCY = 60, 25, 40, 0.96
#: The holding registers. The input registers begin at 0.
BATTERY, PV_LIMIT, HEARTBEAT = 100, 101, 102
_READ_INPUTS = 4

#: Its registers, as the gateway's configuration gives them.
POINTS: dict[str, Any] = {
    "heartbeat": {"address": HEARTBEAT},
    "read": {
        "grid": {"table": "input", "address": 0, "type": "int32", "scale": 0.001},
        "pv": {"table": "input", "address": 2, "type": "uint32", "scale": 0.001},
        "battery": {"table": "input", "address": 4, "type": "float32", "word_order": "little", "sign": -1},
        "battery soc": {"table": "input", "address": 6, "type": "uint16", "scale": 0.0001},
    },
    "write": {
        "battery": {
            "address": BATTERY,
            "type": "int16",
            "scale": 0.01,
            "sign": -1,
            "min": -BATTERY_KW,
            "max": BATTERY_KW,
            "safe": 0,
        },
        "pv": {"address": PV_LIMIT, "type": "uint16", "scale": 0.01, "min": 0, "max": PV_KW, "safe": PV_KW},
    },
}


class Plant:
    """In kW. Like many inverters, it counts charging as positive. It ignores its setpoints while the
    heartbeat stands still: the battery rests, and the PV gives all that it has."""

    def __init__(
        self, conditions: Callable[[float], tuple[float, float]], watchdog_seconds: float = 5
    ) -> None:
        """`conditions` gives the load, and what the PV could give, at a time."""
        self._conditions, self._watchdog_seconds = conditions, watchdog_seconds
        self.holding = {BATTERY: 0, PV_LIMIT: 100 * PV_KW, HEARTBEAT: 0}
        self.soc, self.charging, self.pv, self.grid = 0.6, 0.0, 0.0, 0.0
        self._advanced, self._beat = time.monotonic(), -float("inf")

    def input_registers(self) -> list[int]:
        self._advance()
        high, low = struct.unpack(">2H", struct.pack(">f", self.charging))
        watts = struct.unpack(">4H", struct.pack(">iI", round(1000 * self.grid), round(1000 * self.pv)))
        return [*watts, low, high, round(10_000 * self.soc)]

    def write(self, address: int, value: int) -> None:
        if address == HEARTBEAT and value != self.holding[HEARTBEAT]:
            self._beat = time.monotonic()
        self.holding[address] = value
        self._advance()

    def _advance(self) -> None:
        now = time.monotonic()
        stored = self.charging * EFFICIENCY if self.charging > 0 else self.charging / EFFICIENCY
        self.soc = min(max(self.soc + stored * (now - self._advanced) / 3600 / CAPACITY_KWH, 0.0), 1.0)
        self._advanced = now
        load, self.pv = self._conditions(time.time())
        self.charging = 0.0
        if now - self._beat < self._watchdog_seconds:
            wanted = int.from_bytes(self.holding[BATTERY].to_bytes(2), signed=True) / 100
            self.charging = min(max(wanted, -BATTERY_KW * (self.soc > 0)), BATTERY_KW * (self.soc < 1))
            self.pv = min(self.pv, self.holding[PV_LIMIT] / 100)
        self.grid = load + self.charging - self.pv


class Plc:
    """Serves a plant on a loopback port, on a thread of its own. Raises OSError if the port is taken."""

    def __init__(self, plant: Plant, port: int) -> None:
        self._plant = plant
        self._started: Future[tuple[asyncio.AbstractEventLoop, ModbusTcpServer]] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(port)), name="plc", daemon=True
        )
        self._thread.start()
        self._loop, self._server = self._started.result()

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._server.shutdown(), self._loop)
        self._thread.join(5)

    async def _serve(self, port: int) -> None:
        inputs = SimData(0, values=self._plant.input_registers(), datatype=DataType.REGISTERS, readonly=True)
        holding = SimData(BATTERY, values=list(self._plant.holding.values()), datatype=DataType.REGISTERS)
        device = SimDevice(1, [inputs, holding], action=self._answer)
        server = ModbusTcpServer(device, address=("127.0.0.1", port))
        try:
            await server.serve_forever(background=True)
        except RuntimeError:
            self._started.set_exception(OSError(f"Cannot listen on port {port}"))
            return
        self._started.set_result((asyncio.get_running_loop(), server))
        await server.serving

    async def _answer(
        self, function: int, start: int, address: int, count: int, registers: list[int], written: Any
    ) -> None:
        if function == _READ_INPUTS:
            now = self._plant.input_registers()
            registers[: len(now)] = now
        for offset, value in enumerate(written or ()):
            self._plant.write(address + offset, value)
