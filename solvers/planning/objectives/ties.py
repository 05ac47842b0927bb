"""Among the plans that tie on one cost function, the best on another, and then the calmest."""

from dataclasses import replace

import numpy as np

from solvers.core import budget
from solvers.core.costs import CostFunction, mix
from solvers.core.fixings import Fixings, nothing_fixed
from solvers.core.plan import Infeasible, Outcome, Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods import exact

_TIE = 1e-9  # relative: closer values are the same
_NUDGES = (1e-3, 3e-5)  # the second function's share in a search for other on/off choices


def break_ties(
    system: System, first: CostFunction, second: CostFunction, found: Outcome, run: Run, *, calm: bool = False
) -> Outcome:
    if found.plan is None:
        return found
    run = run.part(budget.SIDE_PROBLEM)
    found = _with_other_runs(system, first, second, found, run)
    assert found.plan is not None
    fixings = _pinned(system, first, found.plan)
    if not found.within(1e-6) and (fixings.may_run & ~fixings.must_run).sum() > exact.MANY_CHOICES:
        fixings = fixings.with_running(found.plan.running)  # a second long search, for a plan not proved best
    if not (_leaves_a_choice(fixings) or system.products.upward.size):
        return found
    capped = system.with_cap(first, found.value + _TIE * abs(found.value))
    other = exact.minimise(capped, second, run, start=found.plan, fixings=fixings)
    before = second.total(found.plan)
    if other.value >= before - 1e-7 * abs(before):
        other = replace(other, plan=found.plan, value=before)
    if calm:
        other = exact.calm_dispatch(
            capped, second, exact.calm_switching(capped, second, other, fixings, run), fixings, run
        )
    assert other.plan is not None
    reason = "time_limit" if other.stop_reason == "time_limit" else found.stop_reason
    return replace(found, plan=other.plan, value=first.total(other.plan), stop_reason=reason)


def _with_other_runs(
    system: System, first: CostFunction, second: CostFunction, found: Outcome, run: Run
) -> Outcome:
    """On a curve that bends, a tie may put the same outputs into other steps. A cap at the optimum is too
    thin to solve, so the first function is nudged by the second, and the choices so found are tried."""
    assert found.plan is not None
    fixings, now = nothing_fixed(system), second.total(found.plan)
    if not (
        first.curves.bends() & (fixings.may_run & ~fixings.must_run).any(axis=0)
    ).any() or not found.within(1e-6):
        return found
    for nudge in _NUDGES:
        weight = nudge * (abs(found.value) or system.size_of(first)) / (abs(now) or system.size_of(second))
        nudged = mix(1, first, weight, second.without_valves())
        try:
            proposed = exact.minimise(
                system, nudged, run.part(budget.OTHER_RUNS), 1e-7, found.plan, stall=True
            )
        except Infeasible:  # rounding: the plan in hand is feasible
            break
        if proposed.plan is None or np.array_equal(proposed.plan.running, found.plan.running):
            break
        other = exact.redispatch(system, first, proposed.plan, run)
        if other.plan and other.value <= exact.most_for_a_tie(system, first, found.value):
            better = second.total(other.plan) < now
            return replace(found, plan=other.plan, value=other.value) if better else found
    return found


def _pinned(system: System, first: CostFunction, plan: Plan) -> Fixings:
    """Outputs on curves that bend are fixed: there an optimum is a point, and a cap at it would be
    too thin to solve. A unit that is off may take the place of one with the same curve."""
    fixings, curves, bent = nothing_fixed(system), first.curves, first.curves.bends()
    output = np.where(plan.running, plan.power, -np.inf)
    shapes = np.hstack([curves.poly, curves.exp_amplitude, curves.exp_rate])[curves.first[:-1]]
    for u in np.flatnonzero(bent & system.units.committable):
        twins = output[:, (shapes == shapes[u]).all(axis=1)].max(axis=1)
        fits = ~plan.running[:, u] & (fixings.low[:, u] <= twins) & (twins <= fixings.high[:, u])
        output[fits, u] = twins[fits]
    pinned = bent & np.isfinite(output)
    return replace(
        fixings,
        may_run=fixings.may_run & (pinned | ~bent),
        low=np.where(pinned, output, fixings.low),
        high=np.where(pinned, output, fixings.high),
    )


def _leaves_a_choice(fixings: Fixings) -> bool:
    """With one movable unit or flow in a step, the balance decides it."""
    movable = ((fixings.low < fixings.high) & fixings.may_run).sum(axis=1)
    movable += (fixings.flow_low < fixings.flow_high).sum(axis=1)
    return bool((movable > 1).any() or (fixings.may_run & ~fixings.must_run).any())
