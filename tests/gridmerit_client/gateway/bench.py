"""The gateway's controller on a plan that was really solved, with a plant in place of its devices."""

from datetime import datetime

import solvers
from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.protocols.device import Reading
from gridmerit_client.gateway.rule.controller import Controller
from gridmerit_client.gateway.timetable import Timetable
from solvers.results.timetable import timetable

START = "2026-01-05T00:00:00+00:00"
BEGINS = datetime.fromisoformat(START).timestamp()
WIDE = {"min": -100, "max": 100, "safe": 0}


def timetable_of(problem):
    request = solvers.Request.model_validate({"problem": {"start": START, **problem}, "control": True})
    document = timetable(request.problem, solvers.solve(request)).model_dump(mode="json")
    return Timetable.model_validate(document | {"job": "1"})


def config_of(read, write, **settings):
    """`write` has each setpoint's limits, or is a list of names."""
    write = write if isinstance(write, dict) else dict.fromkeys(write, WIDE)
    broker = {
        "protocol": "mqtt",
        "host": "127.0.0.1",
        "read": {channel: {"topic": f"in/{channel}"} for channel in read},
        "write": {name: {"topic": f"out/{name}", **limits} for name, limits in write.items()},
    }
    service = {"url": "http://127.0.0.1"}
    fields = {"site": "bench", "state_file": "unused", "service": service, "devices": {"broker": broker}}
    return Config.model_validate(fields | settings)


class Bench:
    """One cycle a second. The plan's time stands still."""

    def __init__(self, plan, config):
        self.plan, self.controller, self.clock = plan, Controller(config), 0.0

    def cycle(self, values, step=0, taken_at=None):
        self.clock += 1
        readings = {
            name: Reading(value, (taken_at or {}).get(name, self.clock)) for name, value in values.items()
        }
        return self.controller.decide(self.plan, readings, BEGINS + 3600 * step, self.clock)
