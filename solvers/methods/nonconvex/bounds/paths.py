"""Each unit's cheapest path through time at given prices, never overestimated.

A state is a cell, which is the range of output under one chord, or off. A cell costs the least that any
output in it could, and two cells may follow each other if any of their outputs may.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.jit import entry, inner
from solvers.core.system import System
from solvers.methods.nonconvex.chords import Chords, chords_by_count, without_dense_ripples
from solvers.methods.nonconvex.polylines import step_curves

LEFT, RIGHT, LEFT_RATE, RIGHT_RATE = range(4)


class Cells(NamedTuple):
    """K cells on N pieces. A range of cells counts from the unit's first, and leaves out its end."""

    first: Ints  # (U + 1,)
    ends: Floats  # (K, 4): LEFT and RIGHT output, then the rate at each of a line below the curve
    piece: Ints  # (K,)
    first_piece: Ints  # (U + 1,)
    first_on_piece: Ints  # (N + 1,)
    intercept: Floats  # (T, N): with the slope, what each step adds to a piece's rate
    slope: Floats
    weight: Floats  # (T,): hours
    sources: Ints  # (K, 2): the range of cells that may come before
    opens: Bools  # (K,): within a ramp of the initial output
    allowed: Ints  # (T, U, 2): the range of cells within the step's limits; empty if it may not run
    start_limit: Floats  # (T, U)
    stop_limit: Floats  # (T, U)
    may_rest: Bools  # (T, U)
    was_running: Bools  # (U,)
    start_cost: Floats  # (U,): of the cheapest tier
    stop_cost: Floats  # (U,)


class Charges(NamedTuple):
    """What a running unit pays per hour on top of its rate:  standby + bend (P - centre)² - price P."""

    price: Floats  # (T, U)
    standby: Floats  # (T, U)
    centre: Floats  # (T, U)
    bend: Floats  # (T,), not above 0, so that a cell's least cost is at one of its ends


def cells_of(system: System, costs: CostFunction, count: int) -> Cells:
    """About `count` cells for each unit. Minimum times, but for the opening ones, are dropped."""
    units, rates, slack = system.units, step_curves(costs), system.tolerance * 1e-3
    chords = chords_by_count(without_dense_ripples(rates.curves, 2 * count * len(units.bus)), count)
    left, right, sag = chords.left, chords.right, chords.sag
    owner = rates.curves.owners()[chords.piece]
    initial = units.initial_output[owner]
    too_high = left > initial + units.ramp_up[0, owner] + slack
    too_low = right < initial - units.ramp_down[0, owner] - slack
    must_run, may_run = system.commitment_bounds()
    return Cells(
        first=chords.first,
        ends=np.column_stack([left, right, chords.left_rate - sag, chords.right_rate - sag]),
        piece=chords.piece,
        first_piece=rates.curves.first,
        first_on_piece=np.searchsorted(chords.piece, np.arange(len(rates.curves.low) + 1)),
        intercept=rates.intercept,
        slope=rates.slope,
        weight=system.hours,
        sources=_sources(system, chords, slack),
        opens=units.was_running[owner] & ~too_high & ~too_low,
        allowed=_within_limits(system, chords, slack) * may_run[:, :, None],
        start_limit=np.ascontiguousarray(units.start_limit + slack),
        stop_limit=np.ascontiguousarray(units.stop_limit + slack),
        may_rest=np.ascontiguousarray(~must_run),
        was_running=units.was_running,
        start_cost=costs.switching.start.min(axis=1),
        stop_cost=costs.switching.stop,
    )


def _sources(system: System, chords: Chords, slack: float) -> Ints:
    """One table serves every step after the first, so it has the widest of their ramps."""
    up = system.units.ramp_up[1:].max(axis=0, initial=0) + slack
    down = system.units.ramp_down[1:].max(axis=0, initial=0) + slack
    sources = np.empty((len(chords.left), 2), dtype=np.int64)
    for u, own in enumerate(map(slice, chords.first[:-1], chords.first[1:])):
        sources[own] = _overlapping(chords, own, chords.left[own] - up[u], chords.right[own] + down[u])
    return sources


def _within_limits(system: System, chords: Chords, slack: float) -> Ints:
    low, high = system.units.p_min - slack, system.units.p_max + slack
    ranges = np.empty((*low.shape, 2), dtype=np.int64)
    for u, own in enumerate(map(slice, chords.first[:-1], chords.first[1:])):
        ranges[:, u] = _overlapping(chords, own, low[:, u], high[:, u])
    return ranges


def _overlapping(chords: Chords, own: slice, low: Floats, high: Floats) -> Ints:
    """For each interval, the range of one unit's cells that touch it."""
    first = np.searchsorted(chords.right[own], low, side="left")
    end = np.searchsorted(chords.left[own], high, side="right")
    return np.column_stack([first, end])


