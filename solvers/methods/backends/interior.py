"""Convex quadratic programs, by Clarabel's interior-point method."""

from typing import Any

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.run import Run
from solvers.methods.backends import apart, conic, log
from solvers.methods.backends.scaling import Reduced, Solution, compressed
from solvers.methods.backends.supervision import prepared, supervised

_ACCURACY = 1e-11
_SNAP = 1e-7
#: In entries. Up to the first a solve is over in milliseconds, and from the second it gets its own process.
_BRIEF, _SLOW_TO_SET_UP = 10_000, 250_000
_SETTINGS: dict[str, Any] = {"presolve_enable": False, "max_threads": 1, "direct_solve_method": "qdldl"}
_STOPPED = ("CallbackTerminated", "MaxTime")
_SIGNS = np.array([1.0, 1.0, -1.0])  # of an equation, an upper limit and a lower one


def solve_quadratic(scaled: Reduced, run: Run, accuracy: float = _ACCURACY) -> Solution:
    m, height = scaled.matrix, len(scaled.matrix.row_low)
    entries = len(m.value) + 2 * len(m.low) + len(scaled.hessian.value)
    program, used = prepared(lambda: _conic_form(scaled), entries, run)
    # Iterative refinement takes a third of the time, and few programs need it.
    status, x, duals = _run(program, entries, run, accuracy, refine=False)
    if status != "Solved" and status not in _STOPPED:
        status, x, duals = _run(program, entries, run, accuracy, refine=True)
    if status == "PrimalInfeasible":
        return Solution("infeasible")
    if status in _STOPPED:
        return Solution("stopped")
    if status not in ("Solved", "AlmostSolved"):
        return Solution("failed")

    z = np.zeros(used.shape)
    z[used] = duals
    y = -_SIGNS @ z
    # An interior point only nears its bounds; a setpoint should sit on them.
    x = np.where(x - m.low < np.minimum(_SNAP, y[height:]).clip(1e-12), m.low, x)
    x = np.where(m.high - x < np.minimum(_SNAP, -y[height:]).clip(1e-12), m.high, x)
    return Solution("solved", x, y[:height])


def _conic_form(scaled: Reduced) -> tuple[tuple, Bools]:
    """The program as `conic.solve` takes it, and which sides of which rows and bounds it has."""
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
        compressed(*scaled.hessian, (width, width)),
        scaled.cost,
        compressed(place[side, row[entry]], column[entry], _SIGNS[side] * value[entry], (count, width)),
        np.array([high, high, -low])[used],
        int(equalities),
    )
    return program, used


def _run(
    program: tuple, entries: int, run: Run, accuracy: float, *, refine: bool
) -> tuple[str, Floats, Floats]:
    """Raises `OutOfTime`. Clarabel swallows what a callback raises, so none runs on the caller's thread."""
    run.check()
    settings = _SETTINGS | dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), accuracy)
    settings |= {"iterative_refinement_enable": refine, "verbose": log.is_wanted()}
    settings["time_limit"] = run.remaining()
    if entries <= _BRIEF:
        status, x, duals, text = conic.solve(program, settings)
    elif entries <= _SLOW_TO_SET_UP or not apart.is_possible():
        status, x, duals, text = supervised(lambda stop: conic.solve(program, settings, stop.is_set), run)
    else:
        status, x, duals, text = apart.solve_apart(program, settings, run)
    log.write(text)
    return status, x, duals
