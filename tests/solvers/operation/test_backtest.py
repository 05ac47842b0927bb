"""Backtests small enough to check mentally."""

import gc
import random
import sys

import pytest
from pydantic import ValidationError

from solvers import solve
from solvers.operation.backtest import simulate, simulation
from solvers.schema.base import field_errors
from tests.cases.random_sites import random_problem

START = "2026-01-05T00:00:00+00:00"
#: Holds 2, and starts empty.
BATTERY = {"name": "battery", "capacity": 2, "charge_limit": 2, "discharge_limit": 2, "soc_initial": 0}
ENGINE = {"name": "engine", "p_min": 0, "p_max": 10, "cost": {"linear": 5}}


def site(demand, **fields):
    return {"problem": {"start": START, "timezone": "UTC", "demand": demand, **fields}}


def arbitrage(**grid):
    """Two cheap hours, each before an expensive one. It costs 2 x (1 + 3 + 1 + 3) with the battery idle."""
    return site([2] * 4, grid={"import_price": [1, 3, 1, 3], **grid}, storage=[BATTERY])


def stamped(values, step_minutes=60, start=START):
    return {"start": start, "step_minutes": step_minutes, "values": values}


def costs(backtest):
    """Of the baseline, the plans and perfect foresight."""
    runs = backtest.baseline, backtest.planned, backtest.perfect_foresight
    return pytest.approx([run.cost for run in runs], abs=1e-6)


def power(run, name):
    return pytest.approx(run.series["power", name].tolist(), abs=1e-6)


def misses(run):
    return {(miss.kind, miss.name): (miss.count, pytest.approx(miss.amount)) for miss in run.misses}


def test_exact_forecasts_save_all_that_can_be_saved():
    request = arbitrage(emissions={"co2": [1, 2, 1, 2]})
    backtest = simulate(request)
    assert costs(backtest) == [16, 8, 8]
    assert (backtest.saving, backtest.possible_saving) == pytest.approx((8, 8))
    assert [run.peak_import for run in backtest.performances().values()] == pytest.approx([2, 4, 4, 2])
    emitted = [run.emissions["co2"] for run in backtest.performances().values()]
    assert emitted == pytest.approx([12, 8, 8, 12])
    assert (backtest.planned.plans, backtest.perfect_foresight_is_optimal) == (4, True)
    assert "taken to have been exact" in backtest.warnings[0]


def test_a_horizon_of_one_step_sees_no_reason_to_charge():
    assert costs(simulate(arbitrage(), horizon_hours=1)) == [16, 16, 8]


def test_the_grid_absorbs_the_difference():
    # The battery gives 2 as planned, though only 1 is needed, and the rest is sold for nothing.
    backtest = simulate(arbitrage(export_price=0), {"demand": [2, 1, 2, 3]}, absorbed_by="grid")
    assert power(backtest.planned, "battery") == [-2, 2, -2, 2]
    assert power(backtest.planned, "grid") == [4, -1, 4, 1]
    assert costs(backtest) == [2 + 3 + 2 + 9, 4 + 0 + 4 + 3, 3 + 0 + 4 + 3]


@pytest.mark.parametrize(("grid", "absorber"), [({}, "grid"), ({"export_price": 0}, "battery")])
def test_the_battery_absorbs_it_if_asked_or_if_the_grid_cannot(grid, absorber):
    # The next plan starts from the 1 that is left. In the last hour the battery has no more to give.
    backtest = simulate(arbitrage(**grid), {"demand": [2, 1, 2, 3]}, absorbed_by=absorber)
    assert power(backtest.planned, "battery") == [-2, 1, -1, 2]
    assert power(backtest.planned, "grid") == [4, 0, 3, 1]
    assert not backtest.planned.misses


def test_a_longer_interval_learns_later():
    request, measured = arbitrage(), {"demand": [2, 1, 2, 2]}
    backtest = simulate(request, measured, interval_minutes=240, absorbed_by="grid")
    assert backtest.planned.plans == 1
    assert power(backtest.planned, "battery") == [-2, 1, -1, 2]  # it is full after 1


def test_measured_prices_are_paid():
    backtest = simulate(arbitrage(), {"grid": {"import_price": [3, 1, 3, 1]}}, absorbed_by="grid")
    assert costs(backtest) == [16, 24, 6 + 4 + 0 + 2]


def test_what_an_island_cannot_supply_is_missed():
    backtest = simulate(site([8, 8, 8], generators=[ENGINE]), {"demand": [9, 13, 11]})
    assert power(backtest.planned, "engine") == [9, 10, 10]
    assert misses(backtest.planned) == {("shortfall", None): (2, 3 + 1)}
    assert (backtest.planned.unserved, backtest.planned.cost) == pytest.approx((4, 29 * 5))


