"""The band of each step, and what the rule then does with an error."""

import numpy as np
import pytest

from gridmerit_client.control import Band, apply_rule
from solvers import Request, solve
from tests.cases import seeds
from tests.cases.metered import engine_island, metered, office, with_history_of_demand
from tests.cases.random_bills import random_bill
from tests.cases.random_mixes import random_mix, unit_for
from tests.cases.tiny_sites import battery, unit

STORE = battery(name="battery", capacity=10, charge_limit=5, discharge_limit=5, soc_initial=0.5, soc_final=0)


def control(demand, grid, **fields):
    problem = {"demand": demand, "grid": grid, "storage": [STORE], "units": {"power": "kW"}} | fields
    return solve({"problem": problem, "control": True}).control


def steps_of(found):
    bounds = zip(found.grid_min, found.grid_max, strict=True)
    rounded = [[None if bound is None else round(bound, 6) for bound in band] for band in bounds]
    return [(*band, words) for band, words in zip(rounded, found.words, strict=True)]


def sun(*forecast):
    return [{"name": "pv", "forecast": list(forecast), "curtailable": True}]


def test_a_result_has_control_only_if_it_is_wanted():
    plain = {"problem": {"demand": [1], "grid": {"import_price": 1}}}
    assert "control" not in solve(plain).model_dump()
    assert solve(plain | {"site": "north"}).control.words == ["follow the setpoints"]
    assert solve(metered()).control.order == ["battery"]


def test_a_store_charges_then_holds_and_then_covers_the_site():
    found = control([1, 1, 5, 5], {"import_price": [1, 2, 3, 3]})
    assert steps_of(found) == [
        (0, None, "charge from the grid"),
        (0, None, "hold"),
        (0, 0, "cover the site"),
        (0, 0, "cover the site"),
    ]


def test_a_store_that_shaves_a_peak_holds_the_import_there():
    grid = {"import_price": 1, "demand_charges": [{"price": 50, "peak_so_far": 6}]}
    found = control([6, 12], grid)
    assert steps_of(found) == [(0, 7, "hold, and keep import under 7 kW"), (7, 7, "keep import under 7 kW")]


def test_a_surplus_is_stored_if_that_pays_and_else_exported():
    grid = {"import_price": [3, 3], "export_price": [1, 1]}
    assert steps_of(control([1, 5], grid, storage=[STORE | {"soc_initial": 0}], renewables=sun(4, 0)))[0] == (
        0,
        0,
        "store the surplus",
    )
    dear = {"import_price": [3, 1], "export_price": [2, 0.5]}
    assert steps_of(control([1, 5], dear, renewables=sun(4, 0)))[0] == (None, 0, "sell to the grid")


def test_renewables_give_way_at_the_export_limit_and_at_a_negative_price():
    grid = {"import_price": [1, 1, -1], "export_price": [0.5, -1, -2], "export_limit": 4}
    found = control([1, 1, 1], grid, storage=[], renewables=sun(2, 1, 2))
    assert found.curtail_below == pytest.approx([-4, 0, 1])


def test_a_store_that_may_not_charge_from_the_grid_is_never_told_to():
    grid = {"import_price": 1, "import_limit": 7}
    assert control([12], grid).grid_min == pytest.approx([7])
    assert control([12], grid, storage=[STORE | {"grid_charging": False}]).grid_min == [0]


def test_a_store_at_its_target_does_not_cover_the_site():
    found = control([2, 2], {"import_price": 1}, storage=[STORE | {"soc_targets": 0.5}])
    assert found.words == ["hold", "hold"]


def test_a_store_that_nears_its_target_keeps_to_its_setpoint():
    found = control([2, 2, 2], {"import_price": 1}, storage=[STORE | {"soc_initial": 1, "soc_targets": 0.3}])
    assert found.grid_max == [0, 0, None]


def test_the_limits_within_a_meter_s_interval_have_its_peak_as_their_mean():
    grid = {"import_price": 1, "demand_charges": [{"price": 50, "peak_so_far": 8, "interval_minutes": 60}]}
    fields = {"storage": [], "step_minutes": 30, "start": "2026-06-01T00:00:00Z"}
    assert control([11, 3, 5, 3], grid, **fields).grid_max == pytest.approx([12, 4, 8, 8])


