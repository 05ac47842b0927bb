"""How good a run's forecasts were, beside repeating the last day or the last week."""

import numpy as np

from solvers.operation.backtest.histories import steps_a_day
from solvers.operation.backtest.period import Period
from solvers.operation.forecasts.record import Record
from solvers.operation.forecasts.spread import spread
from solvers.schema.base import Location
from solvers.schema.forecasting import COVERAGE, Forecast
from solvers.schema.operation import ForecastErrors
from solvers.schema.problem import Problem

_DAYS_A_WEEK = 7
_AT_ONCE = 2000  # steps
#: Of the largest value: an outcome this close to the range is inside it.
_ROUNDING = 1e-9


class Score:
    """Of one series, over every step of every plan, but for the steps that were not measured."""

    def __init__(self, place: Location, written: Period, measured: Period) -> None:
        self._place, horizon = place, written.horizon
        self._day, seconds = steps_a_day(horizon), 60 * horizon.step_minutes
        self._week = week = _DAYS_A_WEEK * self._day
        record = Record.of(written.histories[place].history)
        self._known = record.means(horizon.start.timestamp() - week * seconds, seconds, week + horizon.steps)
        is_gap = np.isnan(self._known[week:]) & (place in measured.histories)
        self._real = np.where(is_gap, np.nan, measured.values(*place).astype(float))
        self._rounding = _ROUNDING * np.nanmax(np.abs(self._real))
        self._sums, self._counts = np.zeros((2, 5))
        self._waiting: list[tuple[int, Forecast]] = []

    def add(self, first: int, forecast: Forecast) -> None:
        self._waiting.append((first, forecast))
        if len(self._waiting) * len(forecast.values) > _AT_ONCE:
            self._count()

    def _count(self) -> None:
        firsts, forecasts = zip(*self._waiting, strict=True)
        self._waiting = []
        lengths = [len(forecast.values) for forecast in forecasts]
        first, lead = np.repeat(firsts, lengths), np.concatenate([np.arange(length) for length in lengths])
        real, values = self._real[first + lead], np.concatenate([forecast.values for forecast in forecasts])
        guesses = [self._known[self._week + first - back + lead % back] for back in (self._day, self._week)]
        errors = np.array([values, *guesses]) - real
        if all(forecast.outcomes.size for forecast in forecasts):
            low, high = spread(values, np.hstack([forecast.outcomes for forecast in forecasts]))
        else:
            low, high = np.hstack([forecast.spread() for forecast in forecasts])
        inside = (low - self._rounding <= real) & (real <= high + self._rounding)
        table = np.vstack([np.abs(errors), errors[0], inside + 0 * real])
        known = ~np.isnan(table)
        self._sums += table.sum(axis=1, where=known)
        self._counts += known.sum(axis=1)

    def errors(self, problem: Problem) -> ForecastErrors:
        if self._waiting:
            self._count()
        means = zip(self._sums.tolist(), self._counts.tolist(), strict=True)
        error, yesterday, last_week, bias, inside = (
            total / count if count else None for total, count in means
        )
        units = problem.units
        return ForecastErrors(
            error=error or 0.0,
            as_yesterday=yesterday,
            as_last_week=last_week,
            bias=bias or 0.0,
            coverage=inside,
            claimed_coverage=COVERAGE,
            unit=f"{units.currency}/{units.power}h" if self._place[0] == "grid" else units.power,
        )
