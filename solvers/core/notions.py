"""The notions that a problem is lowered to, as arrays: T steps, B buses, U units, F flows, R reservoirs.

Each group is a named tuple of contiguous arrays, so that compiled kernels can take it as it is.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints


class Buses(NamedTuple):
    """Bus 0 is the main one. It also supplies the losses."""

    demand: Floats  # (T, B), as stated
    load: Floats  # (T, B): demand, other fixed loads, and the losses that do not depend on output
    load_per_demand: Floats  # (B,): above 1 where losses are a share of demand


class Losses(NamedTuple):
    """The losses that depend on the units' output: P'bP + b0'P."""

    b: Floats  # (U, U) and symmetric, or (0, 0)
    b0: Floats  # (U,)

    def at(self, power: Floats) -> Floats:
        linear = power @ self.b0
        return linear + ((power @ self.b) * power).sum(axis=1) if self.b.size else linear


class Units(NamedTuple):
    """Things with a curve, ramps and an on/off state. A limit that is absent is infinite.

    Row t of the ramps and of the start and stop limits is for the change from step t - 1 to step t.
    """

    bus: Ints  # (U,); -1 if all its output goes through byproducts
    p_min: Floats  # (T, U), while running, and beyond any prohibited zone that covers a limit
    p_max: Floats  # (T, U); below p_min in a step in which it cannot run
    rating: Floats  # (T, U): the limit from which reserve is counted
    ramp_up: Floats  # (T, U), in power
    ramp_down: Floats
    start_limit: Floats  # (T, U): the most in step t, for a start in t
    stop_limit: Floats  # (T, U): the most in step t - 1, if t is its first step off; infinite at an outage
    reserve_stop_limit: Floats  # (T, U): the same for output plus ramp-limited reserve
    initial_output: Floats  # (U,); NaN if unknown, 0 if off
    was_running: Bools  # (U,)
    available: Bools  # (T, U)
    must_run: Bools  # (T, U); never where unavailable. A unit without commitment runs whenever available
    committable: Bools  # (U,)
    earliest_stop: Ints  # (T, U): the first step in which a unit started in t may be off, outages aside
    earliest_start: Ints  # (T, U): the first step in which a unit first off in t may run
    held: Ints  # (U,): opening steps in which the initial state must be kept; an outage ends a held run
    gives_reserve: Bools  # (U,), with every line available

    def ramped(self) -> Bools:
        """(U,): whether a ramp can bind between two steps."""
        rises_slowly = self.ramp_up[1:] < self.p_max[1:] - self.p_min[:-1]
        falls_slowly = self.ramp_down[1:] < self.p_max[:-1] - self.p_min[1:]
        return np.asarray((rises_slowly | falls_slowly).any(axis=0))


class Byproducts(NamedTuple):
    """While it runs, a unit also gives  while_on + per_output x P  to a bus. Each array is (N,)."""

    unit: Ints
    bus: Ints
    while_on: Floats
    per_output: Floats


class Region(NamedTuple):
    """Two units that run together, and whose outputs lie in one of some convex polygons."""

    units: Ints  # (2,)
    polygons: tuple[Floats, ...]  # each (corners, 2), anticlockwise


class Flows(NamedTuple):
    """Signed powers with no state of their own. Forward, or positive, gives to the bus."""

    bus: Ints  # (F,)
    low: Floats  # (T, F); always finite: a limit that is absent is more than the system could use
    high: Floats
    source: Ints  # (F,): the bus at its other end, or -1. The flow is measured where it enters
    efficiency: Floats  # (T, F), between those two buses
    backward_minimum: Floats  # (F,): the flow is not between minus this and 0
    forward_minimum: Floats  # (F,): nor is it between 0 and this
    switch: Ints  # (F,): a unit without output that runs just when the flow is negative, or -1
    unbroken: Bools  # (F,): it is negative in at most one run of steps for each of its reservoir's accounts
    in_progress: Bools  # (F,): the first such run began before step 0
    early: Bools  # (F,): among plans of equal value, it takes as soon as it can
    role: Ints  # (F,), each a `Role`
    deviation: Floats  # (T, F): of the forecast error in `high`
    must_take: Bools  # (F,): `low` follows `high` when that errs


class StartLimit(NamedTuple):
    """The most times that a flow's switch starts in some steps."""

    flow: int
    steps: slice
    most: int


