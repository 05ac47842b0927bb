"""The decomposition by itself, on fleets small enough for the second model to solve.

Set GRIDMERIT_TEST_SEEDS to a range such as 0:500 for a longer run.
"""

import json
import math
import random

import numpy as np
import pytest

from solvers import Request, solve
from solvers.assets.lowering import Lowered
from solvers.core import budget
from solvers.core.fixings import nothing_fixed
from solvers.core.plan import Infeasible, Outcome
from solvers.core.run import Run
from solvers.files.requests import read_request
from solvers.methods.exact import early
from solvers.methods.exact.decomposition import stages
from solvers.methods.exact.decomposition.fleet import Fleet
from solvers.methods.exact.decomposition.scope import priced_units
from solvers.methods.exact.incumbent import Incumbent
from tests.cases import seeds, shared_file
from tests.cases.random_grids import random_grid, random_secure_mix
from tests.oracles.reference import answer
from tests.solvers.methods.exact.fleets import fleet, fleet_with_copies, unit_type

pytestmark = pytest.mark.kernels


def lowered(problem):
    return Lowered(Request.model_validate({"problem": problem}).problem)


def decomposed(problem):
    """The best plan, and a bound that is infinite if there is none. None if the method does not suit."""
    low = lowered(problem)
    incumbent = Incumbent(low.system, low.cost, nothing_fixed(low.system), Run(600), Outcome())
    try:
        return incumbent.best if early.decompose(incumbent, alone=True) else None
    except Infeasible:
        return Outcome(bound=math.inf)


def price_taker(seed, steps=10):
    """A grid and shortfall costs set every price, so the one unit's best schedule is the optimum."""
    draw = random.Random(seed)

    def series(low, high):
        return [round(draw.uniform(low, high), 1) for _ in range(steps)]

    unit = unit_type(draw) | {"name": "unit"}
    size, rule = unit["p_max"], unit["commitment"]
    unit |= {"ramp_up": size * draw.choice([0.15, 0.3, 1]), "ramp_down": size * draw.choice([0.2, 0.5, 1])}
    rule["min_up_hours"] = draw.choice([0, 2, 5])
    if draw.random() < 0.3:
        rule["start_costs"] = [[1, 300], [3, 20]]
    if rule["initial_hours"] > 0 and draw.random() < 0.7:
        unit["initial_output"] = draw.uniform(unit["p_min"], size)
    optional = {
        "available": [draw.random() < 0.85 for _ in range(steps)],
        "must_run": [t > 2 and draw.random() < 0.2 for t in range(steps)],
        "max_output": series(0.6 * size, size),
        "min_output": series(0, 0.5 * size),
    }
    unit |= {name: values for name, values in optional.items() if draw.random() < 0.25}
    price, ramp_limited = series(0, 80), draw.random() < 0.5
    products = []
    for k in range(draw.choice([0, 1, 3])):
        direction = draw.choice(["up", "up", "down"])
        product = {"name": f"R{k}", "direction": direction, "requirement": 3 * size}
        product |= {"shortfall_cost": draw.uniform(0, 25), "offers": {"unit": draw.choice([0, 5])}}
        if draw.random() < 0.6:
            product["minutes"] = draw.choice([10, 30])
        products.append(product)
    return {
        "step_minutes": draw.choice([30, 60, 120]),
        "demand": [2 * size] * steps,
        "generators": [unit],
        "grid": {"import_price": price, "export_price": price},
        "reserves": products,
        "reserve_rule": "ramp_limited" if ramp_limited else "headroom",
        "best_effort": False,
    }


@seeds(40)
def test_a_units_schedule_at_given_prices_is_exact(seed):
    problem = price_taker(seed)
    found, optimum = decomposed(problem), answer(problem).value
    assert found.bound == pytest.approx(optimum, rel=1e-5)
    assert found.value == pytest.approx(optimum, rel=1e-5)


@seeds(3)
def test_a_unit_that_costs_nothing_has_a_schedule_when_nothing_pays(seed):
    """Its last schedule's cost is then a remainder of rounding, and is no ceiling on the next one's."""
    low = lowered(fleet(seed, 20, 6)["problem"])
    free = Fleet(low.system, low.cost.zeroed(), nothing_fixed(low.system), np.arange(20))
    prices = np.random.default_rng(seed).uniform(0, 1, (20, 6, free.goods))
    free.answer(prices, free.choices)
    assert free.answer(0 * prices, free.choices)[1].tolist() == [0] * 20


@seeds(6)
def test_a_cost_that_is_not_convex_is_priced_from_below(seed):
    problem = price_taker(seed)
    first, middle, last = problem["generators"][0]["cost_points"]
    middle[1] = 0.2 * first[1] + 0.8 * last[1]
    found, optimum = decomposed(problem), answer(problem).value
    assert found.bound - 1e-6 * abs(optimum) <= optimum <= found.value + 1e-6 * abs(optimum)
    middle[1] = 0.5 * first[1] + 0.5 * last[1]
    assert found.bound == pytest.approx(answer(problem).value, rel=1e-5)


def with_a_cap(seed):
    problem, draw = fleet_with_copies(seed, steps=4), random.Random(seed)
    for unit in problem["generators"]:
        unit["emissions"] = {"co2": {"constant": draw.uniform(0, 5), "linear": draw.uniform(0.2, 1)}}
    return problem | {"emission_caps": {"co2": 0.45 * sum(problem["demand"])}}


