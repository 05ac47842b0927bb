"""Identical units as one, with a count of how many run.

Each row of the merged model is the sum of its units' rows, so its bound holds for the true system. Where
ramps never bind it loses nothing, and branching no longer visits every order of the same units.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints, sums_by
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings, concave_joints, functions_of
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.specs import Rule
from solvers.core.subsets import costs_of, offers_of, system_of
from solvers.core.system import System
from solvers.methods.exact.model.commitment import MergedPlan
from solvers.methods.exact.model.model import Model


class Merged:
    """`system`, `costs` and `fixings` keep the first unit of each group. Without `merge`, each is alone."""

    def __init__(self, system: System, costs: CostFunction, fixings: Fixings, *, merge: bool = True) -> None:
        self.system, self.costs, self.fixings = system, costs, fixings
        leader = _leaders(system, costs, fixings) if merge else np.arange(len(system.units.bus))
        kept, self._group, self.count = np.unique(leader, return_inverse=True, return_counts=True)
        self.has_groups = len(kept) < len(leader)
        if self.has_groups:
            self.system = system_of(system, kept)
            self.costs = costs_of(costs, kept)
            self._offered_by, self._joint_offer = system.offers.unit, _joint_offers(system, leader, kept)
            by_unit = ("must_run", "may_run", "low", "high")
            self.fixings = replace(fixings, **{name: getattr(fixings, name)[:, kept] for name in by_unit})

    def model(self, run: Run) -> Model:
        return Model(self.system, self.costs, self.fixings, run, self.count)

    def joined(self, plan: Plan) -> Plan:
        """A true plan as one of the merged system."""
        if not self.has_groups:
            return plan
        ran = np.vstack([self.system.units.was_running[self._group], plan.running[:-1]])
        running, starts, power = (
            sums_by(self._group, by_unit.astype(float), len(self.count))
            for by_unit in (plan.running, plan.running & ~ran, plan.power)
        )
        counts: Any = running.astype(np.int64)
        offers = len(self.system.offers.unit)
        return MergedPlan(
            power=power / running.clip(1),
            running=counts,
            flows=plan.flows,
            slack=plan.slack,
            awards=sums_by(self._joint_offer, plan.awards, offers)
            if plan.awards is not None and offers
            else plan.awards,
            shortfalls=plan.shortfalls,
            overloads=plan.overloads,
            starts=starts.astype(np.int64),
        )

    def split(self, plan: Plan, running: Floats, starts: Floats) -> Plan:
        """The true units' plan, from the merged one and how many of each group run and start."""
        if not self.has_groups:
            return plan
        on = plan.running[:, self._group]
        for g in np.flatnonzero(self.count > 1).tolist():
            counts = np.round([running[:, g], starts[:, g]]).astype(np.int64)
            on[:, self._group == g] = self._take_turns(g, *counts)
        awards = plan.awards
        if awards is not None:  # those that run share their group's equally
            awards, own = awards[:, self._joint_offer], self._offered_by >= 0
            shares = on / running.round().clip(1)[:, self._group]
            awards[:, own] *= shares[:, self._offered_by[own]]
        return replace(plan, running=on, power=plan.power[:, self._group] * on, awards=awards)

    def each(self, by_group: Floats) -> Floats:
        """(T, U): each unit's copy of its group's column."""
        return by_group[:, self._group]

    def by_unit(self, running: Floats) -> Floats:
        """(T, U): a fractional count dealt out so that each unit is full before the next has any."""
        earlier = np.zeros(len(self._group))
        for g in np.flatnonzero(self.count > 1).tolist():
            earlier[self._group == g] = np.arange(self.count[g])
        return (running[:, self._group] - earlier).clip(0, 1)

    def _take_turns(self, g: int, running: Ints, starts: Ints) -> Bools:
        """(T, count). Of the units that may stop, the last to have started does, since the steps next to a
        start and a stop both limit its output."""
        units, count = self.system.units, int(self.count[g])
        was_running = bool(units.was_running[g])
        stops = starts - np.diff(running, prepend=count * was_running)
        stop_steps = np.repeat(np.arange(len(stops)), stops.clip(0))
        start_steps = np.repeat(np.arange(len(starts)), starts)
        idle = 0 if was_running else count
        follows = self._match(g, start_steps, stop_steps, idle)

        on = np.full((len(running), count), was_running)
        free_from = np.zeros(count, dtype=np.int64)
        stopped = list(range(idle))  # the unit behind each stop
        for t in np.union1d(stop_steps, start_steps).tolist():
            for _ in range(stops[t]):
                order = np.where(free_from <= t, free_from, -1 - free_from)
                unit = int(np.where(on[t], order, np.iinfo(np.int64).min).argmax())
                on[t:, unit] = False
                stopped.append(unit)
            for stop in follows[start_steps == t].tolist():
                on[t:, stopped[min(stop, len(stopped) - 1)]] = True
                free_from[stopped[min(stop, len(stopped) - 1)]] = units.earliest_stop[t, g]
        return on

    def _match(self, g: int, start_steps: Ints, stop_steps: Ints, idle: int) -> Ints:
        """For each start, the stop that it follows at the least cost. The `idle` units' stops come first."""
        from scipy.optimize import linear_sum_assignment

        switching = self.costs.switching
        stopped_at = np.append(np.full(idle, switching.stopped_at[g]), switching.begins[stop_steps])
        earliest = np.append(np.zeros(idle), self.system.units.earliest_start[stop_steps, g])
        off_for = switching.begins[start_steps, None] - stopped_at
        price = switching.start[g, (switching.off_hours[g, 1:] <= off_for[..., None]).sum(axis=-1)]
        too_soon = start_steps[:, None] < earliest
        return linear_sum_assignment(price + too_soon * (1 + np.abs(price).sum()))[1]