def test_a_vehicle_is_not_in_the_order():
    car = STORE | {"name": "car", "usage": [0, 1]}
    assert control([1, 1], {"import_price": 1}, storage=[car, STORE]).order == ["battery"]


@pytest.mark.parametrize(("price", "order"), [(1, ["G"]), (5, [])])
def test_a_generator_covers_the_site_only_if_it_is_cheaper_than_the_grid(price, order):
    empty = STORE | {"soc_initial": 0.1}
    found = control([1, 1], {"import_price": 2}, generators=[unit("G", 0, 10, price)], storage=[empty])
    assert [name for name in found.order if name == "G"] == order


def test_on_an_island_an_engine_that_is_loaded_moves_before_the_store():
    night = solve(engine_island(hours=2, storage=[STORE | {"soc_final": 0.7}])).control
    assert night.grid_min == night.grid_max == night.curtail_below == [0, 0]
    assert night.order == ["engine", "battery"]
    assert solve(engine_island(hours=2, storage=[STORE | {"soc_initial": 1}])).control.order == [
        "battery",
        "engine",
    ]


def test_an_office_s_store_is_kept_for_its_peak():
    assert solve(office()).control.words[12:15:2] == ["hold, and keep import under 9 kW"] * 2


def on_one_bus(site):
    assets = ("generators", "renewables", "storage", "flexible_loads")
    plain = {
        field: [
            {key: value for key, value in asset.items() if key not in ("bus", "byproduct")}
            for asset in listed
        ]
        for field, listed in site.items()
        if field in assets
    }
    dropped = ("buses", "lines", "converters", "cogenerators", "initial_state", "emission_caps")
    grid = {key: value for key, value in site.get("grid", {"import_price": 0}).items() if key != "bus"}
    return {key: value for key, value in site.items() if key not in dropped} | plain | {"grid": grid}


@pytest.mark.slow
@pytest.mark.parametrize("site_of", [random_mix, random_bill])
@seeds(12)
def test_where_the_forecast_was_right_the_rule_keeps_to_the_plan(seed, site_of):
    problem = on_one_bus(site_of(seed, unit_for(seed))) | {"best_effort": True}
    problem = with_history_of_demand(problem, seed) if seed % 2 else problem
    request = Request.model_validate({"problem": problem, "control": True})
    result, site = solve(request), request.problem
    plan, rule, close = result.schedule, result.control, 1e-4 * max(map(abs, site.demand)) + 1e-9
    for t, flow in enumerate(plan.grid):
        band = Band(rule.grid_min[t], rule.grid_max[t], rule.curtail_below[t])
        assert band.grid_min is None or band.grid_min <= flow + close
        assert band.grid_max is None or flow <= band.grid_max + close
        spare = [
            np.broadcast_to(source.forecast, site.steps)[t] - plan.renewables[source.name][t]
            for source in site.renewables
        ]
        ranges = {store.name: range_of(store, plan.storage[store.name], t, site) for store in site.storage}
        for generator in site.generators:
            power, running = plan.generators[generator.name][t], plan.running[generator.name][t]
            least = max(generator.p_min, np.broadcast_to(generator.min_output or 0, site.steps)[t])
            ranges[generator.name] = (power, least, generator.p_max) if running else (0, 0, 0)
        assets = [ranges[name] for name in rule.order]
        ran = apply_rule(flow - sum(spare), band, assets, spare)
        assert [ran.flow, *ran.powers] == pytest.approx([flow, *(asset[0] for asset in assets)], abs=close)


def range_of(store, planned, t, site):
    """Its power in a step, with the least that its room and its limit allow, and no bound above."""
    power, hours = planned.power[t], site.hours()[t]
    room = max(store.soc_max - planned.soc[t], 0) * store.capacity / hours / store.charge_efficiency
    return power, max(power - room, -np.broadcast_to(store.charge_limit, site.steps)[t]), np.inf
