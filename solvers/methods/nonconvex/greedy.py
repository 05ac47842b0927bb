"""A feasible plan near a wished-for one, built step by step. It spares a large fleet the exact methods."""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.costs import CostFunction
from solvers.core.curves import Curves
from solvers.core.fixings import Fixings, nothing_fixed
from solvers.core.minimum_times import keep_minimum_times
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.nonconvex.columns import (
    Limits,
    free_flows,
    is_free,
    limits_of,
    net_load,
    table_of,
    with_table,
)
from solvers.methods.nonconvex.polylines import smooth_slopes, step_curves
from solvers.methods.nonconvex.rebalance import rebalanced

LOSS_ROUNDS = 6
ZONE_CROSSINGS = 4
MARGINS = (0.0, 0.03, 0.1, 0.3, np.inf)  # of spare capacity, as shares of the load


def feasible_near(system: System, costs: CostFunction, wished: Plan, run: Run) -> Plan | None:
    """Keeps the reservoirs' flows, and starts as few more units as will do. May break a cap."""
    plans, fixings = [], nothing_fixed(system)
    for margin in MARGINS if system.units.committable.any() else MARGINS[:1]:
        if run.expired():
            break
        running = _enough_running(system, costs, fixings, wished, margin)
        if not _is_allowed(system, fixings, running):
            continue
        if plan := _dispatch(system, costs, replace(wished, running=running), run):
            plans.append(plan)
            if system.shed(plan).sum() <= system.shed(wished).sum() + system.tolerance:
                break
    return min(plans, key=costs.total, default=None)


def _enough_running(
    system: System, costs: CostFunction, fixings: Fixings, wished: Plan, margin: float
) -> Bools:
    """Where capacity is short, units are added in order of their cost per energy at full output."""
    units = system.units
    if not units.committable.any():
        return fixings.must_run
    running = (wished.running | fixings.must_run | _too_high_to_stop(system)) & fixings.may_run
    load = net_load(system, wished) + system.losses.at(wished.power)
    wanted = load + system.reserve.required + margin * (np.abs(load) + system.tolerance)
    short = wanted - (running * units.p_max).sum(axis=1)
    flows, taken = free_flows(system, costs), wished.flows[:, is_free(system)].clip(0)
    curves = step_curves(costs).mean()
    top = curves.first[1:] - 1
    averages = curves.rate(top, curves.high[top]) / curves.high[top].clip(system.tolerance)
    for u in np.argsort(averages, kind="stable"):
        supplied = np.where(flows.forward < averages[u], flows.high, taken).sum(axis=1)
        added = (short > supplied) & fixings.may_run[:, u] & ~running[:, u]
        running[:, u] |= added
        short -= added * units.p_max[:, u]
    return keep_minimum_times(system, fixings, running)


def _too_high_to_stop(system: System) -> Bools:
    """(T, U): where a unit cannot yet have come down from its initial output to its stop limit."""
    units = system.units
    fallen = np.vstack([np.zeros(len(units.bus)), units.ramp_down[:-1].cumsum(axis=0)])
    return units.initial_output - fallen > units.stop_limit


def _is_allowed(system: System, fixings: Fixings, running: Bools) -> bool:
    """The on/off rules that the minimum times may have overridden, and that no limit on output shows."""
    left_off = fixings.must_run & ~running
    forced_on = running & ~fixings.may_run
    stops_too_high = ~running[0] & (system.units.initial_output > system.units.stop_limit[0])
    return not (left_off.any() or forced_on.any() or stops_too_high.any())


def _dispatch(system: System, costs: CostFunction, wished: Plan, run: Run) -> Plan | None:
    """None if it runs into a dead end, or out of time."""
    columns, table = limits_of(system, wished.running), table_of(system, wished)
    load = net_load(system, wished)
    outputs = wished.power.clip(system.units.p_min, system.units.p_max)
    prices = np.column_stack([smooth_slopes(costs, outputs), free_flows(system, costs).forward])
    lowest, highest = _within_reach_of_later_limits(columns)
    for t, row in enumerate(table):
        before = table[t - 1] if t else row
        low = np.maximum(lowest[t], before - columns.down[t])
        high = np.minimum(highest[t], before + columns.up[t])
        limits = np.array([low, high])
        for _ in range(ZONE_CROSSINGS):  # zones are crossed freely, then each unit is held to one piece
            _balance(system, row, limits, prices[t], load[t])
            narrowed = _on_pieces(costs.curves, row, limits, wished.running[t])
            if _balance(system, row, narrowed, prices[t], load[t]) <= 10 * system.tolerance:
                break
        else:
            return None
        if t % 100 == 99 and run.expired():
            return None
    return rebalanced(system, costs, with_table(system, wished, table))


def _within_reach_of_later_limits(columns: Limits) -> tuple[Floats, Floats]:
    """(T, C): the least and the most from which a column can still ramp to its limits in later steps."""
    low, high = columns.low.copy(), columns.high.copy()
    for t in reversed(range(1, len(high))):
        low[t - 1] = np.maximum(low[t - 1], low[t] - columns.up[t])
        high[t - 1] = np.minimum(high[t - 1], high[t] + columns.down[t])
    return low, high


def _on_pieces(curves: Curves, row: Floats, limits: Floats, running: Bools) -> Floats:
    """The limits, narrowed for each unit to the piece between them that is nearest to its output."""
    owner, count = curves.owners(), len(running)
    low, high = limits
    away = np.maximum(curves.low - row[owner], row[owner] - curves.high).clip(0)
    away[(curves.low > high[owner]) | (curves.high < low[owner])] = np.inf
    piece = np.lexsort((away, owner))[curves.first[:-1]]
    narrowed = limits.copy()
    narrowed[:, :count] = limits[:, :count].clip(curves.low[piece], curves.high[piece]) * running
    return narrowed


def _balance(system: System, row: Floats, limits: Floats, prices: Floats, load: float) -> float:
    """Raise the cheapest columns or lower the costliest, so that few move. Returns the miss."""
    low, high = limits
    count = len(system.units.bus)
    row[:] = row.clip(low, high)
    for turn in range(LOSS_ROUNDS + 1):
        short = load + system.losses.at(row[None, :count])[0] - row.sum()
        if turn == LOSS_ROUNDS or abs(short) <= 1e-3 * system.tolerance:
            break
        order = np.argsort(prices * np.sign(short), kind="stable")
        room = (high - row if short > 0 else row - low)[order].clip(0)
        left_by_earlier_ones = abs(short) - (np.cumsum(room) - room)
        row[order] += np.sign(short) * left_by_earlier_ones.clip(0, room)
    return float(abs(short))
