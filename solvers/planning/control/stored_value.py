"""What a little more or less energy in a store would be worth, read off a plan.

These are the duals of its level, but any method's plan gives them: going back from the end, the energy is
put to its best use, or made up in the cheapest way, before the store is next full or empty.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from solvers.assets.storage import StorageAsset
from solvers.core.arrays import Bools, Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import Plan
from solvers.core.system import System


class Thresholds(NamedTuple):
    """(T,) each, in prices at the link."""

    to_give: Floats  # above this, giving more than planned pays
    to_take: Floats  # below this, taking more does
    is_full: Bools


def thresholds(
    asset: StorageAsset,
    system: System,
    costs: CostFunction,
    plan: Plan,
    prices: tuple[Floats, Floats],
    gain: float,
) -> Thresholds:
    """`prices` are what more supply at the link costs in each step, and what less of it saves."""
    stores, r, f, close = system.reservoirs, asset.reservoir, asset.flow, system.tolerance
    dearer, cheaper = prices
    power, levels = plan.flows[:, f], system.levels(plan)
    level, given, taken = levels[:, r], stores.drain_efficiency[r], stores.fill_efficiency[r]

    def by_giving(price: Floats) -> Floats:
        return (price * gain - costs.forward[:, f]) * given

    def by_taking(price: Floats) -> Floats:
        return (price / gain - costs.backward[:, f]) / taken

    can_take = np.where(power > system.flows.low[:, f] + close, by_taking(dearer), inf)
    can_give = np.where(power < system.flows.high[:, f] - close, by_giving(cheaper), -inf)
    made_up = np.where(power > close, by_giving(dearer), can_take).tolist()
    put_to_use = np.where(power < -close, by_taking(cheaper), can_give).tolist()

    is_kept = level <= stores.target[:, r] + close
    is_kept[-1] |= stores.floor[r] < stores.final_low[r] >= level[-1] - close
    for margin in costs.margins:
        if margin.levels[r]:
            is_kept |= levels @ margin.levels <= margin.wanted + close
    is_empty, is_full = level <= stores.floor[r] + close, level >= stores.ceiling[r] - close

    loss, worth = np.zeros((2, len(level)))
    lose = gain_ = 0.0  # the costs already count what is left at the end
    for t, (kept, empty, full) in reversed(
        list(enumerate(zip(is_kept.tolist(), is_empty.tolist(), is_full.tolist(), strict=True)))
    ):
        # A store that was to be empty may have something after all, and one that was to be full some room.
        loss[t] = inf if kept else gain_ if empty else lose
        worth[t] = min(lose, dearer[t]) if full else gain_
        lose = min(made_up[t], inf if kept or empty else lose)
        gain_ = max(put_to_use[t], -inf if full else gain_)
    return Thresholds(
        to_give=(loss / given + costs.forward[:, f]) / gain,
        to_take=(worth * taken + costs.backward[:, f]) * gain,
        is_full=is_full,
    )
