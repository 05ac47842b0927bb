"""Each unit's best schedule at given prices, exactly, by dynamic programming (Frangioni and Gentile 2006).

A run that began in some step has a convex function: the least cost so far, by the output now. Each step
spreads it by the ramps and adds the step's own cost. A run is dropped once another is never dearer.
Tables here have the unit first and the step second, so that one unit's numbers lie together.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.jit import entry, inner
from solvers.methods.exact.decomposition.polylines import (
    FIRST,
    HIGH,
    LOW,
    add_kink,
    add_line,
    copy,
    is_never_below,
    least,
    make_level,
    spread,
)
from solvers.methods.exact.decomposition.rules import Rules

_SAME = 1e-12  # relative
_SCRATCH, _LAST_STEP = 0, 1  # rows of the table of functions. The runs' rows follow


class Rates(NamedTuple):
    """What a step costs a running unit: a line and K kinks, less what its upward reserve earns.

    That is `per_room` for all its room, and `per_part` more for the first `part` of it.
    """

    constant: Floats  # (U, T)
    slope: Floats
    first: Ints  # (U + 1,): unit u has the kinks first[u] to first[u + 1] - 1
    place: Floats  # (K, T)
    rise: Floats  # (K, T)
    per_room: Floats  # (U, T)
    part: Floats  # (U, T, J)
    per_part: Floats
    start: Floats  # (U, N), as in `Switching`
    stop: Floats  # (U,)


@inner
def _add_step(rates: Rates, u: int, t: int, table: Floats, row: int, top: float) -> None:
    """The caller adds what the room earns up to its top, which may depend on the output before."""
    add_line(table, row, rates.constant[u, t], rates.slope[u, t] + rates.per_room[u, t])
    for k in range(rates.first[u], rates.first[u + 1]):
        add_kink(table, row, rates.place[k, t], rates.rise[k, t])
    for j in range(rates.part.shape[2]):
        if rates.per_part[u, t, j] > 0:
            add_line(table, row, -rates.per_part[u, t, j] * rates.part[u, t, j], 0.0)
            add_kink(table, row, top - rates.part[u, t, j], rates.per_part[u, t, j])


@inner
def _cheapest_start(
    rules: Rules, rates: Rates, u: int, t: int, stopped: Floats, since: int
) -> tuple[float, int]:
    """The least cost of starting in step t, and the first step off before it; -1 if it never ran."""
    best, first_off, tier, tiers = np.inf, -1, 0, rules.off_hours.shape[1]
    for e in range(t - 1, since - 1, -1):
        if stopped[e] < np.inf and (e < 0 or rules.earliest_start[u, e] <= t):
            off_for = rules.begins[t] - (rules.begins[e] if e >= 0 else rules.stopped_at[u])
            while tier + 1 < tiers and rules.off_hours[u, tier + 1] <= off_for:
                tier += 1
            if stopped[e] + rates.start[u, tier] < best:
                best, first_off = stopped[e] + rates.start[u, tier], e
    return best, first_off


@entry
def best_paths(
    rules: Rules,
    rates: Rates,
    must_run: Bools,
    may_run: Bools,
    ceiling: Floats,
    running: Bools,
    power: Floats,
    value: Floats,
) -> None:
    """Fills the last three. A unit that has no schedule under its ceiling gets an infinite value.

    Runs are numbered by their first step. The one that goes on from before step 0 has the number T, so
    index -1 also finds it, as it finds the stop before step 0.
    """
    steps, most_kinks = len(rules.begins), 0
    for u in range(len(value)):
        most_kinks = max(most_kinks, rates.first[u + 1] - rates.first[u])
    table = np.empty((steps + 3, FIRST + 2 * (steps + 1) * (most_kinks + rates.part.shape[2] + 2)))
    lowest_at = np.empty((steps + 1, steps))  # by run and step: the best output before it, ramps aside
    alive, free_from = np.empty(steps + 1, np.int64), np.empty(steps + 1, np.int64)
    lowest, first_off = np.empty(steps + 1), np.empty(steps + 1, np.int64)
    # By the first step off, and for the horizon's end: the least cost, the run, and its last two outputs.
    stopped, last_run = np.empty(steps + 2), np.empty(steps + 1, np.int64)
    last_output, last_lowest_at = np.empty(steps + 1), np.empty(steps + 1)

    hope = np.zeros(steps + 1)  # no schedule costs less from this step on

    for u in range(len(value)):
        count, since, rounding = 0, -1, rules.rounding
        for t in range(steps - 1, -1, -1):
            cost = 0.0
            if may_run[u, t]:
                top = rules.rating[u, t]
                make_level(table, _SCRATCH, rules.low[u, t], rules.high[u, t], -rates.per_room[u, t] * top)
                _add_step(rates, u, t, table, _SCRATCH, top)
                cost = least(table, _SCRATCH)[1]
            hope[t] = hope[t + 1] + (cost if must_run[u, t] else min(cost, 0.0))
        for e in range(steps + 2):
            stopped[e] = np.inf
        initial = rules.initial_output[u]
        if rules.was_running[u]:
            alive[0], free_from[steps], count = steps, 0, 1
            if not initial > rules.stop_limit[u, 0] + rounding:
                stopped[0], last_run[0] = rates.stop[u], -1
            make_level(table, 2 + steps, initial, initial, 0.0)
        else:
            stopped[-1] = 0.0

        cheapest_start = rates.start[u].min()
        cheapest_off = stopped[-1] + cheapest_start
        for t in range(steps):
            if not may_run[u, t]:
                count = 0
            elif cheapest_off + hope[t] < ceiling[u]:
                lowest[t], first_off[t] = _cheapest_start(rules, rates, u, t, stopped, since)
                if lowest[t] + hope[t] < ceiling[u]:
                    alive[count], free_from[t] = t, rules.earliest_stop[u, t]
                    count += 1
            if must_run[u, t]:
                since, cheapest_off = t + 1, np.inf
            else:
                cheapest_off = min(cheapest_off, stopped[t] + cheapest_start)

            kept, best, at_the_end = 0, -1, t + 1 == steps
            for i in range(count):
                run = alive[i]
                may_stop = at_the_end or (
                    not must_run[u, t + 1] and (free_from[run] <= t + 1 or not rules.available[u, t + 1])
                )
                # First as the run's last step, and then as one that it goes on from.
                for last in range(1 if may_stop else 0, 0 if at_the_end else -1, -1):
                    low, high, top = rules.low[u, t], rules.high[u, t], rules.rating[u, t]
                    row, per_room = _LAST_STEP if last else 2 + run, rates.per_room[u, t]
                    if last and not at_the_end:
                        high, top = min(high, rules.stop_limit[u, t + 1]), min(top, rules.stop_top[u, t + 1])
                    fresh = run == t or (t == 0 and np.isnan(initial))
                    if run == t:
                        high, top = min(high, rules.start_limit[u, t]), min(top, rules.start_top[u, t])
                    elif not fresh:
                        low = max(low, table[2 + run, LOW] - rules.ramp_down[u, t])
                        high = min(high, table[2 + run, HIGH] + rules.ramp_up[u, t])
                    if low > high + rounding:
                        continue
                    before = 0.0
                    if fresh:
                        so_far = (lowest[t] if run == t else 0.0) - per_room * top
                    else:
                        copy(table, 2 + run, _SCRATCH)
                        add_line(table, _SCRATCH, -per_room * rules.reach[u, t], -per_room)
                        add_kink(table, _SCRATCH, top - rules.reach[u, t], per_room)
                        before, so_far = least(table, _SCRATCH)
                    make_level(table, row, low, max(low, high), so_far)
                    if not fresh:
                        spread(table, _SCRATCH, row, rules.ramp_down[u, t], rules.ramp_up[u, t])
                    _add_step(rates, u, t, table, row, top)
                    output, cost = least(table, row)
                    if last:
                        cost += 0.0 if at_the_end else rates.stop[u]
                        if cost < stopped[t + 1]:
                            stopped[t + 1], last_run[t + 1] = cost, run
                            last_output[t + 1], last_lowest_at[t + 1] = output, before
                    elif cost + hope[t + 1] < ceiling[u]:
                        lowest_at[run, t], lowest[run], alive[kept] = before, cost, run
                        kept += 1
                        if free_from[run] <= t + 1 and (best < 0 or cost < lowest[best]):
                            best = run

            count = 0
            for i in range(kept):
                run = alive[i]
                if (
                    best < 0
                    or run == best
                    or not is_never_below(table, 2 + run, 2 + best, _SAME * abs(lowest[best]))
                ):
                    alive[count] = run
                    count += 1

        end = steps
        for e in range(since, steps):
            if stopped[e] < stopped[end]:
                end = e
        value[u] = stopped[end]
        for t in range(steps):
            running[u, t], power[u, t] = False, 0.0
        while end > 0 and value[u] < np.inf:
            run, output, before = last_run[end], last_output[end], last_lowest_at[end]
            first = run if run < steps else 0
            for t in range(end - 1, first - 1, -1):
                running[u, t], power[u, t] = True, output
                output = min(max(before, output - rules.ramp_up[u, t]), output + rules.ramp_down[u, t])
                before = lowest_at[run, t - 1]
            end = first_off[run] if run < steps else 0
