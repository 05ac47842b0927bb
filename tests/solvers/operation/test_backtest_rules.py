"""The simple rules, and what a backtest says of its four runs."""

import random

import pytest

from gridmerit.cli import backtests
from solvers.files.requests import read_request
from solvers.operation.backtest import simulate, simulation
from tests.cases import shared_file
from tests.solvers.operation.test_backtest import BATTERY, arbitrage, misses, power, site, stamped
from tests.solvers.operation.test_backtest_plant import FULL, GRID, engine, pv

TWO_DAYS_BEFORE = "2026-01-03T00:00:00+00:00"


def simple(request, measured=None):
    return simulate(request, measured, interval_minutes=96 * 60, horizon_hours=96).simple_control


def with_history(before, during, **fields):
    """`before` are the two days before the start."""
    history = {"history": stamped(before + during, start=TWO_DAYS_BEFORE)}
    return site(
        history, end=f"2026-01-{5 + len(during) // 24:02}T{len(during) % 24:02}:00:00+00:00", **fields
    )


def test_self_consumption_stores_the_surplus_and_covers_the_demand():
    ran = simple(site([1] * 4, grid=GRID, storage=[BATTERY], renewables=[pv([4, 0, 0, 0])]))
    assert (ran.name, power(ran, "battery"), power(ran, "grid")) == (
        "self-consumption",
        [-2, 1, 1, 0],
        [-1, 0, 0, 1],
    )


def test_a_site_with_nothing_to_control_has_a_simple_run_too():
    backtest = simulate(site([1, 2], grid=GRID))
    assert (backtest.simple_control.cost, backtest.saving_over_simple_control) == pytest.approx((3, 0))


def test_a_store_is_charged_for_its_final_charge():
    ran = simple(site([1] * 4, grid={"import_price": [3, 3, 1, 1]}, storage=[FULL | {"charge_limit": 1}]))
    assert (power(ran, "battery"), misses(ran)) == ([1, 1, -1, -1], {})


def test_with_a_history_an_unstated_final_charge_binds_only_the_runs_that_know_the_future():
    backtest = simulate(with_history([1] * 48, [1] * 4, grid=GRID, storage=[FULL]))
    runs = backtest.performances()
    assert [run.knows_the_future for run in runs.values()] == [True, False, True, False]
    assert [
        runs[name].final_soc["battery"] for name in ("baseline", "perfect foresight", "simple control")
    ] == (pytest.approx([1, 1, 0]))
    assert (backtest.measured, backtest.absorbed_by, [run.misses for run in runs.values()]) == (
        True,
        None,
        [[]] * 4,
    )
    assert not any("exact" in warning for warning in backtest.warnings)


def test_a_car_charges_early_if_the_last_moment_is_too_late():
    car = BATTERY | {"discharge_limit": 0, "ready": [{"by": "03:00", "soc": 1}]}
    ran = simple(site([2] * 3, grid={"import_price": [3, 2, 1], "import_limit": 3}, storage=[car]))
    assert (ran.name, power(ran, "battery"), misses(ran)) == (
        "self-consumption, charging early",
        [-1, -1, 0],
        {},
    )


@pytest.mark.parametrize(
    ("load", "drawn"),
    [
        ({"energy": 3}, [0, 2, 1, 0, 0]),
        ({"energy": 3, "p_min": 1.5}, [0, 1.5, 1.5, 0, 0]),
        ({"energy": 3, "p_min": 1, "min_up_hours": 3}, [0, 1, 1, 1, 0]),
        ({"energy": 2, "p_min": 1, "min_down_hours": 3, "initial_hours": -1}, [0, 0, 2, 0, 0]),
        ({"profile": [[1, 1], [0.5, 2]]}, [0, 1, 1, 0, 0]),
    ],
)
def test_a_load_runs_as_early_as_its_rules_allow(load, drawn):
    load = {"name": "pump", "p_max": [0, 2, 2, 2, 2], **load}
    ran = simple(site([0] * 5, grid={"import_price": [5, 4, 3, 2, 1]}, flexible_loads=[load]))
    assert (power(ran, "pump"), misses(ran)) == (drawn, {})


