"""Marginal prices: the cost of one more unit of demand at each bus, also where the duals are not unique."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.plan import Outcome
from solvers.core.run import Run
from solvers.core.specs import Role
from solvers.core.system import System
from solvers.methods.exact.backends.scaling import summed
from solvers.methods.exact.continuous import point_behind, redispatch
from solvers.methods.exact.model.program import Matrix
from solvers.methods.exact.smooth import Point

_ON_LIMIT = 1e-6  # of a column's scale
_MOST_PROBES = 5_000  # for more open prices than this, the duals have to do
_MOST_TO_FACTORISE = 4_000_000  # entries
_NO_EFFECT = 1e-9


def marginal_prices(system: System, costs: CostFunction, found: Outcome, run: Run) -> Floats | None:
    """(T, B), per energy, with the plan's on/off choices and misses fixed; NaN where no more could be met."""
    assert found.plan is not None
    if costs.curves.joins_the_next().any():
        found = redispatch(system, costs, found.plan, run, upward=True)
    point = point_behind(system, costs, found, run) if found.plan else None
    if point is None:
        return None
    growth, flows = system.buses.load_per_demand, system.flows
    per_load = _cost_of_more_load(point, run) / system.hours[:, None]
    prices = per_load * growth
    # Added demand may itself be shed, though the losses that come with it may not.
    if not (sheds := np.flatnonzero(flows.role == Role.SHED)).size:
        return prices
    bus = flows.bus[sheds]
    by_shedding = costs.forward[:, sheds] + np.where(growth[bus] > 1, (growth[bus] - 1) * per_load[:, bus], 0)
    sheddable = system.buses.demand[:, bus] >= 0
    prices[:, bus] = np.where(sheddable, np.fmin(prices[:, bus], by_shedding), prices[:, bus])
    return prices


def _cost_of_more_load(point: Point, run: Run) -> Floats:
    """More load at a bus moves its island's balance row, and each monitored line's row by its shift factor.

    Where every asset sits on a limit, any dual between the cost of less and of more is optimal. A small
    linear program over the feasible directions then gives the cost of more.
    """
    balance, network = point.model.balance, point.model.system.network
    directions = _feasible_directions(point)
    active = np.isfinite(directions.row_low) | np.isfinite(directions.row_high)
    binding = np.flatnonzero(active[balance.line_rows])
    line_step, line_rows = balance.line_step[binding], balance.line_rows[binding]
    factors = (
        network.shift_factors(balance.line[binding]) if binding.size else np.zeros((0, len(network.island)))
    )

    own_rows = balance.rows[:, network.island]
    in_step = line_step == np.arange(len(own_rows))[:, None]
    prices = point.y[own_rows] + (in_step * point.y[line_rows]) @ factors
    duals = _OpenDuals(directions, active)
    open_ = duals.unknown[own_rows] | ((in_step & duals.unknown[line_rows]) @ np.abs(factors) > 0)
    if binding.size and open_.any():
        basis = duals.basis()
        moves = np.diff(basis.indptr) > 0
        open_[:] = False
        for t in np.flatnonzero(moves[own_rows].any(axis=1) | (in_step & moves[line_rows]).any(axis=1)):
            open_[t] = _moves_the_price(basis, own_rows[t], line_rows[in_step[t]], factors[in_step[t]])
    if 0 < open_.sum() <= _MOST_PROBES:
        probes = [
            (
                np.append(own_rows[t, bus], line_rows[line_step == t]),
                np.append(1.0, factors[line_step == t, bus]),
            )
            for t, bus in np.argwhere(open_).tolist()
        ]
        prices[open_] = _probe(directions, point, probes, run)
    return prices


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


