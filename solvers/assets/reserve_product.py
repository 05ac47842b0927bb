"""A reserve product: a requirement, and the offers of the assets that may meet it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from solvers.assets.base import Asset, Decision, Remedy, Situation, by_step, figure, listed, scaled
from solvers.core.specs import OfferSpec, ProductSpec
from solvers.schema.decisions import awards_field
from solvers.schema.problem import Problem
from solvers.schema.reserves import Offer, offers_of
from solvers.schema.result import Miss
from solvers.schema.series import at

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System

#: A usual price of a shortage of reserve, for a remedy to suggest.
_SHORTAGE_PER_MWH = 1_000.0
_MOST_NAMED = 6


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [ProductAsset(problem, index, builder) for index in range(len(problem.reserves))]


class ProductAsset(Asset):
    def __init__(self, problem: Problem, index: int, builder: "Builder") -> None:
        super().__init__(problem)
        self.index, self.product = index, problem.reserves[index]
        product = self.product
        self._upward, self._offers = product.direction == "up", offers_of(problem, product)
        self._ramp = "ramp_up" if self._upward else "ramp_down"
        specs = [self._spec(offer, builder) for offer in self._offers]
        self._places = builder.add_product(
            ProductSpec(product.name, self._upward, product.requirement, specs, product.shortfall_cost)
        )

    def _spec(self, offer: Offer, builder: "Builder") -> OfferSpec:
        if offer.field == "generators":  # they are the first units
            return OfferSpec(unit=offer.index, price=offer.price, most=self._in_time(offer))
        flow = builder.reserve_flows[offer.name]
        if offer.field == "storage":
            floor = scaled(self.problem.storage[offer.index].charge_limit, -1)
            return OfferSpec(flow=flow, price=offer.price, floor=floor)
        return OfferSpec(flow=flow, price=offer.price, floor=builder.least_forward(flow))

    def _in_time(self, offer: Offer) -> float | None:
        """What a generator can ramp in the product's time, if that is limited."""
        if offer.field != "generators" or self.product.minutes is None:
            return None
        ramp = getattr(self.problem.generators[offer.index], self._ramp)
        return None if ramp is None else ramp * self.product.minutes / 60

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        assert plan.awards is not None
        for offer, awards in zip(self._offers, plan.awards[:, self._places].T, strict=True):
            yield awards_field(self.product.name), offer.name, awards

    def explain(self, miss: Miss) -> tuple[str, list[str]] | None:
        product = self.product
        if (miss.kind, miss.name) != ("reserve", product.name):
            return None
        limits = [f"{product.name}: requirement {self.power(at(product.requirement, miss.step or 0))}"]
        if not self._offers:
            limits.append(f"{product.name}: no asset can give it")
        elif product.offers is not None:
            names = listed([offer.name for offer in self._offers], _MOST_NAMED)
            limits.append(f"{product.name}: offers from {names}")
        fault = f"the {product.direction}ward reserve {product.name} is short by {self.power(miss.amount)}"
        return fault, limits

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        """Its `minutes`, if it is short and they hold a unit back."""
        product, plan, step = self.product, situation.plan, situation.step
        assert plan.awards is not None
        awards = plan.awards[step, self._places]
        is_short = not situation.is_at(awards.sum(), at(product.requirement, step))
        if product.shortfall_cost is not None or not is_short:
            return
        for offer, award in zip(self._offers, awards, strict=True):
            if (most := self._in_time(offer)) is not None and situation.is_at(award, most):
                reach = f"{self.power(most)} in the {figure(product.minutes or 0)} minutes of {product.name}"
                yield f"{offer.name}: its {self._ramp} gives {reach}"

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        product, place = self.product, ("reserves", self.index)
        if not (short := by_step(misses, "reserve", product.name)):
            return
        name, trouble = product.name, f"reserve {product.name}"
        lowered = self.shifted(product.requirement, {step: -amount for step, amount in short.items()})
        words = f"Lower the requirement of {name} by up to {self.power(max(short.values()))}"
        yield Remedy(trouble, "lower", words, [((*place, "requirement"), [max(v, 0) for v in lowered])])
        if any(self._in_time(offer) is not None for offer in self._offers):
            yield Remedy(trouble, "minutes", f"Lift the minutes of {name}", [((*place, "minutes"), None)])
        if product.offers is not None:
            able = offers_of(self.problem, product.model_copy(update={"offers": None}))
            if len(able) > len(self._offers):
                offers = {offer.name: 0.0 for offer in able} | product.offers
                yield Remedy(
                    trouble, "offers", f"Let every asset offer {name}", [((*place, "offers"), offers)]
                )
        price = self.price_from_mwh(_SHORTAGE_PER_MWH)
        words = f"Give {name} a shortfall_cost, say {price:,g}, so that it may fall short"
        yield Remedy(trouble, "price", words, [((*place, "shortfall_cost"), price)])
