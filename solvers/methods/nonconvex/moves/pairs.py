"""The move of the local search: two columns trade power along their best path through time.

Holding everything else, the balance leaves one free number in each step. The cheapest path visits
corners of either column's curve, or ramps to or from one at full speed, so dynamic programming over
those candidates finds it.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.jit import entry, inner
from solvers.methods.nonconvex.columns import Columns
from solvers.methods.nonconvex.rates import fill_rates

WIDTH = 128  # most candidates in a step
REACH = 5  # corners tried on each side of the present output

# What is known of one side of a pair in one step. A shift s of its output delivers  GAIN s - BEND s²,
# and lowers the other side's GAIN by  2 CROSS s.
HERE, LOW, HIGH, UP, DOWN, GAIN, BEND, CROSS = range(8)


class Moves(NamedTuple):
    """The random choices of M moves."""

    pairs: Ints  # (M, 2)
    nudges: Floats  # (M,): a shift to try, for optima that lie between corners
    chains: Ints  # (M,): for how many steps a ramp at full speed is followed
    noise: Floats  # (M, T): a false price on the first column's output


class Scratch(NamedTuple):
    sides: Floats  # (T, 2, 8): each side's output, limits, ramps and loss terms
    points: Floats  # (T, 2, WIDTH): each candidate's two outputs; the first is the present one
    totals: Floats  # (T, WIDTH): its cost, then the least cost of a path that ends on it
    counts: Ints  # (T,)
    seeds: Ints  # (T,): how many of them are corners
    work: Floats  # (WIDTH,)


def exchange(columns: Columns, table: Floats, moves: Moves) -> None:
    """Make the moves in turn, in place."""
    steps = len(table)
    scratch = Scratch(
        sides=np.empty((steps, 2, 8)),
        points=np.empty((steps, 2, WIDTH)),
        totals=np.empty((steps, WIDTH)),
        counts=np.empty(steps, dtype=np.int64),
        seeds=np.empty(steps, dtype=np.int64),
        work=np.empty(WIDTH),
    )
    _exchange(columns, table, moves, scratch)


@entry
def _exchange(columns: Columns, table: Floats, moves: Moves, scratch: Scratch) -> None:
    sides, points, totals, counts, seeds, work = scratch
    for m in range(len(moves.pairs)):
        pair = moves.pairs[m]
        _read_sides(columns, table, pair, sides)
        _seed(columns.corners, columns.first_corner, pair, moves.nudges[m], sides, points, seeds, work)
        _follow_ramps(sides, points, seeds, counts, moves.chains[m], m)
        _price(columns, table, pair, moves.noise[m], points, counts, totals, work)
        _accumulate(sides, points, counts, totals, work, columns.slack)
        _walk_back(sides, points, counts, totals, table, pair, columns.slack)


@inner
def _partner(ours: Floats, theirs: Floats, output: float) -> float:
    """The other side's output that keeps the balance, losses included; NaN if there is none."""
    shift = output - ours[HERE]
    net = shift * (ours[GAIN] - ours[BEND] * shift)
    slope = theirs[GAIN] - 2 * ours[CROSS] * shift
    if theirs[BEND] == 0:
        return theirs[HERE] - net / slope
    return theirs[HERE] - 2 * net / (slope + math.sqrt(slope * slope + 4 * theirs[BEND] * net))


@inner
def _read_sides(columns: Columns, table: Floats, pair: Ints, sides: Floats) -> None:
    b, low, high, up, down = columns.b, columns.low, columns.high, columns.up, columns.down
    for side in range(2):
        u, other = pair[side], pair[1 - side]
        lossy = len(b) if u < len(b) else 0
        for t in range(len(table)):
            gain = columns.delivered[u]
            for g in range(lossy):
                gain -= 2 * b[u, g] * table[t, g]
            sides[t, side, HERE], sides[t, side, GAIN] = table[t, u], gain
            sides[t, side, LOW], sides[t, side, HIGH] = low[t, u], high[t, u]
            sides[t, side, UP], sides[t, side, DOWN] = up[t, u], down[t, u]
            sides[t, side, BEND] = b[u, u] if lossy else 0.0
            sides[t, side, CROSS] = b[u, other] if other < lossy else 0.0


@inner
def _seed(
    corners: Floats,
    first: Ints,
    pair: Ints,
    nudge: float,
    sides: Floats,
    points: Floats,
    seeds: Ints,
    work: Floats,
) -> None:
    """Candidates with either side on a limit, on a corner, or nudged."""
    for t in range(len(sides)):
        points[t, 0, 0], points[t, 1, 0] = sides[t, 0, HERE], sides[t, 1, HERE]
        count = 1
        for side in range(2):
            here, low, high = sides[t, side, HERE], sides[t, side, LOW], sides[t, side, HIGH]
            start, end, stride = first[pair[side]], first[pair[side] + 1], 1
            if end - start > 2 * REACH:
                per_power = (end - start) / (corners[end - 1] - corners[start])
                nearest = start
                while nearest < end and corners[nearest] < here:
                    nearest += 1
                stride += int(nudge * per_power / 2)
                start, end = max(start, nearest - REACH * stride), min(end, nearest + REACH * stride)
            work[0], work[1], work[2] = low, high, here + nudge
            wishes = 3 if nudge > 0 and here + nudge < high else 2
            for c in range(start, end, stride):
                work[wishes] = corners[c]
                wishes += (low < corners[c]) & (corners[c] < high)
            for w in range(wishes):
                theirs = _partner(sides[t, side], sides[t, 1 - side], work[w])
                points[t, side, count], points[t, 1 - side, count] = work[w], theirs
                fits = (sides[t, 1 - side, LOW] <= theirs) & (theirs <= sides[t, 1 - side, HIGH])
                count += fits & (work[w] != here)
        seeds[t] = count


