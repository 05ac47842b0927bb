"""Keeping small what is stored of a re-plan. Digits that mean nothing would be most of it."""

from collections.abc import Iterable
from dataclasses import replace
from math import ceil, floor
from typing import Any

import numpy as np

from solvers.operation.forecasts.slots import slot_seconds
from solvers.operation.sites.channels import WINDOW_REACH
from solvers.operation.sites.template import objects_in, stamped, with_series
from solvers.schema.base import Location
from solvers.schema.horizon import Horizon
from solvers.schema.places import replaced
from solvers.schema.problem import Problem
from solvers.schema.result import Result
from solvers.schema.series import Measured

#: Significant ones, of a forecast and of the plan that was followed.
DIGITS = 4


def with_round_forecasts(problem: Problem) -> Problem:
    """The plan is made on these, so its schedule has short numbers too."""
    if not (forecasts := problem.forecasts()):
        return problem
    lists = {place: _rounded(forecast.values) for place, forecast in forecasts.items()}
    for place, values in lists.items():
        forecasts[place] = replace(forecasts[place], values=np.array(values))
    rounded: Problem = replaced(problem, list(lists.items()))
    return rounded


def round_ranges(result: Result) -> None:
    for forecast in (result.forecasts or {}).values():
        forecast.low, forecast.high = _rounded(forecast.low), _rounded(forecast.high)


def kept_problem(written: dict[str, Any], valid: Problem, horizon: Horizon) -> dict[str, Any]:
    """Without the weeks of values that every plan would repeat. A history gives way to the forecast that was
    made from it, as a prior."""
    step = 60 * horizon.step_minutes
    first = horizon.start.timestamp() + horizon.edges[-1] - step * horizon.steps
    # A prior is read in whole slots, which may reach beyond the steps at either end.
    pad = ceil(slot_seconds(horizon.step_minutes, horizon.step_minutes) / step)
    first -= pad * step
    changes: dict[Location, Any] = {
        place: {
            "history": stamped(horizon, first - step, step, [None]),
            "prior": stamped(horizon, first, step, np.pad(forecast.values, pad, "edge").tolist()),
        }
        for place, forecast in valid.forecasts().items()
    }
    for place, part in objects_in(written):
        if (
            isinstance(part.get("values"), list)
            and isinstance(part.get("start"), str)
            and place[:-1] not in changes
        ):
            changes[place] = _cut(part, horizon, WINDOW_REACH if place[0] == "flexible_loads" else 0)
    for name, powers in written.get("followed_plan", {}).items():
        changes["followed_plan", name] = _rounded(powers)
    return with_series(written, changes)


def _rounded(values: Iterable[Any]) -> list[Any]:
    return [value and float(f"{value:.{DIGITS}g}") for value in np.array(values).tolist()]


def _cut(written: dict[str, Any], horizon: Horizon, margin: float) -> dict[str, Any]:
    series, start = Measured.model_validate(written), horizon.start.timestamp()
    begins, step = series.start.timestamp(), 60 * series.step_minutes
    first = max(floor((start - margin - begins) / step), 0)
    end = ceil((start + horizon.edges[-1] + margin - begins) / step)
    return stamped(horizon, begins + first * step, step, written["values"][first:end])
