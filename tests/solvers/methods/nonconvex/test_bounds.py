"""No bound exceeds the value of a feasible schedule."""

import math

import numpy as np
import pytest

import solvers
from solvers.core.costs import mix
from solvers.core.run import Run
from solvers.methods import nonconvex
from solvers.methods.nonconvex.bounds.lagrangian import DualFunction
from solvers.methods.nonconvex.chords import chords_by_count, without_dense_ripples
from solvers.methods.nonconvex.start import first_plan
from tests.oracles import brute
from tests.solvers.methods.nonconvex.fleets import BARE, compiled, hard_problem

ROUNDING = 1e-8
KNOWN_TO_BRUTE_FORCE = BARE | {"ramps": 0.7, "losses": 0.4, "reserve": 0.3, "outages": 0.2, "commitment": 0.3}


def small_fleet(seed):
    """A feasible fleet with its brute-force value."""
    for attempt in range(100 * seed, 100 * seed + 100):
        units = 2 + seed % 2
        problem = hard_problem(attempt, 1 + seed % 3, units, **KNOWN_TO_BRUTE_FORCE)
        for unit in problem["generators"]:
            if rule := unit.get("commitment"):
                unit["commitment"] = {name: rule[name] for name in ("initial_hours", "start_cost")}
        if math.isfinite(value := brute.least_cost(problem, 300 if units == 2 else 20)):
            return problem, value
    raise AssertionError("no feasible fleet")


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(36))
def test_auto_matches_brute_force_and_its_bounds_stay_below(seed):
    problem, value = small_fleet(seed)
    trace = []
    solver = {"seed": seed, "tolerance": 1e-4, "time_limit_seconds": 300}
    result = solvers.solve({"problem": problem, "solver": solver}, trace.append)
    assert result.objective.value <= value * (1 + 1e-4)
    bounds = [result.objective.lower_bound, *(p.bound for p in trace if p.bound is not None)]
    assert max(bounds) <= value * (1 + ROUNDING)


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(36, 66))
def test_the_quick_bound_stays_below_brute_force(seed):
    problem, value = small_fleet(seed)
    assert 0.7 * value <= nonconvex.bound(*compiled(problem), Run(300)).bound <= value * (1 + ROUNDING)


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(66, 96))
def test_the_lagrangian_stays_below_brute_force_at_any_prices_and_fineness(seed):
    """A result's bound is cut off at its value, which would hide an excess. This one is not."""
    problem, value = small_fleet(seed)
    system, costs = compiled(problem)
    dual = DualFunction(system, costs, first_plan(system, costs, Run(300)).plan, 1.01 * value)
    prices = np.random.default_rng(seed).uniform([[-50], [0]], [[100], [10]], (2, system.steps))
    prices[1] *= system.reserve.required > 0
    for cells, rounds, stride in ((8, 60, 0.5), (500, 40, 0.1)):
        bound, prices = dual.maximise(prices, Run(300), cells, rounds, stride)
        assert -math.inf < bound <= value * (1 + ROUNDING)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("weight", [1, -1], ids=["cost", "negated as in a ratio"])
def test_a_chord_less_its_sag_is_nowhere_above_the_curve(seed, weight):
    _, costs = compiled(hard_problem(seed))
    curves = mix(weight, costs, 0, costs).curves
    chords = chords_by_count(without_dense_ripples(curves, 4 * (seed % 4)), 5)
    share = np.linspace(0.01, 0.99, 50)[:, None]
    power = chords.left + share * (chords.right - chords.left)
    line = chords.left_rate + share * (chords.right_rate - chords.left_rate) - chords.sag
    unit = np.repeat(np.arange(len(chords.first) - 1), np.diff(chords.first))
    for piece, owner in enumerate(curves.owners()):
        on_it = (unit == owner) & (curves.low[piece] < power) & (power < curves.high[piece])
        assert on_it.any()
        assert (line[on_it] <= curves.rate(np.array(piece), power[on_it]) + 1e-9).all()
