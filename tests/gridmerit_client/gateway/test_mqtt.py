"""MQTT devices against a real Mosquitto, with TLS, a client's certificate and a password."""

import shutil
import subprocess
from contextlib import closing

import pytest

from gridmerit_client.gateway.protocols.mqtt_config import MqttConfig
from gridmerit_client.gateway.status import Status
from tests.support import eventually
from tests.support.field import Listener, Mosquitto

pytestmark = [pytest.mark.mosquitto, pytest.mark.processes]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    for program in ("openssl", "mosquitto_passwd"):
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    folder = tmp_path_factory.mktemp("mqtt")
    for name in ("broker", "gateway"):
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
        command += f" -subj /CN={name} -addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.crt"
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "users", "gateway", "right"], check=True)
    for password in ("right", "wrong"):
        (folder / password).write_text(f"{password}\n")
    return folder


@pytest.fixture(scope="module")
def broker(folder):
    files = {
        "cafile": "gateway.crt",
        "certfile": "broker.crt",
        "keyfile": "broker.key",
        "password_file": "users",
    }
    secure = ["require_certificate true", *(f"{key} {folder / name}" for key, name in files.items())]
    with Mosquitto(folder, secure) as running:
        yield running


@pytest.fixture
def listener(broker):
    with closing(Listener(broker)) as listening:
        yield listening


@pytest.fixture
def device(broker, folder):
    def opened(**changes):
        tls = {"ca": "broker.crt", "certificate": "gateway.crt", "key": "gateway.key"}
        fields = {"protocol": "mqtt", "host": "127.0.0.1", "port": broker.secure_port, "tls": tls}
        fields |= {"username": "gateway", "password_file": "right", **changes}
        return closing(MqttConfig.model_validate(fields, context={"folder": folder}).open("broker", "house"))

    return opened


def test_it_reads_and_writes_over_tls_and_a_retained_message_is_no_reading(device, listener):
    listener.publish("meter", '{"total": {"power": 900}}', retain=True)
    read = {"grid": {"topic": "meter", "field": "total.power", "scale": 0.001}}
    write = {"car": {"topic": "car/set", "field": "kw", "min": 0, "max": 11, "safe": 4.2}}
    with device(read=read, write=write) as opened:
        assert "retained" in eventually(lambda: opened.trouble.cause("grid")) and not opened.readings
        listener.publish("meter", '{"total": {"power": NaN}}')
        eventually(lambda: "nan" in opened.trouble.cause("grid"))
        listener.publish("meter", '{"total": {"power": 1500}}', retain=True)
        assert eventually(lambda: opened.readings.get("grid")).value == 1.5
        eventually(lambda: opened.write(Status({}, {"car": 20})) or listener.on("car/set"))
    eventually(lambda: listener.last("car/set") == '{"kw": 4.2}')
    assert listener.on("car/set")[0] == '{"kw": 11}'
    eventually(lambda: listener.on("gridmerit/house/availability")[-2:] == ["online", "offline"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tls": True}, "certificate verify failed"),
        ({"host": "localhost"}, "certificate verify failed"),
        ({"password_file": "wrong"}, "refuses the connection: Not authorized"),
    ],
)
def test_a_broker_that_is_not_trusted_or_refuses_is_reported(device, changes, cause):
    with device(**changes) as opened:
        assert cause in eventually(lambda: opened.trouble.cause("connection"))
