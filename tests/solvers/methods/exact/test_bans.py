"""The two grid bans for a store that is not on the grid's bus."""

import math
import random

import pytest

from solvers import Unsolved, solve
from tests.cases import seeds
from tests.cases.random_mixes import POWER_UNITS, random_mix, unit_for
from tests.cases.tiny_sites import battery, near, solved
from tests.oracles.reference import answer


def link(origin, end, **fields):
    return {"name": f"{origin} to {end}", "from": origin, "to": end} | fields


def converter(origin, end, p_max=5, reversible=True):
    return link(origin, end, p_max=p_max, reversible=reversible)


def stored_from_the_sun(converters, lines=(), sun="dc"):
    """The sun gives 8 while the house needs 7. Then it needs 5, and the grid is ten times dearer."""
    buses = sorted(
        {each[end] for each in [*converters, *lines] for end in ("from", "to")} - {"main"} | {"dc"}
    )
    result = solved(
        [7, 5],
        grid={"import_price": [1, 10]},
        buses=[{"name": name} for name in buses],
        converters=converters,
        lines=list(lines),
        renewables=[{"name": "pv", "bus": sun, "forecast": [8, 0], "curtailable": True}],
        storage=[battery(bus="dc", soc_initial=0, grid_charging=False)],
    )
    return -result.schedule.storage["battery"].power[0]


@pytest.mark.parametrize(
    ("converters", "lines", "sun", "stored"),
    [
        pytest.param([converter("dc", "main")], [], "dc", 5, id="one converter"),
        pytest.param([converter("main", "dc")], [], "dc", 5, id="the other way round"),
        pytest.param([converter("dc", "mid"), converter("mid", "main")], [], "dc", 5, id="a chain"),
        pytest.param(
            [converter("roof", "main")], [link("roof", "dc", reactance=1)], "roof", 5, id="a line beside"
        ),
        pytest.param([converter("dc", "main")], [], "main", 1, id="the sun on the grid's side"),
        pytest.param(
            [converter("dc", "main", 9), converter("roof", "dc", 9)], [], "roof", 1, id="any converter"
        ),
        pytest.param([], [link("dc", "main", reactance=1)], "dc", 1, id="a line to the grid"),
    ],
)
def test_a_store_charges_during_an_import_only_if_nothing_enters_its_bus(converters, lines, sun, stored):
    assert stored_from_the_sun(converters, lines, sun) == near(stored)


def test_a_store_serves_its_own_bus_while_the_site_exports():
    result = solved(
        [0],
        grid={"import_price": 9, "export_price": 1},
        buses=[{"name": "dc", "demand": 2}],
        converters=[converter("dc", "main")],
        renewables=[{"name": "pv", "forecast": [4]}],
        storage=[battery(bus="dc", soc_final=0, grid_export=False)],
    )
    assert (result.schedule.storage["battery"].power, result.schedule.grid) == (near([2]), near([-4]))


def test_a_ban_means_nothing_on_a_bus_that_nothing_joins_to_the_grid():
    store = battery(bus="hut", soc_initial=0, grid_charging=False)
    result = solved(
        [1, 1], grid={"import_price": 1}, buses=[{"name": "hut", "demand": [-3, 3]}], storage=[store]
    )
    assert result.schedule.storage["battery"].power == near([-3, 3])


def test_more_demand_behind_an_idle_converter_has_the_grids_price():
    store = battery(bus="dc", soc_initial=0, grid_charging=False)
    fields = {"buses": [{"name": "dc"}], "converters": [converter("dc", "main")], "storage": [store]}
    schedule = solved([1, 1], grid={"import_price": [1, 3]}, **fields).schedule
    assert (schedule.marginal_price, schedule.buses["dc"].marginal_price) == (near([1, 3]), near([1, 3]))


def mix_with_banned_stores(seed, power_unit="kW"):
    """The first mix from this seed on that has a grid, a converter and a store, each store then banned."""
    for attempt in range(1000 * seed, 1000 * (seed + 1)):
        problem, draw = random_mix(attempt, power_unit, steps=4), random.Random(attempt)
        if "grid" in problem and problem["converters"] and problem["storage"]:
            break
    problem["grid"].setdefault("import_limit", 200 * POWER_UNITS[power_unit])
    problem.setdefault("unserved_energy_cost", 3 / POWER_UNITS[power_unit])
    problem.pop("initial_state", None)
    for store in problem["storage"]:
        store["bus"] = draw.choice(problem["buses"])["name"]
        store |= dict.fromkeys(draw.sample(["grid_charging", "grid_export"], draw.choice([1, 2])), False)
    return problem | {"best_effort": False}


@pytest.mark.slow
@seeds(24)
def test_agrees_with_the_second_model(seed):
    expected = answer(mix_with_banned_stores(seed)).value
    try:
        result = solve({"problem": mix_with_banned_stores(seed, unit_for(seed))})
    except Unsolved as error:
        assert (error.failure.code, expected) == ("infeasible", math.inf)
    else:
        assert (result.status, result.objective.value) == ("optimal", pytest.approx(expected, 2e-6, 1e-5))
