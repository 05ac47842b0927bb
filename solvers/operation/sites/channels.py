"""The series that a stored request's references stand for, at one start."""

from collections.abc import Mapping
from math import ceil, floor
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.forecasts.forecaster import MOST_DAYS
from solvers.operation.forecasts.slots import slot_seconds
from solvers.operation.sites.signals import Signal
from solvers.operation.sites.template import Reference, Template, stamped
from solvers.schema.base import Location, json_pointer
from solvers.schema.horizon import DAY, SAME_INSTANT, Horizon, per_step
from solvers.schema.places import summary_at
from solvers.schema.problem import Problem
from solvers.schema.stored_site import Trouble

#: A daily load's window may open so many seconds before a plan, or close so long after it.
WINDOW_REACH = DAY
_HISTORY_SECONDS = (MOST_DAYS + 2) * DAY


def looks_back(reference: Reference) -> float:
    """The seconds before a start from which its readings are needed."""
    return _HISTORY_SECONDS if reference.part else WINDOW_REACH


def series_of(
    template: Template, signals: Mapping[str, Signal], horizon: Horizon
) -> tuple[dict[Location, Any], list[Trouble]]:
    """By place, and an alarm for each channel that lacks what a plan needs."""
    found: dict[Location, Any] = {}
    lacking: dict[str, Trouble] = {}
    for reference in template.references:
        signal = signals.get(reference.channel)
        if reference.part:
            found[reference.place] = _with_gaps(signal, horizon, is_prior=reference.part == "prior")
        elif (gap := _first_gap(signal, horizon)) is None and signal:
            found[reference.place] = _by_step(signal, horizon, reference.place)
        else:
            needed = (
                f"{json_pointer(reference.place)} needs values until {horizon.timestamp(horizon.edges[-1])}"
            )
            message = f"The channel '{reference.channel}' has no value at {gap}, and {needed}."
            lacking[reference.channel] = Trouble("missing_values", reference.channel, message)
    return found, list(lacking.values())


def empty_histories(template: Template, series: Mapping[Location, Any]) -> dict[Location, Trouble]:
    """By the place of each series whose history has nothing. A prior may still cover it."""
    return {
        reference.place[:-1]: Trouble(
            "missing_values",
            reference.channel,
            f"The channel '{reference.channel}' has no value in the last {MOST_DAYS} days, "
            f"so {json_pointer(reference.place[:-1])} cannot be forecast.",
        )
        for reference in template.references
        if reference.part == "history" and series[reference.place]["values"] == [None]
    }


def _first_gap(signal: Signal | None, horizon: Horizon) -> str | None:
    start = horizon.start.timestamp()
    gap = signal.first_gap(start, start + horizon.edges[-1]) if signal else start
    return None if gap is None else horizon.timestamp(gap - start)


def _by_step(signal: Signal, horizon: Horizon, place: Location) -> dict[str, Any]:
    """On the plan's own steps. A load's p_max reaches further if it can, to show its whole windows."""
    start, step = horizon.start.timestamp(), 60 * horizon.step_minutes
    end = start + horizon.edges[-1]
    first, reach = end - step * horizon.steps, ceil(WINDOW_REACH / step)
    edges = [start + edge for edge in horizon.edges]
    if place[0] == "flexible_loads":
        edges += [end + step * (k + 1) for k in range(_steps_known(signal, end, step, reach))]
        if before := _steps_known(signal, edges[1], -step, reach + 1):
            edges[:1] = [edges[1] - step * k for k in range(before, 0, -1)]
            first = edges[0]
    begins, ends, values = signal.spans
    times = [*begins.tolist(), float(ends[-1])]
    return stamped(horizon, first, step, per_step(edges, times, values.tolist(), summary_at(Problem, place)))


def _steps_known(signal: Signal, edge: float, step: float, most: int) -> int:
    """How many steps in a row from an edge have values throughout. A negative step goes back."""
    edges = edge + step * np.arange(most + 1)
    measured = signal.amounts(edges)[1] / step
    return int(np.append(measured > 1 - 1e-9, False).argmin())


def _with_gaps(signal: Signal | None, horizon: Horizon, *, is_prior: bool) -> dict[str, Any]:
    """On the slots in which it will be forecast. A history ends by the start, and a prior with the plan."""
    start = horizon.start.timestamp()
    seconds = slot_seconds(round(signal.usual_seconds() / 60) if signal else 0, horizon.step_minutes)
    midnight = start + horizon.midnight()
    passed = floor((start - midnight + SAME_INSTANT) / seconds)
    last = ceil((start + horizon.edges[-1] - midnight) / seconds) if is_prior else passed
    edges: Floats = midnight + seconds * np.arange(-(MOST_DAYS + 1) * DAY // seconds, last + 1.0)
    means = signal.means(edges) if signal else np.full(len(edges) - 1, np.nan)
    if signal and not is_prior and np.isnan(means).all():  # a new meter need not wait for a whole slot
        area, measured = signal.amount(start - DAY, start + 60)
        means[-1] = area / measured if measured else np.nan
    known = np.flatnonzero(~np.isnan(means))
    first = int(known[0]) if known.size else len(means) - 1
    values = np.where(np.isnan(means), None, means)[first:]  # type: ignore[call-overload]
    return stamped(horizon, float(edges[first]), seconds, values.tolist())
