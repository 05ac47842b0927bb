"""Filling in a problem's series that are given as `{"file": ..., "column": ...}`."""

import logging
import math
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, time, timedelta
from functools import cache
from typing import Any

from pydantic import ValidationError

from solvers.files.errors import FileError, without_flags
from solvers.files.series import SeriesOptions, read_series
from solvers.files.series.history import HistoryFile
from solvers.files.series.options import MAX_DAYS, HistoryOptions
from solvers.schema.base import MAX_STEPS, Input, Instant, Location, StepMinutes, Zone, refuse, refuse_all
from solvers.schema.horizon import DAY, MINUTES_A_DAY, count_back, seconds_between
from solvers.schema.places import replaced, summary_at
from solvers.schema.problem import Problem
from solvers.schema.series import History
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
    """A series takes its day, zone and step from the problem; the first gives the problem those it lacks.

    A history is read in full, whatever the problem's steps.
    """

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
        self._steps: int | None = None
        self._history_file = cache(lambda name: HistoryFile(self._read(name)))
        self._learnt: dict[str, Any] = {}

    def filled(self) -> dict[str, Any]:
        demand = self._problem.get("demand")
        # Demand is first, since it sets the number of steps.
        found = sorted(_references(self._problem, ("problem",)), key=lambda each: each[0][1] != "demand")
        histories = {place: reference for place, reference in found if place[-1] in History.model_fields}
        plain = {place: reference for place, reference in found if place not in histories}
        filled: dict[Location, Any] = {}
        if not self._start and not any("day" in reference for reference in plain.values()):
            filled |= self._history_that_gives_the_start(histories)
        self._steps = len(demand) if isinstance(demand, list) else None
        is_forecast = isinstance(demand, dict) and "history" in demand
        for place, reference in plain.items():
            filled[place] = values = self._values(reference, place)
            if isinstance(values, list) and (is_forecast or place == ("problem", "demand")):
                self._steps = self._steps or len(values)
        if is_forecast and self._start and not self._end:
            self._settle_end(self._start)
        filled |= {
            place: self._history(ref, place) for place, ref in histories.items() if place not in filled
        }
        changes = [(place[1:], series) for place, series in filled.items()]
        problem: dict[str, Any] = replaced(self._problem, changes) if changes else self._problem
        return problem | {name: value for name, value in self._learnt.items() if not problem.get(name)}

    def _history_that_gives_the_start(self, histories: dict[Location, dict[str, Any]]) -> dict[Location, Any]:
        """The plan begins with the step in which the first history's measurements stop."""
        place = next((place for place in histories if place[-1] == "history"), None)
        if place is None:
            return {}
        series = self._history(histories[place], place)
        count = max(k + 1 for k, value in enumerate(series["values"]) if value is not None)
        stops = datetime.fromisoformat(series["start"]) + timedelta(minutes=count * series["step_minutes"])
        stops = stops.astimezone(load_zone(self._zone())) if self._zone() else stops
        into_day = timedelta(hours=stops.hour, minutes=stops.minute, seconds=stops.second)
        self._start = datetime.fromisoformat(stops.isoformat()) - into_day % timedelta(
            minutes=self._step or _DEFAULT_STEP
        )
        self._learnt["start"] = self._start.isoformat()
        logger.warning("The problem has no start, so it begins where its history stops: %s.", self._start)
        return {place: series}

    def _settle_end(self, start: datetime) -> None:
        """A demand that is a history has no length. Another file's series gives one, or else it is a day."""
        step = self._step or _DEFAULT_STEP
        if not self._steps:
            logger.warning("The problem has no end, so a day is planned.")
        minutes = self._length(self._steps or math.ceil(MINUTES_A_DAY / step), step)
        self._end = datetime.fromisoformat(start.isoformat()) + timedelta(minutes=minutes)
        self._learnt["end"] = self._end.isoformat()

    def _history(self, reference: dict[str, Any], place: Location) -> dict[str, Any]:
        given = {name: value for name, value in reference.items() if name != "file"}
        try:
            options = HistoryOptions.model_validate({"timezone": self._zone()} | given)
        except ValidationError as error:
            refuse_all(((*place, *e["loc"]), e["msg"]) for e in error.errors())
        try:
            series = self._history_file(reference["file"]).read(options, self._start, self._end)
        except FileError as error:
            refuse(place, f"{reference['file']}: {error}")
        _warn(reference["file"], series.warnings)
        if options.timezone:
            self._learnt.setdefault("timezone", options.timezone)
        return {
            "start": series.start.isoformat(),
            "step_minutes": series.step_minutes,
            "values": series.values,
        }

    def _zone(self) -> Any:
        return self._problem.get("timezone") or self._learnt.get("timezone")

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
        _warn(reference["file"], series.warnings)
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
        if self._steps and not {"day", "days"} & reference.keys():
            return self._length(self._steps, step)
        return None

    def _length(self, steps: int, step: float) -> float:
        return (min(steps, MAX_STEPS) - 1) * step + min(self._first_step or step, step)

    def _local_start(self, zone: str) -> datetime | None:
        return self._start.astimezone(load_zone(zone)) if self._start else None

    def _options(self, reference: dict[str, Any], place: Location) -> SeriesOptions:
        given = {name: value for name, value in reference.items() if name != "file"}
        given.setdefault("timezone", self._zone())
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


def _references(value: Any, place: Location) -> Iterator[tuple[Location, dict[str, Any]]]:
    if isinstance(value, dict) and len(place) > 1 and isinstance(value.get("file"), str):
        yield place, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(item, dict | list):
                yield from _references(item, (*place, key))


def _warn(file: str, warnings: list[str]) -> None:
    for warning in warnings:
        logger.warning("%s: %s", file, without_flags(warning))
