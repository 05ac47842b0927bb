"""When not everything can be had: the least misses, rank by rank.

Every limit that may give way gets slack. Each rank's total slack is minimised in turn and then capped, so
that the objective, minimised last, chooses freely among the plans that miss least.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.core import budget
from solvers.core.costs import CostFunction, mix
from solvers.core.plan import Infeasible, Outcome, OutOfTime, Plan
from solvers.core.run import Run
from solvers.core.specs import Rank, Role, Rule
from solvers.core.system import Cap, System
from solvers.methods import exact
from solvers.methods.minimiser import until_found

_GAP = 1e-7
_NEXT_WEIGHT = 10  # between one rank and the next, in the first guess
_AFTER_SHEDDING = 1.001
_NOTHING = 1e-12  # of the power base
_ROUNDING = 1e-13
_CURVED_ROUNDING = 1e-9  # an interior-point method is less exact than simplex
_PINNED_WITHIN = 1e-7  # of the power base
_IN_POWER = (Rule.SHORTFALL, Rule.SURPLUS, Rule.RESERVE)


class Stage(NamedTuple):
    """One total to minimise before the objective."""

    costs: CostFunction
    limits: tuple[int, ...] = ()  # whose slack it counts
    binds_the_objective: bool = True  # if not, it only steers the later stages
    last_resort: bool = False  # its limits give way only if nothing else will do


@dataclass(frozen=True)
class LeastMisses:
    system: System  # with elastic limits, and caps on their slack
    plan: Plan  # one that misses least, whatever it costs


def stages_for(system: System, blank: CostFunction, best_effort: bool | None, *, replan: bool) -> list[Stage]:
    """What gives way, most important first. `blank` is a cost function with no prices."""
    if best_effort is False:
        return []
    if best_effort:
        stages = [rank_stage(system, blank, rank) for rank in Rank]
        stages[Rank.BALANCE] = stages[Rank.BALANCE]._replace(
            costs=_with_shedding(system, stages[Rank.BALANCE].costs)
        )
        return [stage for stage in stages if stage.limits]
    stages = [rank_stage(system, blank, rank) for rank in (Rank.CAP, Rank.TARGET) if replan]
    unstated = rank_stage(system, blank, Rank.DEFAULT_TARGET)
    if unstated.limits:
        stages += [*shedding_stage(system, blank), unstated]
    return [stage for stage in stages if stage.limits or not stage.binds_the_objective]


def rank_stage(system: System, blank: CostFunction, rank: Rank) -> Stage:
    limits = tuple(k for k, limit in enumerate(system.limits) if limit.rank == rank)
    weights = {k: system.hours if system.limits[k].rule in _IN_POWER else system.weight_of(k) for k in limits}
    return Stage(blank._replace(slack=weights), limits, last_resort=rank < Rank.BALANCE)


def shedding_stage(system: System, blank: CostFunction) -> list[Stage]:
    """Paid-for shedding is no miss, and the objective may choose it. But no later stage may force it."""
    return [Stage(_with_shedding(system, blank), binds_the_objective=False)] if system.sheds() else []


def _with_shedding(system: System, costs: CostFunction) -> CostFunction:
    """Where demand can be shed at a price, a shortfall is of the losses alone, once all demand is shed."""
    after = _AFTER_SHEDDING if system.sheds() else 1.0
    slack = {k: w * after if system.limits[k].rule is Rule.SHORTFALL else w for k, w in costs.slack.items()}
    return costs._replace(forward=costs.forward + (system.flows.role == Role.SHED), slack=slack)


def only_to_avoid_failure(stages: Iterable[Stage]) -> bool:
    """Whether a system that has a plan as it stands can do without these stages."""
    return not any(stage.costs.forward.any() or stage.costs.backward.any() for stage in stages)


def least_misses(system: System, stages: Sequence[Stage], run: Run) -> LeastMisses:
    """Raises `Infeasible` if even these stages' slack leaves no plan, and `OutOfTime`."""
    system, stages, plan = _first_guess(system, list(stages), run)
    steering: list[Cap] = []
    for stage in stages:
        proved = 0.0
        # A lone stage's first guess is its optimum.
        if len(stages) > 1 and not _is_nothing(system, stage.costs.total(plan)):
            plan, proved = _least(system, stage.costs, plan, run)
        system, plan = _no_more_than(system, stage, plan, proved)
        steering += [cap for cap in system.caps if cap.costs is stage.costs and not stage.binds_the_objective]
    caps = tuple(cap for cap in system.caps if not any(cap is other for other in steering))
    return LeastMisses(replace(system, caps=caps), plan)


