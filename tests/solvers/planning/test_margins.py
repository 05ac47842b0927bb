"""What a plan with a history holds back, and that this never costs anything that was stated."""

import pytest

from solvers import Request, solve, state_at, verify
from tests.cases import seeds
from tests.cases.failures import has_no_least_value
from tests.cases.metered import at, engine_island, metered, office, with_history_of_demand
from tests.cases.random_bills import random_bill
from tests.cases.random_mixes import random_mix, unit_for
from tests.cases.tiny_sites import missed
from tests.solvers.mixes import OBJECTIVES, attempt

DEAR_EVENING = {"default": 0.2, "bands": [{"from": "17:00", "to": "22:00", "value": 0.4}]}


def changed(request, **fields):
    return request | {"problem": request["problem"] | fields}


def with_battery(request, **fields):
    return changed(request, storage=[request["problem"]["storage"][0] | fields])


def kept(result):
    return max(result.held_back.storage["battery"].soc)


def test_the_margins_add_nothing_to_the_cost():
    request = office()
    result = solve(request)
    checked = verify({"problem": request["problem"], "schedule": result.schedule.model_dump()})
    assert kept(result) > 0 and checked.feasible
    assert result.totals.cost == result.objective.value == pytest.approx(checked.totals.cost)
    assert (result.status, result.misses) == ("optimal", [])


def test_what_is_left_has_a_value_in_place_of_a_final_charge():
    result = solve(with_battery(metered(), soc_initial=0.9))
    assert result.schedule.storage["battery"].soc[-1] < 0.5
    assert result.held_back.storage["battery"].final_value == pytest.approx(0.098)
    assert "less than it began with" in result.held_back.summary[-1]


def test_a_surplus_is_kept_even_if_the_horizon_has_no_use_for_it():
    result = solve(with_battery(metered(hours=16), capacity=100, charge_limit=10))
    assert result.schedule.renewables["pv"] == pytest.approx(result.forecasts["pv"].values)


def test_at_a_flat_price_a_lossy_store_still_covers_the_site():
    request = with_battery(
        metered(hours=2, grid={"import_price": 0.3}), discharge_efficiency=0.8, soc_initial=1
    )
    assert solve(request).schedule.grid == pytest.approx([0, 0])


def test_and_so_does_a_store_behind_a_lossy_inverter():
    inverter = {
        "name": "inverter",
        "from": "dc",
        "to": "main",
        "p_max": 5,
        "efficiency": 0.9,
        "reversible": True,
    }
    request = metered(hours=2, grid={"import_price": 0.3}, buses=[{"name": "dc"}], converters=[inverter])
    result = solve(with_battery(request, bus="dc", soc_initial=1))
    assert (result.schedule.grid, result.control.words) == (pytest.approx([0, 0]), ["cover the site"] * 2)


@pytest.mark.parametrize("stated", [{"soc_final": 0.8}, {"final_value": 0.5}, {"usage": 0.1}])
def test_a_stated_end_and_a_vehicle_get_no_value(stated):
    result = solve(with_battery(metered(), soc_initial=0.8, **stated))
    assert result.schedule.storage["battery"].soc[-1] >= 0.8 - 1e-6
    assert all(margin.final_value is None for margin in result.held_back.storage.values())


def test_a_state_carries_no_final_charge_that_was_never_asked_for():
    request = Request.model_validate(metered())
    assert state_at(request.problem, solve(request).schedule, 3).storage["battery"].soc_final is None


def test_more_caution_holds_more_back():
    grid = {"import_price": DEAR_EVENING, "import_limit": 5.5}
    results = [solve(metered(grid=grid, caution=caution)) for caution in (0, 0.5, 1)]
    assert 0 == kept(results[0]) < kept(results[1]) < kept(results[2])
    assert results[0].totals.cost <= results[1].totals.cost <= results[2].totals.cost
    assert solve(metered(grid=grid)).totals.cost == results[1].totals.cost


def test_with_no_limit_and_no_peak_nothing_is_held_back():
    assert kept(solve(metered(grid={"import_price": DEAR_EVENING}))) == 0


def test_a_peak_that_the_month_will_reach_is_not_shaved():
    careless, careful = (solve(changed(office(), caution=caution)) for caution in (0, 0.5))
    assert max(careless.schedule.grid) < 7 < max(careful.schedule.grid) < 11
    assert "is not shaved under grid.demand_charges[0]" in " ".join(careful.held_back.summary)
    assert careful.control.grid_max[14] == pytest.approx(max(careful.schedule.grid))


