import copy
import random

import pytest

from solvers import solve, verify
from tests.cases.tiny_sites import battery, failure, near, patched, solved, unit

CHEAP, COSTLY = unit("cheap", 0, 100, 20), unit("costly", 0, 100, 50)


def product(requirement, name="spin", **fields):
    return {"name": name, "requirement": requirement} | fields


def held(result, name="spin"):
    return result.schedule.reserves[name]


def test_free_awards_add_up_to_the_requirement_and_no_more():
    curved = [each | {"cost": {"linear": 20, "quadratic": 0.1}} for each in (CHEAP, COSTLY)]
    awards = held(solved([50, 60, 70], *curved, reserves=[product([10, 0, 25])])).awards
    assert [sum(step) for step in zip(*awards.values(), strict=True)] == near([10, 0, 25])


@pytest.mark.parametrize("rule", ["headroom", "ramp_limited"])
def test_products_and_the_plain_reserve_share_one_headroom(rule):
    slow = CHEAP | {"ramp_up": 30, "initial_output": 50}
    result = solved(
        [90],
        slow,
        grid={"import_price": 50},
        reserve=12,
        reserve_rule=rule,
        reserves=[product(10), product(5, "slow")],
    )
    top = 100 if rule == "headroom" else 80
    assert result.schedule.generators["cheap"] == near([top - 27])
    assert held(result).price == held(result, "slow").price == near([30])


def test_a_start_limit_bounds_the_awards_only_under_ramp_limited():
    peaker = unit("peaker", 10, 100, 90, commitment={"initial_hours": -1, "start_limit": 25})
    reserves = [product(40, offers={"peaker": 0}, shortfall_cost=500)]
    for rule, award in (("headroom", 40), ("ramp_limited", 15)):
        result = solved([50], CHEAP, peaker, reserves=reserves, reserve_rule=rule)
        assert held(result).awards == {"peaker": near([award])}


def test_minutes_limit_each_product_by_itself_and_by_its_own_ramp():
    ramped = CHEAP | {"ramp_up": 60, "ramp_down": 30}
    fields = {"minutes": 10, "shortfall_cost": 7}
    reserves = [product(20, **fields), product(20, "more", **fields)]
    result = solved([50], ramped, reserves=[*reserves, product(20, "down", direction="down", **fields)])
    assert [held(result, name).shortfall[0] for name in ("spin", "more", "down")] == near([10, 10, 15])


def test_a_unit_that_is_off_is_awarded_nothing_downward():
    spare = unit("spare", 10, 100, 90, commitment={"initial_hours": -1})
    result = solved([50], CHEAP, spare, reserves=[product(5, direction="down", offers={"spare": 0})])
    assert result.schedule.generators["spare"] == near([15])


def test_a_renewable_goes_down_only_to_its_min_output():
    wind = {"name": "wind", "forecast": 40, "curtailable": True, "min_output": 30}
    down = product(25, direction="down", offers={"wind": 0, "cheap": 3})
    result = solved([60], CHEAP, renewables=[wind], reserves=[down])
    assert held(result).awards == {"wind": near([10]), "cheap": near([15])}


def test_a_store_shares_its_energy_between_a_product_and_the_plain_reserve():
    store = battery(reserve_hours=2, soc_initial=0.2, soc_final=0)
    result = solved([0], storage=[store], grid={"import_price": 3}, reserve=1, reserves=[product(2)])
    assert result.schedule.storage["battery"].soc == near([0.6])
    assert held(result).price == near([6])


@pytest.mark.parametrize(("soc", "award"), [(0.5, 1.875), (0.8, 0), (0.95, 0)])
def test_a_store_goes_down_only_as_far_as_it_has_room(soc, award):
    fields = {"soc_initial": soc, "soc_max": 0.8, "charge_efficiency": 0.8, "discharge_limit": 0}
    down = product(5, direction="down", shortfall_cost=1)
    result = solved(
        [1], CHEAP, storage=[battery(reserve_hours=2, **fields)], reserves=[down], best_effort=True
    )
    assert held(result).awards["battery"] == near([award])


