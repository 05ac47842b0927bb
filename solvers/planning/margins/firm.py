"""Margins for the methods and objectives that cannot price them: a plan of least cost shows how much of
each can be had, and that much becomes a limit."""

from dataclasses import replace

import numpy as np

from solvers.core import budget
from solvers.core.costs import CostFunction
from solvers.core.plan import Infeasible, Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.selection import exact_method
from solvers.planning.giving_way import best_plan
from solvers.planning.misses import Stage
from solvers.planning.optimiser import Optimiser
from solvers.schema.objective import Objective
from solvers.schema.request import Solver

_ROUGHLY = Solver(tolerance=1e-3, calm=False)


def with_firm_margins(
    system: System, cost: CostFunction, open_ended: list[int], stages: list[Stage], run: Run
) -> System:
    """`cost` prices the margins, and the last levels of the reservoirs that are `open_ended`."""
    if not (cost.margins or open_ended):
        return system
    optimiser = Optimiser(Objective(), _ROUGHLY, exact_method(), cost.without_valves(), priced=False)
    try:
        plan = best_plan(optimiser, system, stages, run.part(budget.FIRM_MARGINS)).outcome.plan
    except Infeasible:  # the solve itself says why
        return system
    if plan is None:
        run.leave_out("the margins for errors")
        return system
    if system.shed(plan).any() or any(slack.max() > system.tolerance for slack in plan.slack.values()):
        return system  # margins give way before anything stated
    return _with_spare_power(_with_levels(system, cost, open_ended, plan), cost, plan)


def _with_levels(system: System, cost: CostFunction, open_ended: list[int], plan: Plan) -> System:
    """Each store keeps its share of what the plan holds, and may be drawn down as far as in the plan."""
    stores, rounding = system.reservoirs, 1e-2 * system.tolerance * system.hours[-1]
    levels, final_low, target = system.levels(plan) - rounding, stores.final_low.copy(), stores.target
    for margin in cost.margins:
        kept = margin.kept(plan, system.hours) - rounding
        target = np.where(kept > 0, np.maximum(target, stores.least_levels() + kept), target)
    last = np.minimum(np.minimum(levels[-1], stores.initial), stores.final_high)
    final_low[open_ended] = np.maximum(final_low, last)[open_ended]
    return replace(system, reservoirs=stores._replace(target=target, final_low=final_low))


def _with_spare_power(system: System, cost: CostFunction, plan: Plan) -> System:
    """The generators' part is asked of them as reserve."""
    units, required = system.units, system.reserve.required
    if system.reserve.ramp_limited:
        return system
    headroom = (plan.running * system.reserve_givers() * (units.rating - plan.power)).sum(axis=1)
    if plan.awards is not None:
        offers = system.offers
        headroom -= plan.awards @ (system.products.upward[offers.product] & (offers.unit >= 0))
    for margin in cost.margins:
        used = margin.headroom(plan) + margin.short(plan, system.hours).clip(max=0)
        required = np.maximum(required, np.minimum(used, headroom) - system.tolerance)
    stores = system.reservoirs
    if not (
        system.reserve.required.any() or system.products.upward.size
    ):  # not every method takes stores as reserve
        stores = stores._replace(reserve_per_level=0 * stores.reserve_per_level)
    return replace(system, reserve=system.reserve._replace(required=required), reservoirs=stores)