def test_a_peak_that_is_paid_for_needs_no_margin():
    result = solve(office(peak_so_far=30))
    assert (kept(result), result.control.grid_max[14]) == (0, 30)


def test_the_next_month_has_a_level_of_its_own():
    request = changed(office(peak_so_far=30), start=at(0), end=at(48))
    request["problem"]["grid"]["billing_day"] = 23
    result = solve(request)
    assert 7 < max(result.schedule.grid[24:]) < 11
    assert "in its next period" in " ".join(result.held_back.summary)


def test_an_island_keeps_energy_or_an_engine_for_the_next_hour():
    careless, careful = (solve(engine_island(caution=caution)) for caution in (0, 0.5))

    def spare(result):
        plan = result.schedule
        engine = zip(plan.running["engine"], plan.generators["engine"], strict=True)
        headroom = [12 * running - power for running, power in engine]
        return min(10 * soc + room for soc, room in zip(plan.storage["battery"].soc, headroom, strict=True))

    assert spare(careless) == pytest.approx(0, abs=1e-6)
    assert spare(careful) >= min(careful.held_back.reserve) - 1e-6 > 1


def test_no_demand_is_shed_to_keep_a_margin():
    request = with_battery(engine_island(hours=3, unserved_energy_cost=0.5), soc_initial=0.7)
    request["problem"]["generators"][0]["available"] = False
    assert solve(request).schedule.unserved == pytest.approx([0] * 3)


@pytest.mark.kernels
@pytest.mark.parametrize("site", [office, engine_island])
def test_a_metaheuristic_keeps_the_margins_too(site):
    exact = solve(site())
    found = solve(site() | {"solver": {"algorithm": "sacde", "seed": 1, "evaluations": 3000}})
    assert kept(found) >= 0.9 * kept(exact) > 0
    assert found.objective.lower_bound <= found.objective.value == found.totals.cost
    assert len(found.control.grid_max) == len(found.forecasts["demand"].low) == 24


def test_another_objective_does_not_empty_a_store_for_nothing():
    request = with_battery(metered(hours=4), soc_initial=0.9, cycle_cost=1) | {
        "objective": {"kind": "emission"}
    }
    request["problem"]["grid"]["emissions"] = {"co2": 0.4}
    assert solve(request).schedule.storage["battery"].soc[-1] == pytest.approx(0.9)


def test_many_days_with_many_charges_are_planned():
    request = office(hours=24 * 20, period="day")
    request["problem"]["grid"]["demand_charges"] += [{"price": 1 + k, "period": "month"} for k in range(11)]
    assert solve(request | {"solver": {"calm": False}}).status == "optimal"


def as_forecast(problem):
    """The same site with the forecast given, and with no final charge where a value stood in for it."""
    resolved = Request.model_validate({"problem": problem}).problem
    stores = [
        written | {"final_value": 0} if store.is_open_ended() else written
        for written, store in zip(problem.get("storage", []), resolved.storage, strict=True)
    ]
    return problem | {"demand": resolved.demand, "storage": stores}


@pytest.mark.slow
@pytest.mark.parametrize("site_of", [random_mix, random_bill])
@seeds(12)
def test_margins_give_way_before_anything_stated(seed, site_of):
    problem = with_history_of_demand(site_of(seed, unit_for(seed)), seed)
    careful, plain = attempt(problem), attempt(as_forecast(problem))
    if not hasattr(plain, "schedule"):
        assert careful.code == plain.code
        return
    assert missed(careful) == pytest.approx(
        missed(plain), rel=1e-3, abs=1e-3 * max(map(abs, plain.schedule.demand))
    )
    assert careful.status == "optimal"
    assert careful.objective.value >= plain.objective.lower_bound - 1e-5 * (1 + abs(plain.totals.cost))


@pytest.mark.slow
@seeds(6)
def test_every_objective_takes_a_history(seed):
    site = random_mix(seed, curved=seed % 2, steps=3) | {"best_effort": True, "emission_caps": {}}
    site["grid"] = site.get("grid", {"import_price": 0.2}) | {"emissions": {"co2": 0.3}}
    problem, objective = with_history_of_demand(site, seed), OBJECTIVES[1 + seed % 2]
    careful, plain = attempt(problem, objective), attempt(as_forecast(problem), objective)
    if not has_no_least_value(plain):
        assert missed(careful) == pytest.approx(missed(plain), rel=1e-3, abs=1e-2)
        assert careful.objective.value >= plain.objective.lower_bound - 1e-4
