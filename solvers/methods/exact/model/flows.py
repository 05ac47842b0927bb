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


def add_minimums(c: Columns) -> Ints:
    """A flow with a backward minimum is on or off in each step. Returns those columns, a set for each."""
    flows, fixings, program = c.system.flows, c.fixings, c.program
    chosen = np.flatnonzero(flows.backward_minimum)
    low, high = fixings.flow_low[:, chosen], fixings.flow_high[:, chosen]
    on = program.columns(high < 0, low < 0, integer=True)
    c.choices.append((on, lambda plan: is_taking(c.system, plan)[:, chosen]))
    program.rows(0, np.inf, (1, c.backward[:, chosen]), (-flows.backward_minimum[chosen], on))
    program.rows(-np.inf, 0, (1, c.backward[:, chosen]), (low.clip(max=0), on))
    program.rows(-np.inf, high.clip(0), (1, c.forward[:, chosen]), (high.clip(0), on))
    for f, own in zip(chosen.tolist(), on.T, strict=True):
        if flows.unbroken[f]:
            _add_one_run(c, f, own)
    return on


def _add_one_run(c: Columns, f: int, on: Ints) -> None:
    program, begun, steps = c.program, c.system.flows.in_progress[f], c.system.steps
    start = program.columns(0, np.full(steps, not begun))
    rises = program.rows(-np.inf, np.append(begun, np.zeros(steps - 1)), (1, on), (-1, start))
    program.add(rises[1:], -1, on[:-1])
    program.rows(-np.inf, np.ones(1), (1, start[None]))
    stores = c.system.reservoirs
    if begun or c.system.is_elastic(Rule.FINAL_LOW) or not (owed := stores.final_low[stores.flow == f].sum()):
        return
    # The run lasts at least until it could have taken all that is owed. Saying so tightens the relaxation.
    could_take = -c.system.flows.low[:, f] * c.system.hours
    taken_before = np.cumsum(could_take) - could_take
    first = np.searchsorted(taken_before, taken_before - owed * (1 - 1e-9), side="right")
    started_by = program.columns(0, np.append(0, np.ones(steps)))
    program.rows(0, 0, (1, started_by[1:]), (-1, started_by[:-1]), (-1, start))
    program.rows(0, np.inf, (1, on), (-1, started_by[1:]), (1, started_by[first]))
    program.rows(1, 1, (1, started_by[-1:]))


def add_peaks(c: Columns) -> Ints:
    """(P,) columns for how far each peak exceeds its free level."""
    peaks, program, fixings = c.functions[0].peaks, c.program, c.fixings
    most = ((fixings.flow_high[:, peaks.flow] - peaks.free) * peaks.window).clip(0).max(axis=0)
    excess = c.powers(0, 2 * most)  # a limit that never binds cannot disturb a marginal price
    t, p = np.nonzero(peaks.window)
    forward, backward = c.forward[t, peaks.flow[p]], c.backward[t, peaks.flow[p]]
    program.rows(-np.inf, peaks.free[p], (1, forward), (-1, excess[p]))
    for n in np.flatnonzero(rewarded_peaks(c.functions)).tolist():
        # A reward would raise the column without end, so it is tied to the flow of one chosen step.
        steps, room = (
            t[p == n],
            most[n] + peaks.free[n] - fixings.flow_low[t[p == n], peaks.flow[n]].clip(max=0),
        )
        if fixings.peak_step is None:
            chosen = program.columns(0, np.ones(len(steps)), integer=True)
            c.choices.append((chosen, lambda plan, n=n, at=steps: at == peak_steps(c.functions[0], plan)[n]))  # type: ignore[misc]
        else:
            fixed = (steps == fixings.peak_step[n]) & (fixings.peak_step[n] != NO_PEAK)
            chosen = program.columns(fixed, fixed)
        own = np.full(len(steps), excess[n])
        terms = (1, own), (-1, forward[p == n]), (1, backward[p == n]), (room, chosen)
        program.rows(-np.inf, room - peaks.free[n], *terms)
        program.rows(-np.inf, 0, (1, excess[[n]]), (-most[n], chosen[None]))
        program.rows(-np.inf, np.ones(1), (1, chosen[None]))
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
    gives = c.program.columns(0, np.ones(len(t)), integer=True)
    c.choices.append((gives, lambda plan: plan.flows[t, one] > np.maximum(-plan.flows[t, other], 0)))
    if not c.system.losses.b.size:
        room = balance.limit_by_the_others(t, one, other, gives)
        most_given, most_taken = np.minimum(most_given, room[0]), np.minimum(most_taken, room[1])
    c.program.rows(-np.inf, 0, (1, giving), (-most_given, gives))
    c.program.rows(-np.inf, most_taken, (1, taking), (most_taken, gives))