def test_a_generator_runs_while_it_is_cheaper_than_the_grid():
    ran = simple(site([4] * 4, grid={"import_price": [9, 9, 1, 9]}, generators=[engine("engine", 1, 9, 5)]))
    assert power(ran, "engine") == [0, 4, 0, 4]  # no load has been measured before the first step


def test_the_peak_limiter_holds_the_level_that_it_could_have_held_before():
    # The battery could have cut 2 off a peak of 10. It cannot hold that against 11, and then defends 9.
    day = [5] * 12 + [10] + [5] * 11
    grid = {"import_price": 0, "demand_charges": [{"price": 1}]}
    ran = simple(with_history(day * 2, [5, 10, 5, 11, 5, 10], grid=grid, storage=[FULL]))
    assert ran.name == "peak limiter"
    assert ran.series["power", "grid"] == pytest.approx([5, 8, 7, 9, 7, 9], abs=1e-3)


def test_without_a_history_the_peak_limiter_learns_from_what_it_has_seen():
    day = [5] * 12 + [10] + [5] * 11
    grid = {"import_price": 0, "demand_charges": [{"price": 1, "period": "day"}]}
    assert simple(site(day * 3, grid=grid, storage=[FULL])).cost == pytest.approx(3 * 8, abs=1e-3)


def test_an_island_decides_from_the_last_step():
    ran = simple(site([2, 2, 6, 6], generators=[engine("big", 1, 8, 3), engine("small", 1, 3, 2)]))
    assert (ran.name, ran.unplanned_starts) == ("load following", 2)
    assert (power(ran, "small"), power(ran, "big")) == ([2, 2, 3, 0], [0, 0, 3, 6])


def test_cycle_charging_wins_where_running_is_dear():
    unit = engine("engine", 0, 4, 0, initial_hours=1) | {"cost": {"constant": 1}}
    ran = simple(site([1] * 9, generators=[unit], storage=[BATTERY | {"capacity": 3, "charge_limit": 3}]))
    assert ran.name.startswith("cycle charging")
    assert (power(ran, "engine"), ran.cost) == ([1, 4, 0, 0, 0, 4, 0, 0, 0], pytest.approx(3))


@pytest.mark.parametrize("island", [False, True])
def test_no_rule_looks_ahead(island, monkeypatch):
    def record(performances):
        runs.append(list(performances))
        return runs[-1][0]

    runs, rng = [], random.Random(0)
    monkeypatch.setattr(simulation, "best_of", record)
    demand = [rng.uniform(1, 6) for _ in range(48 + 10)]
    fields = {"generators": [engine("engine", 1, 20, 2)], "storage": [FULL | {"capacity": 6}]}
    if not island:
        fields["grid"] = {"import_price": 1, "demand_charges": [{"price": 9}]}
    for later in (demand[54:], [15] * 4):
        simple(with_history(demand[:48], demand[48:54] + later, **fields))
    for one, other in zip(*runs, strict=True):
        for name in ("battery", "engine"):
            assert one.series["power", name][:6].tolist() == other.series["power", name][:6].tolist()


def test_the_summary_leads_with_the_saving_over_simple_control():
    request = arbitrage()
    request["problem"] |= {"renewables": [pv([4, 0, 0, 0])]}
    backtest = simulate(request)
    text = " ".join(backtests.summary(backtest, 120).split())
    # The battery covers the first dear hour from the sun either way. Only a plan fills it for the second.
    assert backtests.verdict(backtest).startswith(
        "Against the best simple rule (self-consumption), re-planning would have saved 4.00 USD."
    )
    assert "Knows the future yes yes yes no Cost, USD 14.00 4.00 4.00 8.00" in text
    assert "simple control power battery" in backtests.csv_text(backtest).splitlines()[0]


@pytest.mark.slow
def test_self_consumption_costs_the_solar_home_what_its_authors_published():
    backtest = simulate(read_request(shared_file("histories/home.json")), interval_minutes=24 * 60)
    a_day = [round(run.cost / 30, 4) for run in (backtest.simple_control, backtest.perfect_foresight)]
    assert a_day == [0.5633, 0.3537]
