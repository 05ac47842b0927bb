"""Collects the lines that the assets declare, and makes the network of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.core.arrays import Floats, gather, gather_series
from solvers.core.network import Network
from solvers.core.specs import Series
from solvers.core.topology import Lines


@dataclass(slots=True)
class LineSpec:
    origin: int
    end: int
    reactance: float
    shift: float = 0.0
    limit: Series | None = None
    emergency_limit: Series | None = None  # if absent, the limit
    overload_cost: float | None = None  # per energy; if absent, the limits are firm
    available: bool | Sequence[bool] = True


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
        specs = self._lines
        limit = emergency_limit = gather_series(specs, "limit", self._steps, math.inf)
        if self._outages:
            stated = gather_series(specs, "emergency_limit", self._steps, math.nan)
            emergency_limit = np.where(np.isnan(stated), limit, stated)
        available = np.ones(limit.shape, dtype=bool)
        for index, spec in enumerate(specs):
            if spec.available is not True:
                available[:, index] = spec.available
        lines = Lines(
            origin=gather(specs, "origin", np.int64),
            end=gather(specs, "end", np.int64),
            reactance=gather(specs, "reactance"),
            shift=gather(specs, "shift"),
            limit=limit,
            emergency_limit=emergency_limit,
            available=available,
            soft=np.array([spec.overload_cost is not None for spec in specs], dtype=bool),
        )
        return Network(self._buses, lines, [np.array(sorted(set(each))) for each in self._outages])

    def overload_costs(self) -> Floats:
        """(L,), per energy; 0 for a line whose limits are firm. Empty if they all are."""
        if all(line.overload_cost is None for line in self._lines):
            return np.zeros(0)
        return gather(self._lines, "overload_cost", absent=0.0)
