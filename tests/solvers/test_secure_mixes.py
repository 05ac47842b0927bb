"""Seeded networks and fleets with outages and reserve products, against a model that rebuilds the network.

Set GRIDMERIT_TEST_SEEDS to a range such as 0:500 for a longer run.
"""

import copy
import math
import random

import pytest

from tests.cases import seeds
from tests.cases.failures import is_proved_infeasible
from tests.cases.random_grids import random_grid, random_secure_mix
from tests.cases.random_mixes import POWER_UNITS, unit_for
from tests.oracles.reference import cost_with
from tests.oracles.reference_units import at
from tests.solvers.mixes import attempt, check_against_second_model, check_plan_or_remedy

pytestmark = pytest.mark.slow

#: In kW. The sites' powers are in tenths, so a price seldom changes within it.
NUDGE = 1e-3


@seeds(18)
def test_a_network_agrees_with_the_second_model(seed):
    check_against_second_model(random_grid, seed)


@seeds(6)
def test_a_site_with_every_field_agrees_with_the_second_model(seed):
    check_against_second_model(random_secure_mix, seed)


@seeds(2)
def test_any_request_ends_in_a_proved_plan_or_a_diagnosis_with_a_remedy(seed):
    check_plan_or_remedy(random_secure_mix(seed, unit_for(seed), curved=seed % 2), random.Random(seed))


def nudged(problem, place, step, by):
    """With one step of the series at a place changed."""
    problem = part = copy.deepcopy(problem)
    for key in place[:-1]:
        part = part[key]
    series = part.get(place[-1], 0)
    part[place[-1]] = [at(series, t) + by * (t == step) for t in range(len(problem["demand"]))]
    return problem


@seeds(8)
def test_a_price_is_what_a_little_more_would_cost(seed):
    """At every bus and for every product, in one step, with the units on and off as planned."""
    problem, steps = random_grid(seed, steps=3), 3
    result = attempt(random_grid(seed, unit_for(seed), steps=steps))
    if is_proved_infeasible(result):
        assert cost_with(problem, {}) == math.inf
        return
    schedule, step = result.schedule, seed // len(POWER_UNITS) % steps
    prices = {("demand",): schedule.marginal_price}
    for i, bus in enumerate(problem.get("buses", [])):
        prices["buses", i, "demand"] = schedule.buses[bus["name"]].marginal_price
    for i, product in enumerate(problem["reserves"]):
        prices["reserves", i, "requirement"] = schedule.reserves[product["name"]].price
    minutes = problem["step_minutes"] if step else problem.get("first_step_minutes", problem["step_minutes"])
    cost = cost_with(problem, schedule.running)
    assert cost == pytest.approx(result.totals.cost, rel=2e-6, abs=1e-5)
    for place, series in prices.items():
        more = cost_with(nudged(problem, place, step, NUDGE), schedule.running) - cost
        if math.isinf(more):
            assert series[step] is None, place
        else:
            expected = more / (NUDGE * minutes / 60)
            assert series[step] * POWER_UNITS[unit_for(seed)] == pytest.approx(expected, 1e-3, 1e-3), place
