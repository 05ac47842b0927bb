"""A stored site without a service: the same steps as its jobs take, at any instants."""

import json
from datetime import datetime

from solvers import Request, solve
from solvers.operation.replanning import Earlier
from solvers.operation.sites import posted
from solvers.operation.sites.assumptions import Assumptions
from solvers.operation.sites.replan import Replan
from solvers.operation.sites.signals import Signal
from solvers.operation.sites.template import Rhythm
from solvers.schema.stored_site import Readings
from store.blocks import merged

#: A Monday's midnight, in UTC.
T0 = datetime.fromisoformat("2026-06-15T00:00:00+00:00").timestamp()


def signal(values):
    return Signal(posted.rows_of(Readings.model_validate({"channel": values}), T0)["channel"])


class Site:
    def __init__(self, request, horizon_hours=24, stated_at=T0):
        problem = request["problem"]
        self.request, self.stated_at = request, stated_at
        self.rhythm = Rhythm(5, horizon_hours, problem.get("step_minutes", 60), problem.get("timezone"))
        self.signals, self.earlier, self.assumed = {}, None, None

    def post(self, readings):
        for name, rows in posted.rows_of(Readings.model_validate(readings), T0).items():
            known = self.signals.get(name)
            self.signals[name] = Signal(merged(known.rows, rows) if known else rows)

    def plan(self, now):
        """The result. `problem` is then what was solved, and `alarms` what was raised."""
        replan = Replan("site", self.request, now, now + self.rhythm.horizon(now).edges[-1])
        assumed = Assumptions.from_json(self.assumed)
        request = replan.request(self.signals, self.earlier, assumed, self.stated_at)
        result = solve(request)
        replan.finish(result)
        self.problem, self.alarms, self.record = request.problem, replan.alarms, replan.record(request)
        self.earlier = Earlier(Request.model_validate(json.loads(json.dumps(self.record))), result)
        self.assumed = assumed.to_json(now)
        return result