@pytest.mark.parametrize("problem_of", [fleet_with_copies, with_a_cap, random_grid, random_secure_mix])
@seeds(5)
def test_the_optimum_lies_between_the_bound_and_the_plan(problem_of, seed):
    problem = problem_of(seed) | {"best_effort": False}
    found, optimum = decomposed(problem) or Outcome(), answer(problem).value
    rounding = 3e-6 * abs(optimum) + 1e-6 if math.isfinite(optimum) else 0
    assert found.bound - rounding <= optimum
    # A method may give a load with a least power more than its energy. Planning takes that back afterwards.
    if not any(load.get("p_min") for load in problem.get("flexible_loads", [])):
        assert optimum <= found.value + rounding


def iso(seed, units=150):
    """Three areas with outages, a store, reserve products, a cap and curved costs."""
    problem, draw = fleet(seed, units, 24)["problem"], random.Random(seed)
    peak = max(problem["demand"])
    for k, unit in enumerate(problem["generators"]):
        unit |= {
            "bus": ("main", "north", "south")[k % 3],
            "emissions": {"co2": {"linear": draw.uniform(0.3, 1)}},
        }
        if k % 2:
            del unit["cost_points"]
            unit["cost"] = {"constant": 50, "linear": draw.uniform(15, 40), "quadratic": 0.02}
    ends = [("north", "main"), ("south", "main"), ("north", "south")]
    lines = [{"name": a + b, "from": a, "to": b, "reactance": 0.1, "limit": peak / 2} for a, b in ends]
    store = {"name": "lake", "capacity": peak / 2, "soc_initial": 0.5}
    return problem | {
        "buses": [{"name": "north"}, {"name": "south"}],
        "lines": lines,
        "contingencies": "lines",
        "storage": [store | {"charge_limit": peak / 10, "discharge_limit": peak / 10}],
        "reserves": [
            {"name": "fast", "requirement": peak / 20, "minutes": 10},
            {"name": "down", "requirement": peak / 20, "direction": "down"},
        ],
        "emission_caps": {"co2": 0.55 * sum(problem["demand"])},
    }


def test_it_alone_brings_a_large_fleet_with_everything_within_a_narrow_gap():
    problem, trace = iso(1), []
    result = solve(
        {"problem": problem, "solver": {"tolerance": 2e-3, "calm": False}}, on_progress=trace.append
    )
    assert {point.stage for point in trace} == {"decomposition"}
    assert 0 <= result.objective.gap <= 2e-3
    assert result.binding_outages
    assert result.totals.emissions["co2"] == pytest.approx(problem["emission_caps"]["co2"], rel=1e-4)


def test_a_ferc_day_is_proved_within_a_tenth_of_a_percent():
    name = "2015-04-01_hw.json"
    known = json.loads(shared_file("grids/ferc/expected.json").read_text())[name]
    request = read_request(shared_file(f"grids/ferc/{name}"))
    found = solve(request | {"solver": {"tolerance": 1e-3, "time_limit_seconds": 120}}).objective
    assert found.gap <= 1e-3
    assert found.lower_bound <= known["best_known"]
    assert found.value >= known["lower_bound"]


def test_dives_improve_on_rounding_up(monkeypatch):
    problems = [fleet(seed, 30, 12)["problem"] for seed in range(4)]
    dived = [decomposed(problem).value for problem in problems]
    monkeypatch.setattr(stages, "dive", lambda *_: iter(()))
    gains = [1 - value / decomposed(problem).value for value, problem in zip(dived, problems, strict=True)]
    assert min(gains) >= 0
    assert max(gains) > 1e-3


def test_with_no_time_for_good_prices_there_is_still_a_plan(monkeypatch):
    problem = fleet(1, 30, 12)["problem"]
    patient = decomposed(problem)
    monkeypatch.setattr(budget, "FIRST_MIX", budget.Allowance(0))
    monkeypatch.setattr(stages, "_DIVING_GAPS", ())
    hurried = decomposed(problem)
    assert hurried.bound < patient.bound <= hurried.value < math.inf


def test_prices_prove_that_a_fleet_cannot_ramp_fast_enough():
    problem = fleet(3, 20, 12)["problem"]
    del problem["grid"]
    for unit in problem["generators"]:
        unit |= {"ramp_up": unit["p_max"] / 10, "ramp_down": unit["p_max"] / 10}
    capacity = sum(unit["p_max"] for unit in problem["generators"])
    problem["demand"][6:8] = capacity / 100, 0.8 * capacity
    assert answer(problem).value == math.inf
    assert decomposed(problem).bound == math.inf


def test_units_that_something_else_ties_together_are_not_priced():
    def priced(problem):
        low = lowered(problem)
        return priced_units(low.system, low.cost, nothing_fixed(low.system))

    problem = fleet(1, 20, 6)["problem"]
    assert len(priced(problem)) == 20
    assert not priced(problem | {"losses": {"b": (1e-6 * np.eye(20)).tolist()}}).size
    zoned = problem["generators"][0]
    zoned["prohibited_zones"] = [[0.5 * zoned["p_max"], 0.6 * zoned["p_max"]]]
    assert priced(problem).tolist() == list(range(1, 20))
