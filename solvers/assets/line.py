"""A line is a line of the core's network. Its flow is no decision: it follows from what each bus is given."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from solvers.assets.base import Asset, Remedy, Situation
from solvers.core.wiring import LineSpec
from solvers.schema.contingencies import outages_of
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import at

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [LinesAsset(problem, builder)] if problem.lines else []


class LinesAsset(Asset):
    """All of them as one, since a network has thousands."""

    def __init__(self, problem: Problem, builder: "Builder") -> None:
        super().__init__(problem)
        for line in problem.lines:
            ends = builder.bus(line.from_bus), builder.bus(line.to_bus)
            spec = LineSpec(
                *ends,
                reactance=line.reactance,
                shift=line.shift,
                limit=line.limit,
                emergency_limit=line.emergency_limit,
                overload_cost=line.overload_cost,
                available=line.available,
            )
            builder.wiring.add_line(spec)
        self._outages = outages_of(problem)
        for outage in self._outages:
            builder.wiring.add_outage(outage.lines)

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        for line, flow in zip(self.problem.lines, situation.line_flows.tolist(), strict=True):
            limit = at(line.limit, situation.step)
            if limit is not None and situation.is_at(abs(flow), limit):
                yield f"{line.name}: the line is full at its limit of {self.power(limit)}"

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        spare = system.network.lines.limit - abs(system.line_flows(plan))
        for kind in ("shortfall", "surplus"):
            steps = [miss.step for miss in misses if miss.kind == kind and miss.step is not None]
            for index in sorted(set((spare[steps] <= system.tolerance).nonzero()[1].tolist())):
                words = f"Lift the limit of line {self.problem.lines[index].name}"
                yield Remedy(kind, "lines", words, [(("lines", index, "limit"), None)])


def warnings(problem: Problem) -> Iterator[str]:
    if shifted := [line for line in problem.lines if abs(line.shift) > math.pi / 2]:
        yield f"Line {shifted[0].name} has a shift of {shifted[0].shift:g} radians. Was it meant in degrees?"
    if closed := [line for line in problem.lines if line.limit == 0]:
        yield f"Line {closed[0].name} has a limit of 0, so it carries nothing. For no limit, leave it out."
