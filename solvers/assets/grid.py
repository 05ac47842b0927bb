"""The link to the grid is a flow that goes both ways. `tariff.py` has its demand charges and tiers."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from solvers.assets import tariff
from solvers.assets.base import Asset, Decision, Remedy, Situation, raised, rounded_up
from solvers.assets.tariff import hand_over, record_state
from solvers.core.specs import MONEY, FlowSpec, Prices, Role
from solvers.schema.grid import Grid
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import at

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System

__all__ = ["hand_over", "lower", "record_state", "warnings"]


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [GridAsset(problem, problem.grid, builder)] if problem.grid else []


class GridAsset(Asset):
    def __init__(self, problem: Problem, grid: Grid, builder: "Builder") -> None:
        super().__init__(problem)
        self.grid = grid
        prices = {MONEY: Prices(grid.import_price, 0.0 if grid.export_price is None else grid.export_price)}
        for name, intensity in grid.emissions.items():
            prices[name] = Prices(intensity, intensity if grid.export_emission_credit else 0.0)
        export_limit = math.inf if grid.export_limit is None else grid.export_limit
        #: They are the first of the system's surcharges, in this order.
        self.peaks = tariff.peaks(problem, grid)
        spec = FlowSpec(
            name="grid",
            bus=builder.bus(grid.bus),
            most_forward=math.inf if grid.import_limit is None else grid.import_limit,
            most_backward=0.0 if grid.export_price is None else export_limit,
            prices=prices,
            role=Role.EXCHANGE,
            surcharges=[*(peak.spec for peak in self.peaks), *tariff.tiers(problem, grid)],
            followed=self.followed("grid"),
        )
        self.flow = builder.add_flow(spec)

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        yield "grid", "grid", plan.flows[:, self.flow]

    def endless_gain(self, system: "System", plan: "Plan") -> str | None:
        if self.grid.import_limit is not None:
            return None
        at_the_top = plan.flows[:, self.flow] >= system.flows.high[:, self.flow] * (1 - 1e-9)
        for step in at_the_top.nonzero()[0].tolist():
            rebates = [min(tier.surcharge, 0) for tier in self.grid.import_tiers if at(tier.window, step)]
            if (price := at(self.grid.import_price, step) + sum(rebates)) < 0:
                return (
                    f"In step {step} the import price is {price:g} and a bus may spill, so importing more "
                    "always earns more, and no schedule is best. Give grid.import_limit."
                )
        return None

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        if not situation.rising and self.grid.export_price is None:
            yield "grid: no export_price"
            return
        field, sign = ("import_limit", 1) if situation.rising else ("export_limit", -1)
        limit = at(getattr(self.grid, field), situation.step)
        if limit is not None and situation.is_at(
            sign * situation.plan.flows[situation.step, self.flow], limit
        ):
            yield f"grid: {field} {self.power(limit)}"

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        for kind, field in (("shortfall", "import_limit"), ("surplus", "export_limit")):
            amounts = [0.0] * system.steps
            for miss in misses:
                if miss.kind == kind and miss.step is not None:
                    amounts[miss.step] += miss.amount
            if not any(amounts):
                continue
            if kind == "surplus" and self.grid.export_price is None:
                words = "Give grid.export_price, even 0, to allow export"
                yield Remedy(kind, "grid", words, [(("grid", "export_price"), 0)])
            elif (limit := getattr(self.grid, field)) is not None:
                more = rounded_up(max(amounts))
                words = f"Raise grid.{field} by {self.power(more)}"
                yield Remedy(kind, "grid", words, [(("grid", field), raised(limit, more))])


def warnings(problem: Problem) -> Iterator[str]:
    if problem.grid and problem.grid.export_limit and problem.grid.export_price is None:
        yield "grid.export_limit has no effect without export_price, so nothing is exported."
    yield from tariff.warnings(problem)
