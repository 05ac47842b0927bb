"""How `auto` and `polish` behave on fleets that are not convex."""

import math
from itertools import pairwise

import pytest

import solvers
from solvers.core.run import Run
from solvers.methods import nonconvex
from solvers.methods.metaheuristics import registry
from solvers.methods.nonconvex.start import first_plan
from tests.cases.failures import has_no_least_value, is_proved_infeasible
from tests.solvers.methods.nonconvex.fleets import BARE, compiled, hard_problem, lowered, rescaled, violations

pytestmark = pytest.mark.kernels

AMPLE = 600  # seconds, so that no test depends on the clock


def solved(problem, objective=None, on_progress=None, **solver):
    solver = {"seed": 1, "time_limit_seconds": AMPLE} | solver
    return solvers.solve({"problem": problem, "objective": objective or {}, "solver": solver}, on_progress)


def rippled_day(units, steps):
    """Valve points and tight ramps, so that the gap stays open."""
    generators = [
        {
            "name": f"G{g}",
            "p_min": 20,
            "p_max": 150 + 30 * (g % 5),
            "ramp_up": 30,
            "ramp_down": 30,
            "cost": {
                "constant": 200,
                "linear": 2 + g % 7 / 9,
                "valve_amplitude": 100,
                "valve_frequency": 0.06,
            },
        }
        for g in range(units)
    ]
    return {"demand": [units * (100 + 30 * math.sin(t / 3)) for t in range(steps)], "generators": generators}


def pair(demand, **first):
    """The second unit costs 10 for each MWh."""
    second = {"name": "B", "p_min": 0, "p_max": 100, "cost": {"linear": 10}}
    return {"demand": demand, "generators": [{"name": "A", "p_min": 0, "p_max": 100} | first, second]}


RIPPLE = {"linear": 9, "valve_amplitude": 100, "valve_frequency": math.pi / 40}
FUELS = [
    {"p_min": 0, "p_max": 30, "cost": {"linear": 5}},
    {"p_min": 30, "p_max": 100, "cost": {"linear": 11}},
]


@pytest.mark.parametrize(
    ("problem", "outputs", "cost"),
    [
        (pair([70], cost=RIPPLE), [40], 9 * 40 + 10 * 30),
        (pair([70], cost={"linear": 9}, prohibited_zones=[[55, 75]]), [55], 9 * 55 + 10 * 15),
        (pair([70], fuels=FUELS), [30], 5 * 30 + 10 * 40),
        (pair([40, 90], cost={"linear": 16, "quadratic": -0.1}), [0, 90], 10 * 40 + 16 * 90 - 810),
        (pair([50, 90], cost=RIPPLE, ramp_up=39), [41, 80], 9 * 121 + 7.846 + 10 * 19),
    ],
    ids=[
        "valve point",
        "zone's edge",
        "cheaper fuel at the boundary",
        "concave",
        "ramp short of a valve point",
    ],
)
def test_optima_that_can_be_worked_on_paper(problem, outputs, cost):
    result = solved(problem)
    assert result.status == "optimal"
    assert result.objective.value == pytest.approx(cost)
    assert result.schedule.generators["A"] == pytest.approx(outputs, abs=1e-3)


def test_each_step_has_its_own_fuel_price_length_and_limits():
    """A's power costs 5, 12 and 5 against B's 10, and its valve points are 40 apart."""
    fuel = {"points": [[0, 0], [100, 100]], "price": [5, 12, 5]}
    unit = {"cost": RIPPLE | {"linear": 0}, "consumption": fuel, "max_output": [100, 100, 50]}
    result = solved(pair([90, 90, 90], **unit) | {"first_step_minutes": 30})
    assert (result.status, result.solver.algorithm) == ("optimal", "nonconvex")
    assert result.schedule.generators["A"] == pytest.approx([80, 0, 40], abs=1e-3)
    assert result.objective.value == pytest.approx((5 * 80 + 10 * 10) / 2 + 10 * 90 + (5 * 40 + 10 * 50))


def test_a_demand_inside_a_zone_is_proved_infeasible():
    unit = {"name": "A", "p_min": 0, "p_max": 100, "prohibited_zones": [[40, 60]]}
    with pytest.raises(solvers.Unsolved) as raised:
        solved({"demand": [30, 45], "generators": [unit]})
    assert (raised.value.failure.code, raised.value.failure.diagnosis.step) == ("infeasible", 1)


@pytest.fixture(scope="module")
def day():
    trace = []
    return solved(rippled_day(4, 12), on_progress=trace.append), trace


def test_it_traces_each_stage_and_never_goes_back(day):
    result, trace = day
    assert {"relaxation", "branch-and-bound", "lagrangian", "descent", "annealing"} <= {
        p.stage for p in trace
    }
    assert all(later.best <= point.best for point, later in pairwise(trace))
    assert all(later.bound >= point.bound for point, later in pairwise(trace) if point.bound is not None)
    assert trace[0].best > trace[-1].best == pytest.approx(result.objective.value)
    assert trace[-1].bound == pytest.approx(result.objective.lower_bound)


def test_it_stops_when_stalled_and_repeats_itself(day):
    result, _ = day
    assert (result.status, result.solver.stop_reason) == ("feasible", "stalled")
    assert solved(rippled_day(4, 12), time_limit_seconds=2 * AMPLE).schedule == result.schedule


@pytest.mark.parametrize("stage", ["relaxation", "branch-and-bound", "lagrangian", "descent", "annealing"])
def test_it_can_be_cancelled_in_any_stage(stage):
    stages = []
    with pytest.raises(solvers.Cancelled):
        solvers.solve(
            {"problem": rippled_day(4, 12), "solver": {"seed": 1, "time_limit_seconds": AMPLE}},
            lambda point: stages.append(point.stage),
            should_stop=lambda: stage in stages,
        )
    assert len(stages) - stages.index(stage) <= 2


