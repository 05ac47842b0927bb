"""The flows' rows: minimum powers, unbroken runs, peaks, and pairs of directions that exclude each other."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.fixings import NO_PEAK, is_taking, peak_steps, rewarded_peaks
from solvers.core.specs import Rule
from solvers.core.system import System
from solvers.methods.exact.model.balance import Balance
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import EVERY, About


def add_minimums(c: Columns) -> Ints:
    """A flow with a backward minimum is on or off in each step. Returns those columns, a set for each."""
    flows, fixings, program = c.system.flows, c.fixings, c.program
    chosen = np.flatnonzero(flows.backward_minimum)
    low, high = fixings.flow_low[:, chosen], fixings.flow_high[:, chosen]
    cells = About(step=EVERY, flow=chosen)
    on = program.columns("taking", high < 0, low < 0, integer=True, **cells)
    c.choices.append((on, lambda plan: is_taking(c.system, plan)[:, chosen]))
    takes, gives = (1, c.backward[:, chosen]), (1, c.forward[:, chosen])
    program.rows("min_take", 0, np.inf, takes, (-flows.backward_minimum[chosen], on), **cells)
    program.rows("max_take", -np.inf, 0, takes, (low.clip(max=0), on), **cells)
    program.rows("max_give", -np.inf, high.clip(0), gives, (high.clip(0), on), **cells)
    for f, own in zip(chosen.tolist(), on.T, strict=True):
        if flows.unbroken[f]:
            _add_one_run(c, f, own)
    return on


def _add_one_run(c: Columns, f: int, on: Ints) -> None:
    program, begun, steps = c.program, c.system.flows.in_progress[f], c.system.steps
    cells = About(flow=f, step=EVERY)
    start = program.columns("run_start", 0, np.full(steps, not begun), **cells)
    was_on = np.append(begun, np.zeros(steps - 1))
    rises = program.rows("run_switch", -np.inf, was_on, (1, on), (-1, start), **cells)
    program.add(rises[1:], -1, on[:-1])
    program.rows("one_run", -np.inf, np.ones(1), (1, start[None]), flow=f)
    stores = c.system.reservoirs
    if begun or c.system.is_elastic(Rule.FINAL_LOW) or not (owed := stores.final_low[stores.flow == f].sum()):
        return
    # The run lasts at least until it could have taken all that is owed. Saying so tightens the relaxation.
    could_take = -c.system.flows.low[:, f] * c.system.hours
    taken_before = np.cumsum(could_take) - could_take
    first = np.searchsorted(taken_before, taken_before - owed * (1 - 1e-9), side="right")
    started_by = program.columns("started_before", 0, np.append(0, np.ones(steps)), **cells)
    program.rows("run_count", 0, 0, (1, started_by[1:]), (-1, started_by[:-1]), (-1, start), **cells)
    program.rows("run_length", 0, np.inf, (1, on), (-1, started_by[1:]), (1, started_by[first]), **cells)
    program.rows("run_needed", 1, 1, (1, started_by[-1:]), flow=f)


def add_peaks(c: Columns) -> Ints:
    """(P,) columns for how far each peak exceeds its free level."""
    peaks, program, fixings = c.functions[0].peaks, c.program, c.fixings
    most = ((fixings.flow_high[:, peaks.flow] - peaks.free) * peaks.window).clip(0).max(axis=0)
    # A limit that never binds cannot disturb a marginal price.
    excess = c.powers("peak_excess", 0, 2 * most, number=EVERY)
    t, p = np.nonzero(peaks.window)
    forward, backward = c.forward[t, peaks.flow[p]], c.backward[t, peaks.flow[p]]
    program.rows("peak", -np.inf, peaks.free[p], (1, forward), (-1, excess[p]), number=p, step=t)
    for n in np.flatnonzero(rewarded_peaks(c.functions)).tolist():
        # A reward would raise the column without end, so it is tied to the flow of one chosen step.
        steps, room = (
            t[p == n],
            most[n] + peaks.free[n] - fixings.flow_low[t[p == n], peaks.flow[n]].clip(max=0),
        )
        if fixings.peak_step is None:
            chosen = program.columns("peak_at", 0, np.ones(len(steps)), integer=True, number=n, step=steps)
            c.choices.append((chosen, lambda plan, n=n, at=steps: at == peak_steps(c.functions[0], plan)[n]))  # type: ignore[misc]
        else:
            fixed = (steps == fixings.peak_step[n]) & (fixings.peak_step[n] != NO_PEAK)
            chosen = program.columns("peak_at", fixed, fixed, number=n, step=steps)
        own = np.full(len(steps), excess[n])
        terms = (1, own), (-1, forward[p == n]), (1, backward[p == n]), (room, chosen)
        program.rows("peak_reached", -np.inf, room - peaks.free[n], *terms, number=n, step=steps)
        program.rows("peak_needs_step", -np.inf, 0, (1, excess[[n]]), (-most[n], chosen[None]), number=n)
        program.rows("one_peak", -np.inf, np.ones(1), (1, chosen[None]), number=n)
    return excess


class Exclusions(NamedTuple):
    """X pairs of a forward and a backward flow that may not both be used: each flow's own two directions,
    then the bans."""

    forward: Ints
    backward: Ints
    matters: Bools  # (T, X): if not, one net flow does as well as the two

    def broken(self, c: Columns, x: Floats) -> Bools:
        """(T, X)."""
        both = np.minimum(x[c.forward[:, self.forward]], x[c.backward[:, self.backward]])
        return self.matters & (both > 1e-8 * c.base)


def exclusions(system: System, functions: list[CostFunction]) -> Exclusions:
    flows, stores, own = system.flows, system.reservoirs, np.arange(len(system.flows.bus))
    matters = (flows.efficiency != 1) | np.any([each.backward > each.forward for each in functions], axis=0)
    matters[:, stores.flow] |= stores.fill_efficiency * stores.drain_efficiency < 1
    return Exclusions(
        np.concatenate([own, system.bans.forward]),
        np.concatenate([own, system.bans.backward]),
        np.hstack([matters, np.ones((system.steps, len(system.bans.forward)), dtype=bool)]),
    )


def add_directions(c: Columns, balance: Balance, pairs: Exclusions, where: Bools) -> None:
    """A binary for each chosen pair and step, which opens either its forward flow or its backward one."""
    t, pair = np.nonzero(where)
    one, other = pairs.forward[pair], pairs.backward[pair]
    giving, taking = c.forward[t, one], c.backward[t, other]
    most_given, most_taken = c.fixings.flow_high[t, one].clip(0), (-c.fixings.flow_low[t, other]).clip(0)
    gives = c.program.columns("may_give", 0, np.ones(len(t)), integer=True, flow=one, step=t)
    c.choices.append((gives, lambda plan: plan.flows[t, one] > np.maximum(-plan.flows[t, other], 0)))
    if not c.system.losses.b.size:
        room = balance.limit_by_the_others(t, one, other, gives)
        most_given, most_taken = np.minimum(most_given, room[0]), np.minimum(most_taken, room[1])
    c.program.rows("one_way_give", -np.inf, 0, (1, giving), (-most_given, gives), flow=one, step=t)
    c.program.rows("one_way_take", -np.inf, most_taken, (1, taking), (most_taken, gives), flow=other, step=t)
