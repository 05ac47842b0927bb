"""Filling in a problem's series that are given as `{"file": ..., "column": ...}`."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, time, timedelta
from functools import cache
from typing import Any

from pydantic import ValidationError

from solvers.files.errors import FileError, without_flags
from solvers.files.series import SeriesOptions, read_series
from solvers.files.series.options import MAX_DAYS
from solvers.schema.base import MAX_STEPS, Input, Instant, Location, StepMinutes, Zone, refuse, refuse_all
from solvers.schema.horizon import DAY, count_back, seconds_between
from solvers.schema.problem import Problem
from solvers.schema.series import summary_at
from solvers.schema.state import State
from solvers.schema.zones import load_zone

logger = logging.getLogger(__name__)

_DEFAULT_STEP = 60


class _Horizon(Input):
    """The fields of a problem that its series depend on."""

    start: Instant | None = None
    end: Instant | None = None
    first_step_minutes: StepMinutes | None = None
    timezone: Zone | None = None
    step_minutes: StepMinutes | None = None
    initial_state: State | None = None


class References:
    """A series takes its day, zone and step from the problem; the first gives the problem those it lacks."""

    def __init__(self, problem: dict[str, Any], read: Callable[[str], bytes]) -> None:
        self._problem, self._read = problem, cache(read)
        try:
            horizon = _Horizon(**{name: problem.get(name) for name in _Horizon.model_fields})
        except ValidationError as error:
            refuse_all((("problem", *e["loc"]), e["msg"]) for e in error.errors())
        self._written_start = horizon.start
        self._state_start = horizon.initial_state.start if horizon.initial_state else None
        self._start, self._step = self._state_start or horizon.start, horizon.step_minutes
        self._end, self._first_step = horizon.end, horizon.first_step_minutes
        self._demand: Any = None
        self._learnt: dict[str, Any] = {}

    def filled(self) -> dict[str, Any]:
        problem = dict(self._problem)
        if "demand" in problem:  # first, since it sets the number of steps
            problem["demand"] = self._demand = self._walk(problem["demand"], ("problem", "demand"))
        problem = self._walk(problem, ("problem",))
        return problem | {name: value for name, value in self._learnt.items() if not problem.get(name)}

    def _walk(self, value: Any, place: Location) -> Any:
        if isinstance(value, list):
            return [self._walk(item, (*place, i)) for i, item in enumerate(value)]
        if not isinstance(value, dict):
            return value
        if len(place) > 1 and isinstance(value.get("file"), str):
            return self._values(value, place)
        return {key: self._walk(item, (*place, key)) for key, item in value.items()}

    def _values(self, reference: dict[str, Any], place: Location) -> list[float] | dict[str, Any]:
        """A list or, where `end` sets the horizon, a stamped series."""
        options = self._options(reference, place)
        step = self._step = self._step or options.step_minutes or _DEFAULT_STEP
        if options.step_minutes not in (None, step):
            refuse((*place, "step_minutes"), f"The problem's steps are {step:g} minutes; set them there")
        since = self._local_start(options.timezone)
        minutes = self._minutes(reference, step)
        first = min(self._first_step or step, step)
        try:
            series = read_series(
                self._read(reference["file"]),
                options.model_copy(update={"step_minutes": step}),
                since=since.time() if since else time(),
                minutes=minutes,
                first_step_minutes=first,
                summary=summary_at(Problem, place[1:]),
            )
        except FileError as error:
            refuse(place, f"{reference['file']}: {error}")
        for warning in series.warnings:
            logger.warning("%s: %s", reference["file"], without_flags(warning))
        self._start = self._start or series.start
        learnt = {
            "start": self._start.isoformat(),
            "timezone": options.timezone,
            "step_minutes": series.step_minutes,
        }
        self._learnt = learnt | self._learnt
        if self._end is None:
            return series.values
        begins = self._start.astimezone(UTC) - timedelta(minutes=step - first)
        return {"start": begins.isoformat(), "step_minutes": series.step_minutes, "values": series.values}

    def _minutes(self, reference: dict[str, Any], step: float) -> float | None:
        """How long the plan is, if the series is to follow that and not run to a midnight of its own."""
        if self._start and self._end:
            if (seconds := seconds_between(self._start, self._end)) <= 0:
                refuse(("problem", "end"), f"Must be after start, {self._start.isoformat()}")
            if seconds > MAX_DAYS * DAY:
                refuse(("problem", "end"), f"A file is read for at most {MAX_DAYS:,} days")
            self._first_step = count_back(seconds, step)[1]
            return None if "days" in reference else seconds / 60
        if isinstance(self._demand, list) and self._demand and not {"day", "days"} & reference.keys():
            return (min(len(self._demand), MAX_STEPS) - 1) * step + min(self._first_step or step, step)
        return None

    def _local_start(self, zone: str) -> datetime | None:
        return self._start.astimezone(load_zone(zone)) if self._start else None

    def _options(self, reference: dict[str, Any], place: Location) -> SeriesOptions:
        given = {name: value for name, value in reference.items() if name != "file"}
        given.setdefault("timezone", self._problem.get("timezone") or self._learnt.get("timezone"))
        if given["timezone"] is None:
            refuse((*place, "timezone"), "Required, here or as the problem's timezone")
        if "day" not in given and not self._start:
            refuse((*place, "day"), "Required, unless the problem has a start")
        try:
            options = SeriesOptions.model_validate({"day": "2000-01-01"} | given)
        except ValidationError as error:
            refuse_all(((*place, *e["loc"]), e["msg"]) for e in error.errors())
        if "day" in given:
            self._check_not_stale(options, place)
        elif start := self._local_start(options.timezone):
            options = options.model_copy(update={"day": start.date()})
        return options

    def _check_not_stale(self, options: SeriesOptions, place: Location) -> None:
        """A day that was written for one plan must not feed the next day's unnoticed."""
        zone = load_zone(options.timezone)
        planned = self._written_start.astimezone(zone).date() if self._written_start else options.day
        if self._state_start and (day := self._state_start.astimezone(zone).date()) != planned:
            refuse(
                (*place, "day"),
                f"The state is of {day}, but the file plans {planned}. Drop the day, to follow the state",
            )
