"""The controller with plants that lag, cannot follow, or lose their meters."""

from collections import deque
from functools import cache

import pytest
from pytest import approx

from tests.gridmerit_client.gateway.bench import WIDE, Bench, config_of, timetable_of

BATTERY = {"name": "battery", "capacity": 100, "charge_limit": 10, "discharge_limit": 10, "soc_initial": 0.5}
BATTERY |= {"soc_min": 0.1, "soc_max": 0.9, "soc_final": 0.1}
PV = {"name": "pv", "forecast": [1, 1], "curtailable": True}
METERS = ["grid", "battery", "battery soc"]
SECOND = BATTERY | {"name": "second", "cycle_cost": 0.1}
ENGINE = {
    "name": "engine",
    "p_min": 2,
    "p_max": 20,
    "cost": {"linear": 5},
    "commitment": {"initial_hours": -5},
}
SITES = {
    "home": {"grid": {"import_price": 1}, "storage": [BATTERY], "renewables": [PV]},
    "two": {"grid": {"import_price": 1}, "storage": [BATTERY, SECOND]},
    "island": {"storage": [BATTERY], "renewables": [PV], "generators": [ENGINE]},
    "depot": {
        "grid": {"import_price": [1, 2], "import_limit": 12},
        "flexible_loads": [{"name": "van", "energy": 8, "p_max": 8, "p_min": 2}],
    },
}


@cache
def plan_of(site):
    """The stores cover the site, and nothing may be exported."""
    return timetable_of({"demand": [3, 3], **SITES[site]})


def home(**settings):
    return Bench(plan_of("home"), config_of(METERS, ["battery"], **settings))


def meters(demand, battery, soc=0.5, **others):
    return {"grid": demand - battery - sum(others.values()), "battery": battery, "battery soc": soc, **others}


def test_a_battery_that_lags_is_asked_once_for_the_load_and_for_no_more():
    bench, power, asked = home(), 0.0, []
    for _ in range(30):
        asked.append(bench.cycle(meters(6, power)).setpoints["battery"])
        power += 0.2 * (asked[-1] - power)
    assert asked == approx([6] * 30)


@pytest.mark.parametrize(("delay", "smoothing_seconds"), [(1, 0), (4, 8)])
def test_a_grid_meter_that_is_behind_causes_no_lasting_oscillation(delay, smoothing_seconds):
    bench, power, asked = home(smoothing_seconds=smoothing_seconds), 0.0, []
    flows = deque([4.0] * delay)
    for _ in range(120):
        flows.append(4 - power)
        power = bench.cycle(meters(4, power) | {"grid": flows.popleft()}).setpoints["battery"]
        asked.append(power)
    assert asked[-20:] == approx([4] * 20, abs=0.02)
    assert max(asked) < (4.001 if delay == 1 else 6)


@pytest.mark.parametrize("slow", ["grid", "battery"])
def test_a_meter_that_reports_rarely_winds_nothing_up(slow):
    bench, power, asked = home(), 0.0, []
    for cycle in range(24):
        now = meters(4 if cycle < 10 else 7, power)
        if cycle % 6 == 0:
            held, taken_at = {slow: now[slow]}, {slow: bench.clock + 1}
        power = bench.cycle(now | held, taken_at=taken_at).setpoints["battery"]
        asked.append(power)
    assert asked == sorted(asked) and set(asked) == {4, 7}


def test_the_next_in_the_order_makes_up_for_one_that_cannot_follow_and_hands_back():
    config = config_of([*METERS, "second", "second soc"], ["battery", "second"], settle_seconds=3)
    bench, told = Bench(plan_of("two"), config), {"battery": 0, "second": 0}

    def run(cycles, most):
        nonlocal told
        for _ in range(cycles):
            now = meters(8, min(told["battery"], most), second=told["second"])
            told = bench.cycle(now | {"second soc": 0.5}).setpoints
        return told["battery"], told["second"]

    assert run(3, most=3) == approx((8, 0))
    assert run(3, most=3) == run(50, most=3) == approx((8, 5))
    assert run(2, most=10) == approx((8, 0))


def test_curtailed_pv_is_held_steady_and_comes_back_with_the_load():
    bench = Bench(plan_of("home"), config_of([*METERS, "pv"], ["battery", "pv"]))
    told = {"battery": 0, "pv": 100}

    def run(demand, sun, soc):
        nonlocal told
        seen = []
        for _ in range(8):
            told = bench.cycle(meters(demand, told["battery"], soc, pv=min(sun, told["pv"]))).setpoints
            seen.append((told["battery"], min(sun, told["pv"])))
        assert seen[2:] == [seen[-1]] * 6
        return seen[-1]

    assert run(3, sun=20, soc=0.5) == approx((-10, 13))
    assert run(3, sun=20, soc=0.9) == approx((0, 3))
    assert run(9, sun=20, soc=0.9) == approx((0, 9))
    assert run(9, sun=2, soc=0.9) == approx((7, 2))


