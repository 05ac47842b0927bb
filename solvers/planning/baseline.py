"""The baseline: the same site with its stores idle, and its loads served as early as they can be."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers.assets.lowering import Lowered
from solvers.core.costs import CostFunction
from solvers.core.plan import Infeasible, OutOfTime, Plan
from solvers.core.run import Run
from solvers.core.specs import Rank, Rule
from solvers.core.system import System
from solvers.methods import exact
from solvers.planning.findings import Findings
from solvers.planning.misses import Stage, least_misses, shedding_stage
from solvers.planning.objectives.ties import break_ties
from solvers.planning.optimiser import Optimiser
from solvers.results import schedules
from solvers.schema.result import Baseline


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


def baseline_totals(
    lowered: Lowered, optimiser: Optimiser, stages: list[Stage], findings: Findings, run: Run
) -> Baseline | str:
    """Its totals, or why there is none. Misses cost nothing, so one that misses more only looks cheap."""
    system, plan = lowered.system, findings.outcome.plan
    assert plan is not None

    def missed(by: Plan, rank: Rank) -> float:
        return sum(float(slack.sum()) for k, slack in by.slack.items() if system.limits[k].rank == rank)

    other = _best_unmanaged(system, optimiser, stages, findings.costs, run)
    stated = Rank.BALANCE, Rank.RESERVE, Rank.CAP, Rank.TARGET
    if other is None or any(missed(other, rank) > missed(plan, rank) + system.tolerance for rank in stated):
        cause = "was not found in time" if other is None and run.expired() else "cannot meet the request"
        return f"There is no baseline: a plan with the stores idle {cause}."
    _, checked = schedules.verified(lowered.problem, lowered.decisions(other), lowered.misses(other))
    totals = checked.accounts.totals
    return Baseline(cost=totals.cost, emissions=totals.emissions)


def _best_unmanaged(
    system: System, optimiser: Optimiser, stages: list[Stage], costs: CostFunction, run: Run
) -> Plan | None:
    """`costs` is the objective as it stands at the plan that was found."""
    system, stages = unmanaged(system, costs.zeroed(), stages)
    with suppress(Infeasible, OutOfTime):
        least = least_misses(system, stages, run) if stages else None
        system = least.system if least else system
        found = exact.minimise(
            system, costs, run, optimiser.tolerance, least.plan if least else None, stall=True
        )
        if optimiser.objective.kind == "emission":
            found = break_ties(system, costs, optimiser.cost, found, run)
        return found.plan
    return None
