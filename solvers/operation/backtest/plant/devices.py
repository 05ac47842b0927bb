"""What every simulated asset has, and the kinds that carry nothing from step to step."""

import numpy as np

from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.readings import readings
from solvers.operation.backtest.plant.sides import Side

#: A share of a quantity that is rounding, well within what the verifier passes.
ROUNDING = 1e-7


class Device:
    """An asset in one step. Its power is positive when it supplies its bus."""

    def __init__(self, name: str, side: Side) -> None:
        self.name, self.side = name, side
        self.power = self.least = self.most = 0.0
        #: It draws nothing, or at least this.
        self.least_draw = 0.0

    def enter(self, setpoint: float) -> None:
        """At a step's beginning, once its range is set."""
        self.power = 0.0
        self.put(setpoint)

    def put(self, power: float) -> None:
        """As near to this as it can."""
        power = max(min(power, self.most), self.least)
        if -self.least_draw < power < 0:
            wanted = self.most < 0 or power < -self.least_draw * (1 - ROUNDING)
            power = -self.least_draw if wanted and self.least <= -self.least_draw else 0.0
        self.side.net += power - self.power
        self.power = power


class Source(Device):
    """A renewable."""

    def __init__(self, period: Period, index: int, sides: dict[str | None, Side]) -> None:
        source = period.site.renewables[index]
        super().__init__(source.name, sides[source.bus])
        place = "renewables", index, "cost"
        #: Of an hourly offer, the mean.
        self.price = float(period.series[place].mean() if place in period.series else np.mean(source.price()))
        self._has = readings(period, "renewables", index, "forecast")
        self._floor = readings(period, "renewables", index, "min_output") if source.curtailable else self._has

    def begin(self, step: int) -> None:
        self.most = self._has[step]
        self.least = min(self._floor[step], self.most)
        self.enter(self.most)


class Bidder(Device):
    """A priced load."""

    def __init__(self, period: Period, index: int, sides: dict[str | None, Side]) -> None:
        load = period.site.priced_loads[index]
        super().__init__(load.name, sides[load.bus])
        self.p_max = readings(period, "priced_loads", index, "p_max")
        self.value = readings(period, "priced_loads", index, "value")

    def begin(self, step: int, setpoint: float) -> None:
        self.least = -self.p_max[step]
        self.enter(-setpoint)


class Load(Device):
    """A flexible load."""

    def __init__(self, period: Period, index: int, sides: dict[str | None, Side]) -> None:
        load = period.site.flexible_loads[index]
        super().__init__(load.name, sides[load.bus])
        self.least_draw = load.p_min
        #: Whether it could take up later what it gives up now, whatever the step.
        self.can_wait = not (load.profile or load.uninterruptible or load.has_run_rules())
        self._p_max = readings(period, "flexible_loads", index, "p_max")

    def begin(self, step: int, setpoint: float) -> None:
        self.least = -self._p_max[step]
        self.enter(-setpoint)