def misses_more(system: System, stages: Sequence[Stage], one: Plan, other: Plan) -> bool:
    """Whether the one plan is worse in the first stage in which the two differ by more than rounding."""
    for stage in stages:
        difference = stage.costs.total(one) - stage.costs.total(other)
        if abs(difference) > system.tolerance / 2:
            return difference > 0
    return False


def _first_guess(system: System, stages: list[Stage], run: Run) -> tuple[System, list[Stage], Plan]:
    """The least weighted sum of all ranks. It mostly leaves nothing for the first ranks to minimise."""
    for first in reversed(range(sum(stage.last_resort for stage in stages) + 1)):
        chosen = stages[first:]
        opened = {k: 0 for stage in chosen for k in stage.limits}
        elastic = replace(system, elastic={**system.elastic, **opened})
        weighted = chosen[0].costs
        for stage in chosen[1:]:
            weighted = mix(_NEXT_WEIGHT, weighted, 1, stage.costs)
        try:
            return elastic, chosen, _least(elastic, weighted, None, run)[0]
        except Infeasible:
            if first == 0:
                raise
    raise Infeasible


def _least(system: System, costs: CostFunction, start: Plan | None, run: Run) -> tuple[Plan, float]:
    """The plan, and a bound on its total."""

    def minimise(system: System, costs: CostFunction, part: Run, gap: float) -> Outcome:
        return exact.minimise(system, costs, part, gap, start)

    # The constant gives a relative gap its meaning where the least miss is nothing.
    lifted = costs._replace(constant=system.power_base())
    found = until_found(minimise, run)(system, lifted, run.part(budget.LEAST_MISS), _GAP)
    if found.plan is None:
        raise OutOfTime
    return _within_the_caps(system, found.plan), found.bound - lifted.constant


def _within_the_caps(system: System, plan: Plan) -> Plan:
    """Each cap's slack becomes just what the plan exceeds it by. A solve leaves unpriced slack at any size,
    and may break a cap by rounding, after which the next would find no plan."""
    slack = dict(plan.slack)
    for k in slack.keys() & system.elastic.keys():
        if system.limits[k].rule is Rule.CAP:
            cap = system.caps[system.limits[k].item]
            slack[k] = slack[k].copy()
            slack[k][-1] = max(slack[k][-1] + cap.costs.total(plan) - cap.limit, 0)
    return replace(plan, slack=slack)


def _is_nothing(system: System, amount: float) -> bool:
    return amount <= _NOTHING * system.power_base()


def _no_more_than(system: System, stage: Stage, plan: Plan, proved: float) -> tuple[System, Plan]:
    """Cap a stage at the plan's total. Limits that need no slack become firm again."""
    total = stage.costs.total(plan)
    if firm := _needing_no_slack(system, stage, plan, total):
        system = replace(system, elastic={k: first for k, first in system.elastic.items() if k not in firm})
        plan = replace(plan, slack={k: slack for k, slack in plan.slack.items() if k not in firm})
    if not (stage.costs.slack.keys() & system.elastic.keys()) and only_to_avoid_failure([stage]):
        return system, plan
    if not (system.losses.b.size or any(cap.costs.curves.bends().any() for cap in system.caps)):
        return system.with_cap(stage.costs, total * (1 + _ROUNDING)), plan
    total = max(total, proved)  # rounding can put the plan below what any exact one reaches
    room = _CURVED_ROUNDING * (total + system.power_base()) if total else 0.0
    return _pinned(system, stage, plan).with_cap(stage.costs, total + room), plan


