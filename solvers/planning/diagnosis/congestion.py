"""Which lines stand in the way of a plan: those that would be overloaded if all could be, and as little."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.assets.line import LinesAsset, Overload
from solvers.assets.lowering import Lowered
from solvers.core.costs import CostFunction
from solvers.core.network import INTACT
from solvers.core.plan import Infeasible, OutOfTime, Plan
from solvers.core.run import Run
from solvers.core.specs import Rank
from solvers.core.system import System
from solvers.planning.misses import Stage, least_misses, rank_stage

_ROUNDING = 1e-2  # of the tolerance. A solve lets no more than this pass


class Congestion(NamedTuple):
    plan: Plan  # of those that miss least if any line may be overloaded, the one with the least overloads
    overloads: list[Overload]  # of the firm lines: by step, and the largest first


def congestion_of(
    system: System, blank: CostFunction, gives_way: Collection[int], run: Run
) -> Congestion | None:
    """None if passing no line's limit would help, or if there is no time to tell.

    `gives_way` are the limits that the request lets go anyway.
    """
    network = system.network
    firm = ~network.lines.soft
    if not (np.isfinite(network.lines.limit) | np.isfinite(network.lines.emergency_limit))[:, firm].any():
        return None

    def unpriced(costs: CostFunction) -> CostFunction:
        return costs._replace(overloads=np.zeros(len(firm)))

    caps = tuple(cap._replace(costs=unpriced(cap.costs)) for cap in system.caps)
    softened = replace(system, network=network.softened(), caps=caps, elastic=dict.fromkeys(gives_way, 0))
    least = Stage(blank._replace(overloads=firm.astype(float)))
    try:
        try:
            plan = least_misses(softened, [least], run).plan
        except Infeasible:  # the lines are not the only trouble
            plan = least_misses(softened, [*_stages(system, unpriced(blank), gives_way), least], run).plan
    except (Infeasible, OutOfTime):
        return None
    overloads = _overloads(system, plan)
    return Congestion(plan, overloads) if overloads else None


def _stages(system: System, blank: CostFunction, gives_way: Collection[int]) -> Iterator[Stage]:
    for rank in Rank:
        stage = rank_stage(system, blank, rank)
        if limits := tuple(k for k in stage.limits if k not in gives_way):
            costs = stage.costs._replace(slack={k: stage.costs.slack[k] for k in limits})
            yield stage._replace(costs=costs, limits=limits)


def lines_of(lowered: Lowered) -> LinesAsset:
    return next(asset for asset in lowered.assets if isinstance(asset, LinesAsset))


def _overloads(system: System, plan: Plan) -> list[Overload]:
    network, flows = system.network, system.line_flows(plan)
    after, outage = network.after_outages(flows, network.lines.emergency_limit)
    before = np.abs(flows) - network.lines.limit
    excess = np.maximum(before, np.abs(after) - network.lines.emergency_limit)
    outage[before >= excess - system.tolerance / 2] = INTACT
    step, line = np.nonzero((excess > _ROUNDING * system.tolerance) & ~network.lines.soft)
    found = zip(
        *(each.tolist() for each in (step, line, outage[step, line], excess[step, line])), strict=True
    )
    return sorted(map(Overload._make, found), key=lambda overload: (overload.step, -overload.amount))
