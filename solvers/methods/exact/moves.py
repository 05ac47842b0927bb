"""What it costs to move the limits of some rows a little, also where the duals are not unique.

Where every asset sits on a limit, any dual between the cost of less and of more is optimal. A small linear
program over the feasible directions then gives the cost of more.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.network import NO_LIMITS, LineLimits
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.methods.backends.blocks import parts_of
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import FLAT, Reduced
from solvers.methods.exact.model.lines import LineRows
from solvers.methods.exact.model.program import Program
from solvers.methods.exact.open_duals import OpenDuals
from solvers.methods.exact.smooth import Point

#: Some rows, and how far the limits of each move.
Probe = tuple[Ints, Floats]

MOST_PROBES = 5_000  # for more open prices than this, the duals have to do
_MOST_SHIFT_FACTORS = 8_000_000  # and likewise for more entries than this in the rows of the full lines
_ON_LIMIT = 1e-6  # of a column's scale


class Moves:
    """The program over small moves from a point. Its methods, and making it, may raise `OutOfTime`.

    It has the point's rows and columns, and more for the lines' limits that are reached but have no row.
    `full` are all the limits that are reached, and `full_rows` their rows, by shift factors. `y` are the
    duals, and `open` says of each row whether optimality may leave its dual open.
    """

    def __init__(self, point: Point, run: Run) -> None:
        self.point, self.run = point, run
        self._matrix, self.y, self._gradient = _feasible_directions(point), point.y, point.gradient
        self.full, self.full_rows = NO_LIMITS, NO_LIMITS.step
        manageable = point.model.lines is None or self._add_full_lines(point.model.lines)
        self.active = _is_active(self._matrix)
        self.duals = OpenDuals(self._matrix, self.active & manageable, run)
        self.open = self.duals.unknown

    def _add_full_lines(self, lines: LineRows) -> bool:
        """False if there are too many."""
        model, x, m = self.point.model, self.point.x, self._matrix
        network, binds = model.system.network, _is_active(m)[lines.rows]
        self.full, self.full_rows = lines.limits.chosen(binds), lines.rows[binds]
        flows = network.flows(model.balance.injections(x))
        reached, sign = network.reaching(flows, _ON_LIMIT * model.base - lines.allowed(x), self.run.check)
        new = ~model.run.monitored(network).among(reached, lines.limits)
        if (len(self.full_rows) + new.sum()) * model.balance.width() > _MOST_SHIFT_FACTORS:
            return False
        if not (new.any() or lines.angles):
            return True
        program = Program.extending(_without_angles(m, lines), self.run)
        rows = self._add_rows(program, lines, reached.chosen(new), sign[new])
        self.full, self.full_rows = self.full.joined(reached.chosen(new)), np.append(self.full_rows, rows)
        unwritten = slice(0 if lines.angles else binds.sum(), None)
        for limit, value, column in model.balance.shift_factor_entries(
            self.full.chosen(unwritten), m.low < m.high
        ):
            program.add(self.full_rows[unwritten][limit], value, column)
        self._matrix, self.y = program.matrix(), np.append(self.y, np.zeros(len(rows)))
        if lines.angles:
            self.y[lines.angles.all_rows()] = 0
        return True

    def _add_rows(self, program: Program, lines: LineRows, limits: LineLimits, sign: Ints) -> Ints:
        """Rows for limits that had none, and a column for each overload that they would begin."""
        model = self.point.model
        rows = program.rows("line_limit", np.where(sign < 0, 0, -np.inf), np.where(sign < 0, np.inf, 0))
        soft, overload = limits.chosen(limits.side != 0), lines.overload.copy()
        missing = np.zeros(overload.shape, dtype=bool)
        missing[soft.step, soft.line] = overload[soft.step, soft.line] < 0
        step, line = np.nonzero(missing)
        overload[missing] = program.columns("overload", 0, np.full(len(step), np.inf), model.base)
        program.add(rows[limits.side != 0], -soft.side, overload[soft.step, soft.line])
        costs = model.functions[0]
        if step.size:
            self._gradient = np.append(self._gradient, costs.hours[step] * costs.overloads[line])
        return rows

    def cost_of_raising(self, rows: Ints) -> Floats:
        """For each row alone, per unit that its limits rise. NaN where they cannot."""
        costs, open_ = self.y[rows], self.open[rows]
        if 0 < open_.sum() <= MOST_PROBES:
            costs[open_] += self.beyond_the_duals(
                [(np.array([row]), np.ones(1)) for row in rows[open_].tolist()]
            )
        return costs

    def beyond_the_duals(self, probes: list[Probe]) -> Floats:
        """The least cost of each probe, less what the duals say. NaN where its rows cannot move so.

        That is the reduced costs of the moves off their limits that it takes. Only the
        open duals need rows for that, so the program is small.
        """
        from solvers.methods.backends.simplex import Simplex
        from solvers.methods.backends.supervision import supervised

        d, duals, run = self._matrix, self.duals, self.run
        # Duals and reduced costs of the right signs, so that rounding leaves no way to gain for ever.
        y = np.where(np.isfinite(np.where(self.y > 0, d.row_low, d.row_high)), self.y, 0)
        reduced = self._gradient - d.transpose_times(y)
        reduced = np.where(np.isfinite(np.where(reduced > 0, d.low, d.high)), reduced, 0)
        # An inequality becomes an equation with a column for its slack.
        loose = np.flatnonzero(duals.unknown & (d.row_low < d.row_high))
        live = (d.value != 0) & (d.low < d.high)[d.column]
        column, row, value = duals.on_leaders(
            np.append(d.column[live], len(d.low) + np.arange(len(loose))),
            np.append(d.row[live], loose),
            np.append(d.value[live], np.full(len(loose), -1.0)),
        )
        columns, column = np.unique(column, return_inverse=True)
        leaders = np.unique(duals.leader[duals.unknown])
        low, high = np.append(d.low, d.row_low[loose])[columns], np.append(d.high, d.row_high[loose])[columns]
        # Every column moves by as much as makes its largest entry 1, whatever its unit.
        size = np.zeros(len(columns))
        np.maximum.at(size, column, np.abs(value))
        cost = np.append(reduced, y[loose])[columns] / size
        unit, none = float(np.abs(cost).max(initial=0)) or 1.0, np.zeros(len(leaders))
        entries = np.searchsorted(leaders, row), column, value / size[column]
        moves = Matrix(*entries, none, none, low, high, np.ones(len(low)), np.zeros(len(low), dtype=bool))
        parts = list(parts_of(Reduced(moves, cost / unit, FLAT)))
        part_of = np.zeros(len(leaders), dtype=np.int64)
        for k, part in enumerate(parts):
            part_of[part.rows] = k

        @cache
        def loaded(k: int) -> Simplex:
            return Simplex(parts[k].program.matrix, parts[k].program.cost, presolve="off")

        def in_part(k: int, rows: Ints, by: Floats) -> float:
            simplex, own, largest = loaded(k), np.searchsorted(parts[k].rows, rows), np.abs(by).max()
            simplex.limit_rows(own, by / largest, by / largest)
            found = simplex.solve(run, duals=False)
            if found.status == "stopped":
                raise OutOfTime
            simplex.limit_rows(own, 0 * by, 0 * by)
            return found.bound * unit * largest if found.status == "solved" else np.nan

        def extra_cost(rows: Ints, by: Floats) -> float:
            _, own, amount = duals.on_leaders(np.zeros_like(rows), rows, by)
            if not own.size or not columns.size:
                return np.nan if own.size else 0.0
            own = np.searchsorted(leaders, own)
            part = part_of[own]
            return sum(in_part(k, own[part == k], amount[part == k]) for k in set(part.tolist()))

        return supervised(lambda _: np.array([extra_cost(rows, by) for rows, by in probes]), run)


def _feasible_directions(point: Point) -> Matrix:
    """The program over small moves from the point: a limit that is reached is 0, and others are gone."""
    m, x = point.matrix, point.x
    floor, ceiling = x - m.low <= _ON_LIMIT * m.scale, m.high - x <= _ON_LIMIT * m.scale
    for columns in point.model.slack.values():
        floor[columns] = ceiling[columns] = True
    live = (m.value != 0) & (m.low < m.high)[m.column]
    near = np.zeros(len(m.row_low))
    np.maximum.at(near, m.row, _ON_LIMIT * np.abs(m.value) * m.scale[m.column] * live)
    activity, equal = m.times(x), m.row_low == m.row_high
    return replace(
        m,
        value=m.value * live,
        integer=np.zeros_like(m.integer),
        low=np.where(floor, 0, -np.inf),
        high=np.where(ceiling, 0, np.inf),
        row_low=np.where(equal | (activity - m.row_low <= near), 0, -np.inf),
        row_high=np.where(equal | (m.row_high - activity <= near), 0, np.inf),
    )


def _is_active(m: Matrix) -> Bools:
    return np.isfinite(m.row_low) | np.isfinite(m.row_high)


def _without_angles(m: Matrix, lines: LineRows) -> Matrix:
    """The sparse form's own rows let go, and its columns in no row."""
    if lines.angles is None:
        return m
    low, high, own = m.row_low.copy(), m.row_high.copy(), lines.angles.all_rows()
    low[own], high[own] = -np.inf, np.inf
    gone = np.isin(m.row, own) | np.isin(m.column, lines.angles.flow)
    return replace(
        m, row=m.row[~gone], column=m.column[~gone], value=m.value[~gone], row_low=low, row_high=high
    )
