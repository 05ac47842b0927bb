"""The fields of secure dispatch: contradictions, limits, series, and what a dump leaves out."""

import itertools
import random

import pytest
from pydantic import ValidationError

from solvers import Request
from solvers.schema import contingencies, reserves
from solvers.schema.base import field_errors
from solvers.schema.connectivity import Loops, joined_to
from solvers.schema.network import Line
from tests.cases.tiny_sites import battery, unit

START = "2026-06-01T00:00:00+02:00"
SPIN = {"name": "spin", "requirement": 5}
KILN = {"name": "kiln", "p_max": 5, "value": 30}


def line(name, a="b", b="main", **fields):
    return {"name": name, "from": a, "to": b, "reactance": 0.1} | fields


def problem(**fields):
    site = {"demand": [1, 2], "buses": [{"name": "b"}], "lines": [line("north"), line("south")]}
    return Request(problem=site | {"generators": [unit("gas", 0, 9)]} | fields).problem


def refusal(**fields):
    with pytest.raises(ValidationError) as raised:
        problem(**fields)
    (error,) = field_errors(raised.value.errors())
    return error.pointer.removeprefix("/problem/"), error.detail


def losing(*lines):
    return {"contingencies": [{"name": "storm", "lines": list(lines)}]}


def offering(**offers):
    return {"reserves": [SPIN | {"offers": offers}]}


FUEL = {"p_min": 0, "p_max": 9, "cost": {"linear": [1, 2]}}
TIES = [line("north", reactance=0, shift=0.1), line("south", reactance=0)]


@pytest.mark.parametrize(
    ("fields", "pointer", "cause"),
    [
        ({"contingencies": "all"}, "contingencies", "'lines'"),
        ({"contingencies": ["north"]}, "contingencies/0", "dictionary"),
        (losing(), "contingencies/0/lines", "at least 1"),
        (losing("nort"), "contingencies/0/lines/0", "Did you mean 'north'"),
        (losing("north", "north"), "contingencies/0/lines/1", "twice"),
        (losing("north", "south"), "contingencies/0/lines", "'storm' would split"),
        ({"contingencies": losing("north")["contingencies"] * 2}, "contingencies/1/name", "Duplicate"),
        ({"lines": TIES}, "lines/1/reactance", "shifts do not cancel"),
        ({"lines": [line("north", overload_cost=-1)]}, "lines/0/overload_cost", "greater than"),
        ({"lines": [line("north", available=[True])]}, "lines/0/available", "Has 1 values"),
        ({"lines": [line("north", emergency_limit=[1])]}, "lines/0/emergency_limit", "Has 1 values"),
        ({"reserves": [SPIN, SPIN]}, "reserves/1/name", "Duplicate"),
        ({"reserves": [SPIN | {"requirement": [1]}]}, "reserves/0/requirement", "Has 1 values"),
        ({"reserves": [SPIN | {"direction": "both"}]}, "reserves/0/direction", "'up' or 'down'"),
        (offering(gaz=1), "reserves/0/offers/gaz", "Did you mean 'gas'"),
        (offering(gas=-1), "reserves/0/offers/gas", "greater than"),
        (offering(kiln=1) | {"priced_loads": [KILN]}, "reserves/0/offers/kiln", "Only generators"),
        (offering(grid=1) | {"grid": {"import_price": 1}}, "reserves/0/offers/grid", "Only generators"),
        ({"priced_loads": [KILN | {"name": "gas"}]}, "priced_loads/0/name", "Duplicate"),
        ({"priced_loads": [KILN | {"bus": "c"}]}, "priced_loads/0/bus", "no bus 'c'"),
        ({"generators": [unit("gas", 0, 9, [1, 2, 3])]}, "generators/0/cost/linear", "Has 3 values"),
        ({"generators": [unit("gas", 0, 9, fuels=[FUEL])]}, "generators/0/fuels/0/cost/linear", "one number"),
        ({"renewables": [{"name": "pv", "forecast": 1, "cost": [1]}]}, "renewables/0/cost", "Has 1 values"),
        ({"renewables": [{"name": "pv", "forecast": 1, "cost": [1, "a"]}]}, "renewables/0/cost/1", "number"),
    ],
)
def test_a_fault_is_refused_at_its_field(fields, pointer, cause):
    found, detail = refusal(**fields)
    assert found == pointer
    assert cause in detail


def test_a_loop_of_ties_may_have_shifts_that_cancel():
    ties = [TIES[0], line("south", "main", "b", reactance=0, shift=-0.1)]
    assert [tie.shift for tie in problem(lines=ties).lines] == [0.1, -0.1]


