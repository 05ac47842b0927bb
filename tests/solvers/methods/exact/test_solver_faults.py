"""Faults that the solvers once had, each tried as a kind."""

import copy
import subprocess
import sys
import threading
from dataclasses import replace

import highspy
import pytest

from solvers import solve
from solvers.core.plan import Outcome
from solvers.methods import exact
from solvers.methods.backends.branching import Branching
from tests.cases import WORKED
from tests.cases.tiny_sites import battery, failure, near, solved, unit
from tests.solvers.methods.metaheuristics.sites import fleet

PAIR = unit("coal", 0, 10, 10, co2=3), unit("gas", 0, 10, 30, co2=1)
SWITCHED = {"commitment": {"initial_hours": -1, "start_cost": 1}}


@pytest.fixture
def branchings(monkeypatch):
    """Has an entry for each mixed-integer solve."""
    calls, solve_it = [], Branching.solve
    monkeypatch.setattr(Branching, "solve", lambda *args: calls.append(1) or solve_it(*args))
    return calls


@pytest.mark.parametrize("scale", [1e-6, 1, 1e3, 1e6, 1e9])
@pytest.mark.parametrize("quadratic", [0, 1])
def test_a_plant_with_no_demand_sells_in_any_unit(scale, quadratic):
    cost = {"linear": 10 / scale, "quadratic": quadratic / scale**2}
    plant = unit("G", scale, 8 * scale, cost=cost, **SWITCHED)
    result = solved([0, 0], plant, grid={"import_price": 50 / scale, "export_price": [5 / scale, 20 / scale]})
    assert (result.status, result.totals.cost) == ("optimal", near(1 - (25 if quadratic else 80)))


@pytest.mark.parametrize("quadratic", [0, 0.01])
@pytest.mark.parametrize("order", [1, -1])
def test_a_tie_on_emission_is_broken_by_start_costs_too(quadratic, order):
    emissions = {"co2": {"constant": 5, "linear": 1, "quadratic": quadratic}}
    units = [
        unit(name, 2, 10, 1, emissions=emissions, commitment={"initial_hours": -1, "start_cost": start})
        for name, start in [("cheap", 3), ("costly", 7)][::order]
    ]
    assert solved([4, 6, 5], *units, objective={"kind": "emission"}).totals.cost == near(15 + 3)


STEPPED = {
    "cost_points": {"cost_points": [[0, 0], [10, 200], [20, 500]]},
    "consumption": {"consumption": {"points": [[0, 0], [10, 100], [20, 250]], "price": 2}},
    "fuels": {
        "fuels": [
            {"p_min": 0, "p_max": 10, "cost": {"linear": 20}},
            {"p_min": 10, "p_max": 20, "cost": {"constant": -100, "linear": 30}},
        ]
    },
}


@pytest.mark.parametrize("curve", STEPPED.values(), ids=STEPPED)
def test_a_convex_piecewise_cost_is_a_linear_program_priced_past_its_breakpoint(curve, branchings):
    result = solved([5, 10, 20], {"name": "G", "p_min": 0, "p_max": 20} | curve, grid={"import_price": 90})
    assert (result.solver.algorithm, result.status, branchings) == ("exact", "optimal", [])
    assert result.schedule.marginal_price == near([20, 30, 90])


def test_the_price_at_a_concave_breakpoint_is_the_slope_above_it():
    bent = {"name": "G", "p_min": 0, "p_max": 20, "cost_points": [[0, 0], [10, 300], [20, 400]]}
    assert solved([10], bent).schedule.marginal_price == near([10])


def test_a_price_may_come_from_another_step_or_from_a_demand_charge():
    grid = {"import_price": [1, 2], "demand_charges": [{"price": 10}]}
    assert solved([3, 5], grid=grid).schedule.marginal_price == near([1, 12])
    store = battery(soc_initial=0, charge_efficiency=0.5)
    assert solved([0, 2], grid={"import_price": [1, 9]}, storage=[store]).schedule.marginal_price == near(
        [1, 2]
    )


