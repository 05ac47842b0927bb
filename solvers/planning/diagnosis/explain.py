"""Puts a failure into an operator's words. Each asset speaks of its own limits."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.assets.base import Situation, figure
from solvers.assets.lowering import Lowered
from solvers.core.plan import Plan
from solvers.core.specs import Rank, Role, Rule
from solvers.core.system import System
from solvers.planning.diagnosis.locate import FirstFailure
from solvers.schema.problem import Units
from solvers.schema.result import MISS_KINDS, Diagnosis, Failure, Fix, Miss

_MOST_LIMITS = 40
_MOST_FAULTS = 4


def explain(lowered: Lowered, failure: FirstFailure, best_effort: Plan, fixes: list[Fix]) -> Failure:
    system, problem, (step, plan, missed) = lowered.system, lowered.problem, failure
    leading, at = system.limits[missed[0]], -1 if step is None else step
    here = [
        Miss(
            kind=system.limits[k].kind, name=system.limits[k].name, step=step, amount=float(plan.slack[k][at])
        )
        for k in missed
    ]
    accounts = [
        told for miss in here[:_MOST_LIMITS] for asset in lowered.assets if (told := asset.explain(miss))
    ]
    limits = [limit for _, own in accounts for limit in own]
    hints: list[str] = []
    if step is not None and leading.rank in (Rank.BALANCE, Rank.RESERVE):
        rising = leading.rule is not Rule.SURPLUS
        situation = Situation(
            system, plan, step, rising, system.line_flows(plan)[step], system.levels(plan)[step]
        )
        limits += [limit for asset in lowered.assets for limit in asset.binding_limits(situation)]
        hints = list(_likely_slips(system, step, rising)) if leading.rank == Rank.BALANCE else []

    instant = None if step is None else problem.instant(step)
    timestamp = instant.isoformat() if instant else None
    where = f"Step {step} ({timestamp}) cannot be met:" if timestamp else f"Step {step} cannot be met:"
    faults = " and ".join(_at_most([fault for fault, _ in accounts], _MOST_FAULTS, len(here)))
    sentences = [f"{'Every step can be met, but' if step is None else where} {faults}", *hints]
    misses = lowered.misses(best_effort)
    if {(miss.kind, miss.name, miss.step) for miss in misses} - {
        (miss.kind, miss.name, step) for miss in here
    }:
        summary = _summary(misses, problem.units)
        sentences.append(f"Over the whole horizon, the best plan has these misses: {summary}")
    diagnosis = Diagnosis(
        step=step,
        timestamp=timestamp,
        kind=leading.kind,
        amount=sum(miss.amount for miss in here),
        limits=_at_most(limits, _MOST_LIMITS, len(limits)),
        remedies=[fix.description for fix in fixes],
        fixes=fixes,
        misses=misses,
    )
    return Failure(
        code="infeasible", message=". ".join([*sentences, fixes[0].description]) + ".", diagnosis=diagnosis
    )


def _at_most(texts: list[str], most: int, count: int) -> list[str]:
    return texts if count <= most else [*texts[:most], f"{count - most} more"]


def _summary(misses: list[Miss], units: Units) -> str:
    """Each asset's or bus's misses of one kind, in a few words."""
    groups: dict[tuple[str, str | None], list[Miss]] = {}
    for miss in misses:
        groups.setdefault((miss.kind, miss.name), []).append(miss)
    parts = []
    for (kind, name), group in groups.items():
        label = kind.replace("_", " ") + (f" of {name}" if name else "")
        worst = f"{figure(max(miss.amount for miss in group))} {units.label(MISS_KINDS[kind].measure)}"
        parts.append(
            f"{label} by {worst}" if len(group) == 1 else f"{label} in {len(group)} steps, by up to {worst}"
        )
    return "; ".join(_at_most(parts, 2 * _MOST_FAULTS, len(parts)))


def _likely_slips(system: System, step: int, rising: bool) -> Iterator[str]:
    """A miss of orders of magnitude is likelier a wrong unit than a wrong site."""
    demand, full = abs(system.buses.demand[step].sum()), system.units.p_max[step].clip(0)
    if rising and (lost := system.losses.at(full[None])[0]) > 0.5 * full.sum():
        yield f"Losses take {lost / full.sum():.0%} of full output: check that losses.b is not per-unit"
    if rising:
        supply = full.sum() + system.flows.high[step] @ (system.flows.role != Role.SHED)
    else:
        supply = system.units.p_min[step].sum() + system.flows.low[step].clip(0).sum()
    if not demand or not supply or not np.isfinite(ratio := demand / supply if rising else supply / demand):
        return
    if ratio >= 30 and (rising or abs(system.buses.load.sum(axis=1)).max() * 30 <= supply):
        factor = 1000 ** max(1, math.ceil(math.log(ratio / 3, 1000)))
        larger, smaller = ("Demand", "all supply") if rising else ("The least supply", "demand")
        yield f"{larger} is {ratio:,.0f} times {smaller}: check for a kW/MW mix-up, a factor of {factor:,}"
