"""Convex quadratic programs, by Clarabel's interior-point method."""

from typing import Any, NamedTuple

import clarabel
import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.run import Run
from solvers.methods.exact.backends.scaling import Scaled, Solution, compressed

_ACCURACY = 1e-11
_SNAP = 1e-7
_SIGNS = np.array([1.0, 1.0, -1.0])  # of an equation, an upper limit and a lower one


class _Sparse(NamedTuple):
    """What Clarabel reads of a SciPy matrix. Lists convert faster than arrays, and SciPy loads slowly."""

    shape: tuple[int, int]
    indptr: list[int]
    indices: list[int]
    data: list[float]
    has_canonical_format: bool = True


def _sparse(row: Ints, column: Ints, value: Floats, shape: tuple[int, int]) -> _Sparse:
    starts, rows, values = compressed(row, column, value, shape)
    return _Sparse(shape, starts.tolist(), rows.tolist(), values.tolist())


def solve_quadratic(scaled: Scaled, run: Run, accuracy: float = _ACCURACY) -> Solution:
    m, width = scaled.matrix, len(scaled.cost)
    height, every = len(m.row_low), np.arange(width)
    # Bounds become rows, and each finite side of a row becomes one of  A x + s = b.
    row, column = np.concatenate([m.row, height + every]), np.concatenate([m.column, every])
    value = np.concatenate([m.value, np.ones(width)])
    low, high = np.concatenate([m.row_low, m.low]), np.concatenate([m.row_high, m.high])
    equal = low == high
    used = np.array([equal, ~equal & np.isfinite(high), ~equal & np.isfinite(low)])
    place = (used.cumsum() - 1).reshape(used.shape)
    side, entry = np.nonzero(used[:, row])
    count, equalities = int(place[-1, -1]) + 1, np.count_nonzero(equal)
    program = (
        _sparse(*scaled.hessian, (width, width)),
        scaled.cost.tolist(),
        _sparse(place[side, row[entry]], column[entry], _SIGNS[side] * value[entry], (count, width)),
        np.array([high, high, -low])[used].tolist(),
        [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(count - equalities)],
    )
    # Iterative refinement takes a third of the time, and few programs need it.
    answer = _run(program, run, accuracy, refine=False)
    if str(answer.status) not in ("Solved", "CallbackTerminated"):
        answer = _run(program, run, accuracy, refine=True)
    status = str(answer.status)
    if status == "PrimalInfeasible":
        return Solution("infeasible")
    if status == "CallbackTerminated":
        return Solution("stopped")
    if status not in ("Solved", "AlmostSolved"):
        return Solution("failed")

    z = np.zeros(used.shape)
    z[used] = answer.z
    y = -_SIGNS @ z
    # An interior point only nears its bounds; a setpoint should sit on them.
    x = np.array(answer.x)
    x = np.where(x - m.low < np.minimum(_SNAP, y[height:]).clip(1e-12), m.low, x)
    x = np.where(m.high - x < np.minimum(_SNAP, -y[height:]).clip(1e-12), m.high, x)
    return Solution("solved", x, y[:height])


def _run(program: tuple, run: Run, accuracy: float, *, refine: bool) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.presolve_enable, settings.max_threads = False, False, 1
    settings.direct_solve_method, settings.iterative_refinement_enable = "qdldl", refine
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
    solver = clarabel.DefaultSolver(*program, settings)
    solver.set_termination_callback(lambda _: run.interrupted())
    return solver.solve()
