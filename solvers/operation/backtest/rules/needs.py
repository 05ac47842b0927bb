"""The charge that a store has to keep, or take, for its own targets and usage."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solvers.core.arrays import Floats, series
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.readings import numbers


def just_in_time(period: Period, index: int, final: float) -> Floats:
    """At each step's end: the least from which, at full power, it meets every later target and `final`."""
    store, hours = period.site.storage[index], period.step_hours
    stated = numbers(period, "storage", index, "soc_targets")
    ready = store.model_copy(update={"soc_targets": None}).targets(period.horizon) or 0.0
    needed = np.maximum(np.maximum(stated, series(ready, period.steps)), store.soc_min).tolist()
    needed[-1] = max(needed[-1], final)
    limits = numbers(period, "storage", index, "charge_limit").tolist()
    usage = numbers(period, "storage", index, "usage").tolist()
    retention = max((1 - store.self_discharge) ** hours, 1e-300)
    socs, powers = np.array(store.charge_curve or [[0, 0]]).T
    for step in range(period.steps - 1, 0, -1):
        power = limits[step]
        if store.charge_curve:
            power = min(power, float(np.interp(needed[step], socs, powers)))
        gain = (power * store.charge_efficiency - usage[step]) * hours / store.capacity
        needed[step - 1] = min(max(needed[step - 1], (needed[step] - gain) / retention), store.soc_max)
    return np.array(needed)


def at_once(period: Period, needed: Floats) -> Floats:
    """The most that is needed within a day from each step."""
    day = min(period.steps_in(24), period.steps)
    highest: Floats = sliding_window_view(np.pad(needed, (0, day - 1)), day).max(axis=1)
    return highest