@pytest.mark.parametrize("absorber", [None, "engine"])
def test_an_unforeseen_outage_starts_the_other_unit(absorber):
    rule = {"initial_hours": -5, "start_cost": 7}
    spare = {"name": "spare", "p_min": 1, "p_max": 10, "cost": {"linear": 9}, "commitment": rule}
    outage = {"generators": [{"name": "engine", "available": [True, False, True]}]}
    backtest = simulate(site([4] * 3, generators=[ENGINE, spare]), outage, absorbed_by=absorber)
    assert power(backtest.planned, "spare") == [0, 4, 0]
    assert (backtest.planned.starts, backtest.planned.cost) == (1, pytest.approx(20 + 7 + 36 + 20))
    assert (backtest.planned.unplanned_starts, backtest.perfect_foresight.unplanned_starts) == (1, 0)


def test_a_minimum_up_time_holds_from_plan_to_plan():
    unit = ENGINE | {"p_min": 2, "commitment": {"initial_hours": -5, "min_up_hours": 3}}
    request = site([4] * 4, generators=[unit], grid={"import_price": [9, 1, 1, 1]})
    assert power(simulate(request, horizon_hours=1).planned, "engine") == [4, 2, 2, 0]


def test_a_source_gives_what_it_has_unless_it_was_curtailed():
    pv = {"name": "pv", "forecast": 3, "curtailable": True}
    request = site([1, 1], renewables=[pv], grid={"import_price": 2, "export_price": [1, -1]})
    backtest = simulate(request, {"renewables": [{"name": "pv", "forecast": 5}]}, absorbed_by="grid")
    assert power(backtest.planned, "pv") == [5, 1]


def test_a_load_is_owed_its_energy_every_night():
    night = {"default": 0, "bands": [{"from": "22:00", "to": "02:00", "value": 4}]}
    price = {"default": 3, "bands": [{"from": "01:00", "to": "02:00", "value": 1}]}
    request = site(
        0, grid={"import_price": price}, flexible_loads=[{"name": "van", "energy": 6, "p_max": night}]
    )
    request["problem"] |= {"start": "2026-01-05T12:00:00+00:00", "end": "2026-01-07T12:00:00+00:00"}
    backtest = simulate(request, interval_minutes=180)
    assert costs(backtest) == [2 * 6 * 3, 2 * (4 + 2 * 3), 2 * (4 + 2 * 3)]
    assert backtest.baseline.series["power", "van"][10:14] == pytest.approx([4, 2, 0, 0])


def test_a_van_that_left_early_misses_its_energy():
    van = {"name": "van", "energy": 3, "p_max": [0, 2, 2]}
    request = site([0] * 3, grid={"import_price": 1}, flexible_loads=[van])
    backtest = simulate(request, {"flexible_loads": [{"name": "van", "p_max": [0, 2, 0]}]})
    assert misses(backtest.perfect_foresight) == {("flexible_load", "van"): (1, 1)}
    assert backtest.planned.energy["van"] + backtest.planned.misses[0].amount == pytest.approx(3)


@pytest.mark.parametrize(("monthly", "charged"), [(True, (5 - 1) + 4), (False, 5 - 1)])
def test_demand_charges_start_anew_each_month(monthly, charged):
    grid = {"import_price": 0, "demand_charges": [{"price": 1, "peak_so_far": 1}]}
    request = site([5, 3, 2, 4], grid=grid, start="2026-01-31T22:00:00+00:00")
    assert costs(simulate(request, monthly_peaks=monthly)) == [charged] * 3


def test_a_cap_is_for_the_whole_period():
    dirty = ENGINE | {"emissions": {"co2": {"linear": 1}}}
    request = site([4] * 4, generators=[dirty], grid={"import_price": [6, 6, 9, 9]}, emission_caps={"co2": 8})
    backtest = simulate(request, horizon_hours=1)
    assert power(backtest.planned, "engine") == [2, 2, 2, 2]
    assert power(backtest.perfect_foresight, "engine") == [0, 0, 4, 4]


def test_a_target_out_of_reach_is_missed_once():
    store = BATTERY | {"charge_limit": 0.25, "soc_final": 1}
    backtest = simulate(site([0] * 4, grid={"import_price": 1}, storage=[store]))
    assert misses(backtest.planned) == {("final_charge", "battery"): (1, 1)}


