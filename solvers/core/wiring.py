"""Collects the lines that the assets declare, and makes the network of them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, gather
from solvers.core.network import Network
from solvers.core.specs import Series
from solvers.core.topology import Lines


class LineSpec(NamedTuple):
    origin: int
    end: int
    reactance: float
    shift: float = 0.0
    limit: Series | None = None
    emergency_limit: Series | None = None  # if absent, the limit
    overload_cost: float | None = None  # per energy; if absent, the limits are firm
    available: bool | list[bool] = True


class Wiring:
    def __init__(self, buses: int, steps: int) -> None:
        self._buses, self._steps = buses, steps
        self._lines: list[LineSpec] = []
        self._outages: list[Sequence[int]] = []

    def add_line(self, line: LineSpec) -> int:
        self._lines.append(line)
        return len(self._lines) - 1

    def add_outage(self, lines: Sequence[int]) -> int:
        """Lines that may be lost together. It is skipped in the steps in which it would split an island."""
        self._outages.append(lines)
        return len(self._outages) - 1

    def network(self) -> Network:
        if not self._lines:
            return Network(self._buses, _no_lines(self._steps))
        by_field = zip(*self._lines, strict=True)
        origin, end, reactance, shift, limits, emergency_limits, costs, available = by_field
        limit = emergency_limit = self._table(limits, math.inf)
        if self._outages:
            emergency_limit = self._table(emergency_limits, limit)
        lines = Lines(
            origin=np.array(origin, dtype=np.int64),
            end=np.array(end, dtype=np.int64),
            reactance=np.array(reactance, dtype=float),
            shift=np.array(shift, dtype=float),
            limit=limit,
            emergency_limit=emergency_limit,
            available=self._table(available, 1.0) > 0,
            soft=~np.isnan(np.array(costs, dtype=float)),
        )
        return Network(self._buses, lines, [np.array(sorted(set(each))) for each in self._outages])

    def _table(self, series: Sequence[Any], absent: Floats | float) -> Floats:
        """(T, L). Thousands of lines mostly have one value each, and those are taken all at once."""
        varying = [index for index, values in enumerate(series) if isinstance(values, list)]
        single = list(series)
        for index in varying:
            single[index] = None
        table = np.tile(np.array(single, dtype=float), (self._steps, 1))
        for index in varying:
            table[:, index] = series[index]
        return np.where(np.isnan(table), absent, table)

    def overload_costs(self) -> Floats:
        """(L,), per energy; 0 for a line whose limits are firm. Empty if they all are."""
        if all(line.overload_cost is None for line in self._lines):
            return np.zeros(0)
        return gather(self._lines, "overload_cost", absent=0.0)


def _no_lines(steps: int) -> Lines:
    ends, numbers, limits = np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros((steps, 0))
    return Lines(ends, ends, numbers, numbers, limits, limits, limits > 0, numbers > 0)
