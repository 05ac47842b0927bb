"""Reserve products as arrays: T steps, P products and A offers. An offer is one asset's, to one product."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints, columns, gather, gather_series, sums_by
from solvers.core.notions import Flows, Units
from solvers.core.specs import ProductSpec


class Products(NamedTuple):
    upward: Bools  # (P,)
    required: Floats  # (T, P)
    may_fall_short: Bools  # (P,): at a price, and not as a miss

    def firm_upward(self) -> Floats:
        """(T,): the headroom that they need between them, whatever it costs."""
        return self.required @ (self.upward & ~self.may_fall_short)


class Offers(NamedTuple):
    product: Ints  # (A,)
    unit: Ints  # (A,), or -1 for a flow's offer
    flow: Ints  # (A,), or -1 for a unit's offer. An upward one is of a reservoir's flow
    most: Floats  # (T, A): what it can ramp in the product's time, or infinity; 0 while it is cut off
    floor: Floats  # (T, A): the power above which a downward award is counted

    def by_product(self, awards: Floats, products: Products) -> Floats:
        """(T, P): the sums of a table of awards."""
        return sums_by(self.product, awards, len(products.upward))


@lru_cache(maxsize=64)
def no_products(steps: int) -> tuple[Products, Offers]:
    flags, indices, table = np.zeros(0, bool), np.zeros(0, np.int64), np.zeros((steps, 0))
    return Products(flags, table, flags), Offers(indices, indices, indices, table, table)


def stacked_products(
    specs: Sequence[ProductSpec], units: Units, flows: Flows, cut_off: Bools | None
) -> tuple[Products, Offers]:
    """The offers are in order of product, and then as each lists them. `cut_off` is the `Reserve`'s."""
    steps = len(units.p_min)
    if not specs:
        return no_products(steps)
    products = Products(
        upward=gather(specs, "upward", bool),
        required=gather_series(specs, "required", steps),
        may_fall_short=np.array([spec.shortfall_cost is not None for spec in specs]),
    )
    offered = [offer for spec in specs for offer in spec.offers]
    unit = gather(offered, "unit", np.int64, absent=-1)
    floor = gather_series(offered, "floor", steps)
    floor[:, unit >= 0] = units.p_min[:, unit[unit >= 0]]
    offers = Offers(
        product=np.repeat(np.arange(len(specs)), [len(spec.offers) for spec in specs]),
        unit=unit,
        flow=gather(offered, "flow", np.int64, absent=-1),
        most=gather_series(offered, "most", steps, math.inf),
        floor=floor,
    )
    if cut_off is not None:
        bus = np.append(units.bus, flows.bus)[np.where(unit >= 0, unit, len(units.bus) + offers.flow)]
        offers.most[cut_off[:, bus]] = 0
    return products, offers


class ProductPrices(NamedTuple):
    """In money, per power and hour."""

    awards: Floats  # (T, A)
    shortfalls: Floats  # (T, P)
    offered_by: Ints  # (A,): as `Offers.unit`

    @classmethod
    def of(cls, specs: Sequence[ProductSpec], offers: Offers) -> "ProductPrices":
        steps = len(offers.most)
        if not specs:
            return cls(offers.most, offers.most, offers.unit)
        awards = columns([offer.price for spec in specs for offer in spec.offers], steps)
        return cls(awards, gather_series(specs, "shortfall_cost", steps), offers.unit)
