"""The model as one program that stands by itself, for a file.

A solve adds lines' limits and one-way binaries only where they prove needed, and merges identical units.
Here nothing is left out or merged, and the numbers are the request's own.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings, nothing_fixed
from solvers.core.plan import Infeasible
from solvers.core.run import Run
from solvers.core.system import System
from solvers.errors import Unwritable
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.mps import NamedProgram
from solvers.methods.exact.model.approximation import Approximation
from solvers.methods.exact.model.labels import labels, safe_names
from solvers.methods.exact.model.model import Model
from solvers.methods.exact.model.relaxation import Relaxation

_MOST_LIMITS = 2_000_000  # about half a gigabyte of text, and three times that in memory
_ROUNDING = 1e-9  # of a row's terms


@dataclass(frozen=True)
class WholeModel:
    """With any of the last three, the program is a relaxation."""

    program: NamedProgram
    curved: Bools  # (U,): the units that have lines in place of a curve
    both_ways: Bools  # (F,): the flows that may go both ways at once, though that could pay
    loose_losses: bool  # whether the B-losses are only held between planes


def whole_model(system: System, costs: CostFunction, names: Mapping[str, Sequence[str]]) -> WholeModel:
    """HiGHS can solve it, so it has squares in its objective or integer columns, but never both."""
    _check_size(system)
    without_squares, squares = _squares_apart(costs)
    if squares.any():
        relaxation = _relaxation(system, without_squares, one_way=False)
        matrix = relaxation.program.matrix()
        if not (matrix.integer & (matrix.low < matrix.high)).any():
            return _whole(relaxation, squares, names)
    return _whole(_relaxation(system, costs, one_way=True), 0 * squares, names)


def _check_size(system: System) -> None:
    network, lines = system.network, system.network.lines
    limits = np.isfinite(lines.limit).sum(axis=0) + len(network.outages) * np.isfinite(
        lines.emergency_limit
    ).sum(axis=0)
    if (rows := int(limits @ (1 + lines.soft))) > _MOST_LIMITS:
        fewer = "steps or contingencies" if network.outages else "steps"
        raise Unwritable(
            f"The limits of problem.lines would take {rows:,} rows, and a file holds at most "
            f"{_MOST_LIMITS:,}. Write fewer {fewer}, or limit only the lines that fill."
        )


def _squares_apart(costs: CostFunction) -> tuple[CostFunction, Floats]:
    """The function less the square term of each convex parabola, and those terms' coefficients as (U,)."""
    curves, head = costs.curves, costs.curves.first[:-1]
    rest = curves._replace(poly=curves.poly * (1, 1, 0, 1))
    parabola = (curves.counts() == 1) & rest.is_linear()[head] & (curves.poly[head, 2] > 0)
    poly = curves.poly.copy()
    poly[head[parabola], 2] = 0
    return costs._replace(curves=curves._replace(poly=poly)), curves.poly[head, 2] * parabola


def _relaxation(system: System, costs: CostFunction, *, one_way: bool) -> Relaxation:
    """With `one_way`, every flow that could gain by going both ways at once has its binaries."""

    def under(fixings: Fixings) -> Relaxation:
        approximation = Approximation(system, costs, fixings, valves=True)
        if one_way:
            approximation.exclusive |= approximation.could_clash
        run = Run(math.inf)
        run.monitored(system.network).add(system.network.every_limit(after_outages=True))
        return Relaxation(Model(system, costs, fixings, run), approximation)

    implied = nothing_fixed(system)
    try:
        return under(implied)
    except Infeasible:
        # A unit has to run and cannot. Bounds cannot say that, but rows can.
        relaxation = under(replace(implied, must_run=np.zeros_like(implied.must_run)))
        t, u = np.nonzero(implied.must_run)
        relaxation.program.rows("must_run", 1, np.inf, (1, relaxation.model.on[t, u]), unit=u, step=t)
        return relaxation


def _whole(relaxation: Relaxation, squares: Floats, names: Mapping[str, Sequence[str]]) -> WholeModel:
    system, model, spans = relaxation.system, relaxation.model, relaxation.approximation
    program, flows = relaxation.program, len(system.flows.bus)
    safe = {kind: safe_names(each) for kind, each in names.items()}
    safe["island"] = [safe["bus"][first] for first in np.unique(system.network.island, return_index=True)[1]]
    named = NamedProgram(
        matrix=program.matrix(),
        cost=program.vector(relaxation.objective),
        squares=program.vector([(np.outer(system.hours, squares), model.power)]),
        constant=0.0,
        column_names=labels(program.column_blocks, safe),
        row_names=labels(program.row_blocks, safe),
    )
    return WholeModel(
        _without_the_settled(named),
        curved=np.any([each.curves.bends() for each in model.functions], axis=0),
        both_ways=np.any(spans.could_clash & ~spans.exclusive, axis=0)[:flows],
        loose_losses=bool(system.losses.b.size),
    )


def _without_the_settled(program: NamedProgram) -> NamedProgram:
    """Fixed columns become constants, and rows that they satisfy go. One that they break stays, with them."""
    m = program.matrix
    used, free = m.value != 0, m.low != m.high
    has_a_choice = m.row_sums(used & free[m.column]) > 0
    low = np.nan_to_num(m.low, neginf=0)
    activity, rounding = m.times(low), _ROUNDING * m.row_sums(np.abs(m.value * low[m.column]))
    broken = ~has_a_choice & ((activity < m.row_low - rounding) | (activity > m.row_high + rounding))
    rows = broken | (has_a_choice & (np.isfinite(m.row_low) | np.isfinite(m.row_high)))
    columns = free.copy()
    columns[m.column[used & broken[m.row]]] = True
    if not columns.any():  # a solver does not look at a program without columns
        columns[program.column_names.index("one")] = True

    fixed = np.where(columns, 0, m.low)
    shift, entries = m.times(fixed), used & rows[m.row] & columns[m.column]
    matrix = Matrix(
        row=(np.cumsum(rows) - 1)[m.row[entries]],
        column=(np.cumsum(columns) - 1)[m.column[entries]],
        value=m.value[entries],
        row_low=(m.row_low - shift)[rows],
        row_high=(m.row_high - shift)[rows],
        low=m.low[columns],
        high=m.high[columns],
        scale=m.scale[columns],
        integer=(m.integer & free)[columns],
    )
    return NamedProgram(
        matrix,
        program.cost[columns],
        program.squares[columns],
        program.constant + float((program.cost + program.squares * fixed) @ fixed),
        [program.column_names[j] for j in np.flatnonzero(columns)],
        [program.row_names[i] for i in np.flatnonzero(rows)],
    )
