"""A linear program's constraints, as sparse triplets."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints


def flat(values: Any, shape: tuple[int, ...], dtype: type = float) -> Any:
    """The values spread over a shape, in one row."""
    out: Any = np.empty(shape, dtype)
    out[...] = values
    return out.ravel()


@dataclass(frozen=True)
class Matrix:
    """row_low <= A x <= row_high and low <= x <= high, with A as triplets that may repeat."""

    row: Ints
    column: Ints
    value: Floats
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    scale: Floats  # a typical size of each column
    integer: Bools

    def times(self, x: Floats) -> Floats:
        return self.row_sums(self.value * x[self.column])

    def row_sums(self, entries: Any) -> Floats:
        return np.bincount(self.row, entries, len(self.row_low)).astype(float, copy=False)

    def transpose_times(self, y: Floats) -> Floats:
        return np.bincount(self.column, self.value * y[self.row], len(self.low)).astype(float, copy=False)

    def plus(self, row: Any, column: Ints, value: Floats) -> "Matrix":
        return replace(
            self,
            row=np.concatenate([self.row, flat(row, column.shape, np.int64)]),
            column=np.concatenate([self.column, column.ravel()]),
            value=np.concatenate([self.value, value.ravel()]),
        )

    def with_row(self, coefficients: Floats, high: float) -> "Matrix":
        """One more row: coefficients . x <= high."""
        used = np.flatnonzero(coefficients)
        grown = self.plus(len(self.row_low), used, coefficients[used])
        return replace(
            grown, row_low=np.append(self.row_low, -np.inf), row_high=np.append(self.row_high, high)
        )
