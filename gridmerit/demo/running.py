"""Starting the demo's three parts, showing what they do, and ending them."""

import logging
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from threading import Event

import httpx

from gridmerit.demo import plc, workshop
from gridmerit_client import Client, ServiceError
from gridmerit_client.gateway.command import logs, stop_on_signals
from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.cycle import Gateway
from gridmerit_client.gateway.status import Status

_PAUSE_SECONDS = 0.1


class CannotRun(Exception):
    """Its message says why."""


def run(port: int, modbus_port: int, with_gateway: bool) -> None:
    """Until Ctrl-C. A port of 0 is any free one."""
    site = workshop.Workshop(time.time())
    with logs(logging.ERROR), stop_on_signals() as stop, ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridmerit-demo-")))
        modbus_port = _free(modbus_port, "--modbus-port")
        stack.enter_context(closing(plc.Plc(plc.Plant(site.conditions), modbus_port)))
        port = _free(port, "--port")
        url = f"http://127.0.0.1:{port}"
        print("Starting a service with a scratch database.", flush=True)
        service = stack.enter_context(_service(folder, port))
        while _goes_on(stop, service, folder) and not _answers(url):
            time.sleep(_PAUSE_SECONDS)
        if stop.is_set() or not _store(url, site, stop):
            return
        print(f"The plant is on Modbus TCP at 127.0.0.1:{modbus_port}, and the service at {url}.")
        print(f"Watch the site at {url}/#/sites/{workshop.NAME}")
        print("Ctrl-C ends it all.\n", flush=True)
        if with_gateway:

            def on_cycle(status: Status) -> None:
                if _goes_on(stop, service, folder):
                    _show(status)

            Gateway(_config(url, modbus_port, folder), on_cycle).run(stop)
        while _goes_on(stop, service, folder):
            time.sleep(_PAUSE_SECONDS)
    print("\nThe demo has ended, and left nothing behind.")


def _free(port: int, option: str) -> int:
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise CannotRun(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. See {option}."
        ) from None


@contextmanager
def _service(folder: Path, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """It takes none of the user's settings, which may be those of a real service."""
    settings = {
        name: value for name, value in os.environ.items() if not name.upper().startswith("GRIDMERIT_")
    }
    settings["GRIDMERIT_DATABASE_URL"] = f"sqlite:///{folder / 'service.db'}"
    settings["GRIDMERIT_LOG_LEVEL"] = "warning"
    command = [sys.executable, "-m", "gridmerit", "serve", "--port", str(port), "--workers", "1"]
    with (folder / "service.log").open("wb") as log:
        service = subprocess.Popen(command, env=settings, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    try:
        yield service
    finally:
        service.terminate()
        try:
            service.wait(20)
        except subprocess.TimeoutExpired:
            service.kill()
            service.wait()


def _goes_on(stop: Event, service: subprocess.Popen[bytes], folder: Path) -> bool:
    if service.poll() is not None and not stop.is_set():
        raise CannotRun(f"The service has ended.\n{(folder / 'service.log').read_text()[-2000:]}")
    return not stop.is_set()


def _answers(url: str) -> bool:
    try:
        return httpx.get(f"{url}/healthz", timeout=1, trust_env=False).is_success
    except httpx.TransportError:
        return False


def _store(url: str, site: workshop.Workshop, stop: Event) -> bool:
    """False if Ctrl-C came first, which the service gets too."""
    try:
        with Client(url, "", retry_seconds=2) as client:
            client.post_readings(workshop.NAME, site.readings())
            client.put_site(workshop.NAME, workshop.REQUEST, every_minutes=1, horizon_hours=24)
    except ServiceError as error:
        if not stop.is_set():
            raise CannotRun(f"The site could not be stored. {error}") from None
    return not stop.is_set()


def _config(url: str, modbus_port: int, folder: Path) -> Config:
    (key := folder / "no.key").touch()  # or else it would send the user's own
    return Config.model_validate(
        {
            "site": workshop.NAME,
            "service": {"url": url, "key_file": key, "poll_seconds": 1},
            "state_file": folder / "gateway.db",
            "period_seconds": 10,
            "sums": {"demand": {"grid": 1, "pv": 1, "battery": 1}},
            "devices": {
                "plc": {"protocol": "modbus", "host": "127.0.0.1", "port": modbus_port, **plc.POINTS}
            },
        }
    )


def _show(status: Status) -> None:
    """In a terminal, each line takes the place of the last."""
    readings, parts = status.readings, [time.strftime("%H:%M:%S")]
    if readings.keys() >= {"demand", "battery soc"}:
        parts += [
            f"{name} {round(readings[name], 1) + 0:.1f}" for name in ("demand", "pv", "battery", "grid")
        ]
        parts[-1] += " kW"
        parts.append(f"{readings['battery soc']:.1%}")
    line = "  ".join([*parts, status.words if status.job else f"safe values: {status.words}"])
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns - 1
        print(f"\r{line:<{width}.{width}}", end="", flush=True)
    else:
        print(line, flush=True)
