"""A line is a line of the core's network. Its flow is no decision: it follows from what each bus is given."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solvers.assets.base import Asset, Remedy, Situation, listed
from solvers.core.network import INTACT
from solvers.core.wiring import LineSpec
from solvers.schema.contingencies import outages_of
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import at

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System

#: A usual penalty on a line's overload, for a remedy to suggest.
_OVERLOAD_PER_MWH = 5_000.0
_MOST_NAMED = 5


class Overload(NamedTuple):
    """A line's largest excess in a step, and the outage after which it has it, or INTACT."""

    step: int
    line: int
    outage: int
    amount: float


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [LinesAsset(problem, builder)] if problem.lines else []


class LinesAsset(Asset):
    """All of them as one, since a network has thousands."""

    def __init__(self, problem: Problem, builder: "Builder") -> None:
        super().__init__(problem)
        for line in problem.lines:
            spec = LineSpec(
                builder.bus(line.from_bus),
                builder.bus(line.to_bus),
                line.reactance,
                line.shift,
                line.limit,
                line.emergency_limit,
                line.overload_cost,
                line.available,
            )
            builder.wiring.add_line(spec)
        self._outages = outages_of(problem)
        for outage in self._outages:
            builder.wiring.add_outage(outage.lines)

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        network, step, tolerance = situation.system.network, situation.step, situation.system.tolerance
        flows = situation.system.line_flows(situation.plan)
        limits, firm = network.lines, ~network.lines.soft & network.lines.available[step]
        after, outage = network.after_outages(flows, limits.emergency_limit - tolerance)
        full = firm & (np.abs(flows[step]) >= limits.limit[step] - tolerance)
        full_after = firm & (np.abs(after[step]) >= limits.emergency_limit[step] - tolerance)
        for index in np.flatnonzero(full | (full_after & (outage[step] != INTACT))).tolist():
            limit = self._limit(step, index, INTACT if full[index] else outage[step, index])
            yield f"{self.problem.lines[index].name}: the line is full at {limit}"
        for index in np.flatnonzero(~limits.available[step]).tolist():
            yield f"{self.problem.lines[index].name}: the line is not available"

    def _limit(self, step: int, index: int, outage: int) -> str:
        line = self.problem.lines[index]
        if outage == INTACT or line.emergency_limit is None:
            words = f"its limit of {self.power(at(line.limit, step))}"
        else:
            words = f"its emergency_limit of {self.power(at(line.emergency_limit, step))}"
        if outage == INTACT:
            return words
        kind = "loss of line" if self.problem.contingencies == "lines" else "outage"
        return f"{words} after the {kind} {self._outages[outage].name}"

    def overloaded(self, overload: Overload) -> str:
        step, index, outage, amount = overload
        name = self.problem.lines[index].name
        return f"line {name} would be {self.power(amount)} over {self._limit(step, index, outage)}"

    def overload_remedy(self, overloads: Sequence[Overload]) -> Remedy:
        lines = sorted({overload.line for overload in overloads})
        names = listed([self.problem.lines[index].name for index in lines], _MOST_NAMED)
        price = self.price_from_mwh(_OVERLOAD_PER_MWH)
        whose = f"line {names}, so that its" if len(lines) == 1 else f"lines {names}, so that their"
        words = f"Set an overload_cost, say {price:,g}, on {whose} limits may be passed at a price"
        return Remedy(
            "overload", "price", words, [(("lines", index, "overload_cost"), price) for index in lines]
        )

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        lines = system.network.lines
        full = (np.abs(np.abs(system.line_flows(plan)) - lines.limit) <= system.tolerance) & ~lines.soft
        for kind in ("shortfall", "surplus"):
            steps = [miss.step for miss in misses if miss.kind == kind and miss.step is not None]
            for index in np.flatnonzero((full & lines.available)[steps].any(axis=0)).tolist():
                words = f"Lift the limit of line {self.problem.lines[index].name}"
                yield Remedy(kind, "lines", words, [(("lines", index, "limit"), None)])


def warnings(problem: Problem) -> Iterator[str]:
    if shifted := [line for line in problem.lines if abs(line.shift) > math.pi / 2]:
        yield f"Line {shifted[0].name} has a shift of {shifted[0].shift:g} radians. Was it meant in degrees?"
    if closed := [line for line in problem.lines if line.limit == 0]:
        yield f"Line {closed[0].name} has a limit of 0, so it carries nothing. For no limit, leave it out."