def test_an_asset_that_a_line_cuts_off_holds_none():
    line = {"name": "tie", "from": "far", "to": "main", "reactance": 0.01, "available": [True, False]}
    fields = {"buses": [{"name": "far"}], "lines": [line], "best_effort": True}
    far = COSTLY | {"bus": "far"}
    result = solved([100, 100], CHEAP, far, reserve=5, reserves=[product(10, shortfall_cost=9)], **fields)
    assert held(result).shortfall == near([0, 10])
    assert [(miss.kind, miss.name, miss.step) for miss in result.misses] == [("reserve", None, 1)]


@pytest.mark.parametrize(("prices", "cost"), [((1, 1, 1), 2060), ((9, 9, 1), 2220)])
@pytest.mark.slow
def test_identical_units_share_the_awards_unless_their_offers_differ(prices, cost):
    rules = {"cost": {"constant": 400, "linear": 10}, "commitment": {"initial_hours": -1}}
    twins = [unit(f"G{i}", 10, 100, ramp_up=240) | rules for i in range(3)]
    offers = {twin["name"]: price for twin, price in zip(twins, prices, strict=True)}
    result = solved([120], *twins, reserves=[product(60, minutes=10, offers=offers)])
    assert (result.status, result.totals.cost) == ("optimal", near(cost))
    for name, running in result.schedule.running.items():
        assert held(result).awards[name][0] <= 40 * running[0] + 1e-9


def test_a_price_is_the_cost_of_more_where_a_limit_is_just_reached():
    """With nothing asked, with the cheap unit's headroom just used up, and with all of it given."""
    result = solved([70, 70, 70], CHEAP, COSTLY, reserves=[product([0, 30, 100], offers={"cheap": 2})])
    assert held(result).price == [near(2), near(32), None]


def market(seed, scale):
    """In MW, times the scale."""
    rng = random.Random(seed)
    units = [
        unit(f"G{i}", 10 * scale, 80 * scale, ramp_up=120 * scale, ramp_down=90 * scale)
        | {"cost": {"linear": rng.uniform(10, 50) / scale, "quadratic": seed % 2 * 0.05 / scale**2}}
        for i in range(3)
    ]
    reserves = [
        product(
            [rng.uniform(10, 45) * scale for _ in range(3)],
            name,
            direction=direction,
            minutes=minutes,
            offers={each["name"]: rng.uniform(0, 8) / scale for each in units},
            shortfall_cost=60 / scale,
        )
        for name, direction, minutes in (("fast", "up", 10), ("slow", "up", 30), ("down", "down", 10))
    ]
    demand = [rng.uniform(165, 175) * scale for _ in range(3)]
    return {"demand": demand, "generators": units, "reserves": reserves, "reserve": 5 * scale}


@pytest.mark.parametrize(
    ("seed", "power", "scale"), [(0, "MW", 1), (1, "kW", 1e3), (2, "W", 1e6), (3, "W", 1e6)]
)
@pytest.mark.slow
def test_prices_are_finite_differences_in_any_unit_and_in_short_steps(seed, power, scale):
    steps, hours = {"step_minutes": 15, "first_step_minutes": 5}, (1 / 12, 1 / 4, 1 / 4)
    result = solve({"problem": market(seed, scale) | steps | {"units": {"power": power}}})
    problem, step, nudge = market(seed, 1) | steps, seed % 3, 0.01
    assert result.totals.cost == near(solve({"problem": problem}).totals.cost)
    for k, each in enumerate(problem["reserves"]):
        more = copy.deepcopy(problem)
        more["reserves"][k]["requirement"][step] += nudge
        extra = solve({"problem": more}).totals.cost - result.totals.cost
        price = held(result, each["name"]).price[step] * scale
        assert price == pytest.approx(extra / nudge / hours[step], abs=0.02)


def test_a_shortfall_without_a_price_is_a_miss_under_the_products_name():
    problem = {"demand": [50, 95], "generators": [CHEAP], "reserves": [product(20)], "best_effort": True}
    result = solve({"problem": problem})
    assert [(m.kind, m.name, m.step, m.amount) for m in result.misses] == [("reserve", "spin", 1, near(15))]
    assert (result.totals.cost, held(result).price) == (near(2900), [0, None])
    assert verify({"problem": problem, **result.model_dump(include={"schedule", "misses"})}).feasible


