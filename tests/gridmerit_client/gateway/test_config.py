"""The gateway's file, and the values that its points read and write."""

import json
import math
import random
from fractions import Fraction

import pytest
from pydantic import ValidationError

from gridmerit.demo.plc import POINTS
from gridmerit_client.gateway.config_file import load
from gridmerit_client.gateway.fields import BadConfig
from gridmerit_client.gateway.protocols import registers
from gridmerit_client.gateway.protocols.modbus_config import ModbusConfig, ModbusRead, ModbusWrite
from gridmerit_client.gateway.protocols.mqtt_config import MqttRead, MqttWrite
from tests.cases.requests import GUIDE

MODBUS, MQTT = ((GUIDE / name).read_text() for name in ("gateway.yaml", "gateway-mqtt.yaml"))


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOUSE_KEY", "key")
    monkeypatch.setenv("MQTT_PASSWORD", "password")

    def written(text):
        (tmp_path / "site.yaml").write_text(text)
        return load(tmp_path / "site.yaml")

    return written


def test_the_guides_files_load_and_one_has_the_demos_registers(loaded, tmp_path):
    config = loaded(MODBUS.replace("address: 100", "address: 0100"))
    assert config.devices["plc"] == ModbusConfig(protocol="modbus", host="127.0.0.1", port=5020, **POINTS)
    assert config.state_file == tmp_path / "site.db"
    broker = loaded(MQTT.replace("tls: true", "tls:")).devices["broker"]
    assert (broker.address[1], broker.tls.verify, broker.password()) == (8883, True, "password")


FAULTS = [
    (
        MODBUS,
        "word_order",
        "wordorder",
        "line 31: devices.plc.read.battery.wordorder: Unknown key. Did you mean",
    ),
    (MODBUS, "unit: 1", "port: 1", "line 23: The key 'port' is given twice"),
    (MODBUS, "safe: 40", "safe: 41", "devices.plc.write.pv.safe: 41 is outside the point's limits, 0 to 40"),
    (MODBUS, ", safe: 40", "", "devices.plc.write.pv.safe: Is required"),
    (MODBUS, "min: 0, ", "", "write.pv.min: Is required"),
    (MODBUS, "min: -25", "min: -400", "battery.min: -400 does not fit"),
    (MODBUS, "min: 0, ", "min: -1, ", "pv.min: -1 does not fit"),
    (MODBUS, "max: 40", "max: .inf", "pv.max: Input should be a finite number"),
    (MODBUS, "address: 101", "address: 100", "write.pv: Overlaps devices.plc.write.battery"),
    (MODBUS, "address: 102", "address: 101", "plc.heartbeat: Overlaps devices.plc.write.pv"),
    (MODBUS, "address: 2,", "address: 1,", "read.pv.address: Overlaps read.grid"),
    (MODBUS, "address: 2,", "address: 65535,", "beyond the last register"),
    (MODBUS, "{address: 101", "{table: input, address: 101", "pv.table: Input should be 'holding' or 'coil'"),
    (MODBUS, "scale: 0.0001", "scale: 0", "soc.scale: Must be above 0"),
    (MODBUS, "scale: 0.0001", "if_missing: 0.5", "cannot be made up"),
    (MODBUS, "pv: 1,", "pvs: 1,", "sums.demand.pvs: No channel above has this name. Did you mean 'pv'?"),
    (MODBUS, "protocol: modbus", "protocol: opcua", "devices.plc.protocol: Must be one of modbus, mqtt"),
    (MODBUS, "period_seconds: 60", "period_seconds: 7", "period_seconds: Must divide an hour"),
    (MODBUS, "stale_seconds: 10", "stale_seconds: 1", "stale_seconds: Must be at least two cycles"),
    (MODBUS, "url: http://", "url: ", "service: The URL must be like"),
    (MODBUS, "# key_file", "key_file", "service.key_file: Cannot read"),
    (MODBUS, "site: workshop", "site: [", "line "),
    (MQTT, "MQTT_PASSWORD", "NO_SUCH", "broker.password_env: The environment variable NO_SUCH is not set"),
    (MQTT, "tls: true", "tls: {ca: site.yaml}", "broker.tls.ca: "),
    (MQTT, "solar/power", "solar/#", "read.pv.topic: Must be one topic"),
    (MQTT, "wallbox/set", "battery/set", "both write the topic battery/set"),
    (MQTT, "wallbox/power", "wallbox/set", "read.car.topic: The gateway writes this topic"),
    (MQTT, "safe: false", "safe: 2", "remote.safe: Must be true or false"),
]


