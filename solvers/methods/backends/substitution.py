"""A program without the columns that an equation writes in terms of one other.

Most are the levels of a reservoir in the steps in which its flow cannot move, such as while a car is away.
"""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.backends.matrix import Matrix

_WIDEST_RATIO = 1e3


class Substitution:
    """Each column is `ratio` times its `leader`, plus `shift`. In `matrix` the others are fixed at 0.

    `x` is a feasible point. The shifts are taken from it, so it stays feasible whatever the rounding.
    """

    def __init__(self, m: Matrix, x: Floats) -> None:
        own = np.arange(len(m.low))
        live = (m.low < m.high)[m.column] & (m.value != 0)
        is_pair = (m.row_low == m.row_high) & (np.bincount(m.row[live], minlength=len(m.row_low)) == 2)
        entries = np.flatnonzero(live & is_pair[m.row])
        first, second = entries[np.lexsort((m.column[entries], m.row[entries]))].reshape(-1, 2).T
        later, chosen = np.unique(m.column[second], return_index=True)
        first, second = first[chosen], second[chosen]
        leader, ratio = own.copy(), np.ones(len(own))
        leader[later] = m.column[first]
        with np.errstate(all="ignore"):
            ratio[later] = np.where(leader[later] != later, -m.value[first] / m.value[second], 1)
            while (leader[leader] != leader).any():
                leader, ratio = leader[leader], ratio * ratio[leader]
            size = np.abs(ratio) * m.scale[leader] / m.scale
        gone = (leader != own) & (size > 1 / _WIDEST_RATIO) & (size < _WIDEST_RATIO)
        self._leader, self._ratio = np.where(gone, leader, own), np.where(gone, ratio, 1.0)
        self._shift = x - self._ratio * x[self._leader]

        ends = (m.low - self._shift) / self._ratio, (m.high - self._shift) / self._ratio
        low, high = m.low.copy(), m.high.copy()
        np.maximum.at(low, self._leader, np.minimum(*ends))
        np.minimum.at(high, self._leader, np.maximum(*ends))
        used = np.zeros(len(m.row_low), dtype=bool)  # the equations that now hold by themselves
        used[m.row[second[gone[later] & (gone[m.column[first]] | (leader[later] == m.column[first]))]]] = True
        moved = m.times(self._shift)
        self.start = np.where(gone, 0, x)
        self.matrix = replace(
            m,
            column=self._leader[m.column],
            value=m.value * self._ratio[m.column] * ~used[m.row],
            row_low=np.where(used, -np.inf, m.row_low - moved),
            row_high=np.where(used, np.inf, m.row_high - moved),
            low=np.where(gone, 0, np.minimum(low, x)),
            high=np.where(gone, 0, np.maximum(high, x)),
        )

    def cost(self, whole: Floats) -> Floats:
        return np.bincount(self._leader, whole * self._ratio, len(whole)).astype(float, copy=False)

    def point(self, x: Floats) -> Floats:
        return self._ratio * x[self._leader] + self._shift
