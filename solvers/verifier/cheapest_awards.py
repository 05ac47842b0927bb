"""Awards for a schedule that comes without them. They are then checked like any others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.base import refuse
from solvers.schema.tolerances import SHARE

#: The steps are independent, so they are taken in blocks of about this many awards.
_BLOCK = 5_000


class Need(NamedTuple):
    required: Floats  # (steps,)
    price: Floats  # (assets,)
    most: Floats  # (assets,)
    shortfall_cost: float | None


def cheapest_awards(needs: Sequence[Need], room: Floats, tolerance: float) -> Floats:
    """(needs, assets, steps). Needs without a shortfall_cost are met as far as they can be, at any price."""
    price, most = np.array([need.price for need in needs]), np.array([need.most for need in needs])
    # More for one need moves each other need to another asset at most once, or leaves one short.
    dearest = price.max(axis=1, initial=0).sum() + max(need.shortfall_cost or 0 for need in needs)
    penalty = np.array([2 * dearest or 1 if n.shortfall_cost is None else n.shortfall_cost for n in needs])
    scale = tolerance / SHARE
    required = np.array([need.required for need in needs]).clip(0) / scale
    awards = np.zeros((len(needs), *room.shape))
    count = 1 + _BLOCK // (1 + int(np.count_nonzero(most)))
    for first in range(0, room.shape[1], count):
        steps = slice(first, first + count)
        usable = np.minimum(most[:, :, None], room[:, steps]) / scale
        awards[:, :, steps] = scale * _solved(
            price, penalty, usable, room[:, steps] / scale, required[:, steps]
        )
    return awards


def _solved(price: Floats, penalty: Floats, usable: Floats, room: Floats, required: Floats) -> Floats:
    """A transport problem: an award gains its need's penalty, and pays its price."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    awards = np.zeros(usable.shape)
    worthwhile = (usable > 0) & (required[:, None] > 0) & (price <= penalty[:, None])[:, :, None]
    need, asset, step = np.nonzero(worthwhile)
    if not len(need):
        return awards
    cost, steps = price[need, asset] - penalty[need], room.shape[1]
    rows = np.concatenate([asset * steps + step, room.size + need * steps + step])
    entries = np.ones(len(rows)), (rows, np.tile(np.arange(len(need)), 2))
    sizes = np.concatenate([price[need, asset], penalty[need]])
    solution = linprog(
        cost / (np.median(sizes[sizes > 0]) if sizes.any() else 1),
        A_ub=csr_array(entries, shape=(room.size + required.size, len(need))),
        b_ub=np.concatenate([room.ravel(), required.ravel()]),
        bounds=np.column_stack([np.zeros(len(need)), usable[worthwhile]]),
    )
    if solution.x is None:
        refuse(("schedule", "reserves"), "The cheapest awards could not be worked out, so give them here")
    awards[worthwhile] = solution.x.clip(0)
    return awards
