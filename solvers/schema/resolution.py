"""Settles a problem's steps, and turns each series that is given by time into a list."""

from typing import TYPE_CHECKING, Any

from solvers.schema import forecasting
from solvers.schema.base import MAX_STEPS, Faults, Location, refuse, refuse_any
from solvers.schema.horizon import SAME_INSTANT, Horizon, count_back, seconds_between
from solvers.schema.places import find_series, replaced, summary_at
from solvers.schema.series import ByClock, History

if TYPE_CHECKING:
    from solvers.schema.problem import Problem

#: The most values that one problem's stamped and by-the-clock series may become.
MAX_RESOLVED_VALUES = 2_000_000
#: The most steps x assets, buses and lines.
MAX_SIZE = 50_000_000


def resolve_time(problem: "Problem") -> None:
    steps = _settle_steps(problem)
    if isinstance(problem.demand, float):
        problem.demand = [problem.demand] * steps
    series = find_series(problem)
    refuse_any(
        (place, f"Has {len(values)} values, but demand has {steps}")
        for place, values in series
        if isinstance(values, list) and len(values) != steps
    )
    if (size := steps * problem.width()) > MAX_SIZE:
        refuse((), f"Steps x assets, buses and lines is {size:,}; the most is {MAX_SIZE:,}")
    if timed := [(place, values) for place, values in series if not isinstance(values, list)]:
        histories = {place: values for place, values in timed if isinstance(values, History)}
        if histories and problem.grid:
            problem.grid = problem.grid.remembering_windows()
        lists, forecasts = _as_lists(problem, timed, _horizon(problem, steps, timed))
        resolved = replaced(problem, lists)
        for field in {str(place[0]) for place, _ in timed}:
            setattr(problem, field, getattr(resolved, field))
        if histories:
            problem.keep_forecasts(forecasts, histories)


def _settle_steps(problem: "Problem") -> int:
    first, step = problem.first_step_minutes, problem.step_minutes
    if first is not None and first > step:
        refuse(("first_step_minutes",), f"{first:g} is above step_minutes {step:g}")
    if problem.end is None:
        if isinstance(problem.demand, float):
            refuse(("demand",), "Must be a list, unless start and end set the horizon")
        if not isinstance(problem.demand, list):
            refuse(("end",), "Required, with start, when demand is not a list")
        if first == step:
            problem.first_step_minutes = None
        return len(problem.demand)
    if problem.start is None:
        refuse(("start",), "Required with end")
    if (seconds := seconds_between(problem.start, problem.end)) <= SAME_INSTANT:
        refuse(("end",), f"Must be after start, {problem.start.isoformat()}")
    steps, left = count_back(seconds, step)
    if steps > MAX_STEPS:
        refuse(("end",), f"Gives {steps:,} steps; the most is {MAX_STEPS:,}")
    if isinstance(problem.demand, list) and len(problem.demand) != steps:
        refuse(("end",), f"Gives {steps} steps from start, but demand has {len(problem.demand)} values")
    if first is not None and abs(first - (left or step)) * 60 > SAME_INSTANT:
        refuse(("first_step_minutes",), f"start and end leave {left or step:g} minutes for step 0; drop it")
    problem.first_step_minutes, problem.end = left, None
    return steps


def _horizon(problem: "Problem", steps: int, timed: list[tuple[Location, Any]]) -> Horizon:
    if problem.start is None:
        refuse(("start",), f"Required, because {_path(timed[0][0])} is given by time")
    for place, series in timed:
        if isinstance(series, ByClock) and not problem.timezone:
            refuse(("timezone",), f"Required, because {_path(place)} is given by the clock")
    return problem.horizon(steps)


def _as_lists(
    problem: "Problem", timed: list[tuple[Location, Any]], horizon: Horizon
) -> tuple[list[tuple[Location, Any]], forecasting.Forecasts]:
    work = 0
    for place, series in timed:
        if (work := work + series.work(horizon)) > MAX_RESOLVED_VALUES:
            refuse(place, f"With this one, the series given by time need over {MAX_RESOLVED_VALUES:,} values")
    lists, forecasts = [], {}

    def faults() -> Faults:
        for place, series in timed:
            try:
                if isinstance(series, History):
                    forecasts[place] = forecasting.forecast(series, place, horizon)
                    lists.append((place, forecasts[place].values.tolist()))
                else:
                    lists.append((place, series.over(horizon, summary_at(type(problem), place))))
            except ValueError as error:
                yield place, str(error)

    refuse_any(faults())
    return lists, forecasts


def _path(place: Location) -> str:
    return "/".join(map(str, place))
