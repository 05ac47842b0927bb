"""The state at any instant of a plan."""

from bisect import bisect_right
from datetime import datetime

from solvers.assets import KINDS
from solvers.assets.moment import Moment
from solvers.schema.horizon import SAME_INSTANT, seconds_between
from solvers.schema.problem import Problem
from solvers.schema.result import Schedule
from solvers.schema.state import State


def state_at(problem: Problem, schedule: Schedule, step: int) -> State:
    """The state just before a step; `problem.steps` gives the final state.

    While steps remain it also carries what the plan still owes, so the rest of the plan stays feasible.
    """
    if not 0 <= step <= problem.steps:
        raise ValueError(f"Step {step} is outside the plan: its states are 0 to {problem.steps}")
    return state_of(Moment(problem, schedule, step), problem.instant(step))


def state_at_instant(problem: Problem, schedule: Schedule, instant: datetime) -> State:
    """The same at any instant from the plan's start to its end, pro rata inside a step."""
    if problem.start is None:
        raise ValueError("The problem has no start, so its steps have no times; ask for a step number")
    if instant.utcoffset() is None:
        raise ValueError("The instant needs its UTC offset, such as 2026-10-25T02:00:00+01:00")
    edges, seconds = edges_of(problem), seconds_between(problem.start, instant)
    if not -SAME_INSTANT <= seconds <= edges[-1] + SAME_INSTANT:
        period = f"{instant_of(problem, 0).isoformat()} to {instant_of(problem, problem.steps).isoformat()}"
        raise ValueError(f"{instant.isoformat()} is outside the plan, which runs from {period}")
    step = bisect_right(edges, seconds + SAME_INSTANT) - 1
    inside = round(seconds - edges[step], 6)
    moment = Moment(problem, schedule, step, inside / 3600 if inside > SAME_INSTANT else 0.0)
    return state_of(moment, datetime.fromisoformat(instant.isoformat()))


def state_of(moment: Moment, instant: datetime | None) -> State:
    state = State(start=instant)
    for kind in KINDS:
        if hasattr(kind, "record_state"):
            kind.record_state(moment, state)
    return state


def edges_of(problem: Problem) -> list[float]:
    """Seconds from the start to each step's beginning, and to the end."""
    first, step = (problem.first_step_minutes or problem.step_minutes) * 60, problem.step_minutes * 60
    return [0.0, *(first + k * step for k in range(problem.steps))]


def instant_of(problem: Problem, step: int) -> datetime:
    instant = problem.instant(step)
    assert instant is not None
    return instant
