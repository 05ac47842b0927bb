"""The buses: their demand and losses, and the flows by which demand is shed or a surplus let go."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from solvers.assets.base import Asset, Decision, Remedy, by_step
from solvers.core.specs import MONEY, FlowSpec, Prices, Rank, Role, Rule, Series
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import at

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System

#: A usual value of lost load, for a remedy to suggest.
_LOST_LOAD_PER_MWH = 10_000.0
_NOISE = 1e-11  # of peak demand: what a solver leaves behind where it means 0


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    if losses := problem.losses:
        builder.set_losses(losses.fraction_of_demand or 0, losses.b00 or 0, losses.b or (), losses.b0 or ())
    main = BusAsset(problem, 0, problem.demand, False, builder)
    others = [BusAsset(problem, i, bus.demand, bus.spill, builder) for i, bus in enumerate(problem.buses, 1)]
    return [main, *others]


class BusAsset(Asset):
    def __init__(self, problem: Problem, bus: int, demand: Series, spills: bool, builder: "Builder") -> None:
        super().__init__(problem)
        self.bus, self.demand = bus, demand
        self.name = problem.buses[bus - 1].name if bus else None  # as a miss has it
        self._shed = self._spill = None
        builder.set_demand(bus, demand)
        if problem.unserved_energy_cost is not None:
            most = [max(at(demand, step), 0.0) for step in range(problem.steps)]
            prices = {MONEY: Prices(forward=problem.unserved_energy_cost)}
            name = f"{self.name} unserved" if bus else "unserved"
            followed = self.followed(name)
            spec = FlowSpec(
                bus, most_forward=most, prices=prices, role=Role.SHED, followed=followed, name=name
            )
            self._shed = builder.add_flow(spec)
        if spills:
            name = f"{self.name} spilled"
            self._spill = builder.add_flow(FlowSpec(bus, most_backward=math.inf, role=Role.SPILL, name=name))
        self._shortfall = builder.add_limit(Rule.SHORTFALL, bus, Rank.BALANCE, "shortfall", self.name)
        self._surplus = builder.add_limit(Rule.SURPLUS, bus, Rank.BALANCE, "surplus", self.name)

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        if not plan.slack and self._shed is None and self._spill is None:
            return
        ways = ("unserved", self._shortfall, self._shed, 1), ("spilled", self._surplus, self._spill, -1)
        noise = _NOISE * max(map(abs, self.problem.demand))
        for field, limit, flow, sign in ways:
            parts = [plan.slack[limit]] if limit in plan.slack else []
            parts += [] if flow is None else [sign * plan.flows[:, flow]]
            if parts:
                power = np.sum(parts, axis=0)
                yield field, self.name or self.problem.bus, power * (abs(power) > noise)

    def explain(self, miss: Miss) -> tuple[str, list[str]] | None:
        if miss.name != self.name or miss.kind not in ("shortfall", "surplus"):
            return None
        where = f" at {self.name}" if self.name else ""
        return f"there is a {miss.kind} of {self.power(miss.amount)}{where}", []

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        place = ("buses", self.bus - 1) if self.bus else ()
        where = f" at {self.name}" if self.name else ""
        if short := by_step(misses, "shortfall", self.name):
            if self.problem.unserved_energy_cost is None:
                price = self.price_from_mwh(_LOST_LOAD_PER_MWH)
                words = f"Set unserved_energy_cost, say to {price:,g}, to allow load shedding"
                yield Remedy("shortfall", "shed", words, [(("unserved_energy_cost",), price)])
            lowered = self.shifted(self.demand, {step: -amount for step, amount in short.items()})
            words = f"Lower demand{where} by up to {self.power(max(short.values()))}, or add as much supply"
            yield Remedy("shortfall", "demand", words, [((*place, "demand"), lowered)])
        if spare := by_step(misses, "surplus", self.name):
            if self.bus:
                yield Remedy("surplus", "spill", f"Let {self.name} spill", [((*place, "spill"), True)])
            words = f"Add up to {self.power(max(spare.values()))} of load{where}"
            yield Remedy("surplus", "demand", words, [((*place, "demand"), self.shifted(self.demand, spare))])
