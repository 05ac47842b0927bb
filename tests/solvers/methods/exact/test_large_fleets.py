"""The methods for large fleets, on fleets small enough for the plain second model to solve."""

import math
import random

import pytest

from solvers import Request, Unsolved, solve
from solvers.assets.lowering import Lowered
from solvers.core.fixings import nothing_fixed
from solvers.core.run import Run
from solvers.methods.backends.warm import WarmLinear
from solvers.methods.exact import early, screening
from solvers.methods.exact.merging import Merged
from solvers.methods.exact.model.approximation import Approximation
from solvers.methods.exact.model.model import Model
from solvers.methods.exact.model.relaxation import Relaxation
from tests.oracles.reference import answer
from tests.solvers.methods.exact.fleets import fleet_with_copies, unit_type


def assert_optimal(problem):
    expected = answer(problem).value
    request = {"problem": problem, "solver": {"calm": False}}
    if math.isinf(expected):
        with pytest.raises(Unsolved) as raised:
            solve(request)
        assert raised.value.failure.code == "infeasible"
        return
    result = solve(request)
    assert result.status == "optimal"
    assert result.objective.value == pytest.approx(expected, rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_merging_identical_units_keeps_the_optimum(seed):
    assert_optimal(fleet_with_copies(seed))


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(100, 106))
def test_the_stages_for_large_fleets_keep_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(early, "FEW_CHOICES", 0)
    monkeypatch.setattr(early, "MANY_CHOICES", 0)
    assert_optimal(fleet_with_copies(seed))


def test_only_units_that_are_alike_and_free_of_their_ramps_are_merged():
    engine = {"p_min": 10, "p_max": 50, "cost": {"linear": 20}, "commitment": {"initial_hours": -3}}
    variants = [{}, {}, {}, {"cost": {"linear": 21}}, {"commitment": {"initial_hours": 3}}]
    variants += [{"ramp_up": 5}, {"ramp_up": 5}, {"ramp_up": 40}, {"ramp_up": 40}]
    units = [engine | variant | {"name": f"G{k}"} for k, variant in enumerate(variants)]
    lowered = Lowered(Request.model_validate({"problem": {"demand": [60, 90], "generators": units}}).problem)
    merged = Merged(lowered.system, lowered.cost, nothing_fixed(lowered.system))
    assert merged.count.tolist() == [3, 1, 1, 1, 1, 2]


@pytest.mark.kernels
def test_a_large_fleet_that_cannot_be_decomposed_has_a_schedule_before_any_bound():
    draw = random.Random(1)
    units = [unit_type(draw) | {"name": f"G{k}"} for k in range(45)]
    capacity = sum(unit["p_max"] for unit in units)
    demand = [capacity * (0.45 - 0.2 * math.cos(t * math.pi / 12)) for t in range(24)]
    problem, trace = {"demand": demand, "generators": units, "losses": {"b0": [0.01] * 45}}, []
    result = solve({"problem": problem, "solver": {"tolerance": 0.005}}, on_progress=trace.append)
    assert trace[0].best is not None and trace[0].bound is None
    first = next(point for point in trace if point.bound is not None)
    assert first.bound <= result.objective.value <= first.best * (1 + 1e-12) <= 1.01 * first.bound


@pytest.mark.parametrize("seed", range(6))
def test_leaving_out_the_outputs_on_a_limit_keeps_the_optimum_and_its_prices(seed, monkeypatch):
    draw = random.Random(seed)
    units = []
    for k in range(30):
        size, ramp = draw.uniform(50, 500), draw.uniform(0.1, 0.6)
        cost = {"linear": draw.uniform(15, 60), "quadratic": draw.choice([0, 0.002, 0.03])}
        limits = {"p_min": size / 4, "p_max": size, "ramp_up": size * ramp, "ramp_down": size * ramp}
        units.append({"name": f"G{k}", "cost": cost, **limits})
    capacity = sum(unit["p_max"] for unit in units)
    demand = [capacity * (0.6 - 0.2 * math.cos(t * math.pi / 12)) for t in range(24)]
    problem = {"demand": demand, "generators": units}
    if seed % 2:  # a store moves the prices far from the merit order's, so the first guess is wrong
        store = {"name": "lake", "capacity": capacity, "soc_initial": 0.5}
        problem["storage"] = [store | {"charge_limit": capacity / 8, "discharge_limit": capacity / 8}]
    monkeypatch.setattr(screening, "LEAST_CELLS", math.inf)
    whole = solve({"problem": problem})
    monkeypatch.setattr(screening, "LEAST_CELLS", 0)
    monkeypatch.setattr(screening, "LEAST_UNITS", 0)
    screened = solve({"problem": problem})
    assert screened.status == whole.status == "optimal"
    assert screened.objective.value == pytest.approx(whole.objective.value, rel=2e-7)
    assert screened.schedule.marginal_price == pytest.approx(whole.schedule.marginal_price, abs=1e-3)


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(4))
def test_a_dive_keeps_to_the_line_limits(seed, monkeypatch):
    monkeypatch.setattr(early, "FEW_CHOICES", 0)
    monkeypatch.setattr(early, "MANY_CHOICES", 0)
    problem = fleet_with_copies(seed)
    for unit in problem["generators"]:
        unit["bus"] = "north" if unit["p_max"] > 50 else "south"
    limit = max(problem["demand"]) / 3
    ends = [("north", "main"), ("south", "main"), ("north", "south")]
    problem["buses"] = [{"name": "north"}, {"name": "south"}]
    problem["lines"] = [
        {"name": a + b, "from": a, "to": b, "reactance": 0.1, "limit": limit} for a, b in ends
    ]
    assert_optimal(problem)


def test_a_relaxation_that_is_cut_short_still_gives_a_true_bound():
    draw = random.Random(2)
    units = [unit_type(draw) | {"name": f"G{k}"} for k in range(60)]
    problem = {"demand": [1500 + 10 * t for t in range(48)], "generators": units}
    lowered = Lowered(Request.model_validate({"problem": problem}).problem)
    system, fixings = lowered.system, nothing_fixed(lowered.system)
    lines = Approximation(system, lowered.cost, fixings, valves=False)
    relaxation = Relaxation(Model(system, lowered.cost, fixings, Run(600)), lines)
    program = WarmLinear(relaxation.program.matrix(), relaxation.program.vector(relaxation.objective))
    stopped = program.solve(Run(0))
    assert stopped.status == "stopped"
    assert -math.inf < stopped.bound <= program.solve(Run(600)).bound
