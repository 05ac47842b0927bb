"""Lines between buses, in the DC approximation: their flows in each step, before and after outages."""

import copy
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, sums_by
from solvers.core.outages import Check, Outages
from solvers.core.topology import NEGLIGIBLE, Lines, Topology, components
from solvers.schema.features import Feature

INTACT = -1  # in place of an outage
MOST_FACTORS_KEPT = 40_000_000


class LineLimits(NamedTuple):
    """N limits, each of one line in one step, after one outage or none."""

    step: Ints
    line: Ints
    outage: Ints
    side: Ints  # 1 or -1 for the direction that a soft line's limit bounds; 0 for a firm one, which has both

    def chosen(self, which: Any) -> "LineLimits":
        return LineLimits(*(field[which] for field in self))

    def joined(self, *others: "LineLimits") -> "LineLimits":
        return LineLimits(*map(np.concatenate, zip(self, *others, strict=True)))


NO_LIMITS = LineLimits(*np.zeros((4, 0), dtype=np.int64))


class Period(NamedTuple):
    """The steps in which the same lines are available."""

    steps: Ints
    topology: Topology


class Network:
    """An island is a set of buses that lines join, available or not. Each balances as a whole, and bus 0 is
    in island 0. Each of `outages` is the lines that may be lost together."""

    def __init__(self, buses: int, lines: Lines, outages: Sequence[Ints] = ()) -> None:
        self.lines, self.outages = lines, outages
        self.island: Ints = np.arange(buses)
        self.periods: list[Period] = []
        self._period_of = np.zeros(len(lines.limit), dtype=np.int64)
        if len(lines.origin):
            patterns = lines.available[:1]
            if not lines.available.all():
                patterns, place = np.unique(lines.available, axis=0, return_inverse=True)
                self._period_of = place.ravel()
            for k, present in enumerate(patterns):
                self.periods.append(
                    Period(np.flatnonzero(self._period_of == k), Topology(buses, lines, present))
                )
            whole = lines.available.all()
            self.island = (
                self.periods[0].topology.island if whole else components(buses, lines.origin, lines.end)
            )
        self.islands = int(self.island.max()) + 1

    @cached_property
    def studies(self) -> list[Outages]:
        """The outages of each period. Empty if there are none at all."""
        if not len(self.outages):
            return []
        room = MOST_FACTORS_KEPT // len(self.periods)
        return [Outages(period.topology, self.outages, room) for period in self.periods]

    def softened(self) -> "Network":
        """The same, but that every line's limits may be passed."""
        softened = copy.copy(self)
        softened.lines = self.lines._replace(soft=np.ones_like(self.lines.soft))
        return softened

    def flows(self, injections: Floats) -> Floats:
        """(T, L) from each bus's supply less its load, (T, B)."""
        if len(self.periods) == 1:
            return self.periods[0].topology.flows(injections)
        flows = np.empty(self.lines.limit.shape)
        for steps, topology in self.periods:
            flows[steps] = topology.flows(injections[steps])
        return flows

    def after_outages(self, flows: Floats, level: Floats, check: Check = lambda: None) -> tuple[Floats, Ints]:
        """(T, L) twice: each line's largest flow after any outage, and that outage, if it reaches a level."""
        worst, outage = np.zeros(flows.shape), np.full(flows.shape, INTACT)
        for (steps, _), study in zip(self.periods, self.studies, strict=False):
            worst[steps], outage[steps] = study.worst(flows[steps], level[steps], check)
        return worst, outage

    def excess(self, flows: Floats, after: Floats) -> Floats:
        """(T, L): how far each line is over a limit, before or after its worst outage; 0 if it is not."""
        excess = (np.abs(flows) - self.lines.limit).clip(0)
        return np.maximum(excess, np.abs(after) - self.lines.emergency_limit) if len(self.outages) else excess

    def reaching(self, flows: Floats, margin: Floats | float, check: Check) -> tuple[LineLimits, Ints]:
        """The limits that these flows come within a margin of, or pass, and the sign of the flow at each.

        The margin is one number or (T, L).
        """
        lines, level = self.lines, self.lines.emergency_limit - margin
        step, line = np.nonzero((np.abs(flows) >= lines.limit - margin) & lines.available)
        found = [(step, line, np.full(len(step), INTACT), flows[step, line])]
        for (steps, _), study in zip(self.periods, self.studies, strict=False):
            for after in study.reaching(flows[steps], level[steps], check):
                own = steps[after.steps]
                t, pair = np.nonzero(np.abs(after.flow) >= level[own].take(after.line, axis=1))
                found.append((own[t], after.line[pair], after.outage[pair], after.flow[t, pair]))
        step, line, outage, flow = map(np.concatenate, zip(*found, strict=True))
        # A limit of 0 is reached both ways.
        reached = LineLimits(step, line, outage, np.where(flow < 0, -1, 1))
        closed = self.ratings(reached) + np.abs(flow) <= np.broadcast_to(margin, flows.shape)[step, line]
        step, line, outage, sign = reached.joined(reached._replace(side=-reached.side).chosen(closed))
        return self.limits(step, line, outage, sign), sign

    def limits(self, step: Ints, line: Ints, outage: Ints, flow: Floats | Ints) -> LineLimits:
        """Those that bound flows in these directions."""
        return LineLimits(step, line, outage, np.where(flow < 0, -1, 1) * self.lines.soft[line])

    def ratings(self, limits: LineLimits) -> Floats:
        """(N,): the most that each lets its line carry."""
        cells = limits.step, limits.line
        return np.where(limits.outage == INTACT, self.lines.limit[cells], self.lines.emergency_limit[cells])

    def every_limit(self, *, after_outages: bool) -> LineLimits:
        step, line = np.nonzero(self.lines.available)
        outages = np.arange(INTACT, len(self.outages) if after_outages else 0)
        each = np.repeat(step, len(outages)), np.repeat(line, len(outages)), np.tile(outages, len(step))
        limits = self.existing(self.limits(*each, np.ones(len(each[0]))))
        return limits.joined(limits._replace(side=-limits.side).chosen(limits.side != 0))

    def existing(self, limits: LineLimits) -> LineLimits:
        """Less those of a line that is out or has no such limit, and of an outage that is not studied."""
        exists = self.lines.available[limits.step, limits.line] & np.isfinite(self.ratings(limits))
        for k, own in self._after_outages(limits):
            exists[own] &= np.isin(limits.outage[own], self.studies[k].studied)
        return limits.chosen(exists)

    def _after_outages(self, limits: LineLimits) -> Iterator[tuple[int, Ints]]:
        """Each period, with the places of its limits that hold after an outage."""
        if not len(self.outages):
            return
        period = np.where(limits.outage == INTACT, -1, self._period_of[limits.step])
        for k in np.unique(period[period >= 0]).tolist():
            yield k, np.flatnonzero(period == k)

    def terms(self, limits: LineLimits) -> tuple[Ints, Ints, Floats]:
        """The flow that each limit bounds as a sum of its step's flows, in triplets: limit, line, share."""
        terms = [(np.arange(len(limits.line)), limits.line, np.ones(len(limits.line)))]
        for k, own in self._after_outages(limits):
            pair, lost, share = self.studies[k].shares(limits.line[own], limits.outage[own])
            terms.append((own[pair], lost, share))
        limit, line, share = map(np.concatenate, zip(*terms, strict=True))
        return limit, line, share

    def carried(self, limits: LineLimits, flows: Floats) -> Floats:
        """(N,): the flow that each limit bounds."""
        limit, line, share = self.terms(limits)
        return np.bincount(limit, share * flows[limits.step[limit], line], len(limits.line)).astype(float)

    def shift_factors(self, limits: LineLimits, buses: Any = slice(None)) -> tuple[Floats, Ints]:
        """What one unit of power added at each of some buses adds to the flow that each limit bounds.

        Many limits differ only in their step, so this is a table and each limit's row in it.
        """
        period = self._period_of[limits.step]
        key = (period * len(self.lines.origin) + limits.line) * (len(self.outages) + 1) + limits.outage
        _, first, place = np.unique(key, return_index=True, return_inverse=True)
        table = np.zeros((len(first), len(self.island[buses])))
        for k in set(period[first].tolist()):
            own, topology = np.flatnonzero(period[first] == k), self.periods[k].topology
            kinds = limits.chosen(first[own])
            table[own] = topology.shift_factors(kinds.line, buses)
            if (after := np.flatnonzero(kinds.outage != INTACT)).size:
                pair, lost, share = self.studies[k].shares(kinds.line[after], kinds.outage[after])
                taken_over = share[:, None] * topology.shift_factors(lost, buses)
                table[own[after]] += np.add.reduceat(taken_over, np.searchsorted(pair, np.arange(len(after))))
        if len(self.outages):
            table[np.abs(table) < NEGLIGIBLE] = 0
        return table, place

    def by_line(self, limits: LineLimits, weights: Floats) -> Floats:
        """(T, L): the weight on each line's flow in a weighted sum of the flows that the limits bound."""
        limit, line, share = self.terms(limits)
        summed = np.zeros(self.lines.limit.shape)
        np.add.at(summed, (limits.step[limit], line), share * weights[limit])
        return summed

    def at_buses(self, by_line: Floats) -> Floats:
        """(T, B): what one unit of power added at each bus adds to a weighted sum of the flows, (T, L)."""
        summed = np.zeros((len(by_line), len(self.island)))
        for steps, topology in self.periods:
            summed[steps] = topology.at_buses(by_line[steps])
        return summed

    def most_carried(self, origin: int, end: int, others: Floats) -> Floats:
        """(T,): no more can go from one bus to another of its island, beside `others` of any other power."""
        most = np.full(len(others), np.inf)
        for steps, topology in self.periods:
            if topology.island[origin] != topology.island[end]:
                most[steps] = 0
                continue
            idle = topology.flows(np.zeros((1, len(self.island))))[0]
            share = np.abs(topology.transfers(np.array([origin]), np.array([end]))[:, 0])
            used = (share > 1e-9) & ~self.lines.soft
            room = self.lines.limit[steps][:, used] + np.abs(idle[used]) + others[steps, None]
            most[steps] = (room / share[used]).min(axis=1, initial=np.inf)
        return most

    def features(self) -> set[Feature]:
        if not self.lines.origin.size:
            return set()
        present = {
            Feature.LINES: True,
            Feature.CONTINGENCIES: len(self.outages),
            Feature.OVERLOADS: self.lines.soft.any(),
            Feature.LINE_OUTAGES: not self.lines.available.all(),
        }
        return {feature for feature, used in present.items() if used}

    def by_island(self, by_bus: Floats) -> Floats:
        """Sums of a (T, B) table over each island."""
        if self.islands == len(self.island):
            return by_bus
        return sums_by(self.island, by_bus, self.islands)
