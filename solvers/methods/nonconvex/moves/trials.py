"""Attempts to change what the pair moves leave alone: the reservoirs' flows and the on/off choices."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.nonconvex.columns import lay_out, reservoir_flows, table_of, with_buffer, with_table
from solvers.methods.nonconvex.greedy import feasible_near
from solvers.methods.nonconvex.moves.draws import GROUP, Draws, batches, cooling
from solvers.methods.nonconvex.moves.pairs import Moves, exchange

BUFFER = 3  # the most that is shifted in a step, in usual distances between corners
SHIFT_MOVES_PER_PAIR = 15
RECOMMIT_MOVES_PER_PAIR = 4
AT_A_SWITCH = 0.7  # the chance that a change of commitment begins at a start or a stop
WITH_A_STAND_IN = 0.4  # the chance that another unit makes the opposite change


def shifted(system: System, costs: CostFunction, plan: Plan, prices: Floats, draws: Draws, run: Run) -> Plan:
    """The plan after trading with a buffer at these prices. The reservoirs have yet to follow."""
    if not len(draws.movable):
        return plan
    reach = np.median(draws.corner_spacing[draws.movable]) * BUFFER * 10 ** draws.random.uniform(-1.3, 0)
    stored, given = system.reservoirs.flow, reservoir_flows(system, plan).sum(axis=1)
    low = (system.flows.low[:, stored].sum(axis=1) - given).clip(-reach, 0)
    high = (system.flows.high[:, stored].sum(axis=1) - given).clip(0, reach)
    columns = with_buffer(lay_out(system, costs, plan.running), low, high, prices)
    table = np.pad(table_of(system, plan), ((0, 0), (0, 1)))
    group = np.append(draws.group(), table.shape[1] - 1)
    draws = Draws(columns, costs, draws.random)
    stride, way = 0.3 * draws.heat(group), 0.0
    for moves in _mild_annealing(group, draws, SHIFT_MOVES_PER_PAIR, run):
        exchange(columns, table, moves)
        # The price is steered so that the buffer ends as it began.
        taken = float(np.sign(table[:, -1] @ columns.weight))
        stride *= 0.6 if taken * way < 0 else 1.1
        way = taken
        columns.forward[:, -1] += way * stride
        columns.backward[:, -1] = columns.forward[:, -1]
    return with_table(system, plan, table[:, :-1])


def recommitted(system: System, costs: CostFunction, plan: Plan, draws: Draws, run: Run) -> Plan | None:
    """A plan with other on/off choices, feasible but for the caps. None if the draw gives none."""
    wished = replace(plan, running=_switched_over(system, plan.running, draws.random))
    other = feasible_near(system, costs, wished, run)
    if other is None or np.array_equal(other.running, plan.running):
        return None
    columns, table = lay_out(system, costs, other.running), table_of(system, other)
    draws = Draws(columns, costs, draws.random)
    moved = np.abs(table - table_of(system, plan)).sum(axis=0)
    shuffled = draws.random.permutation(draws.movable)
    most_moved = shuffled[np.argsort(-moved[shuffled], kind="stable")[:GROUP]]
    for moves in _mild_annealing(most_moved, draws, RECOMMIT_MOVES_PER_PAIR, run):
        exchange(columns, table, moves)
    return with_table(system, other, table)


def _switched_over(system: System, running: Bools, random: np.random.Generator) -> Bools:
    """One unit switched over a stretch of time, often next to a start or a stop. Another may stand in."""
    free, running = np.flatnonzero(system.units.committable), running.copy()
    switches = np.argwhere(np.diff(running[:, free], axis=0))
    step, unit = random.integers(system.steps + 1), random.integers(len(free))
    if len(switches) and random.random() < AT_A_SWITCH:
        step_before, unit = random.choice(switches)
        step = step_before + 1
    length = int((2 * system.steps) ** random.random())
    onward = step == 0 or (step < system.steps and random.random() < 0.5)
    stretch = running[step : step + length] if onward else running[:step][::-1][:length]
    state = stretch[0, free[unit]]
    others = free[stretch[0, free] != state]
    if len(others) and random.random() < WITH_A_STAND_IN:
        stretch[:, random.choice(others)] = state
    stretch[:, free[unit]] = not state
    return running


def _mild_annealing(group: Ints, draws: Draws, moves_per_pair: int, run: Run) -> Iterator[Moves]:
    """In small batches."""
    if len(group) < 2:
        return
    hottest = draws.heat(group) * 10 ** draws.random.uniform(-1.5, -0.3)
    for heat in batches(cooling(group, hottest, moves_per_pair), draws.steps, 3 * len(group)):
        if run.expired():
            return
        run.tally.evaluations += len(heat)
        yield draws.moves(group, heat)