def _needing_no_slack(system: System, stage: Stage, plan: Plan, total: float) -> set[int]:
    """A surplus stays elastic while demand is shed at a price, since a spill of that size may cost less.

    A shortfall that the plan does without is firm, or it would stand in for shedding that is paid for.
    """
    if _is_nothing(system, total):
        return set(stage.limits)
    shortfalls = {k for k in stage.limits if system.limits[k].rule is Rule.SHORTFALL}
    unused = _is_nothing(system, sum(plan.slack[k].sum() for k in shortfalls if k in plan.slack))
    return shortfalls if unused and system.sheds() else set()


def _pinned(system: System, stage: Stage, plan: Plan) -> System:
    """Where a cap is missed, the least emission puts each running unit whose curve bends at one output.

    A row for that would leave a solver no room, so the unit's limits say it instead.
    """
    pinned = np.zeros_like(plan.running)
    for k in stage.limits:
        if system.limits[k].rule is Rule.CAP and k in plan.slack and plan.slack[k].any():
            pinned |= plan.running & system.caps[system.limits[k].item].costs.curves.bends()
    if not pinned.any():
        return system
    units, play = system.units, _PINNED_WITHIN * system.power_base()
    p_min = np.where(pinned, np.maximum(units.p_min, plan.power - play), units.p_min)
    p_max = np.where(pinned, np.minimum(units.p_max, plan.power + play), units.p_max)
    return replace(system, units=units._replace(p_min=p_min, p_max=p_max))


def with_room(system: System) -> System:
    """The system with its caps and targets eased by rounding, well within what the verifier passes."""
    caps = [cap._replace(limit=cap.limit + 0.2 * _room_for(system, cap)) for cap in system.caps]
    stores, room = system.reservoirs, 0.01 * system.tolerance
    stores = stores._replace(
        target=stores.target - room,
        final_low=(stores.final_low - room).clip(0),
        final_high=stores.final_high + room,
    )
    return replace(system, caps=tuple(caps), reservoirs=stores)


def _room_for(system: System, cap: Cap) -> float:
    """A cap that is not stated is on a stage's total, which is about as large as an energy."""
    return min(cap.tolerance if math.isfinite(cap.tolerance) else system.tolerance, 1e-6 * abs(cap.limit))


def eased(system: System, plan: Plan) -> System | None:
    """The system less exactly the plan's misses, for the methods that take no elastic limit.

    None if a miss is of a kind that no plain system can express.
    """
    load, required = system.buses.load.copy(), system.requirements()
    stores, caps = system.reservoirs, list(system.caps)
    target, final_low, final_high = stores.target.copy(), stores.final_low.copy(), stores.final_high.copy()
    for k, slack in plan.slack.items():
        rule, item = system.limits[k].rule, system.limits[k].item
        if rule in (Rule.SHORTFALL, Rule.SURPLUS):
            load[:, item] += slack if rule is Rule.SURPLUS else -slack
        elif rule is Rule.RESERVE:
            required[:, item] -= slack
        elif rule is Rule.CAP:
            caps[item] = caps[item]._replace(limit=caps[item].limit + slack[-1])
        elif rule is Rule.TARGET:
            target[:, item] -= slack
        elif rule is Rule.FINAL_LOW:
            final_low[item] -= slack[-1]
        elif rule is Rule.FINAL_HIGH:
            final_high[item] += slack[-1]
        elif slack.any():
            return None
    stated = sum(limit.rule is Rule.CAP for limit in system.limits)
    added = [
        cap._replace(
            limit=cap.limit - sum(float(np.sum(w * plan.slack.get(k, 0))) for k, w in cap.costs.slack.items())
        )
        for cap in caps[stated:]
        if cap.costs.forward.any() or cap.costs.backward.any()
    ]
    return replace(
        system.with_requirements(required.clip(0)),
        buses=system.buses._replace(load=load),
        reservoirs=stores._replace(target=target, final_low=final_low, final_high=final_high),
        caps=(*caps[:stated], *added),
        elastic={},
    )
