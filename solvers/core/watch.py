"""The lines' limits that one solve has found to matter. Only these get rows, and they stay."""

import numpy as np

from solvers.core.arrays import Bools, Ints
from solvers.core.network import INTACT, NO_LIMITS, LineLimits, Network


class Watch:
    """`limits` are in the order of their adding."""

    def __init__(self, network: Network) -> None:
        self._network, self.limits = network, NO_LIMITS

    def count(self) -> int:
        return len(self.limits.step)

    def add(self, limits: LineLimits) -> None:
        first = np.sort(np.unique(self._keys(limits), return_index=True)[1])
        self.limits = self.limits.joined(limits.chosen(first[~self.among(limits, self.limits)[first]]))

    def among(self, limits: LineLimits, others: LineLimits) -> Bools:
        return np.isin(self._keys(limits), self._keys(others))

    def _keys(self, limits: LineLimits) -> Ints:
        cell = limits.step * len(self._network.lines.origin) + limits.line
        return (cell * (len(self._network.outages) + 1) + limits.outage - INTACT) * 2 + (limits.side < 0)
