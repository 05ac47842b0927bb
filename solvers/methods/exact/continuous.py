"""Solves that need no binaries: a convex system, or any system with a plan's discrete choices fixed."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.core.arrays import Bools
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings, fix_choices, functions_of, leaves_discrete_choices, nothing_fixed
from solvers.core.plan import Dispatch, Infeasible, Outcome, OutOfTime, Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.exact.model.directions import Exclusions, exclusions
from solvers.methods.exact.smooth import Descent, Point


@dataclass(frozen=True)
class SmoothDispatch(Dispatch):
    point: Point


def convex_curves(system: System, costs: CostFunction) -> bool:
    return not system.units.bus.size or all(
        each.curves.convex().all() for each in functions_of(system, costs)
    )


def is_continuous(system: System, costs: CostFunction, fixings: Fixings) -> bool:
    """Whether no binary is needed from the outset."""
    return not leaves_discrete_choices(system, costs, fixings) and convex_curves(system, costs)


def redispatch_seconds(system: System) -> float:
    """A rough guess at one continuous solve."""
    return (system.units.available.size + system.steps * system.losses.b.size / 20) / 10_000


def descend(system: System, costs: CostFunction, fixings: Fixings, run: Run, like: Plan | None) -> Outcome:
    """The best plan under fixings that leave a smooth problem, and a bound under those fixings.

    The model leaves out what seldom binds, and is solved again where that proves wrong. A line that is
    overloaded gets its row. A flow that goes both ways at once is fixed to one, and the bound is kept.
    """
    bound, narrowed = -np.inf, False
    pairs = exclusions(system, functions_of(system, costs))
    while True:
        try:
            run.check()
            descent = Descent(system, costs, fixings, run)
            if point := descent.solve(run, like.power if like else None):
                run.tally.evaluations += 1
                bound = bound if narrowed else point.bound
                if point.model.monitor_overloaded_lines(point.x):
                    continue
        except Infeasible:
            if not narrowed:
                raise
            point = None
        except OutOfTime:
            point = None
        if point is None:
            return Outcome(bound=bound)
        plan = point.model.plan(point.x)
        clashes = pairs.broken(point.model, point.x)
        if not clashes.any():
            value = costs.total(plan)
            bound = system.closed_bound(costs, value, bound)
            return Outcome(plan, value, bound, dispatch=SmoothDispatch(plan, point))
        # A clash that only moves to other steps would take a round for each, so the second time ends it.
        moving = clashes.any(axis=0) & (plan.flows[:, pairs.forward] != 0) & narrowed
        guide = plan.flows if like is None else np.where(like.flows != 0, like.flows, plan.flows)
        fixings, narrowed = one_way(fixings, pairs, clashes | moving, guide), True


def one_way(fixings: Fixings, pairs: Exclusions, where: Bools, guide: np.ndarray) -> Fixings:
    """For each chosen pair and step, close the direction that the guiding flows use less."""
    low, high = fixings.flow_low.copy(), fixings.flow_high.copy()
    t, pair = np.nonzero(where & (high[:, pairs.forward] > 0) & (low[:, pairs.backward] < 0))
    one, other = pairs.forward[pair], pairs.backward[pair]
    gives = guide[t, one] > np.maximum(-guide[t, other], 0)
    low[t[gives], other[gives]] = 0
    high[t[~gives], one[~gives]] = 0
    return replace(fixings, flow_low=low, flow_high=high)


def redispatch(
    system: System,
    costs: CostFunction,
    plan: Plan,
    run: Run,
    *,
    fixings: Fixings | None = None,
    upward: bool = False,
) -> Outcome:
    """Keep a plan's discrete choices and optimise the rest. Gives no bound, and no plan if it fails."""
    try:
        run.check()
        chosen = fix_choices(system, costs, plan, fixings or nothing_fixed(system), upward=upward)
        return replace(descend(system, costs, chosen, run, plan), bound=-np.inf)
    except (Infeasible, OutOfTime):
        return Outcome()


def with_dispatch(
    system: System, costs: CostFunction, found: Outcome, run: Run, fixings: Fixings | None = None
) -> Outcome:
    """The outcome with the continuous solve of its discrete choices: the one that gave it, or a new one."""
    assert found.plan is not None
    if isinstance(kept := found.dispatch, SmoothDispatch) and kept.plan is found.plan:
        model = kept.point.model
        if model.system is system and model.functions[0] is costs:
            return found
    again = redispatch(system, costs, found.plan, run, fixings=fixings)
    return replace(found, dispatch=again.dispatch and replace(again.dispatch, plan=found.plan))


def point_behind(
    system: System, costs: CostFunction, found: Outcome, run: Run, fixings: Fixings | None = None
) -> Point | None:
    dispatch = with_dispatch(system, costs, found, run, fixings).dispatch
    return dispatch.point if isinstance(dispatch, SmoothDispatch) else None
