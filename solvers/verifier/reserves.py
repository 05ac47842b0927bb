"""Reserve: what the assets are awarded out of their room, and what each requirement is short of."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.decisions import awards_field
from solvers.schema.reserves import ReserveProduct
from solvers.verifier.cheapest_awards import Need, cheapest_awards
from solvers.verifier.ledger import Held, Ledger


class _Terms(NamedTuple):
    """On which each asset may give one product."""

    price: Floats  # (assets,)
    most: Floats  # (assets,): 0 without an offer


def enter(ledger: Ledger) -> None:
    problem = ledger.problem
    for direction in ("up", "down"):
        if products := [product for product in problem.reserves if product.direction == direction]:
            _Market(ledger, direction).enter(products)
    if problem.reserve is not None:
        ledger.check("reserve", _own_requirement(ledger) - ledger.reserve)


def _own_requirement(ledger: Ledger) -> Floats:
    required = ledger.table([ledger.problem.reserve]) - ledger.missed("reserve", [None])
    return required[0]


class _Market:
    """The products of one direction, which share the assets' room. Tables have a row for each asset."""

    def __init__(self, ledger: Ledger, direction: str) -> None:
        self.ledger, self.direction = ledger, direction
        self.assets = [asset for _, _, asset in ledger.problem.assets()]
        self.names = [asset.name for asset in self.assets]
        self.room = ledger.table([ledger.room[direction].get(name) for name in self.names])

    def enter(self, products: list[ReserveProduct]) -> None:
        ledger = self.ledger
        terms = {product.name: self._terms(product) for product in products}
        awards = {
            product.name: ledger.table([decided.get(name) for name in self.names])
            for product in products
            if (decided := ledger.decisions.get(awards_field(product.name))) is not None
        }
        if undecided := [product for product in products if product.name not in awards]:
            awards |= self._cheapest(undecided, terms, self._sum(awards))
        for product in products:
            self._enter_product(product, terms[product.name], awards[product.name])
        awarded = self._sum(awards)
        ledger.check(f"reserve_{self.direction}", awarded - self.room, self.names)
        if self.direction == "up":
            ledger.reserve -= np.minimum(awarded, self.room).sum(axis=0)

    def _sum(self, awards: dict[str, Floats]) -> Floats:
        return sum((table.clip(0) for table in awards.values()), np.zeros(self.room.shape))

    def _terms(self, product: ReserveProduct) -> _Terms:
        offers = dict.fromkeys(self.names, 0.0) if product.offers is None else product.offers
        most = np.array([np.inf if name in offers else 0.0 for name in self.names])
        if product.minutes is not None:
            ramps = [getattr(asset, f"ramp_{self.direction}", None) for asset in self.assets]
            reach = [np.inf if ramp is None else ramp * product.minutes / 60 for ramp in ramps]
            most = np.minimum(most, reach)
        return _Terms(np.array([offers.get(name, 0.0) for name in self.names]), most)

    def _required(self, product: ReserveProduct) -> Floats:
        """Less its misses."""
        required = self.ledger.table([product.requirement]) - self.ledger.missed("reserve", [product.name])
        return required[0]

    def _cheapest(
        self, products: list[ReserveProduct], terms: dict[str, _Terms], awarded: Floats
    ) -> dict[str, Floats]:
        needs = [Need(self._required(p), *terms[p.name], p.shortfall_cost) for p in products]
        if self.direction == "up" and self.ledger.problem.reserve is not None:
            free, unlimited = np.zeros(len(self.names)), np.full(len(self.names), np.inf)
            needs.append(Need(_own_requirement(self.ledger), free, unlimited, None))
        found = cheapest_awards(needs, (self.room - awarded).clip(0), self.ledger.tolerance)
        return {product.name: table for product, table in zip(products, found, strict=False)}

    def _enter_product(self, product: ReserveProduct, terms: _Terms, awards: Floats) -> None:
        ledger, total = self.ledger, awards.sum(axis=0)
        excess = np.maximum(awards - terms.most[:, None], -awards)
        ledger.check("award", excess, self.names, cause=lambda *_: f"in {product.name}")
        ledger.costs["reserves"] += terms.price @ awards * ledger.hours

        shortfall, unexcused = ledger.row(product.requirement) - total, self._required(product) - total
        if product.shortfall_cost is None:
            ledger.check("reserve", unexcused, [product.name])
        else:
            paid_for = np.where(unexcused > ledger.tolerance, unexcused, 0)
            ledger.costs["reserve_shortfalls"] += product.shortfall_cost * paid_for * ledger.hours
        by_name = dict(zip(self.names, awards, strict=True))
        ledger.held[product.name] = Held(by_name, np.where(shortfall > ledger.tolerance, shortfall, 0))