@pytest.mark.parametrize("name", ["demand-charge", "value-of-stored-energy", "three-buses"])
def test_an_easy_site_stays_a_linear_program(name, branchings):
    assert (solve(WORKED[name]["request"]).status, branchings) == ("optimal", [])


@pytest.mark.parametrize("kind", ["pareto", "eced", "fractional", "emission"])
@pytest.mark.parametrize("failing", range(3))
def test_an_inner_solve_that_runs_out_of_its_share_does_not_end_the_search(kind, failing, monkeypatch):
    objective = {"kind": kind} | ({"points": 4} if kind == "pareto" else {})
    expected, calls, minimise = solved([10], *PAIR, objective=objective), [], exact.minimise

    def once_out_of_time(system, costs, *args, start=None, **options):
        calls.append(1)
        if len(calls) == failing + 1:
            known = Outcome(start, costs.total(start)) if start else Outcome()
            return replace(known, stop_reason="time_limit")
        return minimise(system, costs, *args, start=start, **options)

    monkeypatch.setattr(exact, "minimise", once_out_of_time)
    result = solved([10], *PAIR, objective=objective)
    assert result.objective.value == near(expected.objective.value)
    assert len(result.front or []) == len(expected.front or [])


def test_a_hybrid_inverter_needs_a_binary_only_if_prices_cross(branchings):
    request = copy.deepcopy(WORKED["hybrid-inverter"]["request"])
    request["problem"]["grid"]["export_price"] = 0.05
    assert (solve(request).status, branchings) == ("optimal", [])
    assert solve(WORKED["hybrid-inverter"]["request"]).status == "optimal" and branchings


def test_a_proved_plan_has_converged():
    assert solved([10, 4], PAIR[0] | SWITCHED, PAIR[1]).solver.stop_reason == "converged"


@pytest.mark.processes
@pytest.mark.parametrize("order", ["before", "after"])
def test_the_callers_own_use_of_highs_neither_disturbs_a_solve_nor_is_disturbed(order):
    own = (
        "h = highspy.Highs(); h.silent(); h.setOptionValue('threads', 3); h.addVar(0, 1); print(h.run().name)"
    )
    request = {"problem": {"demand": [10, 4], "generators": [PAIR[0] | SWITCHED, PAIR[1]]}}
    parts = [own, f"print(solvers.solve({request}).status)"][:: 1 if order == "before" else -1]
    program = "; ".join(["import highspy, solvers", *parts])
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert sorted(printed.split()) == ["kOk", "optimal"]


@pytest.mark.kernels
def test_the_bound_of_a_fleet_with_a_store_keeps_highs_off_the_callers_thread(monkeypatch):
    threads, run = set(), highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda h: threads.add(threading.current_thread()) or run(h))
    request = fleet(4, steps=3, valves=True)
    store = {"name": "store", "capacity": 90, "charge_limit": 30, "discharge_limit": 30, "soc_initial": 0.5}
    request["problem"]["storage"] = [store]
    assert solve(request | {"solver": {"tolerance": 0.01}}).solver.algorithm == "nonconvex"
    assert threads and threading.current_thread() not in threads


@pytest.mark.parametrize("fields", [{}, SWITCHED], ids=["linear", "mixed-integer"])
def test_a_back_ends_error_is_never_reported_as_the_problems(fields, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    found = failure([10, 4], PAIR[0] | fields, PAIR[1], code="internal")
    assert (found.code, found.diagnosis) == ("internal", None)
    assert "HiGHS" in found.message


@pytest.mark.parametrize("fields", [{}, SWITCHED], ids=["linear", "mixed-integer"])
def test_a_back_ends_numerical_trouble_is_not_called_infeasible(fields, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
    assert failure([10, 4], PAIR[0] | fields, PAIR[1], code="internal").diagnosis is None
