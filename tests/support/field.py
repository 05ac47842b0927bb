"""What is on a site: a Mosquitto and a PLC of one's own, the gateway, and a listener to every topic."""

import getpass
import json
import os
import shutil
import socket
import sys
from pathlib import Path

import pytest
import yaml
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.gridmerit import ROOT, environment
from tests.support.processes import Process, eventually, free_port


class _Listening(Process):
    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Mosquitto(_Listening):
    """Keeps nothing on disk. Anyone may use `port`. Given `secure` settings, `secure_port` has those."""

    def __init__(self, folder: Path, secure=()):
        path = f"{os.environ['PATH']}{os.pathsep}/usr/sbin"
        program = shutil.which("mosquitto", path=path) or pytest.skip("mosquitto is not installed")
        self.port, self.secure_port = free_port(), free_port()
        lines = [f"user {getpass.getuser()}", "per_listener_settings true"]
        lines += [f"listener {self.secure_port} 127.0.0.1", *secure] if secure else []
        lines += [f"listener {self.port} 127.0.0.1", "allow_anonymous true"]
        (settings := folder / f"mosquitto-{self.port}.conf").write_text("\n".join([*lines, ""]))
        super().__init__([program, "-c", settings], folder / f"mosquitto-{self.port}.log")


class Listener:
    """Hears every topic of a broker, also after that restarts."""

    def __init__(self, broker):
        self.heard, self._subscribed = [], False
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        client.on_message = lambda _, __, message: self.heard.append(
            (message.topic, message.payload.decode())
        )
        client.reconnect_delay_set(1, 1)
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        eventually(lambda: self._subscribed)

    def on(self, topic):
        return [payload for heard, payload in self.heard.copy() if heard == topic]

    def last(self, topic):
        return next(reversed(self.on(topic)), None)

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)

    def close(self):
        self._client.disconnect()


class PlcProcess(_Listening):
    """The demo's plant, with a load and a sun that the test sets."""

    def __init__(self, folder: Path, load, sun):
        self.port, self._conditions = free_port(), folder / "conditions.json"
        self.set(load, sun)
        command = [sys.executable, "-m", "tests.support.plc", self.port, self._conditions]
        super().__init__(command, folder / "plc.log", cwd=ROOT, env=environment())

    def set(self, load, sun):
        (draft := self._conditions.with_suffix(".new")).write_text(json.dumps([load, sun]))
        draft.replace(self._conditions)

    def writes(self):
        """The plant after each, through all its restarts."""
        return [json.loads(line) for line in self.log.read_text().split("\n")[:-1] if line.startswith("{")]

    def beats(self):
        return [write for write in self.writes() if write["is_beat"]]


class GatewayProcess(Process):
    def __init__(self, folder: Path, config):
        self.file = folder / "gateway.yaml"
        self.file.write_text(yaml.safe_dump(config))
        command = [sys.executable, "-m", "gridmerit", "gateway", self.file]
        super().__init__(command, folder / "gateway.log", cwd=ROOT, env=environment())