class Account(NamedTuple):
    """The energy that a load takes in some steps."""

    steps: slice
    least: float
    most: float


class Reservoirs(NamedTuple):
    """Levels of energy. In a step of h hours with the flow p,

        level = retention x level before - usage - h p / drain_efficiency   if p > 0,
        level = retention x level before - usage - h p x fill_efficiency    otherwise.

    One that starts below its floor gives nothing, and need only stay above empty, until it has been back
    inside; from then on it stays inside. One that starts above its ceiling likewise takes nothing.

    A load's reservoir counts energy served. If that is owed anew in each of several windows, each window
    ends in a step with both targets, and the level is then emptied by a retention of 0.
    """

    flow: Ints  # (R,)
    initial: Floats  # (R,), like the next six
    floor: Floats
    ceiling: Floats
    final_low: Floats
    final_high: Floats  # never above the ceiling
    fill_efficiency: Floats
    drain_efficiency: Floats
    retention: Floats  # (T, R)
    usage: Floats  # (T, R), in energy
    target: Floats  # (T, R): the least level at the step's end, or minus infinity
    target_high: Floats  # (T, R): the most, or infinity
    reserve_per_level: Floats  # (R,): reserve for each unit of level above the floor; 0 if it gives none
    reserve_limit: Floats  # (T, R): its reserve is also at most this less its flow
    is_load: Bools  # (R,): it only counts energy served
    overrun: Floats  # (R,): the part of a load's upper limits that is there only because of its least power

    def accounts(self, r: int) -> list[Account]:
        """Of a load: one for each window, or one for the whole horizon."""
        lasts = np.flatnonzero(np.isfinite(self.target_high[:, r])).tolist()
        if not lasts:
            return [Account(slice(0, len(self.target)), self.final_low[r], self.final_high[r])]
        return [
            Account(slice(before + 1, last + 1), max(self.target[last, r], 0), self.target_high[last, r])
            for before, last in pairwise([-1, *lasts])
        ]

    def with_overrun(self, overrun: Floats) -> "Reservoirs":
        """The same with other allowances."""
        more, changed = overrun - self.overrun, overrun != self.overrun
        final_high = np.where(changed, np.maximum(self.final_high + more, self.final_low), self.final_high)
        return self._replace(
            ceiling=np.where(changed, final_high, self.ceiling),
            final_high=final_high,
            target_high=np.maximum(self.target_high + more, self.target),
            overrun=overrun,
        )

    def least_levels(self) -> Floats:
        """(T, R): the floor, or a target where that is higher."""
        return np.maximum(self.floor, self.target)

    def drawn(self, flows: Floats, hours: Floats) -> Floats:
        """(T, R): what a table of all flows takes out of each level."""
        own = flows[:, self.flow]
        return own * hours[:, None] * np.where(own > 0, 1 / self.drain_efficiency, self.fill_efficiency)

    def levels(self, flows: Floats, hours: Floats) -> Floats:
        """(T, R): at each step's end."""
        lost = self.drawn(flows, hours) + self.usage
        if (self.retention == 1).all():
            return self.initial - lost.cumsum(axis=0)
        levels, level = np.empty_like(lost), self.initial
        for t in range(len(lost)):
            levels[t] = level = level * self.retention[t] - lost[t]
        return levels


class GatedBan(NamedTuple):
    """For a store on another island than the link to the outside. The gates are that island's converters.

    It has three parts: the store, the gates and the link. In each step, one part has no flow of its sign.
    """

    flows: Ints  # (N,): the store, each gate, and the link
    signs: Ints  # (N,): 1 if it is the forward direction that counts, or -1

    def parts(self) -> Ints:
        """(N,): each flow's part, from 0 to 2."""
        return np.r_[0, np.ones(len(self.flows) - 2, np.int64), 2]


class Bans(NamedTuple):
    """Pairs of flows on one island: in no step is the first forward while the second is backward."""

    forward: Ints  # (X,)
    backward: Ints
    gated: tuple[GatedBan, ...]


class Reserve(NamedTuple):
    required: Floats  # (T,)
    ramp_limited: bool  # whether a unit counts only what it could reach in the step
    cut_off: Bools | None = None  # (T, B): where lines that are out keep a bus's assets from holding any


class Followed(NamedTuple):
    """The plan in force, on this system's steps; NaN where it says nothing."""

    power: Floats  # (T, U)
    flows: Floats  # (T, F)
