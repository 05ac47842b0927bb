"""The forecast from a history that is too short to learn from."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.forecasts.record import Record
from solvers.schema.forecasting import COVERAGE
from solvers.schema.horizon import DAY

_MOST_DAYS = 7


def plain_shape(before: Record, begins: float, seconds: int, count: int) -> Floats:
    """For some slots: the mean at each time of day on the last days that were measured, or else of all."""
    per_day = DAY // seconds
    days_back = int((begins - before.last_known()) // DAY) + _MOST_DAYS
    table = before.means(begins - days_back * DAY, seconds, _MOST_DAYS * per_day).reshape(-1, per_day)
    known = ~np.isnan(table)
    overall = table[known].mean() if known.any() else before.known()[-1]
    by_clock = np.where(known.any(axis=0), np.nansum(table, axis=0) / known.sum(axis=0).clip(1), overall)
    return np.resize(by_clock, count)


def plain_spread(values: Floats, known: Floats) -> tuple[Floats, Floats]:
    """No error has been measured, so the range is that of the history's own values."""
    if not known.size:
        return values, values
    low, high = np.quantile(known, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
    return np.minimum(values, low), np.maximum(values, high)
