"""What a list shows of a job. It is kept in the job's row, so that no request or result need be loaded."""

import json
from datetime import datetime
from operator import mul
from typing import NamedTuple

from solvers import Result
from solvers.results.setpoints import step_hours
from solvers.schema.horizon import Horizon
from solvers.schema.problem import Problem


class Period(NamedTuple):
    """The horizon as Unix seconds, for finding the plan that covers an instant, and as JSON to show."""

    starts_at: float | None = None
    ends_at: float | None = None
    period: str | None = None


def period(problem: Problem) -> Period:
    return _period(problem.instant(0), problem.instant(problem.steps), problem.timezone, problem.steps)


def period_of(horizon: Horizon) -> Period:
    zone = getattr(horizon.zone, "key", None)
    return _period(horizon.instant(0), horizon.instant(horizon.edges[-1]), zone, horizon.steps)


def _period(start: datetime | None, end: datetime | None, timezone: str | None, steps: int) -> Period:
    shown = {
        "start": start.isoformat() if start else None,
        "end": end.isoformat() if end else None,
        "timezone": timezone,
        "steps": steps,
    }
    return Period(start.timestamp() if start else None, end.timestamp() if end else None, json.dumps(shown))


def figures(result: Result) -> str:
    schedule = result.schedule
    shed = [schedule.unserved, *(bus.unserved for bus in schedule.buses.values())]
    hours = step_hours(result)
    return json.dumps(
        {
            "cost": result.totals.cost,
            "currency": result.units.currency,
            "misses": len(result.misses),
            "unserved": sum(sum(map(mul, powers, hours)) for powers in shed),
        }
    )
