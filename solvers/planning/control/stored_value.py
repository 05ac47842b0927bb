"""What a little more or less energy in a store would be worth, read off a plan.

These are the duals of its level, but any method's plan gives them: going back from the end, the energy is
put to its best use, or made up in the cheapest way, before the store is next full or empty.
"""

from math import inf

import numpy as np

from solvers.assets.storage import StorageAsset
from solvers.core.arrays import Bools, Floats
from solvers.core.plan import Plan
from solvers.planning.control.link import Link
from solvers.planning.findings import Findings


def thresholds(
    asset: StorageAsset, gain: float, findings: Findings, plan: Plan, link: Link
) -> tuple[Floats, Floats]:
    """(T,) twice: the prices at the link above which giving more pays, and below which taking more does."""
    system, r, f = findings.system, asset.reservoir, asset.flow
    stores, close, levels = system.reservoirs, system.tolerance, system.levels(plan)
    power, forward, backward = plan.flows[:, f], findings.costs.forward[:, f], findings.costs.backward[:, f]
    # The first row is for energy that has to be made up, and the second for energy to spare.
    prices = np.array(link.marginal_prices())
    by_giving = (prices * gain - forward) * stores.drain_efficiency[r]
    by_taking = (prices / gain - backward) / stores.fill_efficiency[r]
    made_up = np.where(power > system.flows.low[:, f] + close, by_taking[0], inf)
    put_to_use = np.where(power < system.flows.high[:, f] - close, by_giving[1], -inf)
    loss, worth = _going_back(
        made_up=np.where(power > close, by_giving[0], made_up).tolist(),
        put_to_use=np.where(power < -close, by_taking[1], put_to_use).tolist(),
        is_kept=_is_kept(r, findings, levels).tolist(),
        is_empty=(levels[:, r] <= stores.floor[r] + close).tolist(),
        is_full=(levels[:, r] >= stores.ceiling[r] - close).tolist(),
    )
    to_give = (loss / stores.drain_efficiency[r] + forward) / gain
    to_take = (worth * stores.fill_efficiency[r] + backward) * gain
    return to_give, to_take


def _is_kept(r: int, findings: Findings, levels: Floats) -> Bools:
    """(T,): where the level is down to a target or a margin."""
    stores, close = findings.system.reservoirs, findings.system.tolerance
    is_kept = levels[:, r] <= stores.target[:, r] + close
    is_kept[-1] |= stores.floor[r] < stores.final_low[r] >= levels[-1, r] - close
    for margin in findings.costs.margins:
        if margin.levels[r] and margin.rating is None:
            is_kept |= levels @ margin.levels <= margin.wanted + close
    return is_kept


def _going_back(
    made_up: list[float],
    put_to_use: list[float],
    is_kept: list[bool],
    is_empty: list[bool],
    is_full: list[bool],
) -> tuple[Floats, Floats]:
    """At each step's end: what a unit less would lose, and what a unit more would be worth.

    A store that was to be empty may have something after all, and one that was to be full some room.
    """
    losses, worths = [], []
    loss = worth = 0.0  # the costs already count what is left at the end
    for t in reversed(range(len(made_up))):
        losses.append(inf if is_kept[t] else worth if is_empty[t] else loss)
        worths.append(loss if is_full[t] else worth)
        loss = made_up[t] if is_kept[t] or is_empty[t] else min(made_up[t], loss)
        worth = put_to_use[t] if is_full[t] else max(put_to_use[t], worth)
    return np.array(losses[::-1]), np.array(worths[::-1])
