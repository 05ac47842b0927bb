"""What a site's net load may come to, and what it was on the days before."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.core.arrays import Floats, series
from solvers.planning.connection import Connection
from solvers.schema.forecasting import Forecast
from solvers.schema.horizon import DAY, Horizon

#: A month's peak is judged from so many days before.
PAST_DAYS = 28
#: A past day counts if this share of it was measured.
_ENOUGH = 0.75


class NetLoad:
    """Demand less renewables, at the site's link."""

    def __init__(self, site: Connection) -> None:
        self._site, self.expected = site, site.net_load
        self._parts = list(self._forecast_parts())
        days = max((len(forecast.outcomes) for _, forecast in self._parts), default=0)
        of_demand, of_sources, known = *np.zeros((2, days, len(self.expected))), np.zeros(days, dtype=bool)
        for weight, forecast in self._parts:
            errors, total = forecast.outcomes - forecast.values, of_demand if weight > 0 else of_sources
            gaps = np.isnan(errors)
            total[: len(errors)] += weight * np.where(gaps, 0, errors)
            known[: len(errors)] |= ~gaps.all(axis=1)
        #: (D, T): by how much it was above its forecast, on each past day that tells.
        self.errors: Floats = (of_demand + of_sources)[known]
        self.errors_of_demand: Floats = of_demand[known]

    def uncertain_supply(self) -> Floats:
        """(T,): what the renewables that were forecast are expected to give."""
        supply = np.zeros(len(self.expected))
        for weight, forecast in self._parts:
            supply -= min(weight, 0) * forecast.values.clip(0)
        return supply

    @cached_property
    def past(self) -> Horizon:
        """The days that end at the midnight before the start, in steps that divide a day."""
        horizon = self._site.problem.horizon()
        per_day = max(1, round(DAY / 60 / max(horizon.step_minutes, 5)))
        start = horizon.instant(horizon.midnight() - PAST_DAYS * DAY)
        steps, minutes = PAST_DAYS * per_day, DAY / 60 / per_day
        return replace(horizon, start=start, steps=steps, step_minutes=minutes, first_step_minutes=None)

    def past_days(self) -> Floats:
        """(PAST_DAYS, steps a day); NaN on a day that was not measured. A series that has no history is
        taken to have been as in the horizon."""
        rest = self.expected - sum(weight * forecast.values for weight, forecast in self._parts)
        total = self.on_past_days(rest.round(9))
        for weight, forecast in self._parts:
            total = total + weight * forecast.measured(self.past).reshape(PAST_DAYS, -1)
        gaps = np.isnan(total)
        usual = np.nansum(total, axis=0) / np.maximum((~gaps).sum(axis=0), 1)
        return np.where(gaps.mean(axis=1, keepdims=True) > 1 - _ENOUGH, np.nan, np.where(gaps, usual, total))

    def on_past_days(self, values: Floats | float) -> Floats:
        """A series of the horizon, repeated at the same times of day."""
        horizon, per_day = self._site.problem.horizon(), self.past.steps // PAST_DAYS
        midnight = horizon.midnight()
        seconds = (midnight + (np.arange(per_day) + 0.5) * DAY / per_day) % DAY
        steps = np.minimum(np.searchsorted(horizon.edges, seconds, "right") - 1, horizon.steps - 1)
        return np.tile(series(values, horizon.steps)[steps], (PAST_DAYS, 1))

    def _forecast_parts(self) -> Iterator[tuple[float, Forecast]]:
        """Each forecast power, with its weight in the net load."""
        site, problem = self._site, self._site.problem
        for place, forecast in problem.forecasts().items():
            if place[0] == "renewables":
                bus = problem.renewables[int(place[1])].bus or problem.bus
                weight = -site.gain[problem.bus_names().index(bus)]
            elif place[0] == "buses":
                weight = site.gain[int(place[1]) + 1]
            else:
                weight = site.gain[0] * site.system.buses.load_per_demand[0] * (place[0] == "demand")
            if weight:
                yield float(weight), forecast
