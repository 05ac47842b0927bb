"""The ways to search a day: hour by hour, all at once, or split as gridmerit does by default."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Any, NamedTuple

import solvers
from solvers import Request, Result, Unsolved
from solvers.research.study import Trial, run_trial
from solvers.schema.request import EXACT_METHODS

Document = dict[str, Any]


class Protocol(StrEnum):
    HOURLY = "one search for each hour in turn"
    WHOLE = "one search over the whole day"
    SPLIT = "the day split into parts that are selected separately"


class Task(NamedTuple):
    """One trial. With an `emission_price`, its value is the schedule's cost plus its emission so priced."""

    question: Document
    solver: Document
    protocol: Protocol
    emission_price: float | None = None


def request_for(question: Document, solver: Document, protocol: Protocol) -> Document:
    if solver["algorithm"] in EXACT_METHODS:
        return question | {"solver": solver}
    return question | {"solver": solver | {"parameters": {"split": protocol is Protocol.SPLIT}}}


def run(task: Task) -> Trial:
    question, solver, protocol, emission_price = task
    request = request_for(question, solver, protocol)
    if protocol is not Protocol.HOURLY and emission_price is None:
        return run_trial(Request.model_validate(request))
    try:
        results = list(hour_by_hour(request)) if protocol is Protocol.HOURLY else [solvers.solve(request)]
    except Unsolved as error:
        return Trial(failure=error.failure)
    # An evaluation is one candidate for the whole day, so one for each hour counts as one.
    evaluations = round(sum(result.solver.evaluations for result in results) / len(results))
    return Trial(value=sum(_value(result, emission_price) for result in results), evaluations=evaluations)


def _value(result: Result, emission_price: float | None) -> float:
    if emission_price is None:
        assert result.objective.value is not None
        return result.objective.value
    return result.totals.cost + emission_price * sum(result.totals.emissions.values())


def hour_by_hour(request: Document) -> Iterator[Result]:
    """Each hour is a request of its own, with the whole budget. It ramps from where the last one ended."""
    problem, solver, state = request["problem"], request["solver"], None
    steps = len(problem["demand"])
    for step in range(steps):
        hour = one_hour(problem, step, steps) | ({"initial_state": state} if state else {})
        seeded = solver | {"seed": solver.get("seed", 1) * steps + step}
        result = solvers.solve(request | {"problem": hour, "solver": seeded})
        state = result.final_state.model_dump(mode="json", exclude_none=True)
        yield result


def one_hour(part: Any, step: int, steps: int) -> Any:
    """A paper's problem, or any part of it, with each series cut to one step."""
    if isinstance(part, dict):
        return {name: one_hour(value, step, steps) for name, value in part.items()}
    if not isinstance(part, list):
        return part
    is_series = len(part) == steps and all(isinstance(value, int | float) for value in part)
    return [part[step]] if is_series else [one_hour(value, step, steps) for value in part]
