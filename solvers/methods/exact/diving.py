"""Rounds the linear relaxation a few on/off choices at a time, so that the others can adjust to each."""

from collections.abc import Iterator

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.run import Run
from solvers.methods.backends.scaling import Solution
from solvers.methods.backends.warm import WarmLinear

_WHOLE = 1e-4  # a count this near a whole number is one
_WORTH_A_LOOK = 2e-4  # of the value: after a rounding that costs more, the other way is tried as well
_EASY = 5e-5  # of the value: after a rounding that costs less, twice as many choices are rounded at once
_MOST_AT_ONCE = 8  # this saves solves, of which even the shortest has to factorise the whole basis


def fractional(counts: Floats) -> np.ndarray:
    return np.abs(counts - counts.round()) > _WHOLE


def dive(program: WarmLinear, found: Solution, on: Ints, size: Floats, run: Run) -> Iterator[Solution]:
    """The relaxation's optimum after each rounding. Large units come first, since small ones can make up
    for them; and of those, the ones that are nearly whole."""
    on, size, at_once = on.ravel(), size.ravel(), 1
    while found.x is not None and not run.expired():
        counts = found.x[on]
        if not (open_ := fractional(counts)).any():
            return
        score = size * (1 - np.abs(counts - counts.round()))
        order = np.argsort(np.where(open_, -score, np.inf), kind="stable")
        columns, before = on[order[: min(at_once, open_.sum())]], found
        together = _round_together(program, before, columns, run) if len(columns) > 1 else None
        found = together or _round(program, before, columns[:1], run)
        undone = len(columns) > 1 and together is None
        easy = not undone and found.bound - before.bound <= _EASY * abs(before.bound)
        at_once = min(2 * at_once, _MOST_AT_ONCE) if easy else 1
        if found.x is not None:
            yield found


def _round_together(program: WarmLinear, before: Solution, columns: Ints, run: Run) -> Solution | None:
    """Each to its nearer side. If that is costly, it is undone and gives None."""
    assert before.x is not None
    counts, low, high = before.x[columns], program.low[columns], program.high[columns]
    up, basis = counts % 1 >= 0.5, program.basis()
    program.limit(columns, np.where(up, np.ceil(counts), low), np.where(up, high, np.floor(counts)))
    most = before.bound + _WORTH_A_LOOK * abs(before.bound)
    found = program.solve(run, cutoff=most)
    if found.x is not None and found.bound <= most:
        return found
    program.limit(columns, low, high)
    program.restore(basis)
    return None


def _round(program: WarmLinear, before: Solution, column: Ints, run: Run) -> Solution:
    assert before.x is not None
    count = before.x[column]
    up, down = (np.ceil(count), program.high[column]), (program.low[column], np.floor(count))
    nearer, farther = (up, down) if count.item() % 1 >= 0.5 else (down, up)
    program.limit(column, *nearer)
    found = program.solve(run)
    value = np.inf if found.x is None else found.bound
    if found.status == "stopped" or value - before.bound <= _WORTH_A_LOOK * abs(before.bound):
        return found
    basis = program.basis()
    program.limit(column, *farther)
    other = program.solve(run, cutoff=value)
    if other.x is not None and other.bound < value:
        return other
    program.limit(column, *nearer)
    program.restore(basis)
    return found
