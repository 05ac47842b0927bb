"""Linear programs, by HiGHS's simplex method."""

import threading
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from solvers.core.arrays import Floats
from solvers.core.run import Run
from solvers.methods.backends.highs import LARGE, Loaded, Status
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Reduced, Solution
from solvers.methods.backends.supervision import prepared

PRECISE = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
DUAL_METHOD, PRIMAL_METHOD = {"simplex_strategy": 1}, {"simplex_strategy": 4}
#: For a program on which the dual method broke down, as it may if costs span many decades.
_SECOND_TRY = PRIMAL_METHOD | {"dual_feasibility_tolerance": 1e-7}
#: For one that is so nearly feasible that neither method can tell. The verifier allows more than this.
_LAST_TRY = {"primal_feasibility_tolerance": 3e-7}


class Simplex(Loaded):
    """After a change, the next solve starts from the last basis."""

    @classmethod
    def precise(cls, matrix: Matrix, cost: Floats) -> "Simplex":
        """For a program whose points are to be plans."""
        options: dict[str, Any] = {"presolve": "off"}
        if len(cost) > LARGE and len(matrix.row_low) > LARGE:
            options = {"presolve": "on"}
        elif len(cost) > LARGE:
            # A wide program is mostly a network's, whose tiny shift factors mislead HiGHS's own scaling.
            options["simplex_scale_strategy"] = 0
        return cls(matrix, cost, 0.0, **options, **PRECISE)

    def solve(self, run: Run, *, duals: bool = True) -> Solution:
        """An optimum above the option `objective_bound` counts as infeasible. Raises `OutOfTime`."""
        if not self._run(run, _listen):
            self._highs.clearSolver()
            self.set(**_SECOND_TRY)
            self._run(run, _listen)
        if self._highs.getModelStatus() == Status.kUnknown:
            self.set(**_LAST_TRY)
            self._run(run, _listen)
        if self._highs.getModelStatus() == Status.kObjectiveBound:
            return Solution("infeasible")
        found = self._answer(duals=duals)
        return replace(found, bound=self._highs.getObjectiveValue()) if found.status == "solved" else found

    def duals(self) -> Floats:
        """Of the rows, wherever the last solve ended."""
        solution = self._highs.getSolution()
        return np.array(solution.row_dual) if solution.dual_valid else np.zeros(self._highs.getNumRow())

    def reduced_costs_and_activities(self) -> tuple[Floats, Floats]:
        solution = self._highs.getSolution()
        return np.array(solution.col_dual), np.array(solution.row_value)

    def begin_at(self, x: Floats) -> None:
        """HiGHS makes a basis of the columns and rows that are off their limits there."""
        solution = highspy.HighsSolution()
        solution.col_value = x.tolist()
        self._highs.setSolution(solution)

    def basis(self) -> highspy.HighsBasis:
        return self._highs.getBasis()

    def restore(self, basis: highspy.HighsBasis) -> None:
        self._highs.setBasis(basis)


def _listen(highs: highspy.Highs, stop: threading.Event) -> None:
    if highs.getNumCol() > LARGE:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))


def solve_linear(scaled: Reduced, run: Run) -> Solution:
    simplex = prepared(lambda: Simplex.precise(scaled.matrix, scaled.cost), len(scaled.matrix.value), run)
    found = simplex.solve(run)
    if found.status != "solved" or found.x is None:
        return Solution(found.status)
    return Solution("solved", found.x, found.y, float(scaled.cost @ found.x) + scaled.offset)
