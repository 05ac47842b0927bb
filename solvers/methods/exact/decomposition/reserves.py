"""How a unit shares its room among the reserves that it may hold. Tables are (U, T) or (U, T, reserves)."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.system import System


class Ladder:
    """A unit's room in one direction goes to the best-paid goods first, each up to its limit. That earns
    `per_part` on the first `part` of the room, summed over the rungs."""

    def __init__(self, margin: Floats, most: Floats) -> None:
        most = np.where(margin >= 0, most, 0)
        self._order = np.argsort(-margin, axis=2, kind="stable") if margin.shape[2] > 1 else None
        if self._order is not None:
            margin, most = (np.take_along_axis(table, self._order, axis=2) for table in (margin, most))
        self._most, self.part = most, most.cumsum(axis=2)
        self.per_part = -np.diff(margin.clip(0), axis=2, append=0)

    def awards(self, room: Floats) -> Floats:
        ranked = (room[..., None] - self.part + self._most).clip(0, self._most)
        if self._order is None:
            return ranked
        awards = np.empty_like(ranked)
        np.put_along_axis(awards, self._order, ranked, axis=2)
        return awards


class Offered:
    """The system's own reserve, and then each product. `up` and `down` are their places among the goods."""

    def __init__(self, system: System, costs: CostFunction, widest: Floats) -> None:
        offers, upward = system.offers, np.concatenate([[True], system.products.upward])
        self.up: Ints = 1 + np.flatnonzero(upward)
        self.down: Ints = 1 + np.flatnonzero(~upward)
        self._asked, most = np.zeros((2, *widest.shape, len(upward)))
        most[..., 0] = np.where(np.atleast_2d(system.reserve_givers()).T, np.inf, 0)
        own = offers.unit >= 0
        cells = offers.unit[own], slice(None), 1 + offers.product[own]
        most[cells] = offers.most[:, own].T
        self._asked[cells] = costs.awards[:, own].T * system.hours
        self._most = np.minimum(np.minimum(most, system.requirements()), widest[..., None])

    def ladder(self, prices: Floats, goods: Ints) -> Ladder:
        return Ladder(prices[..., goods] - self._asked[..., goods - 1], self._most[..., goods - 1])
