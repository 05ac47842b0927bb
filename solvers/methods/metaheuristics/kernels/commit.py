"""Which units run. A unit aims to run if its gene is above the part of its range that means off."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.jit import entry, inner
from solvers.methods.metaheuristics.kernels.tables import (
    FREE,
    ON,
    STOPPED,
    Bounds,
    CommitmentRules,
    Needs,
    Work,
)

_LEAST, _MOST, _RATING = range(3)  # the rows of `Work.rows`: sums over the running units
_UNABLE = -math.inf


class History(NamedTuple):
    """Each array is (U, N) unless marked."""

    before: Floats  # the ceiling in the step before
    changed: Ints  # the step in which a unit last started or stopped
    free_from: Ints  # the first step in which it may do so again
    priority: Floats  # (U,): the order in which one member's units are made to start or stop


def empty_history(units: int, size: int) -> History:
    changed, free_from = np.empty((2, units, size), dtype=np.int64)
    return History(np.empty((units, size)), changed, free_from, np.empty(units))


@entry
def commit(
    rules: CommitmentRules, bounds: Bounds, needs: Needs, floor: Floats, past: History, work: Work
) -> None:
    """Fill `work.ceiling`, keeping minimum times and enough, but not too much, capacity on line."""
    steps, units, size = work.ceiling.shape
    for g in range(units):
        for n in range(size):
            past.before[g, n] = math.inf if rules.was_running[g] else STOPPED
            past.changed[g, n] = past.free_from[g, n] = 0
    for t in range(steps):
        if _follow_genes(rules, bounds, floor, past, work, t):
            _cover(rules, bounds, needs, floor, past, work, t)
        _note_switches(rules, past, work, t)
    for t in range(steps - 1, 0, -1):
        for g in range(units):
            ramp, stop_limit = rules.ramp_down[t, g], rules.stop_limit[t, g]
            for n in range(size):
                after = work.ceiling[t, g, n]
                most = after + ramp if after > STOPPED else stop_limit
                work.ceiling[t - 1, g, n] = min(work.ceiling[t - 1, g, n], most)


@inner
def _reach(before: float, high: float, ramp: float, start_limit: float) -> float:
    """The most that a unit can give if it runs."""
    return min(high, before + ramp if before > STOPPED else start_limit)


@inner
def _follow_genes(
    rules: CommitmentRules, bounds: Bounds, floor: Floats, past: History, work: Work, t: int
) -> bool:
    """Start and stop units as their genes ask, where that is allowed. Returns whether any has a choice."""
    _, units, size = work.ceiling.shape
    sums, any_free = work.rows, False
    for n in range(size):
        sums[_LEAST, n] = sums[_MOST, n] = sums[_RATING, n] = 0.0
    for g in range(units):
        free, forced_on = bounds.status[t, g] == FREE, bounds.status[t, g] == ON
        low, high, rating = bounds.low[t, g], bounds.high[t, g], rules.rating[t, g]
        ramp, start_limit = rules.ramp_up[t, g], rules.start_limit[t, g]
        may_start, may_stop = rules.may_start[t, g], rules.may_stop[t, g]
        threshold = 0.1 * floor[t, g] + 0.9 * min(low, 0.0)
        any_free |= free
        for n in range(size):
            ran = past.before[g, n] > STOPPED
            may_switch = (t >= past.free_from[g, n]) & (may_stop if ran else may_start)
            wanted = work.value[t, g, n] > threshold if may_switch else ran
            on = wanted if free else forced_on
            work.ceiling[t, g, n] = _reach(past.before[g, n], high, ramp, start_limit) if on else STOPPED
        for n in range(size):
            if work.ceiling[t, g, n] > STOPPED:
                sums[_LEAST, n] += low
                sums[_MOST, n] += work.ceiling[t, g, n]
                sums[_RATING, n] += rating
    return any_free


@inner
def _cover(
    rules: CommitmentRules, bounds: Bounds, needs: Needs, floor: Floats, past: History, work: Work, t: int
) -> None:
    """Stop the units with the lowest genes while there is a surplus; start the highest while short."""
    ceiling, priority, room = work.ceiling, past.priority, needs.room[t] + rules.slack
    for n in range(ceiling.shape[2]):
        least, most, rating = work.rows[_LEAST, n], work.rows[_MOST, n], work.rows[_RATING, n]
        for starting in range(2):
            ranked = False
            while True:
                reserve_short = max(needs.capacity[t], needs.headroom[t] + least) - rating
                short = max(needs.output[t] - most, reserve_short)
                if (short <= rules.slack) if starting else (least <= room):
                    break
                if not ranked:
                    _rank(rules, bounds, floor, past, work, t, n, starting > 0)
                    ranked = True
                g, highest = -1, _UNABLE
                for h in range(len(priority)):
                    if priority[h] > highest:
                        g, highest = h, priority[h]
                if g < 0:
                    break
                if starting and highest >= 0 and least + bounds.low[t, g] > room:
                    priority[g] -= 2  # a unit that would make a surplus comes last
                    continue
                priority[g] = _UNABLE
                if starting:
                    _start(rules, bounds, past, ceiling, t, g, n)
                sign = 1.0 if starting else -1.0
                least += sign * bounds.low[t, g]
                most += sign * ceiling[t, g, n]
                rating += sign * rules.rating[t, g]
                if not starting:
                    ceiling[t, g, n] = STOPPED


@inner
def _rank(
    rules: CommitmentRules,
    bounds: Bounds,
    floor: Floats,
    past: History,
    work: Work,
    t: int,
    n: int,
    starting: bool,
) -> None:
    """Each unit's priority for being on, or off, if the rules allow that."""
    for g in range(len(past.priority)):
        past.priority[g] = _UNABLE
        if bounds.status[t, g] != FREE or (work.ceiling[t, g, n] == STOPPED) != starting:
            continue
        gene = (work.value[t, g, n] - floor[t, g]) / (bounds.high[t, g] - floor[t, g])
        ran, unlocked = past.before[g, n] > STOPPED, t >= past.free_from[g, n]
        if not starting:
            if not ran or (unlocked and rules.may_stop[t, g]):
                past.priority[g] = -gene
            continue
        allowed = ran or rules.may_start[t, g]
        if not ran and not unlocked:  # only by undoing its last stop, if it has been idle by choice
            allowed = True
            for step in range(past.changed[g, n], t):
                allowed &= bounds.status[step, g] == FREE
        if allowed:
            past.priority[g] = max(gene, 0.0)


