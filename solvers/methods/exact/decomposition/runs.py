"""Takes one run of a unit through one step, for compiled kernels.

A run has a convex function: the least cost so far, by the output now. A step spreads it by the ramps and
adds the step's own cost. Numba counts a reference to each array at each call, so these take few arrays.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.jit import inner
from solvers.methods.exact.decomposition.polylines import (
    FIRST,
    HIGH,
    SLOPE,
    add_falling,
    add_kink,
    add_line,
    copy,
    end_of,
    least,
    make_level,
)

BEFORE = 0  # a row of the table of functions, for scratch
#: A step's rates are a row too: a line, J rungs of a ladder, and then kinks as in a function. Each rung pays
#: so much for the first part of the unit's room, and the parts rise.
CONSTANT, PER_OUTPUT, RUNGS = range(3)
PART, PAYS = range(2)  # within a rung


class Step(NamedTuple):
    """What holds for one run in one step."""

    t: int
    low: float
    high: float
    top: float  # of output plus upward reserve
    up: float
    down: float
    first_kink: int  # where they begin and end in the row of rates
    end: int


@inner
def add_rates(table: Floats, row: int, rates: Floats, step: Step, with_ladder: bool) -> None:
    t = step.t
    add_line(table, row, rates[t, CONSTANT], rates[t, PER_OUTPUT])
    for i in range(RUNGS if with_ladder else step.first_kink, step.end, 2):
        place, rise = rates[t, i], rates[t, i + 1]
        if i < step.first_kink:
            add_line(table, row, -rise * place, 0.0)
            place = step.top - place
        add_kink(table, row, place, rise)


@inner
def extend(table: Floats, guides: Floats, row: int, to: int, rates: Floats, step: Step) -> None:
    """The function `row` goes through the step by its ramps, and becomes `to`.

    Its guide gets the lowest point before the step, and then a place for each rung if the ramp limits the
    room. A higher output takes either a higher one before it or some of that room, whichever is cheaper, so
    the rising stretches and the rungs are merged by slope. A rung's place is the output before at which it
    is taken.
    """
    t, up, rungs = step.t, step.up, guides.shape[2] - 1
    copy(table, row, BEFORE)
    guides[to, t, 0], so_far = least(table, BEFORE)
    make_level(table, to, step.low, step.high, so_far)
    add_falling(table, BEFORE, to, step.down)

    reach, slope, end = min(guides[to, t, 0] + up, step.top), table[BEFORE, SLOPE], end_of(table, BEFORE)
    i, left, paid, slope_so_far = FIRST, rungs, 0.0, 0.0
    while left > 0 or (i <= end and reach < step.top):
        rung = RUNGS + 2 * (left - 1)
        part = min(rates[t, rung + PART], up + step.down) if left > 0 else 0.0
        place, rises_to = reach - part, slope
        if left > 0 and (i > end or reach >= step.top or paid + rates[t, rung + PAYS] <= slope):
            rises_to = paid = paid + rates[t, rung + PAYS]
            add_line(table, to, -rates[t, rung + PAYS] * part, 0.0)
            guides[to, t, left] = reach - up
            left -= 1
        else:
            if slope >= 0:
                reach = min((table[BEFORE, i] if i < end else table[BEFORE, HIGH]) + up, step.top)
            slope += table[BEFORE, i + 1] if i < end else np.inf
            i += 2
        if rises_to > slope_so_far:
            add_kink(table, to, place, rises_to - slope_so_far)
            slope_so_far = rises_to


@inner
def output_before(
    guides: Floats, row: int, rates: Floats, t: int, output: float, up: float, down: float
) -> float:
    """The best one, for this output in step t."""
    before = max(guides[row, t, 0], output - up)
    for j in range(guides.shape[2] - 1):
        before = max(before, min(guides[row, t, 1 + j], output + rates[t, RUNGS + 2 * j + PART] - up))
    return min(before, output + down)
