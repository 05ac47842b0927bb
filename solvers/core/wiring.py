"""Collects the lines that the assets declare, and makes the network of them."""

import math

import numpy as np

from solvers.core.arrays import Floats, columns
from solvers.core.network import Lines, Network
from solvers.core.specs import Series


class Wiring:
    def __init__(self, buses: int, steps: int) -> None:
        self._buses, self._steps = buses, steps
        self._lines: list[tuple[int, int, float, float]] = []
        self._limits: list[Series] = []

    def add_line(self, origin: int, end: int, reactance: float, shift: float, limit: Series | None) -> int:
        self._lines.append((origin, end, reactance, shift))
        self._limits.append(math.inf if limit is None else limit)
        return len(self._lines) - 1

    def network(self) -> Network:
        origin, end, reactance, shift = np.array(self._lines, dtype=float).reshape(-1, 4).T
        limit = columns(self._limits, self._steps)
        return Network(
            self._buses, Lines(origin.astype(np.int64), end.astype(np.int64), reactance, shift, limit)
        )

    def overload_costs(self) -> Floats:
        """(L,), per energy; 0 for a line whose limits are firm. Empty if they all are."""
        return np.zeros(0)
