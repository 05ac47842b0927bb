"""Reserve products as arrays: T steps, P products and A offers. An offer is one asset's, to one product."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints


class Products(NamedTuple):
    upward: Bools  # (P,)
    required: Floats  # (T, P)
    may_fall_short: Bools  # (P,): at a price, and not as a miss


class Offers(NamedTuple):
    product: Ints  # (A,)
    unit: Ints  # (A,), or -1 for a flow's offer
    flow: Ints  # (A,), or -1 for a unit's offer
    most: Floats  # (T, A): what it can ramp in the product's time, or infinity


@lru_cache(maxsize=64)
def no_products(steps: int) -> tuple[Products, Offers]:
    flags, indices, table = np.zeros(0, bool), np.zeros(0, np.int64), np.zeros((steps, 0))
    return Products(flags, table, flags), Offers(indices, indices, indices, table)
