"""Puts a failure into an operator's words. Each asset speaks of its own limits."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.assets.base import Situation, figure
from solvers.assets.lowering import Lowered
from solvers.core.plan import Plan
from solvers.core.specs import Rank, Role, Rule
from solvers.core.system import System
from solvers.planning.diagnosis.congestion import Congestion, lines_of
from solvers.planning.diagnosis.locate import FirstFailure
from solvers.schema.problem import Problem, Units
from solvers.schema.result import MISS_KINDS, Diagnosis, Failure, Fix, Miss

_MOST_LIMITS = 40
_MOST_FAULTS = 4
_MOST_OVERLOADS = 2


def explain(
    lowered: Lowered,
    failure: FirstFailure,
    best_effort: Plan,
    congestion: Congestion | None,
    fixes: list[Fix],
) -> Failure:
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
        downward = (
            leading.rule is Rule.RESERVE and leading.item > 0 and not system.products.upward[leading.item - 1]
        )
        rising = leading.rule is not Rule.SURPLUS and not downward
        situation = Situation(system, plan, step, rising, system.levels(plan)[step])
        limits += [limit for asset in lowered.assets for limit in asset.binding_limits(situation)]
        hints = list(_likely_slips(system, step, rising)) if leading.rank == Rank.BALANCE else []

    if congestion:
        first, overloads = _first_overloads(lowered, congestion, step)
        named = " and ".join(_at_most(overloads, _MOST_OVERLOADS, len(overloads)))
        hints.append(f"With the least overloads, {named}" + ("" if first == step else f" in step {first}"))
        limits = overloads[: _MOST_LIMITS // 4] + limits if system.network.outages else limits

    timestamp, where = _when(problem, step)
    faults = " and ".join(_at_most([fault for fault, _ in accounts], _MOST_FAULTS, len(here)))
    sentences = [f"{where} {faults}", *hints]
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


def explain_overloads(
    lowered: Lowered, congestion: Congestion, fixes: list[Fix], *, unavoidable: bool
) -> Failure:
    """Without the least misses: there was no time to find them, or the overloads are `unavoidable`.

    Phase shifters can drive more round a loop than its lines may carry, whatever the buses do.
    """
    step, overloads = _first_overloads(lowered, congestion, None)
    timestamp, where = _when(lowered.problem, step)
    named = " and ".join(_at_most(overloads, _MOST_OVERLOADS, len(overloads)))
    sentences = [f"{where} even with best_effort, {named}", "Check the shifts of the lines in its loops"]
    if not unavoidable:
        sentences = [f"No schedule meets every constraint. With the least overloads, {named} in step {step}"]
    diagnosis = Diagnosis(
        step=step if unavoidable else None,
        timestamp=timestamp if unavoidable else None,
        kind="unknown",
        amount=sum(overload.amount for overload in congestion.overloads if overload.step == step),
        limits=_at_most(overloads, _MOST_LIMITS, len(overloads)),
        remedies=[fix.description for fix in fixes],
        fixes=fixes,
    )
    message = ". ".join(sentences + diagnosis.remedies[:1]) + "."
    return Failure(code="infeasible", message=message, diagnosis=diagnosis)


def _when(problem: Problem, step: int | None) -> tuple[str | None, str]:
    """The step's start, and the words that open the message."""
    if step is None:
        return None, "Every step can be met, but"
    if instant := problem.instant(step):
        return instant.isoformat(), f"Step {step} ({instant.isoformat()}) cannot be met:"
    return None, f"Step {step} cannot be met:"


def _first_overloads(lowered: Lowered, congestion: Congestion, step: int | None) -> tuple[int, list[str]]:
    """That step if it has any overload, or else the first that has, and the words for each one there."""
    steps, lines = [overload.step for overload in congestion.overloads], lines_of(lowered)
    first = step if step is not None and step in steps else steps[0]
    return first, [lines.overloaded(each) for each in congestion.overloads if each.step == first]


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
