"""A simulated store: its charge, and the power that leaves it in each step."""

from itertools import pairwise
from math import inf

from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.devices import Device
from solvers.operation.backtest.plant.readings import readings
from solvers.operation.backtest.plant.sides import Side
from solvers.schema.horizon import SAME_INSTANT, overlaps
from solvers.schema.periods import period_edges
from solvers.schema.state import StorageState

#: A charge this close to an edge of the band is at it.
_AT_THE_EDGE = 1e-12


class Store(Device):
    def __init__(self, period: Period, index: int, sides: dict[str | None, Side]) -> None:
        self.spec = spec = period.site.storage[index]
        super().__init__(spec.name, sides[spec.bus])
        self.least_draw, self._hours = spec.min_charge, period.step_hours
        self._retention = (1 - spec.self_discharge) ** period.step_hours
        self._charge_limit = readings(period, "storage", index, "charge_limit")
        self._discharge_limit = readings(period, "storage", index, "discharge_limit")
        self._usage = readings(period, "storage", index, "usage")
        self._cycles = None if spec.max_daily_cycles is None else _Cycles(period, index)
        #: Energy is counted from a known charge, which keeps small flows exact in a very large store.
        self._known, self._gained, self._if_idle = spec.soc_initial, 0.0, 0.0

    def take(self, state: StorageState) -> None:
        if state.soc_initial is not None:
            self._known, self._gained = min(max(state.soc_initial, 0.0), 1.0), 0.0
        if self._cycles and state.discharged_today is not None:
            self._cycles.today = state.discharged_today

    @property
    def soc(self) -> float:
        soc, spec = self._known + self._gained / self.spec.capacity, self.spec
        inside = min(max(soc, spec.soc_min), spec.soc_max)
        return inside if abs(inside - soc) <= _AT_THE_EDGE else min(max(soc, 0.0), 1.0)

    def state(self) -> StorageState:
        return StorageState(soc_initial=self.soc, discharged_today=self._cycles and self._cycles.today)

    def find_range(self, step: int) -> None:
        """`most` is negative if it must charge to stay in its band, and below `least` if it cannot."""
        spec = self.spec
        leak = (self._known * spec.capacity + self._gained) * (1 - self._retention)
        self._if_idle = self._gained - leak - self._usage[step] * self._hours
        to_floor = self.power_to(spec.soc_min)
        if to_floor < 0 and self.soc < spec.soc_min:  # it is held by its floor only once it is back above it
            to_floor = min(self.power_to(0.0), 0.0)
        self.most = min(to_floor, self._discharge_limit[step])
        self.least = max(min(self.power_to(spec.soc_max), 0.0), -self._charge_limit[step])
        if spec.charge_curve:
            self.least = max(self.least, -self._by_curve(spec.charge_curve))
        if self._cycles:
            self.most = min(self.most, self._cycles.most(step))

    def power_to(self, soc: float) -> float:
        """That which ends the step at this charge."""
        spec = self.spec
        removed = (self._if_idle - (soc - self._known) * spec.capacity) / self._hours
        return removed * spec.discharge_efficiency if removed > 0 else removed / spec.charge_efficiency

    def end(self, step: int) -> None:
        power, spec = self.power, self.spec
        removed = power / spec.discharge_efficiency if power > 0 else power * spec.charge_efficiency
        self._gained = self._if_idle - removed * self._hours
        if self._cycles:
            self._cycles.count(step, max(power, 0.0))

    def _by_curve(self, curve: list[list[float]]) -> float:
        """The charging power that is just what the curve allows at the charge which it leads to."""
        spec = self.spec
        per_soc = spec.capacity / (spec.charge_efficiency * self._hours)
        idle = self._known + self._if_idle / spec.capacity
        points = [(power - (soc - idle) * per_soc, power) for soc, power in curve]
        if points[0][0] <= 0:
            return points[0][1]
        for (room, power), (next_room, next_power) in pairwise(points):
            if next_room <= 0:
                return power + (next_power - power) * room / (room - next_room)
        return points[-1][1]


class _Cycles:
    """What a store may still discharge on each local day."""

    def __init__(self, period: Period, index: int) -> None:
        spec, edges = period.site.storage[index], period.horizon.edges
        self._allowed, self.today = (spec.max_daily_cycles or 0) * spec.capacity, spec.discharged_today
        self._whole = [period.step_hours]
        #: For a step in which a day ends: its hours in each day, up to the day that the next step begins in.
        self._parts: dict[int, list[float]] = {}
        midnights = period_edges(period.horizon, "day")
        for step, day, seconds in overlaps(edges, midnights):
            if step in self._parts or midnights[day + 1] <= edges[step + 1] + SAME_INSTANT:
                self._parts.setdefault(step, []).append(seconds / 3600)
            if abs(midnights[day + 1] - edges[step + 1]) <= SAME_INSTANT:
                self._parts[step].append(0.0)

    def most(self, step: int) -> float:
        first, *later = self._parts.get(step, self._whole)
        longest = max(later, default=0.0)
        return min(max(self._allowed - self.today, 0.0) / first, self._allowed / longest if longest else inf)

    def count(self, step: int, power: float) -> None:
        parts = self._parts.get(step)
        self.today = power * parts[-1] if parts else self.today + power * self._whole[0]
