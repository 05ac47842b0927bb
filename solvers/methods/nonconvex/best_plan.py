"""The best plan and bound so far, and the checks that a plan passes to become the best."""

import math
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import Dispatch, Outcome, Plan, within
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods import exact
from solvers.methods.nonconvex.rebalance import rebalanced
from solvers.schema.result import StopReason

SLOW_SECONDS = 2.5  # of a continuous solve whose setting up would delay cancelling


def worth_redispatching(system: System, run: Run) -> bool:
    """A large system gets the continuous solver only for what the moves cannot do, and with time in hand."""
    seconds = exact.redispatch_seconds(system)
    if seconds <= SLOW_SECONDS:
        return not run.expired()
    if not (system.caps or system.reservoirs.flow.size):
        return False
    ample = run.remaining() > seconds / 2
    run.tally.cut_short |= not ample
    return ample


def cap_excess(system: System, plan: Plan) -> Floats:
    """By how much each cap is broken, beyond rounding."""
    limits = np.array([cap.limit for cap in system.caps])
    rounding = [
        min(1e-8 * abs(cap.limit) + system.rounding_of(cap.costs), 0.75 * cap.tolerance)
        for cap in system.caps
    ]
    return np.array([cap.costs.total(plan) for cap in system.caps]) - limits - np.array(rounding)


def holds_the_caps(system: System, plan: Plan) -> bool:
    return not (cap_excess(system, plan) > 0).any()


class BestPlan:
    def __init__(self, system: System, costs: CostFunction, run: Run, plan: Plan, tolerance: float) -> None:
        """`plan` is taken to be feasible."""
        self.system, self.costs, self.run, self.tolerance = system, costs, run, tolerance
        self.plan, self.value, self.bound = plan, costs.total(plan), -math.inf
        self._rounding = system.rounding_of(costs)
        self._dispatch: Dispatch | None = None  # of the best plan, if there was one

    def offer(self, plan: Plan | None) -> bool:
        """Keep a better plan if it holds the caps. It must meet every other constraint."""
        if plan is None:
            return False
        value = self.costs.total(plan)
        if not (value < self.value and holds_the_caps(self.system, plan)):
            return False
        self.plan, self.value, self._dispatch = plan, value, None
        return True

    def offer_rebalanced(self, plan: Plan | None) -> bool:
        """`offer` for a plan that may be off its balance, ramps or reserve."""
        return plan is not None and self.offer(rebalanced(self.system, self.costs, plan))

    def offer_redispatched(self, plan: Plan, run: Run) -> bool:
        """Offer the plan with everything continuous re-optimised."""
        if not worth_redispatching(self.system, run):
            return False
        found = exact.redispatch(self.system, self.costs, plan, run)
        better = self.offer_rebalanced(found.plan)
        unmoved = np.abs(self.plan.power - plan.power).max(initial=0) <= self.system.tolerance
        if found.dispatch and (self.plan is plan or (better and unmoved)):
            self._dispatch = replace(found.dispatch, plan=self.plan)
        return better

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def trace(self, stage: str) -> None:
        self.run.trace(stage, self.value, self.bound)

    def proved(self) -> bool:
        return within(self.value, self.bound, self.tolerance) or self.value - self.bound <= self._rounding

    def outcome(self, otherwise: StopReason = "stalled") -> Outcome:
        """A search that has proved its plan ended for that reason, whatever its stages ran out of."""
        reason = otherwise
        if self.proved():
            reason = "converged"
        elif self.run.tally.cut_short:
            reason = "time_limit"
        bound = min(self.system.closed_bound(self.costs, self.value, self.bound), self.value)
        return Outcome(self.plan, self.value, bound, stop_reason=reason, dispatch=self._dispatch)
