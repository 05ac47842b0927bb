"""Every plan that the search builds for itself passes the verifier, not only those that become the best."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.core.plan import Infeasible
from solvers.core.run import Run
from solvers.methods.nonconvex.columns import lay_out, table_of, with_table
from solvers.methods.nonconvex.greedy import feasible_near
from solvers.methods.nonconvex.moves.draws import Draws
from solvers.methods.nonconvex.moves.pairs import exchange
from solvers.methods.nonconvex.moves.splice import splice
from solvers.methods.nonconvex.moves.trials import recommitted
from solvers.methods.nonconvex.start import first_plan
from tests.solvers.methods.nonconvex.fleets import hard_problem, lowered, roughen, violations

pytestmark = pytest.mark.kernels


def started(seed, **features):
    """A site large enough to start without the mixed-integer method."""
    for attempt in range(20 * seed, 20 * seed + 20):
        site = lowered(roughen(hard_problem(attempt, 12, 9, caps=False, **features), attempt))
        try:
            plan = first_plan(site.system, site.cost, Run(600)).plan
        except Infeasible:
            continue
        assert violations(site, plan) == []
        columns = lay_out(site.system, site.cost, plan.running)
        return site, plan, columns, Draws(columns, site.cost, np.random.default_rng(seed))
    raise AssertionError("no feasible site")


@pytest.mark.parametrize("seed", range(12))
def test_moves_and_splices_stay_feasible_and_cold_ones_lose_nothing(seed):
    site, plan, columns, draws = started(seed)
    system, costs = site.system, site.cost
    table, pool = table_of(system, plan), []
    for heat in (50, 0, 5, 0):
        before = costs.total(with_table(system, plan, table))
        exchange(columns, table, draws.moves(draws.movable, np.full(100, heat)))
        pool.append(with_table(system, plan, table))
        assert violations(site, pool[-1]) == []
        assert heat or costs.total(pool[-1]) <= before + 1e-9 * abs(before)
    amounts = np.array([costs.by_step(each) for each in pool])
    tables = np.array([table_of(system, each) for each in pool])
    spliced = with_table(system, plan, splice(columns, tables, amounts))
    assert violations(site, spliced) == []
    assert costs.by_step(spliced).sum() <= amounts.sum(axis=1).min() + 1e-6


@pytest.mark.parametrize("seed", range(12, 24))
def test_other_on_off_choices_keep_every_rule(seed):
    site, plan, _, draws = started(seed, commitment=True, outages=0.5)
    others = []
    for _ in range(10):
        wished = replace(plan, running=draws.random.random(plan.running.shape) < 0.7)
        others.append(feasible_near(site.system, site.cost, wished, Run(600)))
        others.append(recommitted(site.system, site.cost, plan, draws, Run(600)))
    assert any(others)
    assert all(violations(site, other) == [] for other in others if other)
