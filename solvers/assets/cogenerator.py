"""A combined heat and power unit is two units, confined to a region.

Its cost is a quadratic form in power and heat. Along the form's two principal axes it has no cross term,
so a unit for each axis has an ordinary curve, and gives power and heat as byproducts.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from solvers.assets.base import Asset, Decision, Situation
from solvers.core.polygons import convex_parts
from solvers.core.specs import Byproduct, Piece, Point, Rate, UnitSpec
from solvers.schema.problem import Problem
from solvers.schema.series import at

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [CogeneratorAsset(problem, index, builder) for index in range(len(problem.cogenerators))]


class CogeneratorAsset(Asset):
    def __init__(self, problem: Problem, index: int, builder: "Builder") -> None:
        super().__init__(problem)
        self.plant = problem.cogenerators[index]
        cost = self.plant.cost
        angle = math.atan2(cost.cross, cost.quadratic - cost.heat_quadratic) / 2 if cost.cross else 0.0
        self._axes: list[Point] = [(math.cos(angle), math.sin(angle)), (-math.sin(angle), math.cos(angle))]
        along = [[p * dp + h * dh for p, h in self.plant.corners] for dp, dh in self._axes]
        # A unit's output is never negative, so each is measured from the region's edge.
        self._origins = [min(positions) for positions in along]
        outputs = [[position - min(positions) for position in positions] for positions in along]
        self._units = [builder.add_unit(self._spec(k, max(outputs[k]), builder)) for k in range(2)]
        builder.confine(self._units[0], self._units[1], convex_parts(list(zip(*outputs, strict=True))))

    def _spec(self, k: int, width: float, builder: "Builder") -> UnitSpec:
        """The first of the two also carries the constants."""
        plant, cost, origin = self.plant, self.plant.cost, self._origins[k]
        dp, dh = self._axes[k]

        def rate(constant: float, linear: float, quadratic: float) -> Rate:
            at_origin = constant * (k == 0) + origin * (linear + origin * quadratic)
            return Rate((at_origin, linear + 2 * origin * quadratic, quadratic, 0.0))

        curvature = cost.quadratic * dp * dp + cost.cross * dp * dh + cost.heat_quadratic * dh * dh
        if abs(curvature) <= 1e-14 * (abs(cost.quadratic) + abs(cost.heat_quadratic)):
            curvature = 0.0
        return UnitSpec(
            name=f"{plant.name} axis {k + 1}",
            bus=None,
            p_min=0.0,
            p_max=width,
            pieces=[
                Piece(0.0, width, rate(cost.constant, cost.linear * dp + cost.heat_linear * dh, curvature))
            ],
            emissions={
                name: rate(e.constant, e.linear * dp + e.heat_linear * dh, 0.0)
                for name, e in plant.emissions.items()
            },
            available=plant.available,
            byproducts=[
                Byproduct(builder.bus(plant.bus), origin * dp, dp),
                Byproduct(builder.bus(plant.heat_bus), origin * dh, dh),
            ],
            followed=self._followed_along(dp, dh, origin),
        )

    def _followed_along(self, dp: float, dh: float, origin: float) -> list[float | None] | None:
        power, heat = self.followed(self.plant.name), self.followed(self.plant.heat_name())
        if power is None or heat is None:
            return None
        pairs = zip(power, heat, strict=True)
        return [None if p is None or h is None else p * dp + h * dh - origin for p, h in pairs]

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        first, second = (
            (plan.power[:, unit] + origin) * plan.running[:, unit]
            for unit, origin in zip(self._units, self._origins, strict=True)
        )
        (first_power, first_heat), (second_power, second_heat) = self._axes
        yield "cogenerators", self.plant.name, first * first_power + second * second_power
        yield "heat", self.plant.name, first * first_heat + second * second_heat

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        if not at(self.plant.available, situation.step):
            if situation.rising:
                yield f"{self.plant.name}: unavailable"
            return
        power, heat = (values[situation.step] for _, _, values in self.decisions(situation.plan))
        yield f"{self.plant.name}: its corners hold it at {self.power(power)} and {self.power(heat)} of heat"
