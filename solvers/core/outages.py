"""What lines carry after others are lost, by line outage distribution factors.

After an outage, a line carries its own flow and a share of what each lost line carried.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.topology import NEGLIGIBLE, Topology, components

#: Called now and then in long work, which it may end by raising.
Check = Callable[[], object]

AT_ONCE = 2_000_000  # entries of a table
#: If less of a transfer than this goes round the lost lines, dividing by it would lose too many digits.
_LEAST_DETOUR = 1e-4


class After(NamedTuple):
    """N pairs of a line and an outage, in order of line, and the line's flow after it in some steps."""

    steps: slice
    line: Ints
    outage: Ints
    flow: Floats  # (steps, N)


class Outages:
    """Of all the sets of lines that may be `lost`, those that leave a topology's islands whole are `studied`.

    Up to `room` of their factors are kept, and the rest are worked out each time.
    """

    def __init__(self, topology: Topology, lost: Sequence[Ints], room: int) -> None:
        self._topology, lines = topology, topology.lines
        owner = np.repeat(np.arange(len(lost)), [len(each) for each in lost])
        line = np.concatenate(lost)
        owner, line = owner[topology.present[line]], line[topology.present[line]]
        count = np.bincount(owner, minlength=len(lost))
        splits = np.bincount(owner, bridges(topology)[line], len(lost)) > 0
        for outage in np.flatnonzero((count > 1) & ~splits).tolist():
            left = topology.present.copy()
            left[lost[outage]] = False
            islands = components(topology.buses, lines.origin[left], lines.end[left])
            splits[outage] = islands.max() > topology.island.max()
        self.splits: Bools = splits
        self.studied: Ints = np.flatnonzero((count > 0) & ~splits)
        #: Each line that an outage loses is a "cause", and an outage's causes follow one another.
        self._line, self._count = line[~splits[owner]], count * ~splits
        self._first = self._count.cumsum() - self._count
        block = self._count[self.studied].cumsum() // max(AT_ONCE // len(lines.origin), 1)
        self._blocks = np.split(self.studied, np.flatnonzero(np.diff(block)) + 1) if block.size else []
        self._kept: dict[int, Floats] = {}
        self._room = room

    def _causes(self, outages: Ints) -> tuple[Ints, Ints]:
        """For each cause of these outages: its outage's place among them, and its own among all causes."""
        count = self._count[outages]
        owner = np.repeat(np.arange(len(outages)), count)
        return owner, np.arange(len(owner)) + (self._first[outages] - count.cumsum() + count)[owner]

    def _factors(self, k: int) -> Floats:
        """(causes, L) for one block: the share of each lost line's flow that each line takes over."""
        if k in self._kept:
            return self._kept[k]
        factors = self._worked_out(self._blocks[k])
        if factors.size <= self._room:
            self._kept[k], self._room = factors, self._room - factors.size
        return factors

    def _worked_out(self, outages: Ints) -> Floats:
        """Losing lines is like sending power across their ends, just so much that they carry all of it."""
        topology, lines = self._topology, self._topology.lines
        owner, causes = self._causes(outages)
        lost, count = self._line[causes], self._count[outages]
        factors = np.ascontiguousarray(topology.transfers(lines.origin[lost], lines.end[lost]).T)
        detour = 1 - factors[np.arange(len(lost)), lost]
        plain = (count[owner] == 1) & (np.abs(detour) > _LEAST_DETOUR)
        factors /= np.where(plain, detour, 1)[:, None]
        for outage in np.unique(owner[~plain]).tolist():
            own = np.flatnonzero(owner == outage)
            together = lost[own]
            detours = np.eye(len(own)) - factors[np.ix_(own, together)]
            if np.linalg.svd(detours, compute_uv=False).min() > _LEAST_DETOUR:
                factors[own] = np.linalg.solve(detours, factors[own])
            else:  # as for a line without reactance
                rest = topology.without(together)
                factors[own] = rest.transfers(lines.origin[together], lines.end[together]).T
            factors[np.ix_(own, together)] = 0
        factors[np.arange(len(lost)), lost] = -1
        factors[np.abs(factors) < NEGLIGIBLE] = 0
        return factors

    def shares(self, line: Ints, outage: Ints) -> tuple[Ints, Ints, Floats]:
        """What lines take over in these pairs, as triplets: the pair, the lost line, and the share."""
        pair, cause = self._causes(outage)
        share = np.zeros(len(pair))
        for k, block in enumerate(self._blocks):
            own = np.flatnonzero((block[0] <= outage[pair]) & (outage[pair] <= block[-1]))
            if own.size:
                outages = block if k in self._kept else np.unique(outage[pair[own]])
                factors = self._kept[k] if k in self._kept else self._worked_out(outages)
                share[own] = factors[np.searchsorted(self._causes(outages)[1], cause[own]), line[pair[own]]]
        return pair, self._line[cause], share

    def reaching(self, flows: Floats, level: Floats, check: Check) -> Iterator[After]:
        """Every pair whose flow comes up to the level in some step, among others. Both tables are (N, L).

        Of the outages that leave a line as it is, one stands for the rest.
        """
        carried = np.abs(flows)
        most, room = carried.max(axis=0), (level - carried).min(axis=0)
        room[~self._topology.present] = np.inf
        full = np.flatnonzero(room <= 0)
        for k, block in enumerate(self._blocks):
            check()
            factors, count = self._factors(k), self._count[block]
            lost, first = self._line[self._causes(block)[1]], count.cumsum() - count
            swing = np.abs(factors)
            swing *= most[lost, None] + np.finfo(float).tiny / NEGLIGIBLE
            if len(lost) > len(block):
                swing = np.add.reduceat(swing, first)
            could = swing >= np.maximum(room, np.finfo(float).tiny)
            could[swing[:, full].argmin(axis=0), full] = True
            line, place = np.nonzero(could.T)
            if not line.size:
                continue
            pair, cause = self._causes(block[place])
            cause -= self._first[block[0]]
            share, starts = factors[cause, line[pair]], count[place].cumsum() - count[place]
            stride = max(AT_ONCE // len(pair), 1)
            for begin in range(0, len(flows), stride):
                steps = slice(begin, begin + stride)
                after = flows[steps].take(lost[cause], axis=1)
                after *= share
                if len(pair) > len(line):
                    after = np.add.reduceat(after, starts, axis=1)
                after += flows[steps].take(line, axis=1)
                yield After(steps, line, block[place], after)

    def worst(self, flows: Floats, level: Floats, check: Check) -> tuple[Floats, Ints]:
        """(N, L) twice: each line's largest flow after any outage, and that outage.

        Where the flow stays under the level, they may be those of a milder one, or 0 and -1.
        """
        worst, outage = np.zeros(flows.shape), np.full(flows.shape, -1)
        for after in self.reaching(flows, level, check):
            lines, first, place = np.unique(after.line, return_index=True, return_inverse=True)
            size = np.abs(after.flow)
            largest = np.maximum.reduceat(size, first, axis=1)
            largest[largest <= np.abs(worst[after.steps][:, lines])] = -1
            step, pair = (each[::-1] for each in np.nonzero(size == largest.take(place, axis=1)))
            cells = step + after.steps.start, after.line[pair]
            worst[cells], outage[cells] = after.flow[step, pair], after.outage[pair]
        return worst, outage


def bridges(topology: Topology) -> Bools:
    """(L,): the lines that are in no loop, by a depth-first search (Tarjan 1974)."""
    lines, present = topology.lines, np.flatnonzero(topology.present)
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(topology.buses)]
    for line, a, b in np.c_[present, lines.origin[present], lines.end[present]].tolist():
        neighbours[a].append((b, line))
        neighbours[b].append((a, line))
    found = np.zeros(len(topology.present), dtype=bool)
    depth, highest = [-1] * topology.buses, [0] * topology.buses  # `highest` that a bus's subtree reaches
    for root in range(topology.buses):
        if depth[root] >= 0:
            continue
        depth[root], path = 0, [(root, -1, iter(neighbours[root]))]
        while path:
            bus, came_by, untried = path[-1]
            for other, line in untried:
                if depth[other] < 0:
                    depth[other] = highest[other] = len(path)
                    path.append((other, line, iter(neighbours[other])))
                    break
                if line != came_by:
                    highest[bus] = min(highest[bus], depth[other])
            else:
                path.pop()
                if path:
                    found[came_by] = highest[bus] == depth[bus]
                    highest[path[-1][0]] = min(highest[path[-1][0]], highest[bus])
    return found
