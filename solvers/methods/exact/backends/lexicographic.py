"""Several linear objectives, each minimised over the optima of those before it."""

import threading

import highspy
import numpy as np

from solvers.core.arrays import Floats
from solvers.core.run import Run
from solvers.methods.exact.backends.highs import limit_rows, load_linear, on_own_thread, run_linear
from solvers.methods.exact.backends.scaling import Scaled
from solvers.methods.exact.model.program import Matrix

_PRICED = 1e-8  # a dual above this holds its row or column in place


def minimise_in_turn(matrix: Matrix, objectives: list[Floats], run: Run) -> Floats | None:
    """The point after the last objective that could be solved. Each solve starts from the one before."""
    scaled = Scaled(matrix, np.zeros(len(matrix.low)))
    if scaled.trivial():
        return None
    highs = load_linear(scaled.matrix, scaled.cost)

    def work(stop: threading.Event) -> Floats | None:
        movable, x = np.ones(len(scaled.cost), dtype=bool), None
        for objective in objectives:
            cost = objective[scaled.free] * scaled.matrix.scale * movable
            if not cost.any():
                continue
            highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost / np.abs(cost).max())
            found = run_linear(highs, run, stop)
            if found.status != "solved" or found.x is None or found.y is None:
                break
            x = found.x
            movable &= ~_keep_optimal(highs, x, found.y)
        return x

    x = on_own_thread(work, run)
    return None if x is None else scaled.point(x)


def _keep_optimal(highs: highspy.Highs, x: Floats, y: Floats) -> np.ndarray:
    """By complementary slackness, every optimum leaves each priced row and column as it is."""
    solution = highs.getSolution()
    priced = np.abs(solution.col_dual) > _PRICED
    columns = np.flatnonzero(priced).astype(np.int32)
    highs.changeColsBounds(len(columns), columns, x[columns], x[columns])
    rows = np.flatnonzero(np.abs(y) > _PRICED)
    activity = np.array(solution.row_value)[rows]
    limit_rows(highs, rows, activity, activity)
    return priced
