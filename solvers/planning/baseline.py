"""The baseline: the same site with its stores idle, and its loads served as early as they can be."""

from dataclasses import replace

import numpy as np

from solvers.core.costs import CostFunction
from solvers.core.specs import Rank, Rule
from solvers.core.system import System
from solvers.planning.misses import Stage, shedding_stage


def unmanaged(system: System, blank: CostFunction, stages: list[Stage]) -> tuple[System, list[Stage]]:
    """The system with idle stores, and the request's stages followed by those that bring loads forward."""
    stores, flows = system.reservoirs, system.flows
    idle = np.isin(np.arange(len(flows.bus)), stores.flow[~stores.is_load])
    # An idle store leaks as it will. One that is used, such as a vehicle's, still has to keep its floor.
    leaking = {
        k: 0
        for k, limit in enumerate(system.limits)
        if limit.rule is Rule.FLOOR and not stores.usage[:, limit.item].any()
    }
    unstated = {k: 0 for k, limit in enumerate(system.limits) if limit.rank == Rank.DEFAULT_TARGET}
    system = replace(
        system,
        flows=flows._replace(low=flows.low * ~idle, high=flows.high * ~idle),
        followed=None,
        elastic=leaking | unstated,
    )
    stages = [stage for stage in stages if set(stage.limits) - system.elastic.keys()]
    if not stores.is_load.any():
        return system, stages
    lateness = np.zeros(flows.low.shape)
    lateness[:, stores.flow[stores.is_load]] = (system.hours.cumsum() / system.hours.sum())[:, None]
    return system, [*stages, *shedding_stage(system, blank), Stage(blank._replace(backward=-lateness))]
