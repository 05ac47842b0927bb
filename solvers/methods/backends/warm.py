"""A program's linear relaxation, kept loaded so that a solve after a small change takes few pivots."""

from dataclasses import replace

import highspy
import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Scaled, Solution
from solvers.methods.backends.simplex import PRECISE, Simplex


class WarmLinear:
    """With `precise`, its points are accurate enough to be plans, and not only to guide a search."""

    def __init__(self, matrix: Matrix, cost: Floats, *, precise: bool = False) -> None:
        self._scaled = scaled = Scaled(replace(matrix, integer=np.zeros_like(matrix.integer)), cost)
        tolerances = PRECISE if precise else {}
        self._simplex = Simplex(scaled.matrix, scaled.cost, scaled.offset, presolve="off", **tolerances)
        self.low, self.high = matrix.low.copy(), matrix.high.copy()

    def solve(self, run: Run, cutoff: float = np.inf) -> Solution:
        """An optimum above the cutoff counts as infeasible."""
        if answer := self._scaled.trivial():
            return answer
        try:
            self._simplex.set(objective_bound=cutoff / self._scaled.unit)
            found = self._simplex.solve(run, duals=False)
        except OutOfTime:
            return Solution("stopped")
        if found.status == "stopped":
            return Solution("stopped", bound=self._bound_so_far())
        if found.status != "solved" or found.x is None:
            return Solution(found.status)
        return Solution("solved", self._scaled.point(found.x), None, found.bound * self._scaled.unit)

    def _bound_so_far(self) -> float:
        """By weak duality, any duals give a bound on the program as it was first loaded."""
        m, y = self._scaled.matrix, self._simplex.duals()
        if np.isinf(m.low).any():  # a network's angles
            return -np.inf
        limit = np.where(y > 0, m.row_low, m.row_high)
        y, limit = np.where(np.isfinite(limit), [y, limit], 0)
        reduced = self._scaled.cost - m.transpose_times(y)
        least = y @ limit + np.minimum(reduced * m.low, reduced * m.high).sum()
        return float(least + self._scaled.offset) * self._scaled.unit

    def resume(self, earlier: "WarmLinear", new_rows: Ints) -> None:
        """Start from the basis of a program that is this one without some rows."""
        basis, kept = earlier.basis(), earlier._scaled.kept
        old_rows = np.delete(np.arange(len(self._scaled.kept)), new_rows)
        statuses = np.full(len(self._scaled.kept), highspy.HighsBasisStatus.kBasic, dtype=object)
        statuses[old_rows[kept]] = basis.row_status
        basis.row_status = statuses[self._scaled.kept].tolist()
        self.restore(basis)

    def limit(self, columns: Ints, low: Floats, high: Floats) -> None:
        """New bounds for integer columns that were not fixed at the outset."""
        self.low[columns], self.high[columns] = low, high
        self._simplex.limit_columns(self._scaled.index[columns], low, high)

    def basis(self) -> highspy.HighsBasis:
        return self._simplex.basis()

    def restore(self, basis: highspy.HighsBasis) -> None:
        self._simplex.restore(basis)
