"""A program without the columns that only carry an amount from one equation to the next.

Most are the levels of a reservoir while it can only fill, such as a car's while it is plugged in. Their
limits then follow from those at the two ends, and the equations of the steps between add up to one.
"""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.methods.backends.matrix import Matrix


class Chains:
    """In `matrix` each link is fixed at 0, and the first equation of its chain is the sum of them all."""

    def __init__(self, m: Matrix, cost: Floats) -> None:
        leaving, arriving = _links(m, cost)
        self._whole, self._leaving = m, leaving
        head = np.arange(len(m.row_low))
        head[m.row[arriving]] = m.row[leaving]
        while (head[head] != head).any():
            head = head[head]
        self._head = head

        is_link, is_summed = np.zeros(len(m.low), dtype=bool), head != np.arange(len(head))
        is_link[m.column[leaving]] = True
        self.matrix = replace(
            m,
            row=head[m.row],
            value=m.value * ~is_link[m.column],
            row_low=np.where(is_summed, -np.inf, np.bincount(head, m.row_low, len(head))),
            row_high=np.where(is_summed, np.inf, np.bincount(head, m.row_high, len(head))),
            low=np.where(is_link, 0, m.low),
            high=np.where(is_link, 0, m.high),
        )

    def point(self, x: Floats) -> Floats:
        """Each link carries what the equations before it leave over."""
        m, leaving = self._whole, self._leaving
        leaving = leaving[np.lexsort((m.row[leaving], self._head[m.row[leaving]]))]
        rows = m.row[leaving]
        left_over = (m.row_low - m.times(x))[rows]
        total = left_over.cumsum()
        chain_begins = np.searchsorted(self._head[rows], self._head[rows])
        whole = x.copy()
        whole[m.column[leaving]] = (total - (total - left_over)[chain_begins]) / m.value[leaving]
        return whole


def _links(m: Matrix, cost: Floats) -> tuple[Ints, Ints]:
    """The two entries of each link: in the equation that it leaves, and in the later one that it reaches."""
    binds = np.isfinite(m.row_low) | np.isfinite(m.row_high)
    live = ((m.low < m.high) & (cost == 0))[m.column] & (m.value != 0) & binds[m.row]
    entries = np.flatnonzero(live & (np.bincount(m.column[live], minlength=len(m.low)) == 2)[m.column])
    leaving, arriving = entries[np.lexsort((m.row[entries], m.column[entries]))].reshape(-1, 2).T
    before, after, is_equation = m.row[leaving], m.row[arriving], m.row_low == m.row_high
    chosen = is_equation[before] & is_equation[after] & (before < after)
    chosen &= m.value[leaving] == -m.value[arriving]
    leaving, arriving = leaving[chosen], arriving[chosen]
    # A chain never forks. So no two limits can each be dropped on the strength of the other.
    chosen = _alone_in_its_row(m, leaving) & _alone_in_its_row(m, arriving)
    leaving, arriving = leaving[chosen], arriving[chosen]
    chosen = np.logical_or(*_implied_limits(m, leaving, arriving)).all(axis=0)
    return leaving[chosen], arriving[chosen]


def _alone_in_its_row(m: Matrix, entries: Ints) -> Bools:
    return np.bincount(m.row[entries], minlength=len(m.row_low))[m.row[entries]] == 1


@np.errstate(invalid="ignore")  # a column without bounds gives NaN, which implies nothing
def _implied_limits(m: Matrix, *sides: Ints) -> list[Bools]:
    """For each side, (2, links): whether its equation keeps the column above its low, and under its high."""
    ends = m.value * m.low[m.column], m.value * m.high[m.column]
    least, most = np.minimum(*ends), np.maximum(*ends)
    row_least, row_most = m.row_sums(least), m.row_sums(most)
    movable = m.row_sums(least < most)
    implied = []
    for entries in sides:
        row, column, value = m.row[entries], m.column[entries], m.value[entries]
        others = row_least[row] - least[entries], row_most[row] - most[entries]
        reach = np.array([(m.row_low[row] - each) / value for each in others])
        rounding = 1e-12 * m.scale[column]
        within = reach.min(axis=0) >= m.low[column] - rounding, reach.max(axis=0) <= m.high[column] + rounding
        # Two columns alone in an equation would imply each other's limits.
        implied.append(np.array(within) & (movable[row] > 2))
    return implied
