"""What a simple rule can know of demand and renewables: the history, and the steps that have passed."""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.equipment import Equipment
from solvers.operation.backtest.plant.readings import numbers
from solvers.schema.base import Location
from solvers.schema.horizon import Horizon, seconds_between
from solvers.schema.series import Measured, Summary

#: No rule looks further back than a month.
LONGEST_MONTH_HOURS = 31 * 24


class Meters:
    """Powers as at the grid's bus. Steps before the period's start are negative."""

    def __init__(self, period: Period, equipment: Equipment) -> None:
        site, self._period = period.site, period
        demands = [(("demand",), None), *((("buses", i, "demand"), b.name) for i, b in enumerate(site.buses))]
        sources = [(("renewables", i, "forecast"), source.bus) for i, source in enumerate(site.renewables)]
        back = period.steps_in(LONGEST_MONTH_HOURS)
        self._earlier = replace(period.horizon, start=period.instant(-back), steps=back)
        demand, supply = np.zeros((2, back + period.steps))
        for total, places, exponent in ((demand, demands, -1), (supply, sources, 1)):
            for place, bus in places:
                side = equipment.side_of[bus]
                if side.link or side.has_the_grid:
                    gain = side.link.efficiency[0] ** exponent if side.link else 1.0
                    total += gain * np.concatenate([self._before(place), numbers(period, *place)])
        known = ~np.isnan(demand + supply)[:back]
        #: The first step that is known.
        self.first = int(known.argmax()) - back if known.any() else 0
        for values in (demand, supply) if known.any() else ():
            values[:back][~known] = np.median(values[:back][known])
        self._demand, self._net, self._back = demand, demand - supply, back

    def last(self, step: int) -> tuple[float, float]:
        """The demand, and that less the renewables, in the step before this one. 0 if it is not known."""
        if step <= self.first:
            return 0.0, 0.0
        return self._demand.item(self._back + step - 1), self._net.item(self._back + step - 1)

    def net(self, first: int, step: int) -> Floats:
        """Demand less renewables, from a known step until just before this one."""
        return self._net[self._back + first : self._back + step]

    def window(self, place: Location, first: int, step: int) -> Floats:
        """A window of the tariff in the same steps. One that is not by the clock repeats its first week."""
        period, values = self._period, numbers(self._period, *place)
        if first >= 0:
            return values[first:step]
        if written := period.by_clock.get(place):
            before = np.array(written.over(self._earlier, Summary.HIGHEST), float)[first:]
        else:
            before = values[np.arange(first, 0) % min(period.steps_in(7 * 24), period.steps)]
        return np.concatenate([before, values[:step]])

    def _before(self, place: Location) -> Floats:
        """NaN where it is not known."""
        period, earlier = self._period, self._earlier
        if written := period.histories.get(place):
            return _means(written.history, earlier)
        if by_clock := period.by_clock.get(place):
            return np.array(by_clock.over(earlier, Summary.MEAN), float)
        return np.full(earlier.steps, np.nan if place in period.series else numbers(period, *place)[0])


def _means(history: Measured, horizon: Horizon) -> Floats:
    """Of what was measured in each step, and wholly before the horizon's end."""
    values, row = np.array(history.values, float), history.step_minutes * 60
    times = seconds_between(horizon.start, history.start) + row * np.arange(len(values) + 1)
    known = ~np.isnan(values) & (times[1:] <= horizon.edges[-1] + 1e-6 * row)
    area, rows = (
        np.diff(np.interp(horizon.edges, times, np.append(0, amounts.cumsum())))
        for amounts in (np.where(known, values, 0), known)
    )
    return np.divide(area, rows, out=np.full(horizon.steps, np.nan), where=rows > 1e-6)