def cheapest_paths(cells: Cells, charges: Charges) -> tuple[float, Floats, Bools]:
    """What the paths cost in all with their charges, their outputs, and when they run."""
    steps, states = len(charges.price), int(np.diff(cells.first).max(initial=0)) + 1
    power, running = np.zeros(charges.price.shape), np.zeros(charges.price.shape, dtype=bool)
    totals = np.empty((2, states))
    source, queue = np.empty((steps, states), dtype=np.int64), np.empty(states, dtype=np.int64)
    total = _paths(cells, charges, totals, source, queue, power, running)
    return total, power, running


@entry
def _paths(
    cells: Cells, charges: Charges, totals: Floats, source: Ints, queue: Ints, power: Floats, running: Bools
) -> float:
    total, steps = 0.0, len(power)
    for u in range(len(cells.first) - 1):
        off = cells.first[u + 1] - cells.first[u]  # the state after the unit's last cell
        for t in range(steps):
            before, now = totals[1 - t % 2], totals[t % 2]
            if t == 0:
                _open(cells, u, now, source[t])
            else:
                _arrive(cells, u, t, before, now, source[t], queue)
            _pay(cells, charges, u, t, now)
        state, final = off, totals[(steps - 1) % 2]
        for i in range(off):
            if final[i] < final[state]:
                state = i
        total += final[state]
        for t in range(steps - 1, -1, -1):
            if state < off:
                power[t, u] = _cheaper_end(cells, charges, u, t, cells.first[u] + state)
                running[t, u] = True
            state = source[t, state]
    return total


@inner
def _open(cells: Cells, u: int, now: Floats, source: Ints) -> None:
    """The cost of reaching each state in step 0."""
    base, off = cells.first[u], cells.first[u + 1] - cells.first[u]
    for i in range(off):
        now[i], source[i] = np.inf, off
        if cells.opens[base + i]:
            now[i] = 0.0
        elif not cells.was_running[u] and cells.ends[base + i, LEFT] <= cells.start_limit[0, u]:
            now[i] = cells.start_cost[u]
    now[off], source[off] = np.inf, off
    if cells.may_rest[0, u]:
        now[off] = cells.stop_cost[u] if cells.was_running[u] else 0.0


@inner
def _arrive(cells: Cells, u: int, t: int, before: Floats, now: Floats, source: Ints, queue: Ints) -> None:
    """The least cost of reaching each state in a later step, and from which."""
    base, off = cells.first[u], cells.first[u + 1] - cells.first[u]
    sources, ends = cells.sources, cells.ends
    now[off], source[off] = np.inf, off
    if cells.may_rest[t, u]:
        now[off] = before[off]
        stop_limit, stop_cost = cells.stop_limit[t, u], cells.stop_cost[u]
        for j in range(off):
            if before[j] + stop_cost < now[off] and ends[base + j, LEFT] <= stop_limit:
                now[off], source[off] = before[j] + stop_cost, j
    started, start_limit = before[off] + cells.start_cost[u], cells.start_limit[t, u]
    head, tail, j = 0, 0, 0
    for i in range(off):
        # The minimum over a sliding window, by a queue of rising values.
        while j < sources[base + i, 1]:
            while tail > head and before[queue[tail - 1]] >= before[j]:
                tail -= 1
            queue[tail] = j
            tail, j = tail + 1, j + 1
        while queue[head] < sources[base + i, 0]:
            head += 1
        now[i], source[i] = before[queue[head]], queue[head]
        if started < now[i] and ends[base + i, LEFT] <= start_limit:
            now[i], source[i] = started, off


@inner
def _pay(cells: Cells, charges: Charges, u: int, t: int, now: Floats) -> None:
    """Add what each cell costs in the step."""
    base, off = cells.first[u], cells.first[u + 1] - cells.first[u]
    centre, bend, weight = charges.centre[t, u], charges.bend[t], cells.weight[t]
    for p in range(cells.first_piece[u], cells.first_piece[u + 1]):
        price = charges.price[t, u] - cells.slope[t, p]
        standby = charges.standby[t, u] + cells.intercept[t, p]
        first, end = cells.first_on_piece[p], cells.first_on_piece[p + 1]
        ends, totals = cells.ends[first:end], now[first - base : end - base]
        for i in range(end - first):
            left = ends[i, LEFT_RATE] - price * ends[i, LEFT] + bend * (ends[i, LEFT] - centre) ** 2
            right = ends[i, RIGHT_RATE] - price * ends[i, RIGHT] + bend * (ends[i, RIGHT] - centre) ** 2
            totals[i] += weight * (standby + min(left, right))
    for i in range(cells.allowed[t, u, 0]):
        now[i] = np.inf
    for i in range(cells.allowed[t, u, 1], off):
        now[i] = np.inf


@inner
def _cheaper_end(cells: Cells, charges: Charges, u: int, t: int, cell: int) -> float:
    left, right = cells.ends[cell, LEFT], cells.ends[cell, RIGHT]
    price = charges.price[t, u] - cells.slope[t, cells.piece[cell]]
    price -= charges.bend[t] * (left + right - 2 * charges.centre[t, u])
    rise = cells.ends[cell, RIGHT_RATE] - cells.ends[cell, LEFT_RATE]
    return right if rise < price * (right - left) else left