@pytest.mark.parametrize(
    ("module", "limit", "size", "fields"),
    [
        (contingencies, "MAX_FLOWS", 8, {"contingencies": "lines"}),
        (contingencies, "MAX_FACTORS", 4, {"contingencies": "lines"}),
        (reserves, "MAX_AWARDS", 2, {"reserves": [SPIN]}),
    ],
)
def test_a_problem_beyond_a_limit_of_size_is_refused(module, limit, size, fields, monkeypatch):
    monkeypatch.setattr(module, limit, size)
    problem(**fields)
    monkeypatch.setattr(module, limit, size - 1)
    pointer, detail = refusal(**fields)
    assert pointer in fields
    assert f"is {size}; the most is {size - 1}" in detail


@pytest.mark.parametrize(
    "series",
    [
        {"start": START, "step_minutes": 30, "values": [2, 6, 2, 2]},
        {"default": 2, "bands": [{"from": "00:30", "to": "01:00", "value": 6}]},
    ],
)
def test_a_step_takes_the_strictest_of_a_limit_or_a_requirement_and_the_mean_of_the_rest(series):
    works = {"default": True, "bands": [{"from": "01:30", "to": "01:45", "value": False}]}
    resolved = problem(
        start=START,
        timezone="Europe/Berlin",
        lines=[line("north", emergency_limit=series, available=works)],
        reserves=[SPIN | {"requirement": series}],
        priced_loads=[KILN | {"p_max": series, "value": series}],
        generators=[unit("gas", 0, 9, cost={"constant": series, "linear": series})],
        renewables=[{"name": "pv", "forecast": 1, "cost": series}],
    )
    assert (resolved.lines[0].emergency_limit, resolved.lines[0].available) == ([2, 2], [True, False])
    assert resolved.reserves[0].requirement == [6, 2]
    load, (source,) = resolved.priced_loads[0], resolved.renewables
    assert [load.p_max, load.value, *resolved.generators[0].hourly_cost(), source.price()] == [[4, 2]] * 5
    assert Request.model_validate_json(Request(problem=resolved).model_dump_json()).problem == resolved


def test_a_cost_is_its_fixed_curve_and_its_hourly_terms():
    (gas,) = problem(generators=[unit("gas", 0, 9, cost={"constant": 7, "linear": [10, 30]})]).generators
    curve = gas.fuel_ranges()[0].cost
    assert (curve.constant, curve.linear, gas.hourly_cost()) == (7, 0, (0, [10, 30]))
    assert gas.cost_at(2) == 47
    assert problem().generators[0].hourly_cost() is None


def test_a_request_that_uses_none_of_the_fields_is_dumped_without_them():
    dump = problem().model_dump()
    assert dump.keys().isdisjoint({"contingencies", "reserves", "priced_loads"})
    assert dump["lines"][0].keys() == {"name", "from", "to", "reactance", "limit", "shift"}


def test_each_step_has_the_outages_that_its_own_network_can_withstand():
    lines = [line("north"), line("south", available=[True, False]), line("spur", "c")]
    site = problem(buses=[{"name": "b"}, {"name": "c"}], lines=lines, contingencies="lines")
    assert list(contingencies.layouts(site)) == [
        ([0], (), [("north", (0,)), ("south", (1,))], ["spur"]),
        ([1], (1,), [], ["north", "spur"]),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_loops_tell_which_losses_split_a_network(seed):
    rng = random.Random(seed)
    lines = [Line.model_validate(line(f"L{k}", *rng.sample("abcdefg", 2))) for k in range(9)]
    loops = Loops(lines)
    for lost in itertools.chain(*(itertools.combinations(range(9), size) for size in (1, 2, 3))):
        left = [entry for k, entry in enumerate(lines) if k not in lost]
        assert loops.split_by(lost) == any(
            lines[k].to_bus not in joined_to(lines[k].from_bus, left) for k in lost
        )


def test_a_product_without_offers_goes_to_every_asset_that_can_hold_it():
    site = problem(
        buses=[{"name": "b"}, {"name": "heat"}],
        generators=[unit("gas", 0, 9, bus="b"), unit("boiler", 0, 9, bus="heat")],
        renewables=[{"name": "pv", "forecast": 1}, {"name": "wind", "forecast": 1, "curtailable": True}],
        storage=[battery(reserve_hours=1), battery(name="car")],
        reserves=[SPIN, SPIN | {"name": "down", "direction": "down"}],
    )
    names = [[offer.name for offer in reserves.offers_of(site, product)] for product in site.reserves]
    assert names == [["gas", "battery"], ["gas", "wind", "battery"]]
