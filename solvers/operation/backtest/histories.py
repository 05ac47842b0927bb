"""A history in a backtest: it is what happened in the period, and what each plan is forecast from."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.backtest.period import Period
from solvers.operation.forecasts import Forecaster
from solvers.operation.forecasts.record import Record
from solvers.schema.base import Location
from solvers.schema.forecasting import Forecasts
from solvers.schema.horizon import DAY, SAME_INSTANT, Horizon
from solvers.schema.problem import Problem
from solvers.schema.series import History

#: Without a start, so many days of a history come before the period, or a third of it if that is less.
_DAYS_TO_LEARN = 28
#: Of the period: with more gaps than this, a backtest would be mostly made up.
_MOST_MISSING = 0.5


def default_start(series: History) -> datetime:
    history = series.history
    days = history.step_minutes * 60 * len(history.values) / DAY
    return history.start + timedelta(days=min(_DAYS_TO_LEARN, math.ceil(days / 3)))


def happened(series: History, place: Location, horizon: Horizon) -> Floats:
    """A gap is as the day before, or as the step before. Raises ValueError if it cannot serve a backtest."""
    record, start = Record.of(series.history), horizon.start.timestamp()
    if record.ends < start + horizon.edges[-1] - SAME_INSTANT:
        last, needed = horizon.timestamp(record.ends - start), horizon.timestamp(horizon.edges[-1])
        raise ValueError(
            f"Its history is what happened, but ends at {last}, before the backtest's end at {needed}"
        )
    first_step = Horizon(horizon.start, horizon.zone, 1, horizon.step_minutes, None)
    last = Forecaster(series, place, horizon.step_minutes).forecast(first_step).values[0]
    day, seconds = steps_a_day(horizon), 60 * horizon.step_minutes
    values = record.means(start - day * seconds, seconds, day + horizon.steps)
    gaps = day + np.flatnonzero(np.isnan(values[day:]))
    if len(gaps) > _MOST_MISSING * horizon.steps:
        raise ValueError(
            f"Its history has no value in {len(gaps):,} of the backtest's {horizon.steps:,} steps"
        )
    for step in gaps.tolist():
        values[step] = next(v for v in (values[step - day], values[step - 1], last) if not math.isnan(v))
    return values[day:]


def steps_a_day(horizon: Horizon) -> int:
    return max(1, round(DAY / 60 / horizon.step_minutes))


class Forecasting:
    """The forecasts of one run's plans."""

    def __init__(self, period: Period, opening: Problem) -> None:
        self._period, self._opening, minutes = period, opening, period.horizon.step_minutes
        self._forecasters = {
            place: Forecaster(each, place, minutes) for place, each in period.histories.items()
        }
        #: The first of each kind.
        self._warnings: dict[tuple[Location, str], str] = {}

    def between(self, first: int, last: int) -> Forecasts:
        horizon = self._period.part(first, last)
        forecasts = {place: forecaster.forecast(horizon) for place, forecaster in self._forecasters.items()}
        for place, forecast in forecasts.items():
            for text in forecast.warnings:
                kind = place, re.sub("[^a-z]", "", text)
                if kind not in self._warnings:
                    self._warnings[kind] = (
                        f"At {horizon.timestamp(0)}, {self._opening.series_name(place)} {text}"
                    )
        return forecasts

    def warnings(self) -> Iterator[str]:
        for place, forecaster in self._forecasters.items():
            if gaps := int(np.isnan(forecaster.record.over(self._period.horizon)).sum()):
                yield (
                    f"The history of {self._opening.series_name(place)} has no value in {gaps:,} "
                    "of the steps. They were run as on the day before."
                )
        yield from self._warnings.values()
