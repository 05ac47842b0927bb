"""A site's meters at the start of a plan: what they last said, and which of them have fallen silent."""

from collections.abc import Iterator, Mapping
from math import ceil, floor

import numpy as np

from solvers.operation.late_plans import Orders
from solvers.operation.sites.signals import Reading, Signal
from solvers.schema.generator import JUST_STARTED, Generator
from solvers.schema.horizon import Horizon
from solvers.schema.problem import Problem
from solvers.schema.stored_site import CHARGE_SUFFIX, Trouble

#: A reading up to so many seconds old stands for the start itself.
FRESH_SECONDS = 120
#: So does one this far after it, since a sender's clock may be ahead.
_AHEAD_SECONDS = 60
#: A meter is dead once it has missed so many readings, and been silent for so many seconds.
_MISSED, _LEAST_SILENCE = 3, 300
#: Stands in for the spacing of a meter that has sent one reading.
_UNKNOWN_SPACING = 300
_MOST_PIECES = 2000


def power_channels(problem: Problem) -> list[str]:
    """Those that a state depends on."""
    assets = [*problem.generators, *problem.storage, *problem.flexible_loads]
    return [asset.name for asset in assets] + (["grid"] if problem.grid else [])


def state_channels(problem: Problem) -> list[str]:
    return [*power_channels(problem), *(store.name + CHARGE_SUFFIX for store in problem.storage)]


class Meters:
    def __init__(self, signals: Mapping[str, Signal], horizon: Horizon) -> None:
        self.signals, self.horizon = signals, horizon
        self.now = horizon.start.timestamp()

    def last(self, channel: str) -> Reading | None:
        signal = self.signals.get(channel)
        return signal.last(self.now + _AHEAD_SECONDS) if signal else None

    def fresh(self, channel: str) -> float | None:
        reading = self.last(channel)
        return reading.value if reading and self.now - reading.at <= FRESH_SECONDS else None

    def is_dead(self, channel: str) -> bool:
        """One that has never sent anything is not."""
        if (reading := self.last(channel)) is None:
            return False
        return self.now - reading.at > max(_MISSED * (reading.spacing or _UNKNOWN_SPACING), _LEAST_SILENCE)

    def when(self, reading: Reading) -> str:
        return self.horizon.timestamp(round(reading.at - self.now))

    def alarms(self, channels: list[str]) -> Iterator[Trouble]:
        for channel in dict.fromkeys(channels):
            if self.is_dead(channel) and (reading := self.last(channel)):
                message = f"The channel '{channel}' has had no reading since {self.when(reading)}."
                yield Trouble("dead_meter", channel, message)

    def hours_on(self, unit: Generator) -> float | None:
        """As a state's `initial_hours`, if the unit has a commitment and a fresh reading."""
        if unit.commitment is None or (power := self.fresh(unit.name)) is None:
            return None
        rules, is_on = unit.commitment, unit.runs_at(power)
        begins, ends, values = self.signals[unit.name].spans
        changes = (
            k
            for k in range(np.searchsorted(begins, self.now) - 1, -1, -1)
            if unit.runs_at(values[k]) != is_on
        )
        if (last := next(changes, None)) is not None:
            hours = max((self.now - ends[last]) / 3600, JUST_STARTED)
        else:  # it was so before the readings began, and is taken to be free to change
            stated = rules.initial_hours if is_on else -rules.initial_hours
            least = stated if stated > 0 else rules.min_up_hours if is_on else rules.min_down_hours
            hours = max((self.now - begins[0]) / 3600, least, JUST_STARTED)
        return float(hours if is_on else -hours)

    def powers(self, problem: Problem, since: float) -> Orders | None:
        """Minute by minute until the start, with None for a gap. A fresh reading holds until the start."""
        names = [name for name in power_channels(problem) if name in self.signals]
        if not names or since >= self.now:
            return None
        length = 60 * ceil((self.now - since) / 60 / _MOST_PIECES)
        inside = length * np.arange(floor(since / length) + 1, ceil(self.now / length))
        edges = np.concatenate([[since], inside, [self.now]])
        powers = {}
        for name in names:
            means = self.signals[name].means(edges)
            if (value := self.fresh(name)) is not None and (reading := self.last(name)):
                means[np.isnan(means) & (edges[1:] > reading.at)] = value
            powers[name] = [None if np.isnan(mean) else mean for mean in means.tolist()]
        return Orders(problem.units, edges.tolist(), powers)
