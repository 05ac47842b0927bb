"""A result in time: its steps, and the setpoints in force in each."""

from bisect import bisect_right
from datetime import datetime, timedelta

from solvers.results.tables import setpoint_series
from solvers.schema.horizon import hours_of_steps
from solvers.schema.result import Result


def step_hours(result: Result) -> list[float]:
    """Each step's own length."""
    return hours_of_steps(len(result.schedule.demand), result.step_minutes, result.first_step_minutes)


def span(result: Result) -> tuple[datetime, datetime] | None:
    """When the plan starts and ends, if it has times."""
    if not (stamps := result.schedule.timestamps):
        return None
    end = result.final_state.start or datetime.fromisoformat(stamps[-1]) + timedelta(
        hours=step_hours(result)[-1]
    )
    return datetime.fromisoformat(stamps[0]), end


def step_span(result: Result, step: int) -> tuple[datetime, datetime] | None:
    """When a step starts and ends, if it has times."""
    if not (times := span(result)):
        return None
    edges = [*map(datetime.fromisoformat, (result.schedule.timestamps or [])[step : step + 2]), times[1]]
    return edges[0], edges[1]


def step_at(result: Result, instant: datetime) -> int:
    """The step in force at an instant."""
    if not (times := span(result)):
        raise ValueError("The problem has no start, so its steps have no times; ask for a step number")
    if instant.utcoffset() is None:
        raise ValueError("The instant needs its UTC offset, such as 2026-10-25T02:00:00+01:00")
    start, end = times
    if not start <= instant < end:
        period = f"{start.isoformat()} to just before {end.isoformat()}"
        raise ValueError(f"{instant.isoformat()} is outside the plan, which runs from {period}")
    return bisect_right(result.schedule.timestamps or [], instant, key=datetime.fromisoformat) - 1


def setpoints(result: Result, step: int) -> dict[str, float]:
    """Each asset's power in one step, with the grid's and what is shed or spilled, where there is any."""
    steps = len(result.schedule.demand)
    if not 0 <= step < steps:
        raise ValueError(f"Step {step} is outside the plan: its steps are 0 to {steps - 1}")
    return {name: power[step] for name, power in setpoint_series(result).items()}
