"""One call of Clarabel. Run as a script, it reads its arguments from standard input and writes the answer.

It imports nothing of this project, so that such a process starts quickly.
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import clarabel
import numpy as np


class _Sparse(NamedTuple):
    """What Clarabel reads of a SciPy matrix. Lists convert faster than arrays, and SciPy loads slowly."""

    shape: tuple[int, int]
    indptr: list[int]
    indices: list[int]
    data: list[float]
    has_canonical_format: bool = True


def solve(
    program: tuple, settings: dict[str, Any], should_stop: Callable[[], bool] | None = None
) -> tuple[str, np.ndarray, np.ndarray, str]:
    """Minimises x'Hx / 2 + cost'x where Ax + s = b, with s = 0 in the first rows and s >= 0 in the rest.

    `program` is H, cost, A, b and the number of equations. The matrices are in compressed columns.
    Returns the status, x, the duals and the log.
    """
    hessian, cost, rows, limits, equations = program
    chosen = clarabel.DefaultSettings()
    for name, setting in settings.items():
        setattr(chosen, name, setting)
    solver = clarabel.DefaultSolver(
        _Sparse((len(cost), len(cost)), *(part.tolist() for part in hessian)),
        cost.tolist(),
        _Sparse((len(limits), len(cost)), *(part.tolist() for part in rows)),
        limits.tolist(),
        [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(limits) - equations)],
        chosen,
    )
    if should_stop:
        solver.set_termination_callback(lambda _: should_stop())
    if chosen.verbose:
        solver.print_to_buffer()
    answer = solver.solve()
    log = solver.get_print_buffer() if chosen.verbose else ""
    return str(answer.status), np.array(answer.x), np.array(answer.z), log


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end of the pipe closes
    os._exit(1)


if __name__ == "__main__":
    arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    pickle.dump(solve(*arguments), sys.stdout.buffer)
    sys.stdout.buffer.flush()
    os._exit(0)
