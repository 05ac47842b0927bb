"""The first feasible plan, with prices to start the bound from."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers.core import budget
from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.fixings import nothing_fixed
from solvers.core.plan import Infeasible, Outcome, Plan
from solvers.core.run import Run
from solvers.core.specs import Role
from solvers.core.system import System
from solvers.methods import exact
from solvers.methods.nonconvex.best_plan import holds_the_caps, worth_redispatching
from solvers.methods.nonconvex.greedy import feasible_near
from solvers.methods.nonconvex.polylines import smooth_slopes
from solvers.methods.nonconvex.rebalance import rebalanced

# In steps x units.
SMALL = 100  # binaries are a quick way to start
MIDDLING = 1_000  # they are worth a try


def first_plan(system: System, costs: CostFunction, run: Run) -> Outcome:
    """Near the optimum without valve terms, if time and size allow. Raises `Infeasible`."""
    small = system.units.available.size <= SMALL
    if small and not _needs_binaries(system, costs):  # then it is solved as soon as a greedy plan is built
        found = exact.relax(system, costs, run.part(budget.FIRST_SMOOTH_SOLVE))
        if found.plan:
            return replace(found, plan=_rebalanced_if_possible(system, costs, found.plan), dispatch=None)
    even = _even_plan(system)
    greedy = even and feasible_near(system, costs, even, run.part(budget.FIRST_GREEDY_PLAN))
    fallback = greedy if greedy and holds_the_caps(system, greedy) else None
    found, part = Outcome(), run.part(budget.FIRST_SMOOTH_SOLVE) if fallback else run
    if greedy and not small and (not fallback or worth_redispatching(system, part)):
        found = exact.redispatch(system, costs.without_valves(), greedy, part)
    if not part.expired() and (small or not (found.plan or fallback)):
        found = exact.relax(system, costs, part)
    plan = _rebalanced_if_possible(system, costs, found.plan) if found.plan else fallback
    reason = "time_limit" if part.expired() else found.stop_reason
    return replace(found, plan=plan, stop_reason=reason, dispatch=None)


def _needs_binaries(system: System, costs: CostFunction) -> bool:
    """Even without valve terms."""
    return not exact.is_continuous(system, costs.without_valves(), nothing_fixed(system))


def _rebalanced_if_possible(system: System, costs: CostFunction, plan: Plan) -> Plan:
    exact_plan = rebalanced(system, costs, plan)
    return exact_plan if exact_plan and holds_the_caps(system, exact_plan) else plan


def second_plan(system: System, costs: CostFunction, run: Run) -> Outcome:
    """For a system of middling size, a start by the binaries that `first_plan` went without, if any."""
    middling = SMALL < system.units.available.size <= MIDDLING
    if middling and _needs_binaries(system, costs):
        with suppress(Infeasible):  # rounding: a feasible plan is in hand
            return exact.relax(system, costs, run)
    return Outcome()


def first_prices(system: System, costs: CostFunction, start: Outcome) -> Floats:
    """(2, T), of energy and reserve. Failing the start's own, the mean marginal cost of the free units."""
    assert start.plan is not None
    if start.prices is not None:
        energy = start.prices[:, 0]
    else:
        units, power = system.units, start.plan.power
        free = (units.p_min + system.tolerance < power) & (power < units.p_max - system.tolerance)
        count = np.where(free.any(axis=1), free.sum(axis=1), np.nan)
        energy = (smooth_slopes(costs, power) * free).sum(axis=1) / count
    prices, known = np.zeros((2, system.steps)), np.isfinite(energy)
    if known.any():
        prices[0] = np.where(known, energy, np.median(energy[known]))
    return prices


def _even_plan(system: System) -> Plan | None:
    """Not yet balanced: all units at one fraction of their ranges, and the reservoirs filled evenly."""
    units, stored = system.units, _even_reservoir_flows(system)
    if stored is None:
        return None
    flows = np.where(system.flows.role == Role.SOURCE, system.flows.high, 0.0)
    low, ranges = units.p_min * units.available, (units.p_max - units.p_min).clip(0) * units.available
    wanted = system.buses.load[:, 0] - flows.sum(axis=1) - low.sum(axis=1)
    total = ranges.sum(axis=1)
    fraction = (wanted / np.where(total > 0, total, 1)).clip(0, 1)
    flows[:, system.reservoirs.flow] = stored
    return Plan(low + ranges * fraction[:, None], np.zeros_like(units.available), flows)


def _even_reservoir_flows(system: System) -> Floats | None:
    """(T, R): each at the one share of its limits that just reaches its final level. None if that fails."""
    stores, limits = system.reservoirs, system.flows
    idle = stores.levels(np.zeros_like(limits.low), system.hours)
    needed = idle[-1].clip(stores.final_low, stores.final_high) - idle[-1]
    full = np.zeros_like(limits.low)
    full[:, stores.flow] = np.where(needed > 0, limits.low[:, stores.flow], limits.high[:, stores.flow])
    gain = stores.levels(full, system.hours) - idle
    if (np.abs(needed) > np.abs(gain[-1])).any():
        return None
    share = needed / np.where(needed != 0, gain[-1], 1)
    flows, levels = share * full[:, stores.flow], idle + share * gain

    rounding = 1e-3 * system.tolerance
    # One that starts outside its band must keep moving towards it, or be there.
    before = np.vstack([stores.initial, levels[:-1]])
    too_low = levels < np.maximum(np.minimum(stores.floor, before), stores.target) - rounding
    too_high = levels > np.maximum(stores.ceiling, before) + rounding
    wrong_way = np.where(flows > 0, stores.initial < stores.floor, (flows < 0) & (before > stores.ceiling))
    switched = (limits.backward_minimum > 0)[stores.flow] | limits.unbroken[stores.flow]
    needs_a_run = switched & (flows < 0)
    return None if (too_low | too_high | wrong_way | needs_a_run).any() else flows
