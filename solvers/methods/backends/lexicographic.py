"""Several linear objectives, each minimised over the optima of those before it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.methods.backends.chains import Chains
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Scaled, Solution
from solvers.methods.backends.simplex import PRECISE, PRIMAL_METHOD, Simplex
from solvers.methods.backends.substitution import Substitution
from solvers.methods.backends.supervision import prepared, supervised

_PRICED = 1e-8  # a dual above this holds its row or column in place
#: These programs are full of ties, through which simplex takes a pivot for each column. With more columns
#: than this, an interior point is quicker.
_MANY_COLUMNS = 4_000
_FEW_PIVOTS = 500
_LAST_WEIGHT = 1e-3
_ACCURACY = 1e-9


def minimise_in_turn(matrix: Matrix, objectives: list[Floats], start: Floats, run: Run) -> list[Floats]:
    """The point after each objective that could be solved in time.

    `start` is a feasible point of the first columns. The others only measure something for one objective,
    and restrict nothing.
    """
    points: list[Floats] = []
    with suppress(OutOfTime):
        run.check()
        if (matrix.low < matrix.high).sum() > _MANY_COLUMNS:
            for x in _one_by_one(matrix, objectives, start, run):
                points.append(x)
        elif not (scaled := Scaled(matrix, np.zeros(len(matrix.low)))).trivial():
            supervised(lambda _: _by_simplex(scaled, objectives, run, points), run)
    return points.copy()


def _by_simplex(scaled: Scaled, objectives: list[Floats], run: Run, points: list[Floats]) -> None:
    """Each solve starts from the one before. By complementary slackness, every optimum leaves each priced
    row and column as it is."""
    simplex, movable = Simplex.precise(scaled.matrix, scaled.cost), np.ones(len(scaled.cost), dtype=bool)
    for objective in objectives:
        cost = objective[scaled.free] * scaled.matrix.scale * movable
        if not cost.any():
            continue
        simplex.set_costs(cost / np.abs(cost).max())
        found = simplex.solve(run)
        if found.status != "solved" or found.x is None or found.y is None:
            return
        points.append(scaled.point(found.x))
        reduced_costs, activity = simplex.reduced_costs_and_activities()
        columns, rows = (np.flatnonzero(np.abs(duals) > _PRICED) for duals in (reduced_costs, found.y))
        simplex.limit_columns(columns, found.x[columns], found.x[columns])
        simplex.limit_rows(rows, activity[rows], activity[rows])
        simplex.set(**PRIMAL_METHOD)  # new costs leave the basis feasible
        movable[columns] = False


def _one_by_one(whole: Matrix, objectives: list[Floats], start: Floats, run: Run) -> Iterator[Floats]:
    """Each solve has only what the earlier ones left open, and no measure of a later objective.

    The last two objectives share one solve, in which the second has a small weight.
    """
    from solvers.methods.backends.interior import solve_quadratic

    *leading, last_but_one, last = objectives
    is_measure = np.arange(len(whole.low)) >= len(start)
    entries = len(whole.value)
    reduced = prepared(lambda: Substitution(whole, np.append(start, whole.low[is_measure])), entries, run)
    face, x, unused = reduced.matrix, reduced.start, is_measure.copy()
    for objective in leading:
        unused &= objective == 0
        cost = reduced.cost(objective)
        if not cost[face.low < face.high].any():
            continue
        run.check()
        scaled = prepared(partial(Scaled, _without(face, unused), cost), entries, run)
        found = _in_a_few_pivots(scaled, x, run) or solve_quadratic(scaled, run, _ACCURACY)
        if found.x is None or found.y is None:
            return
        x, face = scaled.point(found.x), _optimal_face(face, scaled, found)
        yield reduced.point(x).clip(whole.low, whole.high)

    run.check()
    weight = _LAST_WEIGHT * _largest_term(whole, last_but_one) / _largest_term(whole, last)
    cost = reduced.cost(last_but_one + weight * last)
    chains = prepared(partial(Chains, face, cost), entries, run)
    scaled = prepared(partial(Scaled, chains.matrix, cost), entries, run)
    if scaled.trivial():
        return
    # A measure's cost and its two rows hold it in place, and each bound would be one more row to factorise.
    m, held = scaled.matrix, (unused & (last_but_one > 0))[scaled.free]
    held &= np.bincount(m.column, minlength=len(held)) == 2  # unless its bounds made one of them idle
    scaled.matrix = replace(m, low=np.where(held, -np.inf, m.low), high=np.where(held, np.inf, m.high))
    if (found := solve_quadratic(scaled, run, _ACCURACY)).x is not None:
        yield reduced.point(chains.point(scaled.point(found.x))).clip(whole.low, whole.high)


def _largest_term(matrix: Matrix, objective: Floats) -> float:
    return float(np.abs(objective * matrix.scale).max()) or 1.0


def _in_a_few_pivots(scaled: Scaled, x: Floats, run: Run) -> Solution | None:
    """The point in hand is often optimal, or nearly. That helps only if it is a vertex."""
    m, start = scaled.matrix, x[scaled.free] / scaled.matrix.scale
    if ((m.low < start) & (start < m.high)).sum() > len(m.row_low):
        return None
    simplex = prepared(lambda: Simplex(m, scaled.cost, presolve="off"), len(m.value), run)
    simplex.set(simplex_iteration_limit=_FEW_PIVOTS, **PRECISE, **PRIMAL_METHOD)
    simplex.begin_at(start)
    found = simplex.solve(run)
    return found if found.status == "solved" else None


def _without(matrix: Matrix, columns: Bools) -> Matrix:
    """These columns fixed, and the rows that they are in let go."""
    idle = np.zeros(len(matrix.row_low), dtype=bool)
    idle[matrix.row[columns[matrix.column]]] = True
    return replace(
        matrix,
        high=np.where(columns, matrix.low, matrix.high),
        row_low=np.where(idle, -np.inf, matrix.row_low),
        row_high=np.where(idle, np.inf, matrix.row_high),
    )


def _optimal_face(face: Matrix, scaled: Scaled, found: Solution) -> Matrix:
    """A limit holds at every optimum if its dual is larger than the room that the point has left to it."""
    assert found.x is not None and found.y is not None
    m = scaled.matrix
    reduced_costs = scaled.cost - m.transpose_times(found.y)
    low, high = _held(face.low, face.high, scaled.free, reduced_costs, found.x - m.low, m.high - found.x)
    activity = m.times(found.x)
    rooms = activity - m.row_low, m.row_high - activity
    row_low, row_high = _held(face.row_low, face.row_high, scaled.kept, found.y, *rooms)
    return replace(face, low=low, high=high, row_low=row_low, row_high=row_high)


def _held(
    low: Floats, high: Floats, solved: Bools, duals: Floats, above_low: Floats, below_high: Floats
) -> tuple[Floats, Floats]:
    """The limits, closed where one holds. The last three are for the `solved` rows or columns alone."""
    at_low, at_high = np.zeros((2, len(low)), dtype=bool)
    at_low[solved] = duals > np.maximum(above_low, _PRICED)
    at_high[solved] = -duals > np.maximum(below_high, _PRICED)
    return np.where(at_high, high, low), np.where(at_low, low, high)
