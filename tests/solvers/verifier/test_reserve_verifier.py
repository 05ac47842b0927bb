"""The verifier on reserve products, priced loads and hourly offers."""

import pytest
from pydantic import ValidationError

from solvers import verify
from solvers.schema.base import field_errors
from tests.cases.tiny_sites import battery, near, unit

WIND = {"name": "wind", "forecast": 50, "curtailable": True, "min_output": 15}


def product(name="spin", requirement=0, **fields):
    return {"name": name, "requirement": requirement} | fields


def judged(outputs, units, products, awards=None, misses=(), schedule=None, **fields):
    """One step. `outputs` are by generator, and `awards` by product and asset."""
    problem = {"demand": [sum(outputs.values())], "generators": units, "reserves": products} | fields
    reserves = {
        name: {"awards": {asset: [power] for asset, power in held.items()}}
        for name, held in (awards or {}).items()
    }
    proposed = {"generators": {name: [power] for name, power in outputs.items()}, "reserves": reserves}
    return verify({"problem": problem, "schedule": proposed | (schedule or {}), "misses": list(misses)})


def faults(verdict):
    return [(v.constraint, v.asset, round(v.amount, 6)) for v in verdict.violations]


@pytest.mark.parametrize(
    ("fields", "terms", "site", "expected"),
    [
        ({}, {}, {}, []),
        ({"max_output": 85}, {}, {}, [("reserve_up", "G", 5)]),
        ({}, {}, {"reserve": 17}, [("reserve", None, 7)]),
        ({"ramp_up": 20, "initial_output": 60}, {}, {}, []),
        (
            {"ramp_up": 20, "initial_output": 60},
            {},
            {"reserve_rule": "ramp_limited"},
            [("reserve_up", "G", 10)],
        ),
        ({"ramp_up": 60, "ramp_down": 6}, {"minutes": 10}, {}, [("award", "G", 20)]),
        ({"ramp_down": 6}, {"minutes": 10}, {}, []),
        ({}, {"offers": {}}, {}, [("award", "G", 30)]),
        ({}, {"requirement": 34}, {}, [("reserve", "spin", 4)]),
        ({}, {"direction": "down"}, {"reserve": 40}, []),
        ({"min_output": 35}, {"direction": "down"}, {}, [("reserve_down", "G", 5)]),
        ({"prohibited_zones": [[5, 32]]}, {"direction": "down"}, {}, [("reserve_down", "G", 2)]),
        ({"ramp_up": 60, "ramp_down": 6}, {"direction": "down", "minutes": 10}, {}, [("award", "G", 29)]),
    ],
)
def test_an_award_of_30_from_a_unit_at_60(fields, terms, site, expected):
    units, awards = [unit("G", 10, 100, **fields)], {"spin": {"G": 30}}
    assert faults(judged({"G": 60}, units, [product(**terms)], awards, **site)) == expected


def test_the_same_power_is_not_sold_twice_but_may_be_sold_both_ways():
    units, awards = [unit("G", 0, 100)], {"fast": {"G": 30}, "slow": {"G": 30}}
    assert faults(judged({"G": 60}, units, [product("fast"), product("slow")], awards)) == [
        ("reserve_up", "G", 20)
    ]
    assert judged({"G": 60}, units, [product("fast"), product("slow", direction="down")], awards).feasible


def test_a_negative_award_makes_no_room_for_another():
    products, awards = (
        [product("fast"), product("slow", shortfall_cost=0)],
        {"fast": {"G": 50}, "slow": {"G": -10}},
    )
    found = faults(judged({"G": 60}, [unit("G", 0, 100)], products, awards))
    assert found == [("award", "G", 10), ("reserve_up", "G", 10)]


def test_a_vast_award_does_not_widen_the_tolerance():
    verdict = judged({"G": 60}, [unit("G", 0, 1e12)], [product()], {"spin": {"G": 1e11}}, demand=[61])
    assert faults(verdict) == [("balance", None, 1)]


def test_a_unit_that_is_off_holds_nothing():
    units = [unit("G", 10, 100, commitment={"initial_hours": -1})]
    assert faults(judged({"G": 0}, units, [product()], {"spin": {"G": 5}})) == [("reserve_up", "G", 5)]


@pytest.mark.parametrize(
    ("direction", "fields", "room"),
    [("down", {}, 35), ("down", {"curtailable": False}, 0), ("up", {}, 0)],
)
def test_only_a_curtailable_renewable_holds_reserve_and_only_downward(direction, fields, room):
    awards, site = {"spin": {"wind": 40}}, {"demand": [50], "renewables": [WIND | fields]}
    verdict = judged({}, [], [product(direction=direction)], awards, **site)
    assert faults(verdict) == [(f"reserve_{direction}", "wind", 40 - room)]


@pytest.mark.parametrize(
    ("direction", "fields", "room"),
    [
        ("up", {}, 0),
        ("down", {}, 0),
        ("up", {"reserve_hours": 0.1}, 9),
        ("up", {"reserve_hours": 2}, 2),
        ("down", {"reserve_hours": 0.1}, 11),
        ("down", {"reserve_hours": 2, "charge_efficiency": 0.5, "soc_max": 0.8}, 4),
    ],
)
def test_a_store_holds_what_its_power_and_its_level_allow(direction, fields, room):
    site = {
        "demand": [1],
        "storage": [battery(soc_final=0, **fields)],
        "schedule": {"storage": {"battery": [1]}},
    }
    verdict = judged({}, [], [product(direction=direction)], {"spin": {"battery": 20}}, **site)
    assert faults(verdict) == [(f"reserve_{direction}", "battery", 20 - room)]


