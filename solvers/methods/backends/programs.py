"""Sends a program to the solver that suits it. Each is imported when first needed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.methods.backends.blocks import solve_in_parts
from solvers.methods.backends.joints import solve_with_few_joints
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Effort, Hessian, Reduced, Scaled, Solution, Start
from solvers.methods.backends.supervision import prepared

#: Simplex gives a clean vertex, but takes a pivot for each equation that has no column of its own. An
#: interior point is quicker from so many in a mesh, and from so many in chains, as are the levels of stores.
_MESH_EQUATIONS, _CHAIN_EQUATIONS = 2_000, 10_000
_MESH_SHARE = 1 / 3  # of the columns. Beside a larger fleet, simplex is quicker whatever the mesh
_ENTRIES_TO_SPLIT = 100_000
#: Times an ordinary price. A higher one says "never" no better, and can defeat a solver.
_PROHIBITIVE = 1e5
_ROOM, _LOOSE_ACCURACY = 1e-9, 1e-9


def continuous(matrix: Matrix, cost: Floats, hessian: Hessian, run: Run) -> Solution:
    try:
        run.check()
        if run.kept is not None and not hessian.value.any():
            from solvers.methods.backends.kept import solve_kept

            if found := solve_kept(matrix, cost, run):
                return found
        scaled = prepared(lambda: Scaled(matrix, cost, hessian), len(matrix.value), run)
        return scaled.trivial() or _continuous(scaled, run)
    except OutOfTime:
        return Solution("stopped")


def _continuous(scaled: Scaled, run: Run) -> Solution:
    if len(scaled.matrix.value) < _ENTRIES_TO_SPLIT:
        return scaled.solution(_solve(scaled, run))

    def in_parts(program: Reduced) -> Solution:
        return solve_in_parts(program, lambda part: _solve(part, run), run.learnt.setdefault("parts", {}))

    if _is_a_mesh(scaled.matrix) and (scaled.hessian.value.any() or _is_mostly_mesh(scaled.matrix)):
        return scaled.solution(
            solve_with_few_joints(scaled, in_parts, run.learnt.setdefault("joints", set()))
        )
    return scaled.solution(in_parts(scaled))


def _is_a_mesh(m: Matrix) -> bool:
    """Only a network's angles and flows have no bounds."""
    return bool(np.isinf(m.low).any())


def _is_mostly_mesh(m: Matrix) -> bool:
    return bool(np.isinf(m.low).mean() > _MESH_SHARE)


def suits_an_interior_point(m: Matrix) -> bool:
    """For a linear program."""
    if len(m.row_low) < _MESH_EQUATIONS:
        return False
    alone = np.bincount(m.column, minlength=len(m.low)) == 1
    equations = np.count_nonzero((m.row_low == m.row_high) & (m.row_sums(alone[m.column]) == 0))
    if _is_mostly_mesh(m):
        return bool(equations >= _MESH_EQUATIONS)
    return bool(equations - np.isinf(m.low).sum() >= _CHAIN_EQUATIONS)


def _solve(scaled: Reduced, run: Run) -> Solution:
    run.check()
    solve: Callable[[Reduced, Run], Solution]
    if interior := scaled.hessian.value.any() or suits_an_interior_point(scaled.matrix):
        from solvers.methods.backends import interior as clarabel

        solve = clarabel.solve_mesh if _is_a_mesh(scaled.matrix) else clarabel.solve_quadratic
    else:
        from solvers.methods.backends import simplex

        solve = simplex.solve_linear
    found = solve(scaled, run)
    if found.status == "failed" and np.abs(scaled.cost).max() > _PROHIBITIVE:
        # The caller prices the point, and proves its bound, at the true costs.
        scaled.cost = scaled.cost.clip(-_PROHIBITIVE, _PROHIBITIVE)
        found = replace(solve(scaled, run), bound=-np.inf)
    if found.status == "failed" and interior:
        found = replace(_with_room_to_move(scaled, run), bound=-np.inf)
    return found


def _with_room_to_move(scaled: Reduced, run: Run) -> Solution:
    """An interior-point method fails where the feasible set has no interior, as when a target can only just
    be reached. Simplex decides whether there is a point at all, and the rows are eased around that one."""
    from solvers.methods.backends.interior import solve_quadratic
    from solvers.methods.backends.simplex import solve_linear

    vertex, m = solve_linear(scaled, run), scaled.matrix
    if vertex.x is None or not scaled.hessian.value.any():
        return vertex
    activity = m.times(vertex.x.clip(m.low, m.high))
    room = np.where(m.row_low == m.row_high, 0, _ROOM)
    low, high = np.minimum(m.row_low, activity - room), np.maximum(m.row_high, activity + room)
    scaled.matrix = replace(m, row_low=np.where(room, low, activity), row_high=np.where(room, high, activity))
    return solve_quadratic(scaled, run, _LOOSE_ACCURACY)


def mixed(
    matrix: Matrix,
    cost: Floats,
    run: Run,
    effort: Effort,
    start: Start | None = None,
    on_solution: Callable[[Floats, float], None] | None = None,
) -> Solution:
    from solvers.methods.backends.branching import Branching
    from solvers.methods.backends.simplex import solve_linear

    try:
        run.check()
        scaled = prepared(lambda: Scaled(matrix, cost), len(matrix.value), run)
        if answer := scaled.trivial():
            return answer
        run.check()
        if scaled.matrix.integer.any():
            branching = prepared(lambda: Branching(scaled, effort, start), len(matrix.value), run)
            return scaled.solution(branching.solve(run, on_solution))
        return scaled.solution(solve_linear(scaled, run))
    except OutOfTime:
        return Solution("stopped")
