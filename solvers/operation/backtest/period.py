"""A site over days or months, from which the problem of any stretch can be cut."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.schema.base import Location
from solvers.schema.forecasting import Forecasts
from solvers.schema.horizon import Horizon
from solvers.schema.places import replaced
from solvers.schema.problem import Problem
from solvers.schema.series import ByClock, History


@dataclass(frozen=True)
class Period:
    horizon: Horizon
    #: The problem as written, without its `end`. Each of `series` stands in for what is at its place.
    site: Problem
    series: dict[Location, NDArray[Any]]
    #: Those of them that are written by the clock, and so are known outside the period too.
    by_clock: dict[Location, ByClock]
    #: Those that are written as histories. `series` has what they measured, and no plan may see that.
    histories: dict[Location, History]

    @property
    def steps(self) -> int:
        return self.horizon.steps

    @property
    def step_hours(self) -> float:
        return self.horizon.step_minutes / 60

    def instant(self, step: int) -> datetime:
        return self.horizon.instant(step * self.horizon.step_minutes * 60)

    def steps_in(self, hours: float) -> int:
        """At least one."""
        return max(1, ceil(hours / self.step_hours - 1e-9))

    def billed_by(self, monthly_peaks: bool) -> "Period":
        """Each demand charge without a period is for a month, or else each has one peak for all the time."""
        grid = self.site.grid
        if not grid or not grid.demand_charges:
            return self
        charges = [
            charge.model_copy(update={"period": (charge.period or "month") if monthly_peaks else None})
            for charge in grid.demand_charges
        ]
        return replace(self, site=replaced(self.site, [(("grid", "demand_charges"), charges)]))

    def values(self, *place: Any) -> NDArray[Any]:
        """The series at a place, even if it is written as one value."""
        if place in self.series:
            return self.series[place]
        return np.broadcast_to(_part_at(self.site, place), self.steps)

    def part(self, first: int, last: int) -> Horizon:
        return replace(self.horizon, start=self.instant(first), steps=last - first)

    def draft(self, first: int, last: int, forecasts: Forecasts | None = None) -> Problem:
        """The steps from `first` to just before `last`. It is not yet `settled`, so no state is applied."""
        cut = {place: values[first:last] for place, values in self.series.items()}
        cut |= {place: forecast.values for place, forecast in (forecasts or {}).items()}
        lists = [(place, values.tolist()) for place, values in cut.items()]
        draft: Problem = replaced(self.site, [*lists, (("start",), self.instant(first))])
        return draft


def settled(draft: Problem, **changes: Any) -> Problem:
    """The draft with these fields changed, checked as a whole, and with its `initial_state` applied."""
    return Problem.model_validate({**dict(draft), **changes})


def _part_at(part: Any, place: Sequence[str | int]) -> Any:
    for key in place:
        part = part[key] if isinstance(key, int) else getattr(part, key)
    return part
