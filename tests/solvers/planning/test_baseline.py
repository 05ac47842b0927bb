"""The baseline, which `solve` and `simulate` share.

Set GRIDMERIT_TEST_SEEDS to a range such as 0:500 for a longer run of the random sites.
"""

from dataclasses import replace

import pytest

from solvers import Cancelled, Request, Unsolved, solve
from solvers.assets.lowering import Lowered
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.operation.backtest import simulate
from solvers.planning import giving_way
from solvers.planning.baseline import baseline_totals
from solvers.planning.optimiser import Optimiser
from tests.cases import seeds
from tests.cases.random_mixes import random_mix, unit_for
from tests.cases.tiny_sites import battery, near, unit

START = "2026-01-05T00:00:00+00:00"
FLAT = {"import_price": 1}


def request_for(demand, objective=None, solver=None, **fields):
    problem = {"start": START, "demand": demand} | fields
    return {"problem": problem, "objective": objective or {}, "solver": solver or {}, "baseline": True}


def in_one_plan(request):
    """A backtest of the request's own horizon."""
    minutes = len(request["problem"]["demand"]) * request["problem"].get("step_minutes", 60)
    return simulate(request, interval_minutes=minutes, horizon_hours=minutes / 60)


def baseline_of(demand, **fields):
    """The backtest's, once `solve` has given the same totals."""
    request = request_for(demand, **fields)
    solved, simulated = solve(request).baseline, in_one_plan(request).baseline
    assert (simulated.cost, simulated.emissions) == (near(solved.cost), near(solved.emissions))
    return simulated


def power(baseline, name="battery"):
    return baseline.series["power", name].tolist()


def misses(baseline):
    return {miss.kind: miss.amount for miss in baseline.misses}


def pump(**fields):
    return {"name": "pump", "energy": 4, "p_max": 4} | fields


def test_a_leaking_tank_is_refilled_when_that_is_cheapest():
    tank = battery(capacity=100, soc_initial=0.8, charge_limit=20, discharge_limit=20, self_discharge=0.02)
    baseline = baseline_of([1] * 24, grid={"import_price": [0.1] * 6 + [0.3] * 18}, storage=[tank])
    assert baseline.cost == near(12.077839)
    assert max(power(baseline)) <= 1e-9 and baseline.series["soc", "battery"][-1] == near(0.8)


def test_a_store_still_counts_as_reserve():
    diesel = unit("diesel", 10, 100, 0.35, commitment={"initial_hours": -5, "start_cost": 4})
    wind = {"name": "wind", "forecast": 60, "curtailable": True}
    store = battery(capacity=200, charge_limit=100, discharge_limit=100, reserve_hours=0.5)
    baseline = baseline_of([50] * 3, reserve=10, generators=[diesel], renewables=[wind], storage=[store])
    assert (baseline.cost, baseline.starts, baseline.misses) == (near(0), 0, [])


@pytest.mark.parametrize(("charge_limit", "refilled"), [(10, 0.25), (0, 0)], ids=["at", "below"])
def test_a_store_that_leaks_to_its_floor_holds_no_reserve(charge_limit, refilled):
    store = battery(soc_min=0.5, self_discharge=0.05, reserve_hours=1, charge_limit=charge_limit)
    spare = unit("G", 0, 5, 2, commitment={"initial_hours": -1, "start_cost": 30})
    baseline = baseline_of([4], generators=[spare], storage=[store], grid=FLAT, reserve=1, best_effort=True)
    assert baseline.cost == near(4 + 30 + refilled)


def test_stores_are_idle_and_loads_are_served_first():
    grid = {"import_price": [5, 1, 3], "emissions": {"co2": [2, 1, 1]}}
    baseline = baseline_of(
        [1, 1, 1], grid=grid, storage=[battery()], flexible_loads=[pump(energy=3, p_max=2)]
    )
    assert (baseline.cost, baseline.emissions) == (near(15 + 2 + 3), near({"co2": 6 + 2 + 1}))


def test_the_generators_are_still_dispatched():
    assert baseline_of([4, 4], grid={"import_price": [1, 9]}, generators=[unit("G", 0, 9, 5)]).cost == near(
        24
    )


