"""A program of several meshes, with only those of the inequalities between them that prove to matter.

These joints are mostly the units' ramps. With them all, a network's steps make one mesh in three dimensions,
which takes many times longer to factorise than the steps do.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Bools, Ints
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Reduced, Solution

_BROKEN = 1e-9
_NEARLY = 0.5  # of its limit: a joint that is used so far is kept as well
_REACH = 3  # and so are those within this many links of a broken one


def solve_with_few_joints(whole: Reduced, solve: Callable[[Reduced], Solution], needed: set[int]) -> Solution:
    """`needed` marks the joints that a like program had, and gains this one's."""
    m = whole.matrix
    joints, marks = _joints(m)
    kept = ~joints | np.isin(marks, list(needed))
    while True:
        entries = kept[m.row]
        fewer = replace(
            m,
            row=(kept.cumsum() - 1)[m.row[entries]],
            column=m.column[entries],
            value=m.value[entries],
            row_low=m.row_low[kept],
            row_high=m.row_high[kept],
        )
        found = solve(Reduced(fewer, whole.cost, whole.hessian, whole.offset))
        if found.x is None or found.y is None:
            return found
        activity = m.times(found.x)
        broken = ~kept & (np.maximum(m.row_low - activity, activity - m.row_high) > _BROKEN)
        if not broken.any():
            y = np.zeros(len(kept))
            y[kept] = found.y
            return replace(found, y=y)
        # A ramp that is held back in one step is mostly wanted in the next, or the one before.
        for _ in range(_REACH):
            touched = np.zeros(len(m.low), dtype=bool)
            touched[m.column[broken[m.row]]] = True
            broken = joints & (m.row_sums(touched[m.column]) > 0)
        kept |= broken | (activity > _NEARLY * m.row_high) | (activity < _NEARLY * m.row_low)
        needed.update(marks[kept & joints].tolist())


def _joints(m: Matrix) -> tuple[Bools, Ints]:
    """The inequalities with columns in several meshes. And for each row, a mark made of its first and last
    column in any mesh, which stays the same when rows are added."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    height, width = len(m.row_low), len(m.low)
    in_a_mesh = m.row_sums(np.isinf(m.low)[m.column]) > 0
    # An island's balance belongs to it too, and brings in what is at its first bus.
    inside = np.bincount(m.column[in_a_mesh[m.row]], minlength=width) > 0
    in_a_mesh |= (m.row_low == m.row_high) & (m.row_sums(inside[m.column] - 0.5) > 0)
    own = in_a_mesh[m.row]
    ends = m.row[own], height + m.column[own]
    links = sparse.csr_array((np.ones(own.sum(), dtype=bool), ends), shape=(height + width,) * 2)
    mesh = connected_components(links, directed=False)[1][height:]
    between = (np.bincount(m.column[own], minlength=width) > 0)[m.column] & ~own
    between &= (m.row_low < m.row_high)[m.row]

    def extremes(values: Ints) -> tuple[Ints, Ints]:
        least, most = np.full(height, height + width), np.full(height, -1)
        np.minimum.at(least, m.row[between], values)
        np.maximum.at(most, m.row[between], values)
        return least, most

    first, last = extremes(m.column[between])
    return np.less(*extremes(mesh[m.column[between]])), first << 32 | last
