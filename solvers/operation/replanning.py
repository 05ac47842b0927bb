"""The request that follows on from a plan."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import BaseModel

from solvers.assets import KINDS
from solvers.assets.moment import Handover
from solvers.operation.late_plans import Stint, as_run
from solvers.results.states import edges_of, instant_of, state_at_instant, state_of
from solvers.results.tables import setpoint_series
from solvers.schema.base import refuse
from solvers.schema.horizon import SAME_INSTANT, per_step, seconds_between
from solvers.schema.problem import Problem
from solvers.schema.request import Request
from solvers.schema.result import Result
from solvers.schema.state import State


class Earlier(NamedTuple):
    """A plan to follow, and what was in force before it was, if it was finished late."""

    request: Request
    result: Result
    instead: Sequence[Stint] = ()


def follow(
    request: Mapping[str, Any], earlier: Request | None, result: Result | None, instead: Sequence[Stint] = ()
) -> dict[str, Any]:
    """The request made complete from an earlier one and its result, so that it no longer depends on them.

    `follows` is replaced by the plan's state at `start`, under any values of the request's own
    `initial_state`, and by the plan's setpoints. With no earlier plan it is a first plan, with a warning.
    `instead` is what was in force before that plan was, if it was finished late.
    Raises Pydantic's `ValidationError` if the request is not valid or cannot follow that plan.
    """
    if earlier is None or result is None:
        return _awaiting(request)

    def state_at(start: datetime) -> State:
        try:
            state = state_at_instant(earlier.problem, result.schedule, start)
        except ValueError as error:
            refuse(("follows",), f"The plan to follow does not cover start: {error}")
        return state_of(as_run(earlier.problem, result.schedule, start, instead), start) if instead else state

    return follow_from(request, Earlier(earlier, result), state_at)


def follow_from(
    request: Mapping[str, Any], earlier: Earlier, state_at: Callable[[datetime], State]
) -> dict[str, Any]:
    """The same, where a function gives the earlier plan's state at the request's start."""
    complete = _awaiting(request)
    problem = Request.model_validate(complete).problem
    handover = _handover(earlier.request.problem, problem)
    state = state_at(handover.start)
    for kind in KINDS:
        if hasattr(kind, "hand_over"):
            kind.hand_over(handover, state)
    readings = _values(problem.initial_state) if problem.initial_state else {}
    complete["problem"]["initial_state"] = _overlaid(_values(state), readings)
    complete["problem"]["followed_plan"] = _followed_plan(handover, earlier.result)
    if not complete["problem"]["followed_plan"]:
        del complete["problem"]["followed_plan"]
    return complete


def _awaiting(request: Mapping[str, Any]) -> dict[str, Any]:
    """A copy that follows nothing yet."""
    complete = {key: value for key, value in request.items() if key != "follows"}
    written = request.get("problem")
    if isinstance(written, BaseModel):
        written = written.model_dump(mode="json", exclude_none=True)
    if isinstance(written, Mapping):
        complete["problem"] = {**written, "followed_plan": {}}
    return complete


def _handover(earlier: Problem, later: Problem) -> Handover:
    if later.start is None:
        refuse(("problem", "start"), "Required with follows: the state is taken at this instant")
    if earlier.start is None:
        refuse(("follows",), "The plan to follow has no start, so its steps have no times")
    for label in ("power", "emission"):
        was, now = getattr(earlier.units, label), getattr(later.units, label)
        if was != now:
            refuse(("problem", "units", label), f"Is {now}, but the plan to follow is in {was}")
    ends = instant_of(earlier, earlier.steps), instant_of(later, later.steps)
    return Handover(earlier, later, instant_of(later, 0), *ends)


def _values(state: State) -> dict[str, Any]:
    return state.model_dump(mode="json", exclude_none=True)


def _overlaid(planned: Any, given: Any) -> Any:
    """The planned values, each replaced where one is given."""
    if isinstance(planned, dict):
        return planned | {key: _overlaid(planned.get(key), value) for key, value in given.items()}
    if isinstance(planned, list):
        return [_overlaid(*pair) for pair in zip(planned, given, strict=True)]
    return given


def _followed_plan(handover: Handover, result: Result) -> dict[str, list[float | None]]:
    """The earlier setpoints on the later steps: their mean in each step that the earlier plan covers."""
    passed = seconds_between(instant_of(handover.earlier, 0), handover.start)
    times = [edge - passed for edge in edges_of(handover.earlier)]
    edges = [edge for edge in edges_of(handover.later) if edge <= times[-1] + SAME_INSTANT]
    if len(edges) < 2:
        return {}
    beyond = [None] * (handover.later.steps + 1 - len(edges))
    no_shedding = {name: [0.0] * handover.earlier.steps for name in handover.earlier.shedding_names()}
    earlier, shared = (
        no_shedding | setpoint_series(result),
        {*handover.earlier.setpoint_names(), *no_shedding},
    )
    return {
        name: [*per_step(edges, times, earlier[name]), *beyond]
        for name in [*handover.later.setpoint_names(), *handover.later.shedding_names()]
        if name in shared
    }