@pytest.mark.parametrize(
    ("demand", "soc", "asked"), [(50, 0.5, 10), (5, 0.1, 0), (5, 0.05, 0), (-5, 0.95, 0)]
)
def test_a_store_keeps_its_limits_and_its_band(demand, soc, asked):
    assert home().cycle(meters(demand, 0, soc)).setpoints["battery"] == asked


def test_the_rule_knows_a_points_own_limits():
    limits = {"battery": {"min": -2, "max": 2, "safe": 0}, "second": WIDE}
    bench = Bench(plan_of("two"), config_of([*METERS, "second", "second soc"], limits))
    told = bench.cycle(meters(8, 0, second=0) | {"second soc": 0.5}).setpoints
    assert (told["battery"], told["second"], told["grid"]) == approx((2, 6, 0))


def test_a_grid_setpoint_leaves_the_battery_to_its_inverter():
    bench = Bench(plan_of("home"), config_of(METERS, ["grid"]))
    assert bench.cycle(meters(14, 0)).setpoints["grid"] == approx(4)


def test_on_an_island_the_generator_stays_off_and_pv_gives_way_to_a_full_battery():
    read = ["battery", "battery soc", "pv", "engine"]
    write = {"pv": WIDE, "engine": WIDE, "engine running": {"type": "bool", "safe": True}}
    bench = Bench(plan_of("island"), config_of(read, write))
    told = bench.cycle({"battery": -4, "battery soc": 0.9, "pv": 7, "engine": 0}).setpoints
    assert (told["pv"], told["engine"], told["engine running"]) == approx((3, 0, 0))
    told = bench.cycle({"battery": 14, "battery soc": 0.5, "pv": 0, "engine": 0}).setpoints
    assert (told["engine"], told["engine running"]) == (0, 0)
    assert bench.cycle({"battery": 3, "battery soc": 0.5, "engine": 0}).words.endswith("reading of pv")


@pytest.mark.parametrize(("demand", "van"), [(3, 8), (7, 5), (11, 0)])
def test_a_load_that_can_wait_gives_way_to_the_import_limit(demand, van):
    bench = Bench(plan_of("depot"), config_of(["grid", "van"], ["van"]))
    assert bench.cycle({"grid": demand + 8, "van": 8}).setpoints["van"] == approx(van)


def test_an_asset_without_a_fresh_reading_is_left_at_its_safe_value_and_the_rest_go_on():
    bench = Bench(plan_of("two"), config_of([*METERS, "second", "second soc"], ["battery", "second"]))
    status = bench.cycle({"grid": 6, "battery": 0, "second": 0, "second soc": 0.5})
    assert "battery" not in status.setpoints and status.setpoints["second"] == approx(6)
    assert status.mode == "following" and "safe values for battery" in status.words


def test_there_are_only_safe_values_without_a_plan_or_the_grids_meter():
    bench = home()
    for status, why in [
        (bench.cycle({"battery": 0, "battery soc": 0.5}), "no fresh reading of grid"),
        (bench.cycle(meters(3, 0), step=2), "the plan expired at 2026-01-05T02:00:00+00:00"),
        (bench.cycle(meters(3, 0), step=-1), "check the clock"),
        (Bench(None, config_of(METERS, ["battery"])).cycle(meters(3, 0)), "there is no plan"),
    ]:
        assert (status.mode, status.setpoints) == ("safe", {}) and why in status.words
    assert bench.cycle(meters(3, 0), step=-0.01).setpoints["gateway active"] == 1


@pytest.mark.parametrize(
    ("site", "read", "write", "fault"),
    [
        (
            "home",
            METERS,
            ["batery"],
            "write.batery: The site has no setpoint 'batery'. Did you mean 'battery'?",
        ),
        (
            "home",
            [*METERS, "car soc"],
            ["battery"],
            "devices.broker.read.car soc: The site has no such store",
        ),
        ("home", ["grid", "battery"], ["battery"], "must read the channel 'battery soc'"),
        ("home", METERS[1:], ["battery"], "must read the channel 'grid'"),
        ("island", METERS[1:], ["battery"], "some device must read 'pv'"),
    ],
)
def test_a_file_that_does_not_suit_the_site_controls_nothing(site, read, write, fault):
    status = Bench(plan_of(site), config_of(read, write)).cycle(dict.fromkeys(read, 0.5))
    assert not status.setpoints and fault in status.words


def test_a_file_in_another_unit_controls_nothing():
    status = home(power_unit="kW").cycle(meters(3, 0))
    assert not status.setpoints and "power_unit: The site's powers are in MW, not in kW" in status.words


def test_what_is_planned_to_be_spilled_behind_a_converter_is_not_pushed_to_the_grid():
    plan = timetable_of(
        {
            "demand": [3],
            "grid": {"import_price": 1},
            "buses": [{"name": "dc", "spill": True}],
            "converters": [{"name": "inverter", "from": "dc", "to": "main", "p_max": 20}],
            "renewables": [{"name": "pv", "bus": "dc", "forecast": 10}],
        }
    )
    told = Bench(plan, config_of(["grid", "pv"], ["inverter"])).cycle({"grid": 0, "pv": 10}).setpoints
    assert told["inverter"] == approx(3)