@pytest.mark.parametrize("asked", [{"reserve": 10}, {"reserves": [product(requirement=10)]}])
def test_a_unit_holds_nothing_while_an_unavailable_line_cuts_it_off(asked):
    problem = {
        "demand": [0, 0],
        "buses": [{"name": "b"}],
        "generators": [unit("G", 0, 100, bus="b")],
        "lines": [{"name": "L", "from": "b", "to": "main", "reactance": 1, "available": [True, False]}],
    }
    verdict = verify({"problem": problem | asked, "schedule": {"generators": {"G": [0, 0]}}})
    assert [(v.step, v.amount) for v in verdict.violations] == [(1, 10)]


def test_awards_and_shortfalls_are_paid_by_the_hour():
    terms = product(requirement=50, offers={"G": 2}, shortfall_cost=100)
    totals = judged({"G": 60}, [unit("G", 0, 100, 20)], [terms], {"spin": {"G": 30}}, step_minutes=30).totals
    parts = totals.cost_by_source
    assert (parts.fuel, parts.reserves, parts.reserve_shortfalls, totals.cost) == near((600, 30, 1000, 1630))


@pytest.mark.parametrize(("name", "left"), [("spin", []), (None, [("reserve", "spin", 10)])])
def test_a_miss_excuses_only_the_product_that_it_names(name, left):
    miss = {"kind": "reserve", "name": name, "step": 0, "amount": 10}
    assert faults(judged({"G": 60}, [unit("G", 0, 100)], [product(requirement=50)], misses=[miss])) == left


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_a_schedule_without_awards_gets_the_cheapest_that_meet_every_product(scale):
    """The first product must leave the cheap unit to the second, which has no other."""
    units = [unit("cheap", 0, 100 * scale), unit("dear", 0, 100 * scale)]
    products = [
        product("wide", 30 * scale, offers={"cheap": 1, "dear": 5}),
        product("zone", 25 * scale, offers={"cheap": 2}),
        product("spare", 10 * scale, offers={"dear": 9}, shortfall_cost=7),
    ]
    verdict = judged({"cheap": 60 * scale, "dear": 0}, units, products)
    assert verdict.feasible
    assert verdict.totals.cost == near((15 * 1 + 15 * 5 + 25 * 2 + 10 * 7) * scale)


def test_the_awards_that_are_found_leave_room_for_those_given_and_for_the_reserve():
    products = [product("given", 10), product("found", 30, shortfall_cost=3)]
    verdict = judged({"G": 60}, [unit("G", 0, 100)], products, {"given": {"G": 10}}, reserve=12)
    assert (verdict.feasible, verdict.totals.cost) == (True, near(12 * 3))


@pytest.mark.parametrize(
    ("reserves", "pointer", "cause"),
    [
        ({"spun": {"awards": {}}}, "spun", "Did you mean 'spin'"),
        ({"spin": {"awards": {"G2": [1]}}}, "spin/awards/G2", "no such asset"),
        ({"spin": {"awards": {"G": [1, 2]}}}, "spin/awards/G", "Has 2 values"),
    ],
)
def test_awards_that_do_not_fit_the_problem_are_refused(reserves, pointer, cause):
    with pytest.raises(ValidationError) as raised:
        judged({"G": 60}, [unit("G", 0, 100)], [product()], schedule={"reserves": reserves})
    (error,) = field_errors(raised.value.errors())
    assert (error.pointer, cause in error.detail) == (f"/schedule/reserves/{pointer}", True)


@pytest.mark.parametrize(
    ("draw", "expected"), [(30, []), (45, [("draw", "kiln", 5)]), (-5, [("draw", "kiln", 5)])]
)
def test_a_priced_load_draws_within_its_limits_and_earns_its_value(draw, expected):
    site = {"priced_loads": [{"name": "kiln", "p_max": 40, "value": 30}], "demand": [60 - draw]}
    verdict = judged({"G": 60}, [unit("G", 0, 100)], [], schedule={"priced_loads": {"kiln": [draw]}}, **site)
    assert faults(verdict) == expected
    assert (verdict.totals.cost_by_source.priced_loads, verdict.totals.energy["kiln"]) == (-30 * draw, draw)


def test_hourly_offers_are_priced_in_their_own_steps():
    cost = {"constant": [100, 200, 400], "linear": [1, 2, 3], "quadratic": 0.5}
    problem = {
        "demand": [15, 5, 25],
        "generators": [unit("G", 5, 100, commitment={"initial_hours": 1}, cost=cost)],
        "renewables": [{"name": "pv", "forecast": 5, "cost": [1, -2, 4]}],
    }
    parts = verify({"problem": problem, "schedule": {"generators": {"G": [10, 0, 20]}}}).totals.cost_by_source
    assert (parts.fuel, parts.renewables) == near((160 + 660, 15))
