"""A candidate schedule, and what a method hands back."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from solvers.core.arrays import Bools, Floats
from solvers.schema.result import StopReason


@dataclass(frozen=True)
class Plan:
    """The decisions of one schedule, in the problem's power unit. Steps are the first axis."""

    power: Floats  # (T, U); 0 while off
    running: Bools  # (T, U)
    flows: Floats  # (T, F)
    #: (T,) for each elastic limit, by its place in `System.limits`. A miss at the end is in the last step.
    slack: dict[int, Floats] = field(default_factory=dict)
    awards: Floats | None = None  # (T, A), if there are reserve products
    shortfalls: Floats | None = None  # (T, P): what the products are short of at a price
    overloads: Floats | None = None  # (T, L), if any line may be overloaded

    @cached_property
    def largest_flow(self) -> float:
        return float(abs(self.flows).max(initial=0))


@dataclass(frozen=True)
class Dispatch:
    """A continuous solve of a plan's discrete choices, kept to spare another. A method adds what it needs."""

    plan: Plan


@dataclass(frozen=True)
class Outcome:
    """A method's best feasible plan, if it has one, and what it proved."""

    plan: Plan | None = None
    value: float = math.inf
    bound: float = -math.inf
    prices: Floats | None = None  # (T, B), per energy; NaN where there is none
    stop_reason: StopReason = "converged"
    dispatch: Dispatch | None = field(default=None, repr=False)
    reserve_prices: Floats | None = None  # (T, P), per power and hour; NaN where there is none

    def within(self, tolerance: float) -> bool:
        """Whether the plan is proved to be within this gap of the optimum."""
        return self.plan is not None and within(self.value, self.bound, tolerance)


def within(value: float, bound: float, tolerance: float) -> bool:
    return math.isfinite(value) and value - bound <= tolerance * abs(value)


class Infeasible(Exception):
    """It is proved that no plan exists."""


class OutOfTime(Exception):
    """Time ended before there was a plan, and none was proved impossible."""
