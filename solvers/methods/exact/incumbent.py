"""The best plan and bound of a mixed-integer search. A point of the relaxation becomes a plan here."""

import time
from dataclasses import replace

import numpy as np

from solvers.core import budget
from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings
from solvers.core.plan import Outcome, Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.exact.continuous import redispatch
from solvers.methods.exact.merging import Merged
from solvers.methods.exact.model.relaxation import Relaxation

STAGE = "mixed-integer"


class Incumbent:
    """Relaxations are of the `merged` system, and plans are of the true one."""

    def __init__(
        self, system: System, costs: CostFunction, fixings: Fixings, run: Run, known: Outcome
    ) -> None:
        self.system, self.costs, self.fixings, self.run, self.best = system, costs, fixings, run, known
        self.merged = Merged(system, costs, fixings)
        self.longest_redispatch = 0.0  # seconds
        #: The gap at which the search may end, and whether any plan will do.
        self.tolerance, self.until_feasible = 0.0, False
        self._last_point: tuple[Floats, Plan | None] | None = None

    def unmerge(self) -> None:
        self.merged = Merged(self.system, self.costs, self.fixings, merge=False)

    def is_enough(self) -> bool:
        return self.best.within(self.tolerance) or bool(self.until_feasible and self.best.plan)

    def gap(self) -> float:
        if self.best.plan is None:
            return 1
        size = abs(self.best.value) or self.system.rounding_of(self.costs) or 1.0
        return (self.best.value - self.best.bound) / size

    def prove(self, bound: float) -> None:
        bound = self.system.closed_bound(self.costs, self.best.value, max(self.best.bound, bound))
        self.best = replace(self.best, bound=bound)

    def trace(self, stage: str = STAGE) -> None:
        self.run.trace(stage, self.best.value, self.best.bound)

    def offer_point(self, relaxation: Relaxation, x: Floats) -> Plan | None:
        """The best true plan with this point's choices, if they allow one."""
        if self._last_point is None or not np.array_equal(self._last_point[0], x):
            running, starts = x[relaxation.model.on], x[relaxation.model.commitment.start]
            self._last_point = x, self.offer(self.merged.split(relaxation.plan(x), running, starts))
        return self._last_point[1]

    def offer(self, plan: Plan) -> Plan | None:
        began, part = time.perf_counter(), self.run.part(budget.REDISPATCH)
        self.run.tally.evaluations += 1
        found = redispatch(self.system, self.costs, plan, part, fixings=self.fixings)
        self.longest_redispatch = max(self.longest_redispatch, time.perf_counter() - began)
        if found.value < self.best.value:
            self.best = replace(found, bound=self.best.bound)
            self.prove(self.best.bound)
        return found.plan
