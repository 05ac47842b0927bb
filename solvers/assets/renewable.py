"""A renewable source is a forward flow. Where its forecast is negative, it is a load on its bus."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from solvers.assets.base import Asset, Change, Decision, Remedy, Situation
from solvers.core.specs import MONEY, FlowSpec, Prices, Role, Series
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import as_list, at

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [RenewableAsset(problem, index, builder) for index in range(len(problem.renewables))]


class RenewableAsset(Asset):
    def __init__(self, problem: Problem, index: int, builder: "Builder") -> None:
        super().__init__(problem)
        self.index, self.source = index, problem.renewables[index]
        source, bus = self.source, builder.bus(self.source.bus)
        self._available: Series = source.forecast
        self._drawn: list[float] | None = None
        if min(as_list(source.forecast)) < 0:
            forecast = as_list(source.forecast, problem.steps)
            self._available = [max(power, 0.0) for power in forecast]
            self._drawn = [max(-power, 0.0) for power in forecast]
            builder.add_load(bus, self._drawn)
        spec = FlowSpec(
            name=source.name,
            bus=bus,
            most_forward=self._available,
            least_forward=self._least(),
            prices={MONEY: Prices(forward=source.price())},
            role=Role.SOURCE,
            deviation=self._deviation(),
            must_take=not source.curtailable,
            followed=self.followed(source.name),
        )
        self.flow = builder.reserve_flows[source.name] = builder.add_flow(spec)

    def _least(self) -> Series:
        source = self.source
        if not source.curtailable:
            return self._available
        if source.min_output is None:
            return 0.0
        steps = range(self.problem.steps)
        return [min(at(source.min_output, t), at(self._available, t)) for t in steps]

    def _deviation(self) -> Series:
        error, steps = self.source.uncertainty, range(self.problem.steps)
        if error is None:
            return 0.0
        if error.sqrt_factor is None:
            return error.sigma or 0.0
        return [error.sqrt_factor * math.sqrt(at(self._available, t)) for t in steps]

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        given = plan.flows[:, self.flow]
        yield "renewables", self.source.name, given if self._drawn is None else given - self._drawn

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        source, step = self.source, situation.step
        forecast = at(source.forecast, step)
        if situation.rising:
            if situation.is_at(situation.plan.flows[step, self.flow], at(self._available, step)):
                yield f"{source.name}: forecast {self.power(forecast)}"
        elif forecast > 0 and not source.curtailable:
            yield f"{source.name}: forecast {self.power(forecast)}, not curtailable"
        elif forecast > 0 and (least := at(source.min_output, step)):
            yield f"{source.name}: min_output {self.power(least)}"

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        steps = [miss.step for miss in misses if miss.kind == "surplus" and miss.step is not None]
        if system.flows.low[steps, self.flow].any():
            changes: list[Change] = [(("renewables", self.index, "curtailable"), True)]
            if self.source.min_output is not None:
                changes.append((("renewables", self.index, "min_output"), None))
            yield Remedy("surplus", "curtail", f"Allow curtailment of {self.source.name}", changes)


def warnings(problem: Problem) -> Iterator[str]:
    for source in problem.renewables:
        if source.min_output is not None and not source.curtailable and source.min_output != source.forecast:
            yield f"{source.name} is not curtailable, so its min_output has no effect."
