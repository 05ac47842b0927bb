"""A period's series as plain floats, step by step."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.backtest.period import Period


def numbers(period: Period, *place: Any, absent: float = 0.0) -> Floats:
    values = period.values(*place)
    return np.broadcast_to(absent, period.steps) if values.dtype == object else np.asarray(values, float)


def by_step(values: Floats) -> Sequence[float]:
    """Indexed as fast as a list, without being copied into one."""
    return cast(Sequence[float], values.data)


def readings(period: Period, *place: Any, absent: float = 0.0) -> Sequence[float]:
    return by_step(numbers(period, *place, absent=absent))