@pytest.mark.slow
def test_the_diagnosis_names_the_product_and_each_remedy_works():
    units = [CHEAP | {"ramp_up": 60}, COSTLY]
    reserves = [product([5, 25], minutes=10, offers={"cheap": 1})]
    found = failure([50, 50], *units, reserves=reserves)
    assert "the upward reserve spin is short by 15 MW" in found.message
    assert (found.diagnosis.kind, found.diagnosis.step) == ("reserve", 1)
    assert "cheap: its ramp_up gives 10 MW in the 10 minutes of spin" in found.diagnosis.limits
    changed = [fix.patch[0].path.split("/")[-1] for fix in found.diagnosis.fixes]
    assert changed == ["requirement", "minutes", "offers", "shortfall_cost", "best_effort"]
    for fix in found.diagnosis.fixes:
        request = {"problem": {"demand": [50, 50], "generators": units, "reserves": reserves}}
        assert solve(patched(request, fix.patch)).status == "optimal"


def test_the_diagnosis_of_a_downward_product_names_the_least_outputs():
    found = failure([10], unit("G", 10, 100, 20), reserves=[product(5, direction="down")])
    assert found.diagnosis.limits == ["spin: requirement 5 MW", "G: p_min 10 MW"]


def test_the_cleanest_plan_buys_its_reserve_at_the_least_cost():
    units = [each | {"emissions": {"co2": {"linear": 1, "quadratic": 0.01}}} for each in (CHEAP, COSTLY)]
    reserves = [product(10, offers={"cheap": 5, "costly": 1}, shortfall_cost=100)]
    result = solved([60], *units, reserves=reserves, objective={"kind": "emission"})
    assert held(result).awards == {"cheap": near([0]), "costly": near([10])}


def test_the_ratio_objective_buys_no_more_than_is_required():
    reserves = [product(10, offers={"G": 5})]
    result = solved([60], unit("G", 0, 100, 20, co2=1), reserves=reserves, objective={"kind": "fractional"})
    assert (result.status, result.objective.value) == ("optimal", near(60 / 1250))


@pytest.mark.slow
def test_every_point_of_a_front_has_its_awards():
    units = unit("coal", 0, 100, 20, co2=2), unit("gas", 0, 100, 50, co2=1)
    reserves = [product(30, offers={"coal": 1, "gas": 4})]
    result = solved([100], *units, reserves=reserves, objective={"kind": "pareto", "points": 3})
    assert [point.cost for point in result.front][::2] == near([2120, 5030])


def test_the_baselines_idle_store_still_holds_its_awards():
    reserves = [product(3, offers={"battery": 1}), product(2, "down", direction="down")]
    problem = {"demand": [5, 5], "grid": {"import_price": [1, 3]}, "storage": [battery(reserve_hours=1)]}
    assert solve({"problem": problem | {"reserves": reserves}, "baseline": True}).baseline.cost == near(26)


@pytest.mark.slow
def test_in_a_scenario_a_product_gives_way_before_demand_and_the_rest_is_paid_for():
    wind = {"name": "wind", "forecast": 20, "uncertainty": {"sigma": 2}}
    problem = {"demand": [100], "generators": [unit("G", 0, 100)], "renewables": [wind]}
    problem["reserves"] = [product(20, offers={"G": 1})]
    risk = solve({"problem": problem, "uncertainty": {"scenarios": 20, "seed": 1}}).risk
    assert risk.shortfall_probability == [0]
    assert 14 < risk.cost.p05 < 19 and risk.cost.p95 == near(20)


@pytest.mark.slow
def test_valve_points_with_a_product_go_to_the_exact_method():
    rippled = CHEAP | {"cost": {"linear": 20, "valve_amplitude": 30, "valve_frequency": 0.05}}
    result = solved([120], rippled, COSTLY, reserves=[product(30, offers={"cheap": 0})])
    assert (result.solver.algorithm, result.schedule.generators["cheap"]) == ("exact", near([70]))
