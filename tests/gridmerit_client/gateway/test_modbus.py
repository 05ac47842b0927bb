"""Modbus devices against a real server with all four tables."""

import asyncio
import socket
import threading
import time
from contextlib import closing

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.cycle import Gateway
from gridmerit_client.gateway.protocols.modbus_config import ModbusConfig
from gridmerit_client.gateway.status import Status
from tests.support import eventually, free_port

pytestmark = pytest.mark.processes
LIMITS = {"min": -10, "max": 10, "safe": 1}


@pytest.fixture
def server():
    """The settings that reach it, and each write that it gets, as (function, address, values)."""
    port, writes, loop = free_port(), [], asyncio.new_event_loop()

    async def note(function, start, address, count, registers, values):
        if values:
            writes.append((function, address, values))

    async def start():
        inputs = [
            SimData(0, values=-70_000, datatype=DataType.INT32),
            SimData(2, values=[0x8000, 0xFFFF, 0x7FC0, 0], datatype=DataType.REGISTERS),
        ]
        tables = (
            [SimData(0, values=[False, True] * 8, datatype=DataType.BITS)],
            [SimData(0, values=[True, False] * 8, datatype=DataType.BITS)],
            [SimData(0, values=[2.5, 0.0, 0.0], datatype=DataType.FLOAT64)],
            inputs,
        )
        server = ModbusTcpServer(SimDevice(7, tables, action=note), address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        return server

    running = loop.run_until_complete(start())
    thread = threading.Thread(target=lambda: loop.run_until_complete(running.serving))
    thread.start()
    yield {"protocol": "modbus", "host": "127.0.0.1", "port": port, "unit": 7, "timeout_seconds": 20}, writes
    asyncio.run_coroutine_threadsafe(running.shutdown(), loop)
    thread.join()
    loop.close()


def test_every_table_is_read_and_a_bad_point_costs_no_other_its_reading(server):
    read = {
        "coil": {"table": "coil", "address": 1},
        "contact": {"table": "discrete", "address": 1},
        "double": {"address": 0, "type": "float64", "offset": 1},
        "watts": {"table": "input", "address": 0, "type": "int32", "scale": 0.001, "sign": -1},
        "signed": {"table": "input", "address": 2, "type": "int16"},
        "unsigned": {"table": "input", "address": 3, "type": "uint16"},
        "counter": {"table": "input", "address": 3, "type": "uint16", "not_available": []},
        "nan": {"table": "input", "address": 4, "type": "float32"},
        "beyond": {"table": "input", "address": 6, "type": "int16"},
    }
    with closing(ModbusConfig(**server[0], read=read).open("plc", "site")) as device:
        device.ask()
        device.await_readings(time.monotonic() + 30)
    values = {channel: reading.value for channel, reading in device.readings.items()}
    assert values == {"coil": 1, "contact": 0, "double": 3.5, "watts": 70, "counter": 65_535}
    assert "not available" in device.trouble.cause("signed") and device.trouble.cause("unsigned")
    assert "illegal address" in device.trouble.cause("beyond") and device.trouble.cause("nan")


def test_writes_end_with_a_heartbeat_unless_the_device_refused_one(server):
    settings, writes = server
    write = {
        "charge": {
            "setpoint": "battery",
            "address": 4,
            "type": "uint16",
            "sign": -1,
            **LIMITS,
            "max": 0,
            "safe": 0,
        },
        "battery": {"address": 5, "type": "float32", "word_order": "little", **LIMITS},
        "engine running": {"table": "coil", "address": 2, "safe": False},
        "van": {"address": 7, "type": "int16", **LIMITS},
    }

    def written(**points):
        config = ModbusConfig(**settings, write=write | points, heartbeat={"address": 8}, write_function=6)
        writes.clear()
        with closing(config.open("plc", "site")) as device:
            device.write(Status({}, {"battery": -12.5, "engine running": 1}))
        return list(writes)

    values = [(6, 4, [10]), (16, 5, [0, 0xC120]), (5, 2, [True]), (6, 7, [1])]
    assert written() == [*values, (6, 8, [1])]
    assert written(other={"address": 99, "type": "int16", **LIMITS}) == values


def test_a_device_that_never_answers_holds_up_no_other(server, tmp_path):
    settings, writes = server
    statuses, stop = [], threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        dead = settings | {"port": silent.getsockname()[1], "timeout_seconds": 600}
        devices = {
            "dead": dead | {"read": {"pv": {"address": 0, "type": "int16", "if_missing": 0}}},
            "live": settings
            | {"heartbeat": {"address": 8}, "read": {"a": {"address": 0, "type": "float64"}}},
        }
        fields = {"site": "a", "service": {"url": f"http://127.0.0.1:{free_port()}"}, "cycle_seconds": 0.02}
        config = Config(**fields, devices=devices, state_file=tmp_path / "state.db")
        thread = threading.Thread(target=Gateway(config, statuses.append).run, args=[stop], daemon=True)
        thread.start()
        try:
            eventually(lambda: len(writes) >= 10)
        finally:
            stop.set()
    thread.join()
    assert [values for _, _, values in writes[:10]] == [[beat] for beat in range(1, 11)]
    assert statuses[-1].readings == {"pv": 0, "a": 2.5}
