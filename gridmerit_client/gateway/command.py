"""`gridmerit-gateway CONFIG`. It loads without the extra's libraries, so that it can say that they lack."""

import argparse
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from threading import Event

FAILED, BAD_INPUT = 1, 2
CHECK_HELP = "Show what it reads and would write, and write nothing."

#: By module, the distributions of the extra.
_EXTRA = {"paho": "paho-mqtt", "pydantic": "pydantic", "pymodbus": "pymodbus", "yaml": "PyYAML"}


def main() -> None:
    parser = argparse.ArgumentParser(
        "gridmerit-gateway", description="Run a site's devices by its plans, over Modbus TCP and MQTT."
    )
    parser.add_argument("config", type=Path, metavar="CONFIG", help="The gateway's YAML file.")
    parser.add_argument("--check", action="store_true", help=CHECK_HELP)
    arguments = parser.parse_args()
    sys.exit(run(arguments.config, arguments.check))


def run(file: Path, only_check: bool) -> int:
    """Returns the exit status."""
    if lacking := [name for module, name in _EXTRA.items() if find_spec(module) is None]:
        advice = 'In a clone, run: pip install "./gridmerit_client[gateway]"'
        print(f"The gateway needs {', '.join(lacking)}. {advice}", file=sys.stderr)
        return FAILED

    from gridmerit_client.gateway.check import check
    from gridmerit_client.gateway.config_file import load
    from gridmerit_client.gateway.cycle import Gateway
    from gridmerit_client.gateway.fields import BadConfig

    try:
        config = load(file)
        if only_check:
            with logs(logging.CRITICAL):
                return check(config)
        with logs(logging.INFO), stop_on_signals() as stop:
            Gateway(config).run(stop)
    except BadConfig as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    return 0


@contextmanager
def logs(level: int) -> Iterator[None]:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z")
    logging.getLogger(__package__).setLevel(level)
    # It would repeat in every cycle what the gateway says once.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logging.getLogger(__package__).setLevel(logging.NOTSET)


@contextmanager
def stop_on_signals() -> Iterator[Event]:
    """Only ask whether it is set. A handler that ran during a wait for it could deadlock on its lock."""
    stop = Event()
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:  # under nohup
        numbers.remove(signal.SIGHUP)
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
