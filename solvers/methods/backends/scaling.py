"""A program as a solver should see it: no fixed columns, no idle rows, and numbers near 1."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.methods.backends.matrix import Matrix

_VAST = 1e150  # in place of no bound, since 0 times infinity is no number


class Hessian(NamedTuple):
    """The upper triangle of H in x'Hx / 2, as triplets that may repeat."""

    row: Ints
    column: Ints
    value: Floats

    def times(self, x: Floats) -> Floats:
        mirrored = self.value * (self.row != self.column) * x[self.row]
        upper = np.bincount(self.row, self.value * x[self.column], len(x))
        return np.add(upper, np.bincount(self.column, mirrored, len(x)), dtype=float)


FLAT = Hessian(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class Start(NamedTuple):
    """Values of some columns at a known plan. They include the on/off choices."""

    columns: Ints
    values: Floats
    nearly_best: bool


class Effort(NamedTuple):
    """When a mixed-integer solve may end before its time."""

    gap: float
    nodes: int = 0  # at most; 0 for any number
    patience: int = 0  # nodes without a narrower gap; 0 for any number
    options: tuple[tuple[str, object], ...] = ()  # of HiGHS


@dataclass(frozen=True)
class Solution:
    """`y` is the objective's change per unit of each row's limit. One that ended early may carry a point."""

    status: Literal["solved", "infeasible", "stopped", "stalled", "failed"]
    x: Floats | None = None
    y: Floats | None = None
    bound: float = -np.inf


def summed(column: Ints, row: Ints, value: Floats, height: int) -> tuple[Ints, Ints, Floats]:
    """Triplets in order of column, then row, with repeats summed."""
    keys = column * height + row
    order = keys.argsort(kind="stable")
    keys, first = keys[order], np.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    if first.all():
        return column[order], row[order], value[order]
    kept = order[first]
    return column[kept], row[kept], np.add.reduceat(value[order], first.nonzero()[0])


def compressed(row: Ints, column: Ints, value: Floats, shape: tuple[int, int]) -> tuple[Ints, Ints, Floats]:
    """Triplets as compressed columns: starts, rows and values, with repeats summed."""
    columns, rows, sums = summed(column, row, value, shape[0])
    return np.searchsorted(columns, np.arange(shape[1] + 1)), rows, sums


def _power_of_two(sizes: Floats) -> Floats:
    """Dividing by one loses no digit."""
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1))))


def typical_cost(sizes: Floats) -> float:
    """A low quantile: beside a prohibitive price, the ordinary ones must stay above a solver's tolerance."""
    sizes = np.sort(sizes[sizes > 1e-13 * sizes.max(initial=0)])
    return float(_power_of_two(sizes[len(sizes) // 4])) if sizes.size else 1.0


@dataclass(eq=False)
class Reduced:
    """What a solver is given. The objective is x'Hx / 2 + cost'x + offset."""

    matrix: Matrix
    cost: Floats
    hessian: Hessian
    offset: float = 0.0


class Scaled(Reduced):
    """The reduced form of a whole program. `solution` maps an answer back."""

    def __init__(self, whole: Matrix, cost: Floats, hessian: Hessian = FLAT) -> None:
        self._whole, self.free = whole, whole.low < whole.high
        self._fixed = np.where(self.free, 0, whole.low)
        self._scale = _power_of_two(whole.scale)
        self.index = np.cumsum(self.free) - 1
        self.matrix = self._constraints()

        pull = hessian.times(self._fixed)
        cost, offset = ((cost + pull) * self._scale)[self.free], float((cost + pull / 2) @ self._fixed)
        live = self.free[hessian.row] & self.free[hessian.column]
        i, j = hessian.row[live], hessian.column[live]
        value = hessian.value[live] * self._scale[i] * self._scale[j]
        sizes = np.abs(cost) + np.bincount(self.index[i], np.abs(value), len(cost))
        self.unit = typical_cost(sizes.astype(float, copy=False))
        self.cost, self.offset = cost / self.unit, offset / self.unit
        self.hessian = Hessian(self.index[i], self.index[j], value / self.unit)

    def _constraints(self) -> Matrix:
        whole, scale = self._whole, self._scale
        row, column = whole.row, whole.column
        # A network's lines give these arrays a million entries, so they are reused where they can be.
        at_low, at_high = (
            np.maximum(whole.low, -_VAST).take(column),
            np.minimum(whole.high, _VAST).take(column),
        )
        at_low *= whole.value
        at_high *= whole.value
        is_live = self.free.take(column) & (whole.value != 0)
        shift = whole.row_sums(np.where(is_live, 0, at_low)) if self._fixed.any() else 0.0
        least = whole.row_sums(np.minimum(at_low, at_high))
        most = whole.row_sums(np.maximum(at_low, at_high, out=at_low))
        column_scale = scale.take(column)
        value = whole.value * column_scale
        magnitude = np.abs(value, out=at_high)
        slack = 1e-9 * whole.row_sums(magnitude)
        self.infeasible = bool(((least > whole.row_high + slack) | (most < whole.row_low - slack)).any())

        # Rows are sized by their continuous columns, so that a tolerance on one is a tolerance on power.
        size, fallback = np.zeros((2, len(least)))
        magnitude *= is_live
        np.maximum.at(fallback, row, magnitude)
        magnitude *= column_scale != 1
        np.maximum.at(size, row, magnitude)
        self._row_scale = _power_of_two(np.where(size > 1e-4 * fallback, size, fallback))

        low = np.where(least < whole.row_low, whole.row_low, -np.inf)
        high = np.where(most > whole.row_high, whole.row_high, np.inf)
        equal = whole.row_low == whole.row_high
        low[equal] = high[equal] = whole.row_low[equal]
        self.kept = (np.isfinite(low) | np.isfinite(high)) & (fallback > 0)
        if not (is_live.all() and self.kept.all()):
            live = np.flatnonzero(is_live & self.kept.take(row))
            row, column, value = row.take(live), column.take(live), value.take(live)
        value /= self._row_scale.take(row)
        return Matrix(
            row=(np.cumsum(self.kept) - 1).take(row),
            column=self.index.take(column),
            value=value,
            row_low=((np.minimum(low, most) - shift) / self._row_scale)[self.kept],
            row_high=((np.maximum(high, least) - shift) / self._row_scale)[self.kept],
            low=(whole.low / scale)[self.free],
            high=(whole.high / scale)[self.free],
            scale=scale[self.free],
            integer=whole.integer[self.free],
        )

    def trivial(self) -> Solution | None:
        """The answer, where no solver is needed."""
        if self.infeasible:
            return Solution("infeasible")
        if self.free.any():
            return None
        return self.solution(Solution("solved", np.zeros(0), np.zeros(0), self.offset))

    def point(self, x: Floats) -> Floats:
        whole = self._fixed.copy()
        whole[self.free] = x.clip(self.matrix.low, self.matrix.high) * self.matrix.scale
        return whole

    def solution(self, found: Solution) -> Solution:
        y = None
        if found.y is not None:
            y = np.zeros(len(self.kept))
            y[self.kept] = found.y * self.unit / self._row_scale[self.kept]
        return Solution(
            found.status, None if found.x is None else self.point(found.x), y, found.bound * self.unit
        )
