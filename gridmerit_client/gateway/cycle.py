"""The gateway's loop: read, decide, write."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from threading import Event

from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.disk import Disk
from gridmerit_client.gateway.plans import Plans
from gridmerit_client.gateway.protocols.device import Device
from gridmerit_client.gateway.readings.meters import fresh
from gridmerit_client.gateway.readings.poster import Poster
from gridmerit_client.gateway.readings.recorder import Recorder
from gridmerit_client.gateway.rule.controller import Controller
from gridmerit_client.gateway.status import Status, Trouble
from gridmerit_client.gateway.timetable import Timetable

logger = logging.getLogger(__name__)

#: The share of a cycle for which it waits for readings. One that comes later is used in the next.
_READING_SHARE = 0.5
_NAP_SECONDS = 0.1


class Gateway:
    def __init__(self, config: Config, on_cycle: Callable[[Status], None] = lambda _: None) -> None:
        self._config, self._on_cycle = config, on_cycle
        self._controller, self._trouble = Controller(config), Trouble(logger, "gateway")
        self._said: tuple[str, str] | None = None

    def run(self, stop: Event) -> None:
        """Until it is stopped. However it ends, the last that it writes are the safe values."""
        config = self._config
        with ExitStack() as stack:
            disk = stack.enter_context(closing(Disk(config.state_file, config.site)))
            plans = stack.enter_context(closing(Plans(config, disk)))
            poster = stack.enter_context(closing(Poster(config, disk)))
            recorder = stack.enter_context(closing(Recorder(config, disk, poster.release)))
            devices = [
                stack.enter_context(closing(device.open(name, config.site)))
                for name, device in config.devices.items()
            ]
            stack.callback(self._write, devices, Status({}, words="the gateway has stopped"))
            troubles = [self._trouble, *(part.trouble for part in devices)]
            troubles += plans.trouble, poster.trouble, recorder.trouble
            due = time.monotonic()
            while not stop.is_set():
                self._read(devices)
                status = self._decide(devices, plans.plan)
                status = status._replace(faults=tuple(fault for each in troubles for fault in each.faults()))
                self._write(devices, status)
                recorder.record(time.time(), status.readings)
                self._on_cycle(status)
                # A cycle that is late is not made up for, as the devices need time to answer the last one.
                due = max(due + config.cycle_seconds, time.monotonic() + config.cycle_seconds / 4)
                while not stop.is_set() and (left := due - time.monotonic()) > 0:
                    time.sleep(min(left, _NAP_SECONDS))

    def _read(self, devices: Sequence[Device]) -> None:
        deadline = time.monotonic() + _READING_SHARE * self._config.cycle_seconds
        for device in devices:
            device.ask()
        for device in devices:
            device.await_readings(deadline)

    def _decide(self, devices: Sequence[Device], plan: Timetable | None) -> Status:
        readings = fresh(self._config, devices, time.monotonic())
        try:
            status = self._controller.decide(plan, readings, time.time(), time.monotonic())
        except Exception as error:  # the readings go on, and the next plan may not have the fault
            if not self._trouble.cause("control"):
                logger.exception("The control rule failed")
            self._trouble.report("control", repr(error))
            values = {channel: reading.value for channel, reading in readings.items()}
            return Status(values, words="the control rule failed")
        self._trouble.clear("control")
        return status

    def _write(self, devices: Sequence[Device], status: Status) -> None:
        for device in devices:
            device.write(status)
        if self._said != (status.mode, status.words):
            self._said = status.mode, status.words
            if status.job:
                logger.info("Following the plan: %s", status.words)
            else:
                logger.warning("Writing safe values: %s", status.words)