@pytest.mark.parametrize(("text", "right", "wrong", "said"), FAULTS, ids=[fault[3] for fault in FAULTS])
def test_a_fault_is_named_with_its_cause(loaded, text, right, wrong, said):
    assert text.count(right) == 1
    with pytest.raises(BadConfig) as refused:
        loaded(text.replace(right, wrong))
    assert said in str(refused.value)


def test_the_command_exits_2_on_a_bad_file(gridmerit):
    assert gridmerit("gateway", "none.yaml") == (2, "", "Cannot read none.yaml: No such file or directory.\n")


@pytest.mark.parametrize(
    ("kind", "number", "words"),
    [
        ("int16", -2, [0xFFFE]),
        ("uint16", 40_000, [0x9C40]),
        ("int32", -70_000, [0xFFFE, 0xEE90]),
        ("uint32", 0x89AB_CDEF, [0x89AB, 0xCDEF]),
        ("int64", -(2**40), [0xFFFF, 0xFF00, 0, 0]),
        ("uint64", 2**63 + 5, [0x8000, 0, 0, 5]),
        ("float32", -12.5, [0xC148, 0]),
        ("float64", 1.5, [0x3FF8, 0, 0, 0]),
        ("bool", 1, [1]),
    ],
)
def test_each_type_in_both_word_orders(kind, number, words):
    for order, sent in (("big", words), ("little", words[::-1])):
        assert registers.encode(number, kind, order) == sent
        assert registers.decode(sent, kind, order) == number


def test_what_is_no_reading():
    point = ModbusRead(address=0, type="int16", scale=0.1, offset=-40, sign=-1)
    assert (point.reading("grid", 150), point.marks()) == (25, [-32_768])
    for channel, raw in [("grid", math.nan), ("grid", math.inf), ("grid", 1e300), ("battery soc", 55)]:
        with pytest.raises(ValueError, match=r"it gives|no charge"):
            point.reading(channel, raw)
    nested = MqttRead(topic="a", field="phases.1.power")
    assert nested.raw(b'{"phases": [{}, {"power": "2.5"}]}') == 2.5
    for payload in (b"7", b"\xff", b'{"phases": [{}, {"power": null}]}', b'{"phases": []}'):
        with pytest.raises(ValueError, match="not"):
            nested.raw(payload)


def test_nothing_outside_the_limits_is_written_even_after_rounding():
    rng, tried = random.Random(1), 0
    while tried < 200:
        low, high = sorted(round(rng.uniform(-30, 30), rng.randint(0, 4)) for _ in range(2))
        fields = {"min": low, "max": high, "safe": low, "sign": rng.choice([1, -1])}
        fields |= {"scale": rng.choice([0.001, 0.1, 1, 3]), "offset": rng.choice([0, -50, 0.3])}
        kind = rng.choice(["int16", "uint16", "int32", "uint64", "float32", "float64"])
        try:
            register, topic = (
                ModbusWrite(address=0, type=kind, **fields),
                MqttWrite(topic="a", decimals=1, **fields),
            )
        except ValidationError:
            continue
        tried += 1
        least, most = register.device_limits()
        for value in (None, math.nan, math.inf, -1e9, rng.uniform(low, high)):
            assert least <= registers.decode(register.words(value), kind, "big") <= most
            assert least <= Fraction(topic.payload(value)) <= most


def test_a_limit_that_the_register_can_hold_is_reached():
    assert ModbusWrite(address=0, type="int16", scale=0.1, min=-15, max=15, safe=0).raw(99) == 150
    topic = MqttWrite(topic="a", field="set.power", scale=0.001, decimals=0, min=0, max=11, safe=4.2)
    assert [json.loads(topic.payload(value))["set"]["power"] for value in (None, 12, -1)] == [4200, 11_000, 0]
