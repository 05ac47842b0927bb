"""A linear program written straight into sparse triplets: a modelling layer costs more than these solves."""

from typing import Any, Unpack

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.run import Run
from solvers.methods.backends.matrix import Matrix, flat
from solvers.methods.exact.model.labels import About, Block

#: Coefficients and their columns. Columns have the shape of the rows, or one more axis to sum over.
Term = tuple[Any, Ints]

#: In entries. Building a large program takes seconds, so it keeps an eye on the clock.
_WORK_OF_A_CALL, _WORK_BETWEEN_CHECKS = 2_000, 500_000
_NO_ENTRIES = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)


class Program:
    """Collects columns and rows in blocks; each call returns their indices in the block's shape.

    A block has the name of its family, as docs/model.md lists it, and says what each member is about.
    Adding one may raise `OutOfTime`.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._unchecked_work = run, 0
        self.width = self.height = 0
        self._columns: list[tuple[Floats, Floats, Floats, Bools]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = [_NO_ENTRIES]
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []

    @classmethod
    def extending(cls, m: Matrix, run: Run) -> "Program":
        """A program that begins as this one. A matrix has no labels, so it cannot be written."""
        program = cls(run)
        program.width, program.height = len(m.low), len(m.row_low)
        program._columns.append((m.low, m.high, m.scale, m.integer))
        program._rows.append((m.row_low, m.row_high))
        program._entries.append((m.row, m.column, m.value))
        return program

    def columns(
        self,
        family: str,
        low: Any,
        high: Any,
        scale: Any = 1.0,
        *,
        integer: Any = False,
        **about: Unpack[About],
    ) -> Ints:
        shape = np.broadcast(low, high).shape
        if 0 in shape and self._columns:  # a small site has many empty blocks
            return np.zeros(shape, np.int64)
        block = flat(low, shape), flat(high, shape), flat(scale, shape), flat(integer, shape, bool)
        self._spend(block[0].size)
        self._columns.append(block)
        self.column_blocks.append((family, shape, about))
        self.width += block[0].size
        return np.arange(self.width - block[0].size, self.width).reshape(shape)

    def rows(self, family: str, low: Any, high: Any, *terms: Term, **about: Unpack[About]) -> Ints:
        """Rows in the shape of `low` and `high` or, if both are numbers, of the first term's columns."""
        shape = np.broadcast(low, high).shape or terms[0][1].shape
        if 0 in shape and self._rows:
            return np.zeros(shape, np.int64)
        self._rows.append((flat(low, shape), flat(high, shape)))
        self.row_blocks.append((family, shape, about))
        size = self._rows[-1][0].size
        rows = np.arange(self.height, self.height + size).reshape(shape)
        self.height += size
        for coefficients, columns in terms:
            self.add(rows if columns.ndim == rows.ndim else rows[..., None], coefficients, columns)
        return rows

    def add(self, rows: Any, coefficients: Any, columns: Ints) -> None:
        if columns.size:
            self._spend(columns.size)
            shape = columns.shape
            self._entries.append((flat(rows, shape, np.int64), columns.ravel(), flat(coefficients, shape)))

    def _spend(self, size: int) -> None:
        self._unchecked_work += size + _WORK_OF_A_CALL
        if self._unchecked_work > _WORK_BETWEEN_CHECKS:
            self._unchecked_work = 0
            self._run.check()

    def vector(self, terms: list[Term]) -> Floats:
        """The sum of the terms, as a coefficient for every column."""
        columns = np.concatenate([columns.ravel() for _, columns in terms])
        values = np.concatenate([flat(coefficients, columns.shape) for coefficients, columns in terms])
        return np.bincount(columns, values, self.width).astype(float, copy=False)

    def lows(self) -> Floats:
        """Each column's lower bound."""
        return np.concatenate([block[0] for block in self._columns])

    def highs(self) -> Floats:
        return np.concatenate([block[1] for block in self._columns])

    def matrix(self) -> Matrix:
        parts = (self._entries, self._rows, self._columns)
        joined: list[Any] = [np.concatenate(field) for blocks in parts for field in zip(*blocks, strict=True)]
        return Matrix(*joined)
