"""The schedules that units offer, and the on/off choices that they have to keep to.

A unit sells Q goods in each step: its output, its share of the system's reserve, each reserve product, and
for each cap what it leaves of that. The last is negative, and is all in step 0.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints


class Schedules(NamedTuple):
    """N schedules, each of one unit."""

    unit: Ints  # (N,)
    running: Bools  # (N, T)
    goods: Floats  # (N, T, Q)
    cost: Floats  # (N,)

    def only(self, chosen: Ints | Bools) -> "Schedules":
        return Schedules._make(field[chosen] for field in self)

    def heaviest(self, weights: Floats) -> Ints:
        """For each unit in order, the first of its schedules that has the most weight."""
        order = np.lexsort((-weights, self.unit))
        return order[np.unique(self.unit[order], return_index=True)[1]]

    def plus(self, more: "Schedules") -> "Schedules":
        return Schedules._make(np.concatenate(pair) for pair in zip(self, more, strict=True))


class Choices(NamedTuple):
    """Where each unit has to run, and where it may."""

    must_run: Bools
    may_run: Bools

    def allow(self, schedules: Schedules) -> Bools:
        """(N,)."""
        unit, running = schedules.unit, schedules.running
        return np.asarray(((self.must_run[unit] <= running) & (running <= self.may_run[unit])).all(axis=1))
