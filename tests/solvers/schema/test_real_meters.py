"""What real meters report: a charge just outside 0 to 1, and a renewable that draws."""

import pytest
from pydantic import ValidationError

from solvers import Request, Unsolved, solve, state_at, verify
from solvers.operation.backtest import simulate
from solvers.operation.replanning import follow
from solvers.schema.base import field_errors

GRID = {"import_price": 0.1}
STORE = {"name": "b", "capacity": 10, "charge_limit": 5, "discharge_limit": 5, "soc_initial": 0.5}
VALVES = {
    "name": "G",
    "p_min": 0,
    "p_max": 20,
    "cost": {"linear": 1, "valve_amplitude": 0.1, "valve_frequency": 1},
}


def metered(charge):
    state = {"storage": {"b": {"soc_initial": charge}}}
    return {"demand": [5, 5], "grid": GRID, "storage": [STORE], "initial_state": state}


@pytest.mark.parametrize(("read", "taken", "cost"), [(1.002, 1, 0.5), (1.05, 1, 0.5), (-0.05, 0, 1.5)])
def test_a_charge_just_outside_is_moved_inside_with_a_warning(read, taken, cost):
    request = Request(problem=metered(read))
    result = solve(request.model_dump(mode="json"))
    assert result.totals.cost == pytest.approx(cost)
    assert result.warnings == [f"The state gives b a charge of {read}, which is taken as {taken}."]
    assert state_at(request.problem, result.schedule, 0).storage["b"].soc_initial == taken


def test_a_full_store_draws_no_warning():
    assert solve({"problem": metered(1)}).warnings == []


@pytest.mark.parametrize(
    ("read", "words"), [(1.051, "at most 0.05"), (-0.06, "at most 0.05"), (80, "percentage")]
)
def test_a_charge_further_out_is_refused(read, words):
    with pytest.raises(ValidationError) as refusal:
        Request(problem=metered(read))
    [error] = field_errors(refusal.value.errors())
    assert error.pointer == "/problem/initial_state/storage/b/soc_initial"
    assert words in error.detail


def test_a_request_completed_by_follows_still_warns():
    first = Request(problem=metered(0.5) | {"start": "2026-06-01T00:00:00Z"})
    later = {"problem": metered(1.01) | {"start": "2026-06-01T01:00:00Z"}, "follows": "a job"}
    result = solve(follow(later, first, solve(first)))
    assert "The state gives b a charge of 1.01, which is taken as 1." in result.warnings


def pv(**fields):
    return [{"name": "pv", "forecast": [-0.26, 3]} | fields]


@pytest.mark.kernels
@pytest.mark.parametrize("algorithm", ["auto", "de", "pso"])
@pytest.mark.parametrize("supply", [{"grid": GRID, "storage": [STORE]}, {"generators": [VALVES]}])
@pytest.mark.parametrize("fields", [{}, {"curtailable": True}, {"curtailable": True, "min_output": 1}])
def test_a_negative_forecast_is_drawn_in_full_and_earns_nothing(algorithm, supply, fields):
    problem = {"demand": [5, 5], "renewables": pv(cost=0.01, **fields)} | supply
    result = solve({"problem": problem, "solver": {"algorithm": algorithm, "seed": 1}})
    assert result.schedule.renewables["pv"] == pytest.approx([-0.26, 3], abs=1e-3)
    assert result.totals.energy["grid" if "grid" in supply else "G"] == pytest.approx(7.26, abs=1e-2)
    assert result.totals.cost_by_source.renewables == pytest.approx(0.03, abs=1e-4)


def test_the_verifier_rejects_a_schedule_that_curtails_the_draw():
    problem = {"demand": [5, 5], "grid": GRID, "renewables": pv(curtailable=True)}
    verdict = verify({"problem": problem, "schedule": {"grid": [5, 2], "renewables": {"pv": [0, 3]}}})
    assert [(found.constraint, found.step) for found in verdict.violations] == [("forecast", 0)]


@pytest.mark.parametrize(("price", "missed"), [(None, 1.26), (9, 0.26)])
def test_a_draw_that_nothing_can_supply_is_a_shortfall(price, missed):
    problem = {"demand": [1, 3], "renewables": pv(), "unserved_energy_cost": price}
    with pytest.raises(Unsolved) as failed:
        solve({"problem": problem})
    diagnosis = failed.value.failure.diagnosis
    assert (diagnosis.step, diagnosis.amount) == (0, pytest.approx(missed))
    assert "pv: forecast -0.26 MW" in diagnosis.limits
    [miss] = solve({"problem": problem | {"best_effort": True}}).misses
    assert (miss.kind, miss.step, miss.amount) == ("shortfall", 0, pytest.approx(missed))


def test_a_source_that_draws_is_not_blamed_for_a_surplus():
    unit = {"name": "G", "p_min": 4, "p_max": 9}
    with pytest.raises(Unsolved) as failed:
        solve({"problem": {"demand": [1, 9], "generators": [unit], "renewables": pv()}})
    diagnosis = failed.value.failure.diagnosis
    assert diagnosis.amount == pytest.approx(2.74)
    assert not any("pv" in text for text in diagnosis.limits + diagnosis.remedies)


def test_a_source_draws_from_its_own_bus():
    inverter = {"name": "inverter", "from": "main", "to": "dc", "p_max": 5, "efficiency": 0.5}
    problem = {"demand": [0, 0], "grid": GRID, "buses": [{"name": "dc"}], "converters": [inverter]}
    result = solve({"problem": problem | {"renewables": pv(bus="dc", curtailable=True)}})
    assert result.schedule.grid == pytest.approx([0.52, 0])


def test_risk_keeps_the_draw_in_every_scenario():
    problem = {"demand": [5], "grid": GRID}
    source = pv(forecast=-1, uncertainty={"sqrt_factor": 0.7})
    cost = solve({"problem": problem | {"renewables": source}, "uncertainty": {"scenarios": 5}}).risk.cost
    assert (cost.p05, cost.p95) == pytest.approx((0.6, 0.6))


def test_a_backtest_takes_both_kinds_of_reading():
    problem = metered(1.002) | {"start": "2026-06-01T00:00:00Z", "timezone": "UTC"}
    problem["renewables"] = [{"name": "pv", "forecast": [-0.5, 1], "curtailable": True}]
    problem["grid"] = GRID | {"export_price": 0}
    backtest = simulate({"problem": problem}, {"renewables": [{"name": "pv", "forecast": [2, -0.25]}]})
    assert backtest.planned.series["power", "pv"].tolist() == pytest.approx([2, -0.25])
    assert "The state gives b a charge of 1.002, which is taken as 1." in backtest.warnings
