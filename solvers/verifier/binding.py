"""How far the outages take each line beyond its emergency limit, and which of them limit the plan."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.schema.contingencies import Layout
from solvers.schema.security import MAX_BINDING, MAX_BINDING_STEPS, BindingOutage
from solvers.verifier.outages import After

#: An outage that binds on a line in a step.
_FINDING = np.dtype([("line", np.int64), ("outage", np.int64), ("step", np.int64), ("flow", float)])
#: Beyond this many, only those nearest their lines' worst are kept.
_MOST_FINDINGS = 10 * MAX_BINDING_STEPS
#: A flow that changes by less than this share of the tolerance is as it was.
_UNCHANGED = 1e-4


class Bindings:
    """Tables have a row for each line. `begin` a layout, and then `note` what its outages do."""

    def __init__(self, names: list[str], limit: Floats, tolerance: float) -> None:
        self._names, self._limit, self._tolerance = names, limit, tolerance
        #: The largest after any outage, or what is paid for before one if that is more. At least 0.
        self.excess = np.zeros(limit.shape)
        self._worst_outage = np.zeros(limit.shape, dtype=np.int32)
        self._outages: dict[str, int] = {}
        self._findings = [np.zeros(0, _FINDING)]
        self._count = 0

    def begin(self, layout: Layout, flows: Floats, paid_for: Floats) -> None:
        self._steps, self._flows = np.array(layout.steps), flows
        known = self._outages
        self._numbers = np.array([known.setdefault(outage.name, len(known)) for outage in layout.outages])
        self.excess[:, self._steps] = paid_for
        #: By how much each line's flow could change in every step, and be of no interest. It only grows.
        self.room = self._room_of(np.arange(len(flows)))
        self.room[list(layout.out)] = np.inf

    def _room_of(self, lines: Ints) -> Floats:
        cells, unchanged = np.ix_(lines, self._steps), _UNCHANGED * self._tolerance
        left = (self._limit[cells] + self.excess[cells] - abs(self._flows[lines])).min(axis=1)
        return np.where(left < -unchanged, 0, np.maximum(left - self._tolerance, unchanged))

    def note(self, after: After) -> None:
        cells = np.ix_(after.lines, self._steps)
        excess = abs(after.flows) - self._limit[cells]
        pair, t = np.nonzero(excess >= self.excess[cells] - self._tolerance)
        line, outage, step = after.lines[pair], self._numbers[after.outages[pair]], self._steps[t]
        excess, flow = excess[pair, t], after.flows[pair, t]
        np.maximum.at(self.excess, (line, step), excess)
        below_worst = self.excess[line, step] - excess
        worst = below_worst == 0
        self._worst_outage[line[worst], step[worst]] = outage[worst]
        raised = np.unique(line[worst])
        self.room[raised] = self._room_of(raised)

        # A line that is full anyway is at its limit after every outage that leaves it alone.
        binds = (below_worst <= self._tolerance) & (abs(flow - self._flows[line, t]) > self._tolerance)
        found = np.zeros(binds.sum(), _FINDING)
        for field, values in (("line", line), ("outage", outage), ("step", step), ("flow", flow)):
            found[field] = values[binds]
        self._findings.append(found)
        self._count += len(found)
        if self._count > 2 * _MOST_FINDINGS:
            self._sift()

    def cause(self, line: int, step: int) -> str:
        return f"after the outage {list(self._outages)[self._worst_outage[line, step]]}"

    def listed(self) -> list[BindingOutage]:
        """The largest excess first, and then the most steps."""
        found = np.sort(self._sift(), order=["line", "outage", "step"])
        if not len(found):
            return []
        limit = self._limit[found["line"], found["step"]]
        excess = abs(found["flow"]) - limit
        pairs = found["line"] * len(self._outages) + found["outage"]
        _, firsts, counts = np.unique(pairs, return_index=True, return_counts=True)
        worst = np.maximum.reduceat(np.where(excess > self._tolerance, excess, 0), firsts)
        order = np.lexsort((-counts, -worst))[:MAX_BINDING]
        order = order[counts[order].cumsum() <= MAX_BINDING_STEPS]
        outages = list(self._outages)
        return [
            BindingOutage(
                outage=outages[found["outage"][first]],
                line=self._names[found["line"][first]],
                steps=found["step"][first:end].tolist(),
                flow=found["flow"][first:end].tolist(),
                limit=limit[first:end].tolist(),
            )
            for first, end in zip(firsts[order], (firsts + counts)[order], strict=True)
        ]

    def _sift(self) -> np.ndarray:
        """Drops the findings that a worse outage has overtaken."""
        found = np.concatenate(self._findings)
        cells = found["line"], found["step"]
        below_worst = self.excess[cells] - (abs(found["flow"]) - self._limit[cells])
        nearest = np.argsort(below_worst, kind="stable")[:_MOST_FINDINGS]
        found = found[nearest[below_worst[nearest] <= self._tolerance]]
        self._findings, self._count = [found], len(found)
        return found