@pytest.mark.parametrize(
    ("fields", "charged"),
    [
        ({}, [0, 0, 0]),
        ({"final_value": 9}, [0, 0, 0]),
        ({"soc_final": 0.2}, [0, 0, 0]),
        ({"soc_final": 0.8}, [0, 3, 0]),
        ({"soc_final": 0.8, "final_value": 9, "charge_efficiency": 0.75}, [0, 4, 0]),
        ({"soc_targets": [0.7, 0, 0]}, [2, 0, 0]),
        ({"usage": [0, 0, 2]}, [0, 2, 0]),
        ({"usage": [0, 0, 2], "soc_final": 0.1}, [0, 0, 0]),
        ({"usage": [6, 0, 0], "soc_final": 0}, [1, 0, 0]),
        ({"usage": [0, 0, 1], "soc_targets": [0, 0.9, 0]}, [0, 4, 0]),
        ({"soc_min": 0.6}, [0, 1, 0]),
        ({"soc_initial": 1, "soc_max": 0.9}, [0, 0, 0]),
        ({"self_discharge": 0.1, "soc_final": 0.1}, [0, 0, 0]),
        ({"soc_final": 0.8, "min_charge": 2}, [0, 3, 0]),
        ({"soc_final": 0.6, "min_charge": 2}, [0, 2, 0]),
        ({"min_charge": 2}, [0, 0, 0]),
    ],
    ids=str,
)
def test_a_store_charges_only_what_it_needs_even_if_paid_to_take_more(fields, charged):
    baseline = baseline_of([1] * 3, grid={"import_price": [-1, -3, -2]}, storage=[battery(**fields)])
    assert power(baseline) == near([-energy for energy in charged])


def test_a_target_out_of_reach_is_not_made_up_for_later():
    store = battery(charge_limit=1, soc_targets=[0.9, 0, 0])
    baseline = baseline_of([1] * 3, grid={"import_price": -1}, storage=[store], best_effort=True)
    assert (power(baseline), misses(baseline)) == (near([-1, 0, 0]), near({"charge_target": 3}))


@pytest.mark.parametrize(("metered", "charged"), [(0.2, 3), (0.9, 0)])
def test_from_a_state_a_store_aims_at_its_own_charge(metered, charged):
    state = {"storage": {"battery": {"soc_initial": metered}}}
    baseline = baseline_of([1, 1], grid={"import_price": [2, 1]}, storage=[battery()], initial_state=state)
    assert power(baseline) == near([0, -charged])


def test_the_value_of_what_leaks_away_is_counted():
    store = battery(self_discharge=0.1, final_value=2)
    assert baseline_of([1], grid=FLAT, storage=[store]).cost == near(1 + 2 * 0.5)


@pytest.mark.parametrize("best_effort", [None, True, False])
@pytest.mark.parametrize(
    ("demand", "store", "missed"),
    [
        ([1, 6], battery(), {"shortfall": 2}),
        ([1, -2], battery(), {"surplus": 2}),
        ([1, 1], battery(soc_final=0.1, soc_final_max=0.4), {"final_charge": 1}),
    ],
    ids=["peak", "surplus", "too full"],
)
def test_a_site_that_needs_its_store_has_no_baseline_and_a_backtest_says_what_it_misses(
    demand, store, missed, best_effort
):
    request = request_for(demand, grid=FLAT | {"import_limit": 4}, storage=[store], best_effort=best_effort)
    result = solve(request)
    assert result.baseline is None and "no baseline: the request cannot be met" in result.warnings[-1]
    assert misses(in_one_plan(request).baseline) == near(missed)


def test_demand_that_only_the_store_could_serve_is_shed_at_its_price():
    baseline = baseline_of(
        [1, 6], grid=FLAT | {"import_limit": 4}, storage=[battery()], unserved_energy_cost=9
    )
    assert (baseline.cost, baseline.unserved) == near((5 + 2 * 9, 2))


@pytest.mark.parametrize("fields", [{}, {"unserved_energy_cost": 6}, {"best_effort": True}], ids=str)
def test_a_load_is_served_only_as_early_as_the_site_allows(fields):
    grid = {"import_price": [5, 3, 1], "import_limit": 4}
    assert baseline_of([3, 0, 0], grid=grid, flexible_loads=[pump()], **fields).cost == near(20 + 9)


@pytest.mark.parametrize(
    ("load", "drawn"),
    [
        (pump(energy=5, p_min=2), [3, 2, 0, 0]),
        (pump(energy=5, p_min=3), [3, 3, 0, 0]),
        (pump(energy=5, p_min=3, p_max=[4, 4, 0, 5]), [0, 0, 0, 5]),
        (pump(p_min=2, p_max=[2, 0, 2, 2]), [2, 0, 2, 0]),
        (pump(p_min=2, p_max=[2, 0, 2, 2], uninterruptible=True), [0, 0, 2, 2]),
    ],
    ids=["exact", "has to overrun", "exact only later", "broken", "unbroken"],
)
def test_a_load_with_a_least_power_gets_exactly_its_energy_if_it_can(load, drawn):
    baseline = baseline_of([0] * 4, grid={"import_price": [-1, -2, -3, -4]}, flexible_loads=[load])
    assert power(baseline, "pump") == near(drawn)