@inner
def _follow_ramps(sides: Floats, points: Floats, seeds: Ints, counts: Ints, chain: int, phase: int) -> None:
    """Add the candidates reached by trading as fast as the ramps allow, forwards and backwards in time."""
    steps, stride = len(sides), max(1, chain // 2)
    for t in range(steps):
        counts[t] = seeds[t]
    for origin in range(phase % stride, steps, stride):
        for way in range(4):
            onward = 1 if way < 2 else -1  # in time
            sign = 1 if way % 2 == 0 else -1  # of the first side's change
            ours, theirs = (UP, DOWN) if onward == sign else (DOWN, UP)
            length = min(chain, steps - 1 - origin if onward > 0 else origin)
            for seed in range(seeds[origin]):
                x, y, t = points[origin, 0, seed], points[origin, 1, seed], origin
                for _ in range(length):
                    link = max(t, t + onward)
                    t += onward
                    x += sign * sides[link, 0, ours]
                    edge = y - sign * sides[link, 1, theirs]  # as far as the second side can follow
                    y = _partner(sides[t, 0], sides[t, 1], x)
                    if not sign * (y - edge) >= 0:
                        x, y = _partner(sides[t, 1], sides[t, 0], edge), edge
                    inside = (sides[t, 0, LOW] < x) & (x < sides[t, 0, HIGH]) & (counts[t] < WIDTH)
                    inside &= (sides[t, 1, LOW] < y) & (y < sides[t, 1, HIGH])
                    if not inside:
                        break
                    points[t, 0, counts[t]], points[t, 1, counts[t]] = x, y
                    counts[t] += 1


@inner
def _price(
    columns: Columns,
    table: Floats,
    pair: Ints,
    noise: Floats,
    points: Floats,
    counts: Ints,
    totals: Floats,
    work: Floats,
) -> None:
    """Each candidate's cost; infinite in a prohibited zone or where it would eat into the reserve."""
    pieces, first, ceiling = columns.pieces, columns.first_piece, columns.ceiling
    segments, first_segment = columns.segments, columns.first_segment
    units = len(first) - 1
    for t in range(len(table)):
        count = counts[t]
        if count == 1:
            totals[t, 0] = 0.0
            continue
        for i in range(count):
            totals[t, i] = noise[t] * (points[t, 0, i] - points[t, 0, 0])
        for side in range(2):
            u = pair[side]
            if u < units:
                fill_rates(pieces, first[u], first[u + 1], points[t, side], work, count)
                for k in range(first_segment[u], first_segment[u + 1]):
                    slope, low, width = segments.slope[t, k], segments.low[k], segments.width[k]
                    for i in range(count):
                        work[i] += slope * min(max(points[t, side, i] - low, 0.0), width)
            else:
                forward, backward = columns.forward[t, u - units], columns.backward[t, u - units]
                for i in range(count):
                    work[i] = points[t, side, i] * (forward if points[t, side, i] > 0 else backward)
            for i in range(count):
                totals[t, i] += work[i]
        if columns.weight[t] != 1:
            for i in range(count):
                totals[t, i] *= columns.weight[t]
        if ceiling[t] < np.inf:
            spare = ceiling[t]
            for g in range(units):
                spare -= table[t, g]
            for i in range(1, count):
                added = (points[t, 0, i] - points[t, 0, 0]) * (pair[0] < units)
                added += (points[t, 1, i] - points[t, 1, 0]) * (pair[1] < units)
                if added > max(spare + columns.slack, 1e-3 * columns.slack):
                    totals[t, i] = np.inf


@inner
def _accumulate(
    sides: Floats, points: Floats, counts: Ints, totals: Floats, work: Floats, slack: float
) -> None:
    for t in range(1, len(sides)):
        count = counts[t]
        for i in range(count):
            work[i] = np.inf
        work[0] = totals[t - 1, 0]  # the present path stays open even if it is a rounding error off
        for j in range(counts[t - 1]):
            before, x, y = totals[t - 1, j], points[t - 1, 0, j], points[t - 1, 1, j]
            if before == np.inf:
                continue
            x_low, x_high = x - sides[t, 0, DOWN] - slack, x + sides[t, 0, UP] + slack
            y_low, y_high = y - sides[t, 1, DOWN] - slack, y + sides[t, 1, UP] + slack
            for i in range(count):
                x, y = points[t, 0, i], points[t, 1, i]
                reached = (x_low <= x) & (x <= x_high) & (y_low <= y) & (y <= y_high)
                work[i] = before if reached & (before < work[i]) else work[i]
        for i in range(count):
            totals[t, i] += work[i]


@inner
def _walk_back(
    sides: Floats, points: Floats, counts: Ints, totals: Floats, table: Floats, pair: Ints, slack: float
) -> None:
    last, chosen = len(sides) - 1, 0
    for t in range(last, -1, -1):
        best = totals[t, 0] if chosen == 0 else np.inf
        pick = 0
        for j in range(counts[t]):
            better = totals[t, j] < best
            for side in range(2 if better and t < last else 0):
                here, after = points[t, side, j], points[t + 1, side, chosen]
                better &= here - sides[t + 1, side, DOWN] - slack <= after
                better &= after <= here + sides[t + 1, side, UP] + slack
            if better:
                best, pick = totals[t, j], j
        if not best < np.inf:
            return  # only in the last step, when no path is open
        chosen = pick
        table[t, pair[0]], table[t, pair[1]] = points[t, 0, pick], points[t, 1, pick]
