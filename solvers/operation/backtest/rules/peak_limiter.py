"""A peak limiter: for each demand charge, the lowest level that the stores could have held a month before."""

from bisect import bisect_left
from math import inf

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.readings import numbers, readings
from solvers.operation.backtest.rules.meters import LONGEST_MONTH_HOURS, Meters
from solvers.planning.margins.limiter import Limiter
from solvers.schema.grid import Grid
from solvers.schema.horizon import SAME_INSTANT
from solvers.schema.periods import Period as Billed
from solvers.schema.periods import period_edges

_HALVINGS = 16


class PeakLimiter:
    """`grid` has the peaks so far at the period's start, and `stores` are places in the site's storage."""

    def __init__(self, period: Period, grid: Grid, stores: list[int], meters: Meters) -> None:
        self._period, self._meters, self._charges = period, meters, grid.demand_charges
        self._places = [("grid", "demand_charges", k, "window") for k in range(len(self._charges))]
        self._windows = [readings(period, *place) for place in self._places]
        self._stores = _as_one(period, stores)
        self._day, self._month = period.steps_in(24), period.steps_in(LONGEST_MONTH_HOURS)
        self._months = _first_steps(period, "month", grid.billing_day)
        self._renewals = [_first_steps(period, charge.period, grid.billing_day) for charge in self._charges]
        self._peaks = [charge.peak_so_far for charge in self._charges]
        self._levels = [inf] * len(self._charges)
        #: The number of steps that the levels were set from.
        self._set_from = 0

    def level(self, step: int, last_flow: float) -> float:
        """Infinite where no charge applies. It is never below a peak that is paid for already."""
        seen = step - self._meters.first
        is_provisional = self._set_from < self._month and (seen < self._day or seen % self._day == 0)
        if not self._set_from or step in self._months or is_provisional:
            self._set_levels(step)
        level = inf
        for k, window in enumerate(self._windows):
            if step in self._renewals[k]:
                self._peaks[k] = 0.0
            elif step and window[step - 1] and self._counts_each_step(k):
                self._peaks[k] = max(self._peaks[k], last_flow)
            if window[step]:
                level = min(level, max(self._levels[k], self._peaks[k]))
        return level

    def _counts_each_step(self, k: int) -> bool:
        return (self._charges[k].interval_minutes or 0) <= self._period.horizon.step_minutes

    def _set_levels(self, step: int) -> None:
        first = max(self._meters.first, step - self._month)
        net, self._set_from = self._meters.net(first, step), step - first
        if len(net) < self._day:  # too little to tell a peak from the rest
            self._levels = [float(net.max(initial=0.0))] * len(self._charges)
            return
        windows = [self._meters.window(place, first, step) > 0 for place in self._places]
        prices = [charge.price for charge in self._charges]
        dearest_first = sorted(range(len(prices)), key=lambda k: -prices[k])
        widest_first = sorted(dearest_first, key=lambda k: -windows[k].sum())
        choices = [self._lowered(net, windows, order) for order in (dearest_first, widest_first)]
        self._levels = min(choices, key=lambda levels: np.dot(prices, levels))

    def _lowered(self, net: Floats, windows: list[Bools], order: list[int]) -> list[float]:
        """Each level in turn, as far as those before it allow."""
        highest = float(net.max(initial=0.0))
        levels, limits = [highest] * len(windows), np.full(len(net), inf)
        for k in (k for k in order if windows[k].any()):
            low, high = 0.0, highest
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                holds = self._holds(net, np.where(windows[k], np.minimum(limits, middle), limits))
                low, high = (low, middle) if holds else (middle, high)
            levels[k], limits = high, np.where(windows[k], np.minimum(limits, high), limits)
        return levels

    def _holds(self, net: Floats, limits: Floats) -> bool:
        """Whether the stores, from full, keep the import under the limits."""
        hours = np.full(len(net), self._period.step_hours)
        return not self._stores.left_over(net - limits, hours, self._stores.room).any()


def _as_one(period: Period, places: list[int]) -> Limiter:
    stores = [period.site.storage[i] for i in places]
    most_given, most_taken = (
        sum(float(np.median(numbers(period, "storage", i, field))) for i in places)
        for field in ("discharge_limit", "charge_limit")
    )
    return Limiter(
        room=sum((s.soc_max - s.soc_min) * s.capacity * s.discharge_efficiency for s in stores),
        most_given=most_given,
        most_taken=most_taken,
        round_trip=min(s.charge_efficiency * s.discharge_efficiency for s in stores),
    )


def _first_steps(period: Period, billed: Billed | None, billing_day: int) -> set[int]:
    """Of each billing period but the first."""
    edges = period_edges(period.horizon, billed, billing_day)[1:-1]
    return {bisect_left(period.horizon.edges, edge - SAME_INSTANT) for edge in edges}
