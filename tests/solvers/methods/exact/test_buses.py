"""Lines, converters and combined heat and power, on sites small enough to check by hand."""

import copy

import pytest

from solvers import solve
from solvers.methods.exact import moves
from tests.cases.random_mixes import random_mix
from tests.cases.tiny_sites import battery, failure, near, solved, unit

CHEAP, COSTLY = unit("cheap", 0, 200, 10, bus="north"), unit("costly", 0, 200, 50)
NORTH = [{"name": "north"}]


def line(name, origin, end, reactance=0.1, **fields):
    return {"name": name, "from": origin, "to": end, "reactance": reactance} | fields


def two_buses(*lines):
    return solved([90], CHEAP, COSTLY, buses=NORTH, lines=list(lines)).schedule


def test_parallel_lines_share_by_reactance_until_one_is_full():
    schedule = two_buses(line("a", "north", "main", 0.1, limit=40), line("b", "main", "north", 0.2))
    assert schedule.lines == {"a": near([40]), "b": near([-20])}
    assert (schedule.marginal_price, schedule.buses["north"].marginal_price) == (near([50]), near([10]))


def test_a_phase_shifter_moves_flow_to_the_line_beside_it():
    schedule = two_buses(
        line("a", "north", "main", 0.01, limit=30, shift=0.2), line("b", "north", "main", 0.01)
    )
    assert schedule.lines == {"a": near([30]), "b": near([50])}


def test_a_negative_reactance_carries_flow_against_the_angle():
    schedule = two_buses(line("a", "north", "main", 0.1, limit=80), line("b", "north", "main", -0.4))
    assert schedule.lines == {"a": near([80]), "b": near([-20])}


def test_two_full_lines_in_parallel_need_no_search_for_the_prices(monkeypatch):
    monkeypatch.setattr(
        moves.Moves, "beyond_the_duals", lambda *_: pytest.fail("searched for a price that is settled")
    )
    schedule = two_buses(line("a", "north", "main", limit=20), line("b", "north", "main", limit=20))
    assert schedule.lines == {"a": near([20]), "b": near([20])}
    assert (schedule.buses["north"].marginal_price, schedule.marginal_price) == (near([10]), near([50]))


def test_reactances_that_cancel_are_explained():
    found = failure(
        [90],
        CHEAP,
        buses=NORTH,
        lines=[line("a", "north", "main"), line("b", "north", "main", -0.1)],
        code="no_solution_found",
    )
    assert "reactances" in found.message


def test_so_are_reactances_that_cancel_but_for_rounding():
    loop = [line("a", "north", "main", -0.9), line("b", "north", "east", 0.3)]
    loop.append(line("c", "east", "main", 0.6))
    found = failure([90], CHEAP, buses=[*NORTH, {"name": "east"}], lines=loop, code="no_solution_found")
    assert "reactances" in found.message


def test_a_full_line_in_a_loop_can_price_a_bus_above_every_unit():
    lines = [
        line("n-m", "north", "main", limit=50),
        line("n-s", "north", "south"),
        line("s-m", "south", "main"),
    ]
    schedule = solved(
        [90], CHEAP, COSTLY | {"bus": "south"}, buses=[*NORTH, {"name": "south"}], lines=lines
    ).schedule
    assert schedule.generators == {"cheap": near([60]), "costly": near([30])}
    prices = [bus.marginal_price[0] for bus in (schedule, *schedule.buses.values())]
    assert prices == near([90, 10, 50])


def test_each_island_balances_alone_and_only_the_main_one_gives_reserve():
    fields = {"buses": [*NORTH, {"name": "far", "demand": 7}], "lines": [line("n-f", "north", "far")]}
    schedule = solved([90], CHEAP, COSTLY, **fields).schedule
    assert (schedule.generators, schedule.lines) == (
        {"cheap": near([7]), "costly": near([90])},
        {"n-f": near([7])},
    )
    assert schedule.buses["far"].marginal_price == near([10])
    assert failure([90], CHEAP, COSTLY, reserve=120, **fields).diagnosis.amount == near(10)


def test_the_main_bus_may_have_another_name():
    lines = [line("a", "north", "city", limit=[30, 200])]
    result = solved([90, 90], CHEAP, COSTLY | {"bus": "city"}, bus="city", buses=NORTH, lines=lines)
    assert (result.schedule.lines["a"], list(result.schedule.buses)) == (near([30, 90]), ["north"])


def test_the_diagnosis_names_the_full_line_and_no_other():
    lines = [line("thin", "north", "main", limit=30), line("thick", "north", "main", limit=99)]
    diagnosis = failure([90], CHEAP, buses=NORTH, lines=lines).diagnosis
    assert (diagnosis.kind, diagnosis.amount) == ("shortfall", near(30))
    assert diagnosis.limits == ["thin: the line is full at its limit of 30 MW"]
    assert diagnosis.remedies[0] == "Lift the limit of line thin"