def _leaders(system: System, costs: CostFunction, fixings: Fixings) -> Ints:
    """(U,): the first unit that each is identical to, or itself."""
    leader = np.arange(len(system.units.bus))
    candidates = np.flatnonzero(_mergeable(system, costs, fixings))
    if len(candidates) < 2:
        return leader
    by_unit = [*system.units, system.losses.b0, fixings.must_run, fixings.may_run, fixings.low, fixings.high]
    functions = functions_of(system, costs)
    for each in functions:
        by_unit += [field[each.curves.first[:-1]].T for field in each.curves[1:]]
        by_unit += [each.segments.base, *(field.T for field in each.switching[:-1])]
    table = np.vstack(by_unit).T
    first: dict[bytes, int] = {}
    offered = _offers_by_unit(system, functions)
    for u in candidates.tolist():
        own = costs.segments.unit == u
        polyline = [costs.segments.low[own], costs.segments.width[own]]
        polyline += [each.segments.slope[:, own] for each in functions]
        leader[u] = first.setdefault(
            table[u].tobytes() + np.vstack(polyline).tobytes() + offered.get(u, b""), u
        )
    return leader


def _offers_by_unit(system: System, functions: list[CostFunction]) -> dict[int, bytes]:
    """All that a unit's offers of reserve say, in order of product."""
    offers, described = system.offers, dict[int, bytes]()
    table = np.vstack([offers.product, offers.most, offers.floor, *(each.awards for each in functions)]).T
    for u, terms in zip(offers.unit.tolist(), table, strict=True):
        described[u] = described.get(u, b"") + terms.tobytes()
    return described


def _joint_offers(system: System, leader: Ints, kept: Ints) -> Ints:
    """(A,): the place in the merged system of each offer, or of its leader's to the same product."""
    offers, stay = system.offers, offers_of(system.offers.unit, kept)
    place, own = np.cumsum(stay) - 1, offers.unit >= 0
    by_unit = np.zeros((len(system.products.upward), len(leader)), dtype=np.int64)
    by_unit[offers.product[own], offers.unit[own]] = place[own]
    place[own] = by_unit[offers.product[own], leader[offers.unit[own]]]
    return place


def _mergeable(system: System, costs: CostFunction, fixings: Fixings) -> Bools:
    """(U,): units with a choice to make, whose cost is convex in the number that run and in their output."""
    units, functions = system.units, functions_of(system, costs)
    able = (fixings.may_run & ~fixings.must_run).any(axis=0) & units.available.all(axis=0)
    if system.losses.b.size or system.is_elastic(Rule.RAMP) or system.is_elastic(Rule.MUST_RUN):
        return np.zeros_like(able)
    widest = units.rating.max(axis=0) - fixings.low.min(axis=0)
    able &= (np.minimum(units.ramp_up, units.ramp_down) >= widest).all(axis=0)
    for each in functions:
        able &= each.curves.convex() & (np.diff(each.switching.start, axis=1) >= 0).all(axis=1)
    able[costs.segments.unit[concave_joints(functions).any(axis=0)]] = False
    able[system.byproducts.unit] = able[system.switches()] = False
    for region in system.regions:
        able[region.units] = False
    return able