@inner
def _start(
    rules: CommitmentRules, bounds: Bounds, past: History, ceiling: Floats, t: int, g: int, n: int
) -> None:
    """If it is too soon for a unit to start again, it never stopped."""
    first, before = t, past.before[g, n]
    if before == STOPPED and t < past.free_from[g, n]:
        first, past.free_from[g, n] = past.changed[g, n], 0
        before = ceiling[first - 1, g, n] if first else math.inf
    for step in range(first, t + 1):
        past.before[g, n] = before
        before = _reach(before, bounds.high[step, g], rules.ramp_up[step, g], rules.start_limit[step, g])
        ceiling[step, g, n] = before


@inner
def _note_switches(rules: CommitmentRules, past: History, work: Work, t: int) -> None:
    """A switch that is forced before a minimum time is up is a miss, unless an outage forced it."""
    _, units, size = work.ceiling.shape
    for n in range(size):
        work.miss[t, n] = 0.0
    for g in range(units):
        too_soon = abs(rules.rating[t, g]) + 1e6 * rules.slack if rules.available[t, g] else 0.0
        earliest_stop, earliest_start = rules.earliest_stop[t, g], rules.earliest_start[t, g]
        for n in range(size):
            on = work.ceiling[t, g, n] > STOPPED
            if on != (past.before[g, n] > STOPPED):
                work.miss[t, n] += too_soon if t < past.free_from[g, n] else 0.0
                past.changed[g, n] = t
                past.free_from[g, n] = earliest_stop if on else earliest_start
            past.before[g, n] = work.ceiling[t, g, n]
