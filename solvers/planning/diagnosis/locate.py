"""Finds the first step that cannot be met with all earlier ones met, and its least miss.

"Met up to a step" is the same mechanism as a best-effort plan: every limit is elastic after that step.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import Infeasible, Plan
from solvers.core.run import Run
from solvers.core.specs import AT_THE_END, Rank, Rule
from solvers.core.system import System
from solvers.planning.misses import Stage, least_misses

_ROUNDING = 0.5  # of the tolerance


class FirstFailure(NamedTuple):
    step: int | None  # None if only a limit on the whole horizon fails
    plan: Plan  # the one that comes nearest
    limits: list[int]  # those of the leading rank that it misses there, the worst first


def first_failure(
    system: System, blank: CostFunction, gives_way: Collection[int], best_effort: Plan, run: Run
) -> FirstFailure | None:
    """`gives_way` are the limits that the request lets go anyway. None if only rounding is amiss."""
    firm = [k for k in range(len(system.limits)) if k not in gives_way]
    by_step = [k for k in firm if system.limits[k].rule not in AT_THE_END]
    step = _first_miss(system, best_effort, by_step, 0)
    while step < system.steps:
        # The steps before this one can be met. Either it cannot, or its plan shows how much further they go.
        plan = _nearest(system, blank, by_step, step, run)
        if missed := _missed(system, plan, by_step, step):
            return FirstFailure(step, plan, missed)
        step = _first_miss(system, plan, by_step, step + 1)
    at_the_end = [k for k in firm if system.limits[k].rule in AT_THE_END]
    # Here targets come before caps: a cap is too low if it cannot be kept with the targets met.
    groups = [
        [k for k in at_the_end if (system.limits[k].rule is Rule.CAP) == caps] for caps in (False, True)
    ]
    stages = [Stage(_priced(system, blank, group, 1.0), tuple(group)) for group in groups if group]
    if not stages:
        return None
    plan = least_misses(replace(system, elastic=dict.fromkeys(gives_way, 0)), stages, run).plan
    for group in groups:
        if missed := _missed(system, plan, group, system.steps - 1):
            return FirstFailure(None, plan, missed)
    return None


def _priced(
    system: System, blank: CostFunction, limits: Iterable[int], price: Floats | float
) -> CostFunction:
    return blank._replace(slack={k: price * system.weight_of(k) for k in limits})


def _first_miss(system: System, plan: Plan, limits: list[int], first: int) -> int:
    missed = np.zeros(system.steps + 1, dtype=bool)
    missed[-1] = True
    for k in plan.slack.keys() & set(limits):
        missed[:-1] |= plan.slack[k] > 1e-4 * system.tolerance_of(k, plan)
    return first + int(missed[first:].argmax())


def _missed(system: System, plan: Plan, limits: list[int], step: int) -> list[int]:
    slack = {k: plan.slack[k][step] for k in limits if k in plan.slack}
    missed = [k for k, amount in slack.items() if amount > _ROUNDING * system.tolerance_of(k, plan)]
    if not missed:
        return []
    leading = min(system.limits[k].rank for k in missed)
    return sorted((k for k in missed if system.limits[k].rank == leading), key=lambda k: -slack[k])


def _nearest(system: System, blank: CostFunction, by_step: list[int], step: int, run: Run) -> Plan:
    """The least miss in one step, rank by rank, with the earlier steps met. Later misses are put off, so that
    if this step can be met, the plan also shows how many more can."""
    only_here = (np.arange(system.steps) == step).astype(float)
    stages = []
    for rank in Rank:
        if limits := tuple(k for k in by_step if system.limits[k].rank == rank):
            stages.append(Stage(_priced(system, blank, limits, only_here)))
    urgency = np.linspace(1, 0.01, system.steps) ** 2
    stages.append(Stage(_priced(system, blank, by_step, urgency)))
    always = dict.fromkeys(set(range(len(system.limits))) - set(by_step), 0)

    def from_here(rank: Rank) -> dict[int, int]:
        return {k: step for k in by_step if system.limits[k].rank >= rank}

    # The limits of last resort stay firm for as long as that leaves a plan: everywhere, then in this step.
    later = dict.fromkeys(by_step, step + 1)
    for opened in (from_here(Rank.BALANCE), later | from_here(Rank.BALANCE), later | from_here(Rank.PHYSICS)):
        with suppress(Infeasible):
            return least_misses(replace(system, elastic=always | opened), stages, run).plan
    return least_misses(replace(system, elastic=always | from_here(Rank.RUNNING)), stages, run).plan
