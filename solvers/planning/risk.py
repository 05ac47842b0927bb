"""A plan under forecast errors (Dey 2021, equations 18 and 19, with standard normal draws, cut at zero)."""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.fixings import nothing_fixed
from solvers.core.plan import Infeasible, Plan
from solvers.core.run import Run
from solvers.core.specs import Rank, Role, Rule
from solvers.core.system import System
from solvers.methods import exact
from solvers.planning.imbalance import Imbalance, latest_imbalance
from solvers.planning.misses import eased
from solvers.schema.request import Uncertainty
from solvers.schema.result import Quantiles, Risk

_PENALTY = 1000  # times the highest price: imbalance is the last resort
_TARGET_SHARE = 0.1  # of that penalty, for missing a target instead
_PRODUCT_SHARE = 0.01  # likewise, for falling short of a reserve product


def assess(
    system: System,
    costs: CostFunction,
    reported: tuple[CostFunction, CostFunction],
    plan: Plan,
    asked: Uncertainty,
    run: Run,
) -> Risk | None:
    """Redispatch for `costs` in as many scenarios as time allows. None if it allows none.

    `reported` are cost and emission. What the plan misses anyway is missed in every scenario.
    """
    seed = run.seed if asked.seed is None else asked.seed
    random, flows = np.random.default_rng(seed), system.flows
    sources = np.flatnonzero(flows.role == Role.SOURCE)
    targets_missed = {k: slack for k, slack in plan.slack.items() if system.limits[k].rank > Rank.BALANCE}
    system = eased(system, replace(plan, slack=targets_missed)) or system
    blank, costs = costs.zeroed(), costs._replace(margins=())  # an error is what they are held for
    totals, short, spare = [], [], []
    for _ in range(asked.scenarios):
        if run.expired():
            break
        high = flows.high.copy()
        errors = flows.deviation[:, sources] * random.standard_normal((system.steps, len(sources)))
        high[:, sources] = (high[:, sources] + errors).clip(0)
        low = np.where(flows.must_take, high, np.minimum(flows.low, high))
        scenario = replace(system, flows=flows._replace(low=low, high=high))
        if (redone := _redispatch(scenario, costs, plan, run)) is None:
            continue
        imbalance = Imbalance.of(scenario, redone)
        if imbalance.steps().any():
            if (latest := latest_imbalance(_loosened(scenario, plan), blank, plan, run)) is None:
                continue
            imbalance = latest
        totals.append([each.total(redone) for each in reported])
        short.append(imbalance.short > 0)
        spare.append(imbalance.spare > 0)
    if not totals:
        return None
    cost, emission = np.array(totals).T
    return Risk(
        scenarios=len(totals),
        seed=seed,
        cost=_quantiles(cost),
        emission=_quantiles(emission),
        shortfall_probability=np.mean(short, axis=0).tolist(),
        surplus_probability=np.mean(spare, axis=0).tolist(),
    )


def _quantiles(values: Floats) -> Quantiles:
    p05, p50, p95 = np.quantile(values, [0.05, 0.5, 0.95])
    return Quantiles(mean=values.mean(), p05=p05, p50=p50, p95=p95)


def _dispatch(system: System, costs: CostFunction, plan: Plan, run: Run) -> Plan | None:
    """With the plan's units running: from its operating points and, if curves are not convex, afresh."""
    options = [exact.redispatch(system, costs, plan, run)]
    if options[0].plan is None or not exact.convex_curves(system, costs):
        try:
            fixings = nothing_fixed(system).with_running(plan.running)
            options.append(exact.relax(system, costs, run, fixings=fixings))
        except Infeasible:
            return None
    return min(options, key=lambda option: option.value).plan


def _redispatch(system: System, costs: CostFunction, plan: Plan, run: Run) -> Plan | None:
    """Reserve and caps give way first, then targets, and the balance last."""
    if redone := _dispatch(system, costs, plan, run):
        return redone
    curves, sheds = costs.curves, system.flows.role == Role.SHED
    slopes = [curves.smooth(np.arange(len(curves.low)), end, 1) for end in (curves.low, curves.high)]
    tables = (*slopes, costs.segments.slope, costs.forward[:, ~sheds], costs.backward, costs.awards)
    highest = max(np.abs(table).max(initial=0) for table in tables)
    last_resorts = costs.forward[:, sheds], costs.shortfalls / _TARGET_SHARE, costs.overloads
    penalty = max(_PENALTY * highest, *(2 * table.max(initial=0) for table in last_resorts)) or 1.0
    loose = _loosened(system, plan)
    shares = {Rank.BALANCE: system.hours, Rank.RESERVE: _PRODUCT_SHARE * system.hours}
    prices = {k: penalty * shares.get(system.limits[k].rank, _TARGET_SHARE) for k in loose.elastic}
    return _dispatch(loose, costs._replace(slack=prices), plan, run)


def _loosened(system: System, plan: Plan) -> System:
    """With no caps, and no reserve but the products, whose awards are paid for as far as they can be had.

    Those, the balance, the targets and what the plan itself misses are elastic.
    """
    elastic = {
        k: 0
        for k, limit in enumerate(system.limits)
        if limit.rank >= Rank.BALANCE or k in plan.slack
        if limit.rule is not Rule.CAP and (limit.rule, limit.item) != (Rule.RESERVE, 0)
    }
    no_reserve = system.reserve._replace(required=np.zeros(system.steps))
    return replace(system, reserve=no_reserve, caps=(), elastic=elastic)
