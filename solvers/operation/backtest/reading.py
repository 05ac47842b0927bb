"""From a request and its measured series to periods, with a refusal that points to any fault."""

from collections.abc import Mapping
from functools import cache
from math import floor
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError, create_model

from solvers.operation.backtest.histories import default_start, happened
from solvers.operation.backtest.period import Period, settled
from solvers.schema.base import Input, Location, refuse, refuse_all, suggest
from solvers.schema.horizon import SAME_INSTANT, Horizon, seconds_between
from solvers.schema.places import find_series, replaced, summary_at
from solvers.schema.problem import Problem
from solvers.schema.series import MAX_STAMPED_VALUES, ByClock, History, Stamped
from solvers.schema.zones import load_zone

#: The request sets these for the whole backtest.
_TIME_FIELDS = ("start", "end", "step_minutes", "first_step_minutes", "timezone", "holidays")
_CHECKED_AT_ONCE = 1000  # steps


def read_forecast(problem: Any) -> Period:
    site = _checked(problem, "problem")
    return _resolved(site, _horizon(site), "problem")


def read_measured(problem: Mapping[str, Any], measured: Mapping[str, Any], horizon: Horizon) -> Period:
    """`measured` has the shape of a problem, or of a request, and holds only what differs."""
    given = measured.get("problem", measured)
    if not isinstance(given, Mapping):
        refuse(("measured", "problem"), "Must be an object")
    changes = {field: value for field, value in given.items() if field not in _TIME_FIELDS}
    merged = _overlaid(problem, changes, ("measured",))
    site = _checked(merged, "measured")
    times = _checked(
        {"demand": 0} | {field: given[field] for field in _TIME_FIELDS if field in given}, "measured"
    )
    has_lists = any(isinstance(series, list) for _, series in find_series(site))
    starts_apart = times.start and abs(seconds_between(times.start, horizon.start)) > SAME_INSTANT
    if has_lists and (starts_apart or given.get("step_minutes") not in (None, horizon.step_minutes)):
        refuse(
            ("measured",), "A list has a value for each of the request's steps; stamp a series that differs"
        )
    return _resolved(site, horizon, "measured")


def _overlaid(written: Any, given: Any, place: Location) -> Any:
    """Assets are matched by name, and a series is replaced whole."""
    if isinstance(written, Mapping) and isinstance(given, Mapping):
        if {"values", "default", "history"} & (written.keys() | given.keys()):
            return given
        return {**written, **{key: _overlaid(written.get(key), given[key], (*place, key)) for key in given}}
    if not (isinstance(given, list) and given and all(isinstance(entry, Mapping) for entry in given)):
        return given
    if not any("name" in entry for entry in given):
        return given
    merged = list(written) if isinstance(written, list) else []
    places = {entry.get("name"): i for i, entry in enumerate(merged) if isinstance(entry, Mapping)}
    for k, entry in enumerate(given):
        name = str(entry.get("name"))
        if name not in places:
            refuse((*place, k, "name"), f"The request has no such asset. {suggest(name, map(str, places))}")
        merged[places[name]] = _overlaid(merged[places[name]], entry, (*place, k))
    return merged


@cache
def unresolved_problem() -> type[Input]:
    """A problem's fields without its rules about time, which hold for each plan but not for the period."""
    fields: dict[str, Any] = {name: (field.annotation, field) for name, field in Problem.model_fields.items()}
    return create_model("Site", __base__=Input, **fields)


def _checked(problem: Any, part: str) -> Any:
    try:
        return unresolved_problem().model_validate(problem)
    except ValidationError as error:
        refuse_all(((part, *fault["loc"]), fault["msg"]) for fault in error.errors())


def _horizon(site: Any) -> Horizon:
    """Without `start` or `end`, the period is what all the series cover."""
    for field in ("first_step_minutes", "followed_plan"):
        if getattr(site, field) is not None:
            refuse(("problem", field), "Belongs to one plan, not to a backtest; drop it")
    series = [values for _, values in find_series(site)]
    stamped = [values for values in series if isinstance(values, Stamped)]
    start = site.start or (site.initial_state and site.initial_state.start)
    histories = [values for values in series if isinstance(values, History)]
    start = start or max([*(s.start for s in stamped), *map(default_start, histories)], default=None)
    stamped += [values.history for values in histories]
    if start is None:
        refuse(("problem", "start"), "Required, unless a series is stamped")
    step = site.step_minutes * 60
    if site.end:
        seconds = seconds_between(start, site.end)
        if abs(seconds - round(seconds / step) * step) > SAME_INSTANT:
            refuse(
                ("problem", "end"),
                f"Must be a whole number of {site.step_minutes:g}-minute steps after start",
            )
    else:
        ends = [seconds_between(start, s.start) + 60 * s.step_minutes * len(s.values) for s in stamped]
        lengths = [step * len(values) for values in series if isinstance(values, list)]
        if not (ends or lengths):
            refuse(("problem", "end"), "Required, unless a series is stamped or a list")
        seconds = min(lengths or ends)
    steps = floor((seconds + SAME_INSTANT) / step)
    if steps < 1:
        refuse(("problem", "end"), f"The period, or a series, ends within a step of {start.isoformat()}")
    if steps > MAX_STAMPED_VALUES:
        refuse(("problem", "end"), f"Gives {steps:,} steps; the most is {MAX_STAMPED_VALUES:,}")
    zone = load_zone(site.timezone) if site.timezone else None
    return Horizon(start, zone, steps, site.step_minutes, None, frozenset(site.holidays))


def _resolved(site: Any, horizon: Horizon, part: str) -> Period:
    series: dict[Location, NDArray[Any]] = {}
    if isinstance(site.demand, float):
        series["demand",] = np.full(horizon.steps, site.demand)
    for place, values in find_series(site):
        if isinstance(values, ByClock) and not horizon.zone:
            refuse(("problem", "timezone"), "Required, because a series is given by the clock")
        if isinstance(values, list) and len(values) != horizon.steps:
            refuse((part, *place), f"Has {len(values)} values, but the period has {horizon.steps} steps")
        try:
            if isinstance(values, History):
                values = happened(values, place, horizon)
            elif not isinstance(values, list):
                values = values.over(horizon, summary_at(Problem, place))
            series[place] = np.array(values)
        except ValueError as error:
            refuse((part, *place), str(error).replace("plan's", "backtest's"))
    histories = {place: values for place, values in find_series(site) if isinstance(values, History)}
    written = Problem.model_construct(**dict(site))
    if histories and written.grid:
        written.grid = written.grid.remembering_windows()
    written = replaced(written, [(place, None) for place in [*series, ("end",)]])
    by_clock = {place: values for place, values in find_series(site) if isinstance(values, ByClock)}
    period = Period(horizon, written, series, by_clock, histories)
    _check_every_step(period, part)
    return period


def _check_every_step(period: Period, part: str) -> None:
    """A plan's own rules, such as a target within its store's band, before any work is done."""
    for first in range(0, period.steps, _CHECKED_AT_ONCE):
        draft = period.draft(first, min(first + _CHECKED_AT_ONCE, period.steps))
        try:
            settled(draft, initial_state=None if first else draft.initial_state)
        except ValidationError as error:
            faults = []
            for fault in error.errors():
                place, detail = fault["loc"], fault["msg"]
                if place[:-1] in period.series and isinstance(step := place[-1], int):
                    place, detail = place[:-1], f"At {period.instant(first + step).isoformat()}: {detail}"
                elif first:
                    detail = f"In the steps from {period.instant(first).isoformat()}: {detail}"
                faults.append(((part, *place), detail))
            refuse_all(faults)