class _OpenDuals:
    """The duals that optimality leaves open: those y may be added for which A'y = 0 on every column that is
    off its limits. Such a column settles the last open row that it is in, which mostly settles them all."""

    def __init__(self, d: Matrix, active: Bools) -> None:
        entries = (np.isinf(d.low) & np.isinf(d.high))[d.column] & (d.value != 0) & active[d.row]
        column, row, value = summed(d.column[entries], d.row[entries], d.value[entries], len(active))
        self.unknown = active.copy()
        while (settled := np.bincount(column)[column] == 1).any():
            self.unknown[row[settled]] = False
            left = self.unknown[row]
            column, row, value = column[left], row[left], value[left]
        self._row, self._column, self._value = row, column, value

    def basis(self) -> Any:
        """A sparse (rows, K) matrix whose columns span those y, found for each connected block of A.

        Full lines need it: they make small systems of equations, and two alike in parallel leave their
        duals open but no price.
        """
        from scipy import linalg, sparse

        alone, parts = self.unknown.copy(), []
        for entries in self._blocks():
            own, i = np.unique(self._row[entries], return_inverse=True)
            used, j = np.unique(self._column[entries], return_inverse=True)
            if len(own) * max(len(own), len(used)) > _MOST_TO_FACTORISE:
                continue
            block = np.zeros((len(used), len(own)))
            block[j, i] = self._value[entries]
            alone[own] = False
            if (space := linalg.null_space(block, rcond=_NO_EFFECT)).size:
                row, k = np.nonzero(np.abs(space) > _NO_EFFECT)
                parts.append(sparse.csr_array((space[row, k], (own[row], k)), (len(alone), space.shape[1])))
        each_alone = sparse.eye_array(len(alone), format="csc")[:, np.flatnonzero(alone)]
        return sparse.hstack([each_alone, *parts], format="csr")

    def _blocks(self) -> list[Ints]:
        """The entries that are left, in groups that share no row or column."""
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        if not self._row.size:
            return []
        rows, row = np.unique(self._row, return_inverse=True)
        columns, column = np.unique(self._column, return_inverse=True)
        size = len(rows) + len(columns)
        links = sparse.csr_array((np.ones(len(row)), (row, len(rows) + column)), shape=(size, size))
        block = connected_components(links, directed=False)[1][row]
        order = np.argsort(block, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(block[order])) + 1)


def _moves_the_price(basis: Any, own_rows: Ints, line_rows: Ints, factors: Floats) -> Bools:
    """(B,): whether any open dual moves a bus's price in one step, given the step's rows."""
    islands, island = np.unique(own_rows, return_inverse=True)
    ways = basis[np.append(islands, line_rows)]
    ways = ways[:, np.unique(ways.indices)].toarray()
    effect = ways[island] + factors.T @ ways[len(islands) :]
    return np.abs(effect).max(axis=1, initial=0) > 100 * _NO_EFFECT


def _probe(d: Matrix, point: Point, probes: list[tuple[Ints, Floats]], run: Run) -> Floats:
    """The least cost of each probe: some rows, and how far their limits move."""
    from solvers.methods.exact.backends.highs import Status, limit_rows, load, on_own_thread

    # Costs rebuilt from duals of the right signs, so that rounding leaves no direction that gains for ever.
    y = np.where(np.isfinite(np.where(point.y > 0, d.row_low, d.row_high)), point.y, 0)
    reduced = point.gradient - d.transpose_times(y)
    cost = d.transpose_times(y) + np.where(np.isfinite(np.where(reduced > 0, d.low, d.high)), reduced, 0)
    unit = float(np.abs(cost[d.low < d.high]).max(initial=0)) or 1.0
    highs = load(d, cost * (d.low < d.high) / unit, presolve="off")

    def work(stop: threading.Event) -> Floats:
        prices = np.full(len(probes), np.nan)
        for i, (rows, moves) in enumerate(probes):
            if stop.is_set():
                break
            low, high = d.row_low[rows], d.row_high[rows]
            limit_rows(highs, rows, low + moves, high + moves)
            highs.run()
            if highs.getModelStatus() == Status.kOptimal:
                prices[i] = highs.getObjectiveValue() * unit
            limit_rows(highs, rows, low, high)
        return prices

    return on_own_thread(work, run)
