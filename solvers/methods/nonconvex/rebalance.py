"""Puts a plan that is nearly feasible exactly onto its limits and its balance."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import Plan
from solvers.core.system import System
from solvers.methods.nonconvex.columns import Limits, limits_of, net_load, table_of, with_table

ROUNDS = 12


def rebalanced(system: System, costs: CostFunction, plan: Plan) -> Plan | None:
    """None if the balance, a ramp or the reserve cannot be restored with each output kept on its piece."""
    limits, curves, count = limits_of(system, plan.running), costs.curves, plan.power.shape[1]
    piece, load = curves.locate(plan.power), net_load(system, plan)
    low, high = limits.low.copy(), limits.high.copy()
    for side in (low[:, :count], high[:, :count]):
        side[:] = side.clip(curves.low[piece], curves.high[piece]) * plan.running
    table = table_of(system, plan).clip(low, high)

    def shortfall() -> Floats:
        return load + system.losses.at(table[:, :count]) - table.sum(axis=1)

    rounding = 1e-13 * max(np.abs(system.buses.load).max(), np.abs(table).max(initial=0))
    for turn in range(ROUNDS if table.size else 0):
        least, most = _ramp_windows(limits, table, low, high)
        allowed = table.clip(least, most).clip(low, high)
        if max(np.abs(allowed - table).max(), np.abs(shortfall()).max()) <= rounding:
            break
        moving = (np.arange(system.steps) + turn) % 2 == 0  # neighbours take turns, so that their ramps hold
        table[moving] = allowed[moving]
        _take_up(system, limits, table, least, most, shortfall() * moving)
    rise = np.diff(table, axis=0)
    misses = (
        np.abs(shortfall()),
        np.maximum(rise - limits.up[1:], -rise - limits.down[1:]),
        np.maximum(table - limits.high, limits.low - table),
        table[:, :count].sum(axis=1) - limits.ceiling,
    )
    if all((miss <= system.tolerance / 2).all() for miss in misses):
        return with_table(system, plan, table)
    return None


def _take_up(system: System, limits: Limits, table: Floats, low: Floats, high: Floats, short: Floats) -> None:
    """In each step, move the one column that has most room towards the balance."""
    count, steps = len(system.units.bus), np.arange(len(table))
    gain = np.ones_like(table)
    gain[:, :count] -= system.losses.b0
    if system.losses.b.size:
        gain[:, :count] -= 2 * table[:, :count] @ system.losses.b
    spare_reserve = limits.ceiling - table[:, :count].sum(axis=1)
    above, below = high - table, table - low
    above[:, :count] = np.minimum(above[:, :count], spare_reserve[:, None])
    room = np.where(short[:, None] > 0, above, below).clip(0) * gain.clip(0)
    # A column that rests on a limit is left there if another will do.
    inside = (np.minimum(above, below) > 1e3 * np.abs(short)[:, None]) & (gain > 0)
    column = np.where(inside.any(axis=1, keepdims=True), room * inside, room).argmax(axis=1)
    room, gain = room[steps, column], gain[steps, column]
    table[steps, column] += short.clip(-room, room) / np.where(room > 0, gain, 1)


def _ramp_windows(limits: Limits, table: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The limits narrowed to what the ramps allow while the steps before and after stay as they are."""
    low, high = low.copy(), high.copy()
    up, down, before, after = limits.up[1:], limits.down[1:], table[:-1], table[1:]
    low[1:] = np.maximum(low[1:], before - down)
    high[1:] = np.minimum(high[1:], before + up)
    low[:-1] = np.maximum(low[:-1], after - up)
    high[:-1] = np.minimum(high[:-1], after + down)
    return low, high
