"""The shortcuts for sites with many stores give what the plain way gives."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from solvers import solve
from solvers.core.plan import OutOfTime
from solvers.methods.backends import lexicographic
from solvers.methods.exact import open_duals, prices
from tests import cases
from tests.cases import WORKED, seeds
from tests.cases.random_mixes import random_mix
from tests.cases.tiny_sites import near

DEPOT = json.loads((Path(cases.__file__).parent / "corrections/depot-of-500-cars.json").read_text())


def depot(cars):
    problem = DEPOT["request"]["problem"]
    return {"problem": problem | {"storage": problem["storage"][: cars + 1]}}


def calmness(result):
    powers = [store.power for store in result.schedule.storage.values()]
    powers += [[-power for power in load] for load in result.schedule.flexible_loads.values()]
    changes = sum(abs(b - a) for power in powers for a, b in pairwise([0, *power, 0]))
    changes += sum(abs(b - a) for power in result.schedule.generators.values() for a, b in pairwise(power))
    return [result.objective.value, np.clip(powers, 0, None).sum(), max(0, *result.schedule.grid), changes]


@pytest.mark.parametrize(
    "name", ["depot", *(name for name, case in WORKED.items() if "calm" in case["expected"])]
)
@pytest.mark.parametrize("pivots", [0, 500])
def test_a_calm_plan_is_as_calm_one_objective_at_a_time(name, pivots, monkeypatch):
    request = depot(8) if name == "depot" else WORKED[name]["request"]
    expected = calmness(solve(request))
    monkeypatch.setattr(lexicographic, "_MANY_COLUMNS", 0)
    monkeypatch.setattr(lexicographic, "_FEW_PIVOTS", pivots)
    assert calmness(solve(request)) == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_a_depots_prices_are_the_cost_of_more_demand():
    request = depot(6)
    result = solve(request)
    demand = request["problem"]["demand"]
    for step in range(0, 96, 12):
        more = demand | {"values": [power + 0.01 * (t == step) for t, power in enumerate(demand["values"])]}
        cost = solve(
            {"problem": request["problem"] | {"demand": more}, "solver": {"calm": False}}
        ).totals.cost
        assert result.schedule.marginal_price[step] == pytest.approx(
            (cost - result.totals.cost) / 0.0025, 1e-4
        )


@pytest.mark.kernels
@seeds(20)
def test_tying_duals_to_each_other_changes_no_price(seed, monkeypatch):
    request = {"problem": random_mix(seed, steps=6) | {"best_effort": True}, "solver": {"calm": False}}
    if grid := request["problem"].get("grid"):
        grid.setdefault("import_limit", 200)

    def nodal_prices():
        schedule = solve(request).schedule
        return np.array([bus.marginal_price for bus in (schedule, *schedule.buses.values())], dtype=float)

    monkeypatch.setattr(open_duals, "_FEW_ENTRIES", 0)
    tied = nodal_prices()
    monkeypatch.setattr(open_duals.OpenDuals, "_tie", lambda _: False)
    np.testing.assert_allclose(tied, nodal_prices(), rtol=1e-6, atol=1e-7)


def test_a_plan_in_hand_is_returned_without_what_there_was_no_time_for(monkeypatch):
    def endless(moves):
        monkeypatch.setattr("solvers.core.run.Run.expired", lambda _: True)
        raise OutOfTime

    value = solve(depot(2)).objective.value
    monkeypatch.setattr(prices, "_cost_of_more_load", endless)
    result = solve(depot(2))
    assert (result.status, result.objective.value, result.schedule.marginal_price) == (
        "optimal",
        near(value),
        None,
    )
    assert "The time limit left no time for the marginal prices." in result.warnings
