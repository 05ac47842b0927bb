"""Each unit's best schedule at given prices, exactly, by dynamic programming (Frangioni and Gentile 2006).

Runs are numbered by their first step, and the one that goes on from before step 0 has the number T. Stops
are numbered by their first step off: T is the horizon's end, and -1 is a stop before step 0. A run is dropped
once another is never dearer, or once it has no hope of beating a known schedule.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.jit import entry, inner
from solvers.methods.exact.decomposition.polylines import FIRST, HIGH, LOW, is_never_below, least, make_level
from solvers.methods.exact.decomposition.rules import Rules
from solvers.methods.exact.decomposition.runs import (
    BEFORE,
    CONSTANT,
    PER_OUTPUT,
    RUNGS,
    Step,
    add_rates,
    extend,
    output_before,
)
from solvers.methods.exact.decomposition.schedules import Choices

_SAME = 1e-12  # relative
_LAST_STEP, _RUNS = 1, 2  # rows of the table of functions: a run's last step, and then one for each run


class Rates(NamedTuple):
    """What a step costs a running unit: a line and K kinks, less what its upward reserve earns.

    That is a ladder of J rungs, each of which pays `per_part` for the first `part` of the unit's room.
    """

    constant: Floats  # (U, T)
    slope: Floats
    first: Ints  # (U + 1,): unit u has the kinks first[u] to first[u + 1] - 1
    place: Floats  # (K, T)
    rise: Floats  # (K, T)
    part: Floats  # (U, T, J), rising with J
    per_part: Floats
    start: Floats  # (U, N), as in `Switching`
    stop: Floats  # (U,)


class _Work(NamedTuple):
    """One unit's dynamic program."""

    rates: Floats  # by step, as `runs.py` reads them
    hope: Floats  # by step: no schedule costs less from there on
    table: Floats  # of functions
    guides: Floats  # by row and step, for the way back. `BEFORE` has those of the runs that stop best
    alive: Ints  # the runs that may still be part of the best schedule
    lowest: Floats  # by run: its least cost so far
    first_off: Ints  # by run: the stop before it
    stopped: Floats  # by stop: the least cost so far
    last_run: Ints  # by stop: the run before it
    last_output: Floats  # by stop: that run's


@inner
def _kinks_of(rates: Rates, u: int) -> tuple[int, int]:
    """Where they begin and end in a row of the unit's rates."""
    first = RUNGS + 2 * rates.part.shape[2]
    return first, first + 2 * (rates.first[u + 1] - rates.first[u])


@inner
def _look_ahead(rules: Rules, rates: Rates, choices: Choices, work: _Work, u: int) -> None:
    """Lays out the unit's rates. Its hope is as if it had no ramps or minimum times, and started for free."""
    own, (first_kink, end) = work.rates, _kinks_of(rates, u)
    for t in range(len(own) - 1, -1, -1):
        cost = 0.0
        if choices.may_run[u, t]:
            own[t, CONSTANT], own[t, PER_OUTPUT] = rates.constant[u, t], rates.slope[u, t]
            for j in range(rates.part.shape[2]):
                own[t, RUNGS + 2 * j], own[t, RUNGS + 2 * j + 1] = (
                    rates.part[u, t, j],
                    rates.per_part[u, t, j],
                )
            for i in range(first_kink, end, 2):
                k = rates.first[u] + (i - first_kink) // 2
                own[t, i], own[t, i + 1] = rates.place[k, t], rates.rise[k, t]
            step = Step(t, rules.low[u, t], rules.high[u, t], rules.rating[u, t], 0.0, 0.0, first_kink, end)
            make_level(work.table, BEFORE, step.low, step.high, 0.0)
            add_rates(work.table, BEFORE, own, step, True)
            cost = least(work.table, BEFORE)[1]
        work.hope[t] = work.hope[t + 1] + (cost if choices.must_run[u, t] else min(cost, 0.0))


