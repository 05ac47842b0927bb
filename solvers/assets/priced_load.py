"""A load that bids is a backward flow that earns its value. It need not draw, so it is never a miss."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from solvers.assets.base import Asset, Decision, Remedy, Situation, by_step
from solvers.core.specs import MONEY, FlowSpec, Prices, Role
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import at

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [PricedLoadAsset(problem, index, builder) for index in range(len(problem.priced_loads))]


class PricedLoadAsset(Asset):
    def __init__(self, problem: Problem, index: int, builder: "Builder") -> None:
        super().__init__(problem)
        self.index, self.load = index, problem.priced_loads[index]
        spec = FlowSpec(
            name=self.load.name,
            bus=builder.bus(self.load.bus),
            most_backward=self.load.p_max,
            prices={MONEY: Prices(backward=self.load.value)},
            role=Role.BID,
            followed=self.followed(self.load.name, sign=-1),
        )
        self.flow = builder.add_flow(spec)

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        yield "priced_loads", self.load.name, 0.0 - plan.flows[:, self.flow]

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        most, drawn = at(self.load.p_max, situation.step), -situation.plan.flows[situation.step, self.flow]
        if not situation.rising and situation.is_at(drawn, most):
            yield f"{self.load.name}: p_max {self.power(most)}"

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        load = self.load
        if spare := by_step(misses, "surplus", None if load.bus == self.problem.bus else load.bus):
            words = f"Raise the p_max of {load.name} by up to {self.power(max(spare.values()))}"
            change = ("priced_loads", self.index, "p_max"), self.shifted(load.p_max, spare)
            yield Remedy("surplus", "bids", words, [change])
