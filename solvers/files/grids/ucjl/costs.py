"""A thermal unit's production cost curve, which also sets its limits and may change from step to step."""

from itertools import pairwise
from typing import Any

from solvers.files.grids import curves
from solvers.files.grids.ucjl.case import Case
from solvers.files.grids.ucjl.entries import Entry, Numbers, by_step, written
from solvers.schema.curves import MAX_POINTS

_POWERS, _COSTS = "Production cost curve (MW)", "Production cost curve ($)"
_NOT_CONVEX = "These units' costs are not convex. As in UnitCommitment.jl, a slope that falls is raised"
_IN_SEGMENTS = (
    "These units' curves have several slopes and change over time. Each unit draws its output from a bus of "
    "its own, NAME offer, where a renewable stands for each segment and bears its cost"
)


class Curve:
    def __init__(self, case: Case, entry: Entry, name: str) -> None:
        self._case, self._entry, self._name = case, entry, name
        powers, costs = entry.array(_POWERS), entry.array(_COSTS)
        if len(powers) != len(costs) or len(powers) > MAX_POINTS:
            raise entry.fault(f"{_POWERS!r} and {_COSTS!r} must be equally long, with at most {MAX_POINTS:,}")
        columns = [entry.as_series(_POWERS, power, 0) for power in powers]
        columns += [entry.as_series(_COSTS, cost) for cost in costs]
        if max(map(len, columns)) > 1:
            case.spend(case.steps * len(columns))
        #: For each step, or once for all.
        self._points = [self._checked(row[: len(powers)], row[len(powers) :]) for row in by_step(*columns)]
        self.least: Numbers = [points[0][0] for points in self._points]
        self.most: Numbers = [points[-1][0] for points in self._points]

    def fields(self) -> dict[str, Any]:
        """Of the generator."""
        fields: dict[str, Any] = {"p_min": min(self.least), "p_max": max(self.most)}
        if len(self._points) == 1:
            return fields | curves.cost_fields(self._points[0], self.least[0], self.most[0])
        for field, series in (("min_output", self.least), ("max_output", self.most)):
            if len(set(series)) > 1:
                fields[field] = series
        slopes = [_slopes(points) or [0.0] for points in self._points]
        constants = [
            points[0][1] - slope[0] * points[0][0] for points, slope in zip(self._points, slopes, strict=True)
        ]
        fields["cost"] = {"constant": written(constants)}
        if all(len(slope) == 1 for slope in slopes):
            fields["cost"]["linear"] = written([slope[0] for slope in slopes])
        else:
            fields["byproduct"] = {"bus": self._add_segments(slopes), "linear": -1}
        return fields

    def _checked(self, powers: tuple[float, ...], costs: tuple[float, ...]) -> curves.Points:
        """Convex, by the hour, and without repeated points."""
        hourly = (cost * self._case.steps_an_hour for cost in costs)
        points = list(dict.fromkeys(zip(powers, hourly, strict=True)))
        if not curves.rises(points):
            raise self._entry.fault(f"{_POWERS!r} must rise from point to point")
        if not curves.is_nearly_convex(points):
            self._case.draft.remark(_NOT_CONVEX, [self._name])
            raised, steepest = points[:1], _slopes(points)[0]
            for (power, _), slope in zip(points[1:], _slopes(points), strict=True):
                steepest = max(steepest, slope)
                raised.append((power, raised[-1][1] + steepest * (power - raised[-1][0])))
            points = raised
        return curves.lower_hull(points)

    def _add_segments(self, slopes: list[Numbers]) -> str:
        """The curve is convex, so the segments fill in their order. The first one begins at 0."""
        case, count = self._case, max(map(len, slopes))
        case.draft.remark(_IN_SEGMENTS, [self._name])
        bus = case.new_bus(f"{self._name} offer", self._entry)
        ends = [[0.0, *(power for power, _ in points[1:] or points)] for points in self._points]
        for k in range(count):
            segment = {
                "name": case.new_name(f"{self._name} segment {k + 1}"),
                "bus": bus,
                "forecast": written([end[k + 1] - end[k] if k + 1 < len(end) else 0.0 for end in ends]),
                "curtailable": True,
                "cost": written([slope[min(k, len(slope) - 1)] for slope in slopes]),
            }
            case.draft.add("renewables", segment, self._entry.label)
        return bus


def _slopes(points: curves.Points) -> Numbers:
    return [(right[1] - left[1]) / (right[0] - left[0]) for left, right in pairwise(points)]
