"""Marginal prices: the cost of one more unit of demand at each bus, also where the duals are not unique."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.plan import Outcome, OutOfTime
from solvers.core.run import Run
from solvers.core.specs import Role
from solvers.core.system import System
from solvers.methods.exact.continuous import point_behind, redispatch
from solvers.methods.exact.moves import MOST_PROBES, Moves
from solvers.methods.exact.open_duals import NO_EFFECT


def marginal_prices(system: System, costs: CostFunction, found: Outcome, run: Run) -> Floats | None:
    """(T, B), per energy, with the plan's on/off choices and misses fixed; NaN where no more could be met.

    None if there is no time for them.
    """
    try:
        moves = moves_from(system, costs, found, run)
        return bus_prices(moves) if moves else None
    except OutOfTime:
        return None


def moves_from(system: System, costs: CostFunction, found: Outcome, run: Run) -> Moves | None:
    """What all of a plan's prices are read from. None if its dispatch fails. Raises `OutOfTime`."""
    assert found.plan is not None
    if costs.curves.joins_the_next().any():
        found = redispatch(system, costs, found.plan, run, upward=True)
    point = point_behind(system, costs, found, run) if found.plan else None
    if point is None:
        return None
    run.check()
    return Moves(point, run)


def bus_prices(moves: Moves) -> Floats:
    """As `marginal_prices`, but raises `OutOfTime`."""
    system, costs = moves.point.model.system, moves.point.model.functions[0]
    growth, flows = system.buses.load_per_demand, system.flows
    per_load = _cost_of_more_load(moves) / system.hours[:, None]
    prices = per_load * growth
    # Added demand may itself be shed, though the losses that come with it may not.
    if not (sheds := np.flatnonzero(flows.role == Role.SHED)).size:
        return prices
    bus = flows.bus[sheds]
    by_shedding = costs.forward[:, sheds] + np.where(growth[bus] > 1, (growth[bus] - 1) * per_load[:, bus], 0)
    sheddable = system.buses.demand[:, bus] >= 0
    prices[:, bus] = np.where(sheddable, np.fmin(prices[:, bus], by_shedding), prices[:, bus])
    return prices


def _cost_of_more_load(moves: Moves) -> Floats:
    """More load at a bus moves its island's balance row, and each full line's row by its shift factor."""
    point, run, network = moves.point, moves.run, moves.point.model.system.network
    balance_rows = point.model.balance.rows
    own_rows = balance_rows[:, network.island]
    prices = moves.y[own_rows]
    if moves.full_rows.size:
        prices += network.at_buses(network.by_line(moves.full, moves.y[moves.full_rows]))
    step, rows, factors = _other_rows(moves)
    np.add.at(prices, step, moves.y[rows, None] * factors)

    open_ = moves.open[own_rows]
    if moves.open[rows].any() or moves.open[moves.full_rows].any():
        basis = moves.duals.basis(run)
        kept, unpriced = basis.moved[rows], basis.moved[moves.full_rows]
        table, place = network.shift_factors(moves.full.chosen(unpriced))
        step = np.append(step[kept], moves.full.step[unpriced])
        rows, factors = (
            np.append(rows[kept], moves.full_rows[unpriced]),
            np.vstack([factors[kept], table[place]]),
        )
        open_ = basis.moved[own_rows]
        for t in np.unique(step).tolist():
            run.check()
            ways, islands = basis.at(np.append(balance_rows[t], rows[step == t])), network.islands
            effect = ways[network.island] + factors[step == t].T @ ways[islands:]
            open_[t] = np.abs(effect).max(axis=1) > 100 * NO_EFFECT
    if 0 < open_.sum() <= MOST_PROBES:
        probes = [
            (np.append(own_rows[t, bus], rows[step == t]), np.append(1.0, factors[step == t, bus]))
            for t, bus in np.argwhere(open_).tolist()
        ]
        prices[open_] += moves.beyond_the_duals(probes)
    return prices


def _other_rows(moves: Moves) -> tuple[Ints, Ints, Floats]:
    """Those that more load moves like a line's: their steps, the rows, and (rows, B) how far."""
    model, buses = moves.point.model, moves.point.model.system.buses
    found = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, buses.load.shape[1])))]
    for steps, rows in model.guard_rows:
        moved = moves.active[rows] & (buses.demand[steps, 0] >= 0)
        by_bus = np.zeros((moved.sum(), buses.load.shape[1]))
        by_bus[:, 0] = 1 / buses.load_per_demand[0]
        found.append((steps[moved], rows[moved], by_bus))
    if (cut_off := model.balance.cut_off_rows) is not None:
        rows, first = np.unique(cut_off[cut_off >= 0], return_index=True)
        steps = np.nonzero(cut_off >= 0)[0][first]
        found.append((steps, rows, 1.0 * (cut_off[steps] == rows[:, None])))
    step, rows, factors = map(np.concatenate, zip(*found, strict=True))
    return step, rows, factors
