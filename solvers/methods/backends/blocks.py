"""A program in parts that share no row or column, as are the steps of a network that nothing couples.

Solving them apart takes less time and memory than solving the whole.
"""

import hashlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.run import Kept
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Hessian, Reduced, Solution

#: Smaller parts are solved together, since each solve has a cost of its own.
_LEAST_ENTRIES = 10_000


class Part(NamedTuple):
    rows: Ints
    columns: Ints
    program: Reduced


def parts_of(whole: Reduced) -> Iterator[Part]:
    m, hessian = whole.matrix, whole.hessian
    of_row, of_column = _parts(m, hessian)
    if not of_column.any():
        yield Part(np.arange(len(m.row_low)), np.arange(len(m.low)), whole)
        return
    count = int(of_column.max()) + 1
    rows, columns, entries, squares = (
        _grouped(part, count) for part in (of_row, of_column, of_row[m.row], of_column[hessian.row])
    )
    new_row, new_column = np.zeros_like(of_row), np.zeros_like(of_column)
    for i, j, k, h in zip(rows, columns, entries, squares, strict=True):
        new_row[i], new_column[j] = np.arange(len(i)), np.arange(len(j))
        own = new_row[m.row[k]], new_column[m.column[k]], m.value[k]
        matrix = Matrix(*own, m.row_low[i], m.row_high[i], m.low[j], m.high[j], m.scale[j], m.integer[j])
        curvature = Hessian(new_column[hessian.row[h]], new_column[hessian.column[h]], hessian.value[h])
        yield Part(i, j, Reduced(matrix, whole.cost[j], curvature))


def solve_in_parts(whole: Reduced, solve: Callable[[Reduced], Solution], solved: Kept) -> Solution:
    """The first part that has no optimum decides the status.

    `solved` has the last program's parts, and gets this one's. New rows often leave most steps as they were.
    """
    x, y, bound = np.zeros(len(whole.cost)), np.zeros(len(whole.matrix.row_low)), whole.offset
    earlier = solved.copy()
    solved.clear()
    for rows, columns, part in parts_of(whole):
        if part is whole:
            return solve(whole)
        key = _digest(*vars(part.matrix).values(), part.cost, *part.hessian)
        found = solved.get(key) or earlier.get(key) or solve(part)
        if found.status != "solved" or found.x is None or found.y is None:
            return Solution(found.status if found.status != "solved" else "failed")
        solved[key] = found
        x[columns], y[rows], bound = found.x, found.y, bound + found.bound
    return Solution("solved", x, y, bound)


def _digest(*arrays: np.ndarray) -> bytes:
    digest = hashlib.blake2b(str([len(array) for array in arrays]).encode())
    for array in arrays:
        digest.update(array.data)
    return digest.digest()


def _parts(m: Matrix, hessian: Hessian) -> tuple[Ints, Ints]:
    """The part of each row, and that of each column."""
    if len(m.value) <= _LEAST_ENTRIES:
        return np.zeros(len(m.row_low), dtype=np.int64), np.zeros(len(m.low), dtype=np.int64)
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    height, size = len(m.row_low), len(m.row_low) + len(m.low)
    ends = np.append(m.row, height + hessian.row), height + np.append(m.column, hessian.column)
    links = sparse.csr_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(size, size))
    count, block = connected_components(links, directed=False)
    entries = np.bincount(block[m.row], minlength=count)
    before = np.minimum(entries.cumsum() - entries, entries.sum() - _LEAST_ENTRIES / 2).clip(0)
    # A column that is in no row joins the first part.
    part = np.unique(before // _LEAST_ENTRIES * (entries > 0), return_inverse=True)[1][block]
    return part[:height], part[height:]


def _grouped(part: Ints, count: int) -> list[Ints]:
    return np.split(np.argsort(part, kind="stable"), np.bincount(part, minlength=count).cumsum()[:-1])
