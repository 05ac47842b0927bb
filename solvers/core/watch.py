"""The lines' limits that one solve has found to matter. Only these get rows, and they stay."""

import numpy as np

from solvers.core.arrays import Bools, Ints
from solvers.core.network import INTACT, NO_LIMITS, LineLimits, Network


class Watch:
    """`limits` are in the order of their adding. With `sparse`, models have angles and flows as columns."""

    def __init__(self, network: Network) -> None:
        self._network, self.limits, self.sparse = network, NO_LIMITS, False

    def count(self) -> int:
        """It rises whenever the next model would differ from the last."""
        return len(self.limits.step) + self.sparse

    def add(self, limits: LineLimits) -> None:
        self.limits = self.limits.joined(self.new(limits))

    def new(self, limits: LineLimits) -> LineLimits:
        """Those that are not watched yet, each once, in their order."""
        first = np.sort(np.unique(self._keys(limits), return_index=True)[1])
        return limits.chosen(first[~self.among(limits, self.limits)[first]])

    def among(self, limits: LineLimits, others: LineLimits) -> Bools:
        return np.isin(self._keys(limits), self._keys(others))

    def _keys(self, limits: LineLimits) -> Ints:
        cell = limits.step * len(self._network.lines.origin) + limits.line
        return (cell * (len(self._network.outages) + 1) + limits.outage - INTACT) * 2 + (limits.side < 0)

    def add_every_limit(self, *, after_outages: bool) -> None:
        network = self._network
        step, line = np.nonzero(network.lines.available)
        outages = np.arange(INTACT, len(network.outages) if after_outages else 0)
        each = np.repeat(step, len(outages)), np.repeat(line, len(outages)), np.tile(outages, len(step))
        for direction in (1.0, -1.0):
            self.add(network.existing(network.limits(*each, np.full(len(each[0]), direction))))
