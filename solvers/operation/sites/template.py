"""A stored request: it has no times, and names channels in place of some series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from math import ceil, floor
from typing import Any, NamedTuple

from solvers.schema.base import Location
from solvers.schema.horizon import MINUTES_A_DAY, SAME_INSTANT, Horizon, Summary, count_back
from solvers.schema.places import summary_at
from solvers.schema.problem import Problem
from solvers.schema.zones import load_zone

_PARTS_OF_A_HISTORY = ("history", "prior")
#: Fields that take a step's mean, but bound others.
_CEILINGS = ("p_max", "charge_limit", "discharge_limit")
_AMPLE = 1e9


class Reference(NamedTuple):
    """Where a problem says `{"channel": NAME}`."""

    place: Location
    channel: str

    @property
    def part(self) -> str | None:
        """`history` or `prior`, if it is inside a history."""
        return str(self.place[-1]) if self.place[-1] in _PARTS_OF_A_HISTORY else None


def objects_in(part: Any, place: Location = ()) -> Iterator[tuple[Location, dict[str, Any]]]:
    """Every JSON object in a document, with its place. Lists of numbers are not walked."""
    if isinstance(part, dict):
        yield place, part
        for key, item in part.items():
            yield from objects_in(item, (*place, key))
    elif isinstance(part, list) and part and isinstance(part[0], dict):
        for index, item in enumerate(part):
            yield from objects_in(item, (*place, index))


def with_series(part: Any, series: Mapping[Location, Any]) -> Any:
    """A copy of a document with new values at some places. It need not have had any there."""
    copy = part.copy()
    for key in dict.fromkeys(place[0] for place in series):
        below = {place[1:]: value for place, value in series.items() if place[0] == key}
        copy[key] = below[()] if () in below else with_series(part[key], below)
    return copy


def stamped(horizon: Horizon, begins: float, seconds: float, values: list[Any]) -> dict[str, Any]:
    start = horizon.timestamp(begins - horizon.start.timestamp())
    return {"start": start, "step_minutes": seconds / 60, "values": values}


def horizon_between(start: float, end: float, step_minutes: float, timezone: str | None) -> Horizon:
    steps, first_minutes = count_back(end - start, step_minutes)
    zone = load_zone(timezone) if timezone else None
    return Horizon(datetime.fromtimestamp(start, UTC), zone, steps, step_minutes, first_minutes)


class Rhythm(NamedTuple):
    every_minutes: float
    horizon_hours: float
    step_minutes: float
    timezone: str | None

    def horizon(self, start: float) -> Horizon:
        """It ends with the last step of the local clock that fits, unless that leaves under two intervals."""
        step, length = 60 * self.step_minutes, 3600 * self.horizon_hours
        since_midnight = -horizon_between(start, start + step, self.step_minutes, self.timezone).midnight()
        latest = floor((since_midnight + length + SAME_INSTANT) / step)
        earliest = ceil((since_midnight + min(120 * self.every_minutes, length) - SAME_INSTANT) / step)
        end = start - since_midnight + step * max(latest, earliest)
        return horizon_between(start, end, self.step_minutes, self.timezone)


@dataclass(frozen=True)
class Template:
    request: dict[str, Any]

    @property
    def written(self) -> dict[str, Any]:
        problem: dict[str, Any] = self.request["problem"]
        return problem

    @cached_property
    def references(self) -> list[Reference]:
        found = objects_in(self.written)
        return [
            Reference(place, part["channel"]) for place, part in found if type(part.get("channel")) is str
        ]

    def horizon(self, start: float, end: float) -> Horizon:
        return horizon_between(start, end, self.written.get("step_minutes", 60), self.written.get("timezone"))

    def problem(self, horizon: Horizon) -> dict[str, Any]:
        """With its times, and still with its references."""
        times = {"start": horizon.timestamp(0), "end": horizon.timestamp(horizon.edges[-1])}
        return _metered_by_step(self.written | times)

    def sketch(self, horizon: Horizon, known: Mapping[Location, Any] | None = None) -> dict[str, Any]:
        """A problem with a stand-in for each reference that is not `known`.

        It has the right assets and steps, and is quick to validate.
        """
        start, seconds = horizon.start.timestamp(), 60 * horizon.step_minutes
        series = {
            place: (known or {}).get(place)
            or stamped(horizon, start - seconds, seconds, [_stand_in(place)] * (horizon.steps + 1))
            for place, _ in self.references
        }
        return with_series(self.problem(horizon), series)


def _metered_by_step(problem: dict[str, Any]) -> dict[str, Any]:
    """A peak is the mean of a whole step, although a re-plan may begin inside one."""
    minutes, grid = problem.get("step_minutes", 60), problem.get("grid")
    charges = grid.get("demand_charges") if isinstance(grid, dict) else None
    if not isinstance(charges, list) or not (MINUTES_A_DAY / minutes).is_integer():
        return problem
    metered = [
        each | {"interval_minutes": minutes}
        if isinstance(each, dict) and each.get("interval_minutes") is None
        else each
        for each in charges
    ]
    return with_series(problem, {("grid", "demand_charges"): metered})


def _stand_in(place: Location) -> float:
    """A value that conflicts with no other field."""
    summary = summary_at(Problem, place)
    if summary is Summary.LOWEST or place[-1] in _CEILINGS:
        return _AMPLE
    return 0 if summary is Summary.HIGHEST or place[-1] == "usage" else 1
