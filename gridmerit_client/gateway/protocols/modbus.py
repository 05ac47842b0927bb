"""A Modbus TCP device, which a thread of its own polls and writes."""

import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException
from pymodbus.pdu import ModbusPDU

from gridmerit_client.gateway.protocols import registers
from gridmerit_client.gateway.protocols.device import Device
from gridmerit_client.gateway.protocols.modbus_config import BITS, ModbusConfig, ModbusRead
from gridmerit_client.gateway.status import Status

_MOST_REGISTERS, _LAST_BEAT = 125, 32_767
_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "busy"}


@dataclass
class _Block:
    """Neighbours, which one request reads at one moment. A device may refuse a request that spans a gap."""

    table: str
    start: int
    stop: int
    points: dict[str, ModbusRead]


def _blocks(points: Mapping[str, ModbusRead]) -> list[_Block]:
    blocks: list[_Block] = []
    for channel, point in sorted(points.items(), key=lambda item: (item[1].table, item[1].address)):
        last, stop = blocks[-1] if blocks else None, point.addresses.stop
        adjoins = last and last.table == point.table and point.address <= last.stop
        if last and adjoins and stop - last.start <= _MOST_REGISTERS:
            last.stop, last.points[channel] = stop, point
        else:
            blocks.append(_Block(point.table, point.address, stop, {channel: point}))
    return blocks


class ModbusDevice(Device):
    def __init__(self, name: str, config: ModbusConfig) -> None:
        super().__init__(name, config)
        self._config, self._blocks, self._beat = config, _blocks(config.read), 0
        timeout = config.timeout_seconds
        self._client = ModbusTcpClient(config.host, port=config.port, timeout=timeout, retries=0)
        self._failing: set[str] = set()
        #: Guards the three below: the work that the thread has yet to do.
        self._changed = threading.Condition()
        self._asked = self._closing = False
        self._unsent: Status | None = None
        self._thread = threading.Thread(target=self._work, name=f"modbus {name}", daemon=True)
        self._thread.start()

    def ask(self) -> None:
        with self._changed:
            self._asked = True
            self._changed.notify_all()

    def await_readings(self, deadline: float) -> None:
        if not self.trouble.cause("connection"):
            with self._changed:
                self._changed.wait_for(lambda: not self._asked, deadline - time.monotonic())

    def write(self, status: Status) -> None:
        with self._changed:
            self._unsent = status
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(3 * self._config.timeout_seconds + 1)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._asked or self._unsent or self._closing)
                status, self._unsent = self._unsent, None
                asked, closing = self._asked, self._closing
            if status and (self._config.write or self._config.heartbeat):
                self._exchange(status)
            if closing:
                self._client.close()
                return
            if asked:
                self._exchange(None)
                with self._changed:
                    self._asked = False
                    self._changed.notify_all()

    def _exchange(self, status: Status | None) -> None:
        """Writes a status, or else reads."""
        config, deed = self._config, "write" if status else "read"
        try:
            if not self._client.connect():
                raise ConnectionException
            if status:
                self._write(status)
            else:
                for block in self._blocks:
                    self._read(block)
        except Exception as error:  # whatever a device sends, this thread has to go on
            self._client.close()  # a late reply must not be taken for the next one
            cause = "no reply from" if isinstance(error, ModbusException) else f"{error!r} from"
            cause = "cannot reach" if isinstance(error, ConnectionException | OSError) else cause
            self.trouble.report("connection", f"{cause} {config.host}:{config.port}, unit {config.unit}")
            self._failing.add(deed)
        else:
            self._failing.discard(deed)
            if not self._failing:
                self.trouble.clear("connection")

    def _read(self, block: _Block) -> None:
        client, count = self._client, block.stop - block.start
        function = {
            "holding": client.read_holding_registers,
            "input": client.read_input_registers,
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
        }[block.table]
        reply = function(block.start, count=count, device_id=self._config.unit)
        if reply.isError() and len(block.points) > 1:  # one wrong address must not cost its neighbours theirs
            for channel, point in block.points.items():
                self._read(_blocks({channel: point})[0])
            return
        words = list(map(int, reply.bits)) if block.table in BITS else reply.registers
        for channel, point in block.points.items():
            if reply.isError() or len(words) < count:
                self.trouble.report(channel, _refusal(reply))
                continue
            own = words[point.address - block.start : point.addresses.stop - block.start]
            if (raw := registers.decode(own, point.type, point.word_order)) in point.marks():
                self.trouble.report(channel, f"it gives {raw}, which means not available")
            else:
                self.take(channel, raw)

    def _write(self, status: Status) -> None:
        """The heartbeat comes last, and only if the device took every value."""
        taken = []
        for name, point in self._config.write.items():
            words = point.words(status.setpoints.get(point.setpoint or name))
            taken.append(self._put(f"writing {name}", point.table, point.address, words))
        if (heartbeat := self._config.heartbeat) and all(taken):
            self._beat = 1 - self._beat if heartbeat.table == "coil" else self._beat % _LAST_BEAT + 1
            self._put("heartbeat", heartbeat.table, heartbeat.address, [self._beat])

    def _put(self, subject: str, table: str, address: int, words: list[int]) -> bool:
        client, unit = self._client, self._config.unit
        if table == "coil":
            reply = client.write_coil(address, bool(words[0]), device_id=unit)
        elif len(words) == 1 and self._config.write_function == 6:
            reply = client.write_register(address, words[0], device_id=unit)
        else:
            reply = client.write_registers(address, words, device_id=unit)
        if reply.isError():
            self.trouble.report(subject, _refusal(reply))
        else:
            self.trouble.clear(subject)
        return not reply.isError()


def _refusal(reply: ModbusPDU) -> str:
    if not reply.isError():
        return "the reply is too short"
    code = reply.exception_code
    return f"the device refuses, with exception {code} ({_REFUSALS.get(code, 'see its manual')})"
