"""What a plan held back, for its result."""

from collections.abc import Iterator

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.plan import Plan
from solvers.planning.connection import Connection
from solvers.planning.control.words import amount
from solvers.planning.margins.holding import Holding
from solvers.planning.margins.worth import Worth
from solvers.schema.operation import HeldBack, StoreMargin


def held_back(site: Connection, caution: float, holding: Holding, worth: Worth, plan: Plan) -> HeldBack:
    """Of each margin, only the part that the plan really keeps."""
    system = site.system
    kept, short = np.zeros(system.reservoirs.target.shape), np.zeros(system.steps)
    for margin in holding.margins:
        kept = np.maximum(kept, margin.kept(plan, system.hours))
        if margin.rating is not None:
            short = np.maximum(short, margin.short(plan, system.hours))
    storage = {
        asset.store.name: StoreMargin(
            soc=(kept[:, asset.reservoir] / asset.store.capacity).tolist(),
            final_value=worth.final_values.get(asset),
        )
        for asset in dict.fromkeys([*site.stores, *worth.final_values])
    }
    reserve, gained = (holding.power - short).clip(0), system.levels(plan)[-1] - system.reservoirs.initial
    summary = list(_summary(site, holding, worth, kept, reserve, gained))
    return HeldBack(caution=caution, storage=storage, reserve=reserve.tolist(), summary=summary)


def _summary(
    site: Connection, holding: Holding, worth: Worth, kept: Floats, reserve: Floats, gained: Floats
) -> Iterator[str]:
    units, tolerance = site.problem.units, site.system.tolerance
    power, energy = units.power, f"{units.power}h"
    for asset in site.stores:
        if (most := kept[:, asset.reservoir].max()) > tolerance:
            yield f"{asset.store.name} keeps up to {amount(most)} {energy} for errors."
    if reserve.max() > tolerance:
        yield f"Up to {amount(reserve.max())} {power} of spare power is kept for errors."
    for peak, level in zip(site.link.peaks if site.link else [], holding.levels, strict=True):
        if level > peak.paid_for + tolerance:
            yield (
                f"Import up to {amount(level)} {power} is not shaved under grid.demand_charges[{peak.charge}]"
                f"{'' if peak.begins <= 0 else ' in its next period'}, whose peak is expected to reach that."
            )
    for asset, value in worth.final_values.items():
        change = gained[asset.reservoir]
        compared = f"{amount(abs(change))} {energy} {'more' if change > 0 else 'less'} than"
        if abs(change) <= tolerance:
            compared = "as much as"
        yield (
            f"{asset.store.name} has no soc_final, so what it has left is valued at {amount(value)} "
            f"{units.currency}/{energy}. It ends with {compared} it began with."
        )
