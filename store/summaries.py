"""What a list shows of a job. It is kept in the job's row, so that no request or result need be loaded."""

import json
from operator import mul
from typing import NamedTuple

from solvers import Result
from solvers.results.setpoints import step_hours
from solvers.schema.problem import Problem


class Period(NamedTuple):
    """The horizon as Unix seconds, for finding the plan that covers an instant, and as JSON to show."""

    starts_at: float | None = None
    ends_at: float | None = None
    period: str | None = None


def period(problem: Problem) -> Period:
    start, end = problem.instant(0), problem.instant(problem.steps)
    shown = {
        "start": start.isoformat() if start else None,
        "end": end.isoformat() if end else None,
        "timezone": problem.timezone,
        "steps": problem.steps,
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