def test_a_proved_plan_does_not_blame_the_clock_for_a_stage_that_ran_out():
    run = Run(AMPLE)
    run.tally.cut_short = True
    found = nonconvex.minimise(*compiled(pair([70], cost=RIPPLE)), run, 1e-6)
    assert found.within(1e-6)
    assert found.stop_reason == "converged"


def test_a_tolerance_ends_it_early():
    result = solved(rippled_day(4, 12), tolerance=0.1)
    assert result.solver.stop_reason == "tolerance"
    assert 1e-6 < result.objective.gap <= 0.1


def test_a_large_fleet_has_a_schedule_when_the_time_limit_ends_the_search():
    problem = rippled_day(140, 48)
    for unit in problem["generators"]:
        unit |= {"prohibited_zones": [[60, 70]], "commitment": {"initial_hours": 2, "min_up_hours": 3}}
    result = solved(problem, time_limit_seconds=2)
    assert (result.status, result.solver.stop_reason) == ("feasible", "time_limit")


def test_a_fleet_whose_even_shares_all_fall_in_a_zone_starts_at_once():
    unit = {"p_min": 0, "p_max": 100, "prohibited_zones": [[50, 60]], "cost": RIPPLE}
    site = lowered({"demand": [52 * 300] * 100, "generators": [unit | {"name": f"G{g}"} for g in range(300)]})
    assert violations(site, first_plan(site.system, site.cost, Run(AMPLE)).plan) == []


def test_the_quick_bound_prices_a_binding_cap():
    problem = rippled_day(20, 6)
    for g, unit in enumerate(problem["generators"]):
        unit["cost"] |= {"quadratic": 0.01, "valve_amplitude": 5}
        unit["emissions"] = {"co2": {"linear": 1 + g % 2}}
    free = solved(problem, tolerance=0.02)
    capped = compiled(problem | {"emission_caps": {"co2": 0.85 * free.totals.emissions["co2"]}})
    found = nonconvex.bound(*capped, Run(AMPLE))
    assert free.objective.value < 0.99 * found.value < found.bound <= found.value


def test_units_are_switched_off_without_the_mixed_integer_stage():
    problem, trace = rippled_day(30, 12), []
    always_on = solved(problem, tolerance=0.03)
    for unit in problem["generators"]:
        unit["commitment"] = {"initial_hours": 2, "min_down_hours": 2, "start_cost": 100}
    result = solved(problem, on_progress=trace.append, tolerance=0.03)
    assert result.objective.value < always_on.objective.lower_bound
    assert "mixed-integer" not in {point.stage for point in trace}


@pytest.mark.parametrize("algorithm", registry.names())
def test_polish_follows_any_metaheuristic(algorithm):
    problem, trace = rippled_day(3, 3), []
    budget = {"algorithm": algorithm, "population": 12, "iterations": 2}
    rough, polished = solved(problem, **budget), solved(problem, None, trace.append, **budget, polish=True)
    assert trace[-1].stage == "polish"
    assert polished.objective.lower_bound <= polished.objective.value < rough.objective.value


ASSETS = ["commitment", "outages", "renewables", "grid", "storage", "flexible", "reserve", "shedding", "caps"]
KINDS = ["emission", "weighted_sum", "price_penalty", "fractional", "eced"]


def feasible(seed, objective, **features):
    """A random problem with its optimum by the mixed-integer method, which shares no search with `auto`."""
    for attempt in range(20 * seed, 20 * seed + 20):
        problem = hard_problem(attempt, 2, 2, **BARE | {"ramps": 0.7} | features)
        try:
            return problem, solved(problem, objective, algorithm="exact", tolerance=1e-5)
        except solvers.Unsolved as error:
            # Only a problem without an optimum is passed over.
            assert is_proved_infeasible(error.failure) or has_no_least_value(error.failure), error.failure
    raise AssertionError("no feasible problem")


def assert_agrees(problem, objective, reference, factor):
    found = solved(rescaled(problem, factor), objective, tolerance=1e-5).objective
    assert found.value == pytest.approx(reference.objective.value, rel=1e-4, abs=1e-6)
    assert found.lower_bound <= reference.objective.value + 1e-6 * abs(reference.objective.value) + 1e-7


@pytest.mark.parametrize(("seed", "asset"), list(enumerate(2 * [*ASSETS, "losses"])))
def test_it_agrees_with_exact_beside_every_asset_in_megawatts_and_watts(seed, asset):
    problem, reference = feasible(seed, None, **dict.fromkeys(ASSETS, 0.15) | {asset: True})
    for factor in (1, 1e6):
        assert_agrees(problem, None, reference, factor)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(2 * KINDS, start=30)))
def test_it_agrees_with_exact_on_every_objective(seed, kind):
    problem, reference = feasible(seed, {"kind": kind}, grid=0.3)
    assert_agrees(problem, {"kind": kind}, reference, 1e6 if seed % 2 else 1)


@pytest.mark.parametrize("seed", [41, 42])
def test_no_point_of_the_exact_front_beats_one_of_its_own(seed):
    objective = {"kind": "pareto", "points": 5}
    problem, reference = feasible(seed, objective)
    front = solved(problem, objective, tolerance=1e-5).front
    assert len(front) == len(reference.front) > 1
    for ours in front:
        assert not any(p.cost < ours.cost * 0.9999 and p.emission <= ours.emission for p in reference.front)
