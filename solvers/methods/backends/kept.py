"""Linear programs that stay loaded from one re-plan to the next.

A re-plan's program has the last one's coefficients, and other limits and prices. So only those are handed
over, and simplex goes on from its last basis, in a few pivots.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.run import Run
from solvers.methods.backends.highs import LARGE
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Solution, typical_cost
from solvers.methods.backends.simplex import PRECISE, Simplex

#: One plan may solve several programs, and each kind is kept.
_MOST_KEPT = 4


def solve_kept(matrix: Matrix, cost: Floats, run: Run) -> Solution | None:
    """None if the run keeps nothing, or if this does not end in an optimum. Raises `OutOfTime`."""
    if run.kept is None or len(cost) > LARGE or not cost.any():
        return None
    key = (len(cost), len(matrix.row_low), *(a.tobytes() for a in (matrix.row, matrix.column, matrix.value)))
    program = run.kept.pop(key, None)
    if program is None or not program.has_the_scale_of(matrix):
        program = _Kept(matrix)
    if (found := program.solve(matrix, cost, run)) is not None:
        run.kept[key] = program
        if len(run.kept) > _MOST_KEPT:
            del run.kept[next(iter(run.kept))]
    return found


class _Kept:
    """No column or row is left out, since the next program may need it."""

    def __init__(self, m: Matrix) -> None:
        self._columns, self._rows = np.arange(len(m.low)), np.arange(len(m.row_low))
        self._scale, value = m.scale, m.value * m.scale[m.column]
        self._row_scale = np.zeros(len(m.row_low))
        np.maximum.at(self._row_scale, m.row, np.abs(value) * (m.low < m.high)[m.column])
        self._row_scale[self._row_scale == 0] = 1
        scaled = Matrix(
            m.row, m.column, value / self._row_scale[m.row], *self._limits(m), m.scale, m.integer & False
        )
        self._simplex = Simplex(scaled, np.zeros(len(m.low)), presolve="off", **PRECISE)

    def has_the_scale_of(self, m: Matrix) -> bool:
        ratio = m.scale / self._scale
        return bool(ratio.min() >= 1 / 4 and ratio.max() <= 4)

    def solve(self, m: Matrix, cost: Floats, run: Run) -> Solution | None:
        row_low, row_high, low, high = self._limits(m)
        unit = typical_cost(np.abs(cost * self._scale))
        self._simplex.limit_rows(self._rows, row_low, row_high)
        self._simplex.limit_columns(self._columns, low, high)
        self._simplex.set_costs(cost * self._scale / unit)
        found = self._simplex.solve(run)
        if found.status != "solved" or found.x is None or found.y is None:
            return None
        x = (found.x * self._scale).clip(m.low, m.high)
        return Solution("solved", x, found.y * unit / self._row_scale, float(cost @ x))

    def _limits(self, m: Matrix) -> tuple[Floats, Floats, Floats, Floats]:
        return (
            m.row_low / self._row_scale,
            m.row_high / self._row_scale,
            m.low / self._scale,
            m.high / self._scale,
        )