@inner
def _go_forward(rules: Rules, rates: Rates, choices: Choices, work: _Work, u: int, ceiling: float) -> int:
    """Returns the last stop of the best schedule."""
    own, hope, table, guides, alive, lowest, first_off, stopped, last_run, last_output = work
    steps, initial, (first_kink, end) = len(own), rules.initial_output[u], _kinks_of(rates, u)
    for stop in range(len(stopped)):
        stopped[stop] = np.inf
    count = 0
    if rules.was_running[u]:
        alive[0], lowest[steps], first_off[steps], count = steps, 0.0, 0, 1
        make_level(table, _RUNS + steps, initial, initial, 0.0)
        if not initial > rules.stop_limit[u, 0] + rules.rounding:
            stopped[0] = rates.stop[u]
    else:
        stopped[-1] = 0.0
    earliest = best_stop = -1  # of the stops after the last step that had to run

    for t in range(steps):
        if not choices.may_run[u, t]:
            count = 0
        elif stopped[best_stop] + hope[t] < ceiling:
            lowest[t], tier = np.inf, 0
            for stop in range(t - 1, earliest - 1, -1):
                if stopped[stop] < np.inf and (stop < 0 or rules.earliest_start[u, stop] <= t):
                    off_for = rules.begins[t] - (rules.begins[stop] if stop >= 0 else rules.stopped_at[u])
                    while tier + 1 < rates.start.shape[1] and rules.off_hours[u, tier + 1] <= off_for:
                        tier += 1
                    if stopped[stop] + rates.start[u, tier] < lowest[t]:
                        lowest[t], first_off[t] = stopped[stop] + rates.start[u, tier], stop
            if lowest[t] + hope[t] < ceiling:
                alive[count] = t
                count += 1
        if choices.must_run[u, t]:
            earliest = best_stop = t + 1
        elif stopped[t] < stopped[best_stop]:
            best_stop = t

        kept, best, goes_on = 0, -1, t + 1 < steps
        up, down = rules.ramp_up[u, t], rules.ramp_down[u, t]
        for i in range(count):
            run = alive[i]
            free = run == steps or rules.earliest_stop[u, run] <= t + 1
            may_stop = not goes_on or (
                not choices.must_run[u, t + 1] and (free or not rules.available[u, t + 1])
            )
            ramped = run != t and (t > 0 or not np.isnan(initial))
            # First as the run's last step, and then as one that it goes on from.
            for last in range(int(may_stop), int(not goes_on) - 1, -1):
                row, low, high, top = _RUNS + run, rules.low[u, t], rules.high[u, t], rules.rating[u, t]
                if ramped:
                    low, high = max(low, table[row, LOW] - down), min(high, table[row, HIGH] + up)
                elif run == t:
                    high, top = min(high, rules.start_limit[u, t]), min(top, rules.start_top[u, t])
                if last and goes_on:
                    high, top = min(high, rules.stop_limit[u, t + 1]), min(top, rules.stop_top[u, t + 1])
                if low > high + rules.rounding:
                    continue
                to, step = (
                    _LAST_STEP if last else row,
                    Step(t, low, max(low, high), top, up, down, first_kink, end),
                )
                if ramped:
                    extend(table, guides, row, to, own, step)
                else:
                    make_level(table, to, step.low, step.high, lowest[run])
                add_rates(table, to, own, step, not (ramped and rules.ramp_limited))
                output, cost = least(table, to)
                cost += rates.stop[u] if last and goes_on else 0.0
                if last and cost < stopped[t + 1]:
                    stopped[t + 1], last_run[t + 1], last_output[t + 1] = cost, run, output
                    for j in range(guides.shape[2]):
                        guides[BEFORE, t, j] = guides[_LAST_STEP, t, j]
                elif not last and cost + hope[t + 1] < ceiling:
                    lowest[run], alive[kept] = cost, run
                    kept += 1
                    if free and (best < 0 or cost < lowest[best]):
                        best = run

        count = 0
        for i in range(kept):
            run, rounding = alive[i], _SAME * abs(lowest[best])
            if best < 0 or run == best or not is_never_below(table, _RUNS + run, _RUNS + best, rounding):
                alive[count] = run
                count += 1
    return steps if stopped[steps] < stopped[best_stop] else best_stop


@inner
def _go_back(rules: Rules, work: _Work, u: int, stop: int, running: Bools, power: Floats) -> None:
    while stop > 0:
        run, output, row = work.last_run[stop], work.last_output[stop], BEFORE
        for t in range(stop - 1, run - 1 if run < len(rules.begins) else -1, -1):
            running[u, t], power[u, t] = True, output
            up, down = rules.ramp_up[u, t], rules.ramp_down[u, t]
            output, row = output_before(work.guides, row, work.rates, t, output, up, down), _RUNS + run
        stop = work.first_off[run]


@entry
def _solve_each(
    rules: Rules, rates: Rates, choices: Choices, work: _Work, running: Bools, power: Floats, value: Floats
) -> None:
    """`value` holds each unit's ceiling at first."""
    for u in range(len(value)):
        _look_ahead(rules, rates, choices, work, u)
        stop = _go_forward(rules, rates, choices, work, u, value[u])
        value[u] = work.stopped[stop]
        if value[u] < np.inf:
            _go_back(rules, work, u, stop, running, power)


def best_paths(rules: Rules, rates: Rates, choices: Choices, ceiling: Floats) -> tuple[Bools, Floats, Floats]:
    """Where each unit runs, its outputs, and what that costs: infinite if nothing is under its ceiling."""
    units, steps, rungs = rates.part.shape
    kinks = int(np.diff(rates.first).max()) + rungs
    work = _Work(
        rates=np.zeros((steps, RUNGS + 2 * kinks)),
        hope=np.zeros(steps + 1),
        table=np.empty((_RUNS + steps + 1, FIRST + 2 * (steps + 1) * (kinks + 2))),
        guides=np.zeros((_RUNS + steps + 1, steps, 1 + rungs * rules.ramp_limited)),
        alive=np.zeros(steps + 1, np.int64),
        lowest=np.zeros(steps + 1),
        first_off=np.zeros(steps + 1, np.int64),
        stopped=np.zeros(steps + 2),
        last_run=np.zeros(steps + 1, np.int64),
        last_output=np.zeros(steps + 1),
    )
    running, power, value = np.zeros((units, steps), bool), np.zeros((units, steps)), ceiling.copy()
    _solve_each(rules, rates, choices, work, running, power, value)
    return running, power, value