def test_the_period_is_what_the_stamped_series_cover_and_clocks_may_change():
    start = "2026-10-24T00:00:00+02:00"
    grid = {"import_price": stamped([1] * 49, start=start)}
    problem = {"timezone": "Europe/Berlin", "demand": stamped([2] * 30, 120, start), "grid": grid}
    backtest = simulate(
        {"problem": problem}, {"demand": stamped([1, 5] * 49, 30, start)}, interval_minutes=720
    )
    assert backtest.end.isoformat() == "2026-10-26T00:00:00+01:00"
    assert costs(backtest) == [49 * 3] * 3


def test_a_long_period_gets_its_perfect_foresight_in_parts(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_STEPS", 100)
    request = site([2] * 240, grid={"import_price": [1, 3] * 120}, storage=[BATTERY])
    backtest = simulate(request, interval_minutes=24 * 60)
    assert costs(backtest) == [960, 480, 480]
    assert not backtest.perfect_foresight_is_optimal
    assert "too long for one plan" in backtest.warnings[1]


@pytest.mark.slow
def test_no_plan_is_kept():
    def on_progress(share, text):
        calls.append(share)
        if len(calls) in (20, 100):
            gc.collect()
            blocks.append(sys.getallocatedblocks())

    calls, blocks = [], []
    request = site([2] * 100, grid={"import_price": [1, 3] * 50}, storage=[BATTERY])
    simulate(request, {"demand": [2, 2.5] * 50}, horizon_hours=2, on_progress=on_progress)
    assert calls == sorted(calls) and calls[-1] < 1
    assert blocks[1] - blocks[0] < 80 * 20  # one plan is hundreds of blocks


@pytest.mark.parametrize(
    ("request_", "measured", "options", "pointer", "words"),
    [
        (site([1], generators=[ENGINE], start=None), None, {}, "/problem/start", "Required"),
        (site(1, generators=[ENGINE]), None, {}, "/problem/end", "Required"),
        (arbitrage(import_pricee=1), None, {}, "/problem/grid/import_pricee", "Did you mean"),
        (arbitrage() | {"follows": "latest"}, None, {}, "/follows", "its own plans"),
        (arbitrage(), {"demand": stamped([1, 1])}, {}, "/measured/demand", "before the backtest's end"),
        (arbitrage(), {"demand": [1]}, {}, "/measured/demand", "the period has 4 steps"),
        (arbitrage(), {"storage": [{"name": "batery"}]}, {}, "/measured/storage/0/name", "'battery'"),
        (arbitrage(), None, {"interval_minutes": 20}, "/interval_minutes", "multiple of"),
        (arbitrage(), None, {"interval_minutes": 120, "horizon_hours": 1}, "/horizon_hours", "at least"),
        (arbitrage(), None, {"horizon_hours": float("nan")}, "/horizon_hours", "above 0"),
        (arbitrage(), None, {"absorbed_by": "batery"}, "/absorbed_by", "'battery'"),
        (
            site([1] * 1500, storage=[BATTERY | {"soc_max": 0.9, "soc_targets": [0] * 1499 + [1]}]),
            None,
            {},
            "/problem/storage/0/soc_targets",
            "At 2026-03-08T11:00:00+00:00: 1 is above soc_max",
        ),
    ],
)
def test_bad_input_is_named(request_, measured, options, pointer, words):
    with pytest.raises(ValidationError) as refused:
        simulate(request_, measured, **options)
    first = field_errors(refused.value.errors())[0]
    assert first.pointer == pointer
    assert words in first.detail


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_sites_balance_and_never_beat_perfect_foresight(seed):
    problem = random_problem(seed, steps=4, caps=False, grid=True) | {"start": START, "best_effort": True}
    step, rng = problem["step_minutes"], random.Random(seed)
    measured = {"demand": [demand * rng.uniform(0.8, 1.2) for demand in problem["demand"]]}
    backtest = simulate({"problem": problem}, measured, interval_minutes=step, horizon_hours=step / 20)
    planned, perfect = backtest.planned, backtest.perfect_foresight

    supply = planned.series["unserved", ""] - planned.series["spilled", ""]
    for (quantity, name), values in planned.series.items():
        supply = supply + (quantity == "power") * (-values if name == "pump" else values)
    assert supply == pytest.approx(measured["demand"], abs=1e-3)
    assert sum(planned.cost_by_source.values()) == pytest.approx(planned.cost)
    assert perfect.cost == pytest.approx(solve({"problem": problem | measured}).totals.cost, rel=1e-5)
    if not (planned.misses or planned.unserved or perfect.misses):
        assert planned.cost >= perfect.cost - 1e-5 * abs(perfect.cost)