@pytest.mark.parametrize(
    ("objective", "clean"),
    [
        ({"kind": "cost"}, False),
        ({"kind": "emission"}, True),
        ({"kind": "weighted_sum", "weight": 0.9}, False),
        ({"kind": "weighted_sum", "weight": 0.1}, True),
        ({"kind": "price_penalty", "factor": "max_max"}, False),
        ({"kind": "fractional"}, True),
        ({"kind": "eced", "mu": 0.9}, False),
        ({"kind": "eced", "mu": 0.1}, True),
        ({"kind": "pareto", "points": 3, "weights": [9, 1]}, False),
        ({"kind": "pareto", "points": 3, "weights": [1, 9]}, True),
    ],
    ids=str,
)
def test_the_baseline_is_the_best_by_the_objective(objective, clean):
    units = [unit("coal", 0, 30, 1, co2=3), unit("gas", 0, 30, 2, co2=1)]
    baseline = baseline_of(
        [2, 4], generators=units, storage=[battery()], flexible_loads=[pump()], objective=objective
    )
    assert power(baseline, "gas" if clean else "coal") == near([6, 4])


def test_a_site_with_no_store_and_no_load_saves_nothing_even_on_a_coarse_front():
    curved = unit("gas", 0, 30, co2=1, cost={"linear": 2, "quadratic": 0.3})
    fields = {
        "generators": [unit("coal", 0, 30, 1, co2=3), curved],
        "objective": {"kind": "pareto", "points": 3, "weights": [3, 2]},
    }
    assert baseline_of([20], **fields).cost == near(solve(request_for([20], **fields)).totals.cost)


@pytest.mark.kernels
def test_a_metaheuristic_has_the_same_baseline():
    solver = {"algorithm": "de", "seed": 1, "iterations": 5}
    fields = {"storage": [battery(soc_final=0.8)], "flexible_loads": [pump()], "solver": solver}
    assert baseline_of([1, 1], grid={"import_price": [3, 1]}, **fields).cost == near(5 * 3 + 4)


def totals_under(run):
    request = Request.model_validate(request_for([1, 1], grid=FLAT, storage=[battery(soc_final=0.8)]))
    lowered = Lowered(request.problem)
    optimiser = Optimiser.of(request, lowered)
    planned = optimiser.solve(lowered.system, Run(60))
    return baseline_totals(lowered, optimiser, [], planned, run)


def test_a_cancel_ends_the_baseline():
    with pytest.raises(Cancelled):
        totals_under(Run(60, should_stop=lambda: True))


def test_a_baseline_that_there_was_no_time_for_is_left_out(monkeypatch):
    def out_of_time(*_):
        raise OutOfTime

    assert totals_under(Run(0)) == (None, ["There is no baseline: it was not found in time."])
    monkeypatch.setattr(giving_way, "best_plan", out_of_time)
    assert totals_under(Run(60)) == (None, ["There is no baseline: it was not found in time."])


def test_a_baseline_that_is_not_proved_draws_a_warning(monkeypatch):
    def cut_short(*arguments):
        findings = best_plan(*arguments)
        return replace(findings, outcome=replace(findings.outcome, bound=0, stop_reason="time_limit"))

    best_plan = giving_way.best_plan
    monkeypatch.setattr(giving_way, "best_plan", cut_short)
    baseline, [warning] = totals_under(Run(60))
    assert baseline.cost == near(5) and "saving may be overstated" in warning


def random_request(seed):
    problem = random_mix(seed, unit_for(seed)) | {"start": START}
    problem.pop("first_step_minutes", None)
    return {"problem": problem, "solver": {"time_limit_seconds": 600}, "baseline": True}


def check_against_the_backtest(request, result):
    baseline, problem = in_one_plan(request).baseline, request["problem"]
    assert baseline.cost == pytest.approx(result.baseline.cost, rel=1e-5, abs=1e-5)
    for store in problem["storage"]:
        assert max(power(baseline, store["name"])) <= 1e-6 * store["capacity"]
    sheds_first = problem.get("best_effort") and baseline.unserved  # which is then as bad as a miss
    if result.status == "optimal" and not (baseline.misses or sheds_first):
        assert baseline.cost >= result.totals.cost - 1e-5 * max(abs(result.totals.cost), 1)


@pytest.mark.kernels
@seeds(6)
def test_on_random_sites_both_commands_agree_and_no_baseline_beats_the_optimum(seed):
    """Each seed takes sites until three had a baseline."""
    compared = 0
    for site in range(100 * seed, 100 * seed + 100):
        request = random_request(site)
        try:
            result = solve(request)
        except Unsolved as error:
            assert error.failure.code != "internal"
            continue
        if result.baseline:
            check_against_the_backtest(request, result)
            if (compared := compared + 1) == 3:
                break
    assert compared == 3