@pytest.mark.parametrize("seed", range(12))
def test_a_nodal_price_is_the_cost_of_a_little_more_demand_there(seed):
    """Only fields that need no on/off choice are kept, so a second solve can tell the cost."""
    mix = next(each for k in range(99) if (each := random_mix(100 * seed + k, steps=2))["lines"])
    problem = {name: mix[name] for name in ("demand", "lines", "step_minutes")}
    problem["buses"] = [bus | {"demand": [3, 9]} for bus in mix["buses"]]
    problem["converters"] = [each | {"reversible": False, "efficiency": 0.9} for each in mix["converters"]]
    places = ["main", *(bus["name"] for bus in mix["buses"])]
    problem["generators"] = [
        unit(bus, 0, 40, 5 + (7 * k + seed) % 11, bus=bus) for k, bus in enumerate(places)
    ]
    problem |= {"demand": [abs(power) for power in mix["demand"]], "unserved_energy_cost": 99}
    result = solve({"problem": problem})
    for k, bus in enumerate([result.schedule, *result.schedule.buses.values()]):
        more = copy.deepcopy(problem)
        [more, *more["buses"]][k]["demand"][1] += 1e-3
        added = (solve({"problem": more}).totals.cost - result.totals.cost) / (
            1e-3 * mix["step_minutes"] / 60
        )
        assert bus.marginal_price[1] == pytest.approx(added, abs=1e-3)


INVERTER = {"name": "inverter", "from": "dc", "to": "main", "p_max": 5, "efficiency": 0.8, "reversible": True}


def test_a_converter_is_measured_and_limited_where_power_enters():
    store = battery(bus="dc", soc_initial=0)
    schedule = solved(
        [0, 9], grid={"import_price": [1, 9]}, buses=[{"name": "dc"}], converters=[INVERTER], storage=[store]
    ).schedule
    assert (schedule.converters["inverter"], schedule.grid) == (near([-5, 4]), near([5, 9 - 3.2]))


@pytest.mark.parametrize(
    "fields",
    [
        {"buses": [{"name": "dc"}], "converters": [INVERTER]},
        {"storage": [battery(soc_initial=1, charge_efficiency=0.5, discharge_limit=[9, 0])]},
    ],
    ids=["converter", "store"],
)
def test_nothing_flows_both_ways_to_burn_energy_at_a_negative_price(fields):
    result = solved([0, 2], grid={"import_price": -10}, **fields)
    assert (result.status, result.schedule.grid) == ("optimal", near([0, 2]))


def test_at_a_negative_price_a_site_imports_what_it_can_spill():
    fields = {
        "buses": [{"name": "dump", "spill": True}],
        "lines": [line("a", "main", "dump", limit=[70, 500])],
    }
    assert solved([1, 1], grid={"import_price": -1, "import_limit": 300}, **fields).schedule.grid == near(
        [71, 300]
    )
    assert solved([1, 1], grid={"import_price": -1}, **fields).schedule.grid == near([71, 501])


@pytest.mark.parametrize("export_price", [0, 1])
def test_a_site_that_could_earn_without_end_is_explained(export_price):
    """Even where an export would earn more than a modest import."""
    dump = {"buses": [{"name": "dump", "spill": True}], "lines": [line("a", "main", "dump")]}
    grid = {"import_price": -0.2, "export_price": export_price}
    found = failure([1], unit("G", 0, 9), grid=grid, code="no_solution_found", **dump)
    assert "grid.import_limit" in found.message


def heat_and_power(power, heat):
    """The four units of Guo, Henwood and van Ooijen (1996)."""
    terms = ("constant", "linear", "quadratic", "heat_linear", "heat_quadratic", "cross")
    plants = {
        "2": ((2650, 14.5, 0.0345, 4.2, 0.03, 0.031), [[98.8, 0], [81, 104.8], [215, 180], [247, 0]]),
        "3": (
            (1250, 36, 0.0435, 0.6, 0.027, 0.011),
            [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]],
        ),
    }
    return solved(
        [power],
        unit("1", 0, 150, 50),
        unit("4", 0, 2695.2, 23.4, bus="heat"),
        buses=[{"name": "heat", "demand": heat}],
        cogenerators=[
            {
                "name": name,
                "heat_bus": "heat",
                "corners": corners,
                "cost": dict(zip(terms, cost, strict=True)),
            }
            for name, (cost, corners) in plants.items()
        ],
    )


def test_the_four_unit_heat_and_power_system_is_proved():
    result = heat_and_power(200, 115)
    assert (result.status, result.objective.value) == ("optimal", pytest.approx(9257.075, abs=1e-4))
    points = [(plant.power[0], plant.heat[0]) for plant in result.schedule.cogenerators.values()]
    assert points == [pytest.approx((160, 40), abs=1e-4), pytest.approx((40, 75), abs=1e-4)]


def test_a_cogenerator_stays_out_of_its_polygons_notch():
    """The hull of unit 3 would let it give 43.5 of power with 10 of heat."""
    plant = heat_and_power(200, 10).schedule.cogenerators["3"]
    assert (plant.power, plant.heat) == (pytest.approx([44], abs=1e-4), pytest.approx([10], abs=1e-4))


def test_a_cogenerator_whose_cost_is_not_convex_is_proved():
    square = {"name": "chp", "heat_bus": "heat", "corners": [[0, 0], [4, 0], [4, 4], [0, 4]]}
    plant = square | {"cost": {"linear": 3, "heat_linear": 3, "cross": -1.25}}
    supply = unit("grid", 0, 9, 1), unit("boiler", 0, 9, 1, bus="heat")
    result = solved([4], *supply, buses=[{"name": "heat", "demand": 4}], cogenerators=[plant])
    assert (result.status, result.objective.value) == ("optimal", near(24 - 20))
