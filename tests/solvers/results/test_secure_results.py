"""Overloads, reserves, priced loads and outages in a result and its views."""

import numpy as np
import pytest

from solvers import Request, Result, solve, verify
from solvers.results import schedules
from solvers.results.actions import actions
from solvers.results.setpoints import setpoints
from solvers.results.tables import series_of, table
from solvers.results.timetable import timetable
from solvers.schema.result import Miss
from solvers.schema.verification import ProposedSchedule
from tests.cases.tiny_sites import battery, near, unit


def line(name, bus="b", **fields):
    return {"name": name, "from": bus, "to": "main", "reactance": 0.001} | fields


MARKET = {
    "start": "2026-06-01T00:00:00Z",
    "demand": [30, 50],
    "buses": [{"name": "b"}],
    "generators": [unit("far", 0, 100, 20, bus="b")],
    "lines": [line("one", limit=30, emergency_limit=40, overload_cost=10), line("two")],
    "contingencies": "lines",
    "reserves": [{"name": "spin", "requirement": 55, "offers": {"far": 1}, "shortfall_cost": 8}],
    "priced_loads": [{"name": "kiln", "p_max": 10, "value": [25, 0]}],
}


@pytest.fixture(scope="module")
def result():
    return solve({"problem": MARKET})


def test_a_result_has_each_new_series_and_its_cost(result):
    schedule, parts = result.schedule, result.totals.cost_by_source
    assert schedule.priced_loads == {"kiln": near([10, 0])}
    assert schedule.overloads == {"one": near([0, 10])}
    spin = schedule.reserves["spin"]
    assert (spin.awards, spin.shortfall, spin.price) == ({"far": near([55, 50])}, near([0, 5]), near([1, 8]))
    assert (parts.priced_loads, parts.overloads, parts.reserves, parts.reserve_shortfalls) == near(
        (-250, 100, 105, 40)
    )
    assert [dict(binding) for binding in result.binding_outages] == [
        {"outage": "two", "line": "one", "steps": [0, 1], "flow": near([40, 50]), "limit": [40, 40]}
    ]
    assert [ends.emergency_limit for ends in result.network.lines.values()] == [40, None]
    assert Result.model_validate_json(result.model_dump_json()) == result


def test_what_is_paid_for_draws_a_warning_and_is_no_miss(result):
    assert result.misses == []
    assert result.warnings == [
        "Line one is overloaded, before or after an outage, by 10 MW in step 1 (2026-06-01T01:00:00+00:00).",
        "The reserve spin has a paid shortfall of 5 MW in step 1 (2026-06-01T01:00:00+00:00).",
    ]


@pytest.mark.parametrize("without", [set(), {"reserves"}])
def test_a_schedule_can_be_sent_back_with_or_without_its_awards(result, without):
    verdict = verify({"problem": MARKET, "schedule": result.schedule.model_dump(exclude=without)})
    assert (verdict.feasible, verdict.totals.cost) == (True, near(result.totals.cost))


def test_the_views_of_a_plan_have_the_new_series(result):
    problem, (header, rows) = Request(problem=MARKET).problem, table(result)
    last = dict(zip(header, rows[1], strict=True))
    columns = "kiln", "one overload", "spin award far", "spin shortfall", "spin price"
    assert [last[name] for name in columns] == near([0, 10, 50, 5, 8])
    assert setpoints(result, 0) == near({"far": 40, "kiln": 10})
    assert [a.text for a in actions(problem, result.schedule) if a.name == "kiln"] == ["Run at 10 MW", "Stop"]
    assert timetable(problem, result).assets["kiln"].most == [10, 10]
    at_main = [s.sign * np.array(s.values) for s in series_of(result) if s.bus == "main"]
    assert sum(at_main).tolist() == near([0, 0])


def test_a_result_has_none_of_the_fields_that_its_problem_does_not_use():
    problem = {name: MARKET[name] for name in ("demand", "buses", "generators")} | {"lines": [line("one")]}
    text = solve({"problem": problem}).model_dump_json()
    assert [word for word in ("reserve", "overload", "priced", "outage", "emergency") if word in text] == []


def warnings(misses=(), **fields):
    """Of a network that stands idle."""
    problem = Request(problem={"demand": [0, 0], "buses": [{"name": "b"}]} | fields).problem
    idle = ProposedSchedule(storage={store.name: [0, 0] for store in problem.storage})
    schedule, checked = schedules.verified(problem, schedules.proposed(problem, idle), misses)
    return schedules.warnings(problem, schedule, misses, checked.tolerance)


PAIR = [line("one"), line("two", available=[True, False])]


def test_a_warning_counts_the_lines_whose_loss_would_split_the_network():
    spurs = [line(f"spur {bus}", bus) for bus in "cdefghi"]
    buses = [{"name": bus} for bus in "bcdefghi"]
    assert warnings(buses=buses, lines=[*PAIR, *spurs], contingencies="lines") == [
        "Contingencies skip 7 lines whose loss would split the network: "
        "spur c, spur d, spur e, spur f, spur g and 2 more.",
        "Contingencies skip 1 line whose loss would split the network while others are unavailable, "
        "in step 1: one.",
    ]


def test_a_named_outage_that_is_skipped_in_some_steps_draws_a_warning():
    (text,) = warnings(lines=PAIR, contingencies=[{"name": "storm", "lines": ["one"]}])
    assert text.startswith("The outage storm is skipped in step 1:")


def test_contingencies_without_lines_draw_a_warning():
    assert warnings(buses=[], contingencies="lines") == ["contingencies has no effect without lines."]


def test_a_products_miss_and_an_offer_that_cannot_be_taken_are_told():
    spin = {"name": "spin", "requirement": [4, 0], "offers": {"battery": 1}}
    miss = Miss(kind="reserve", name="spin", step=0, amount=4)
    assert warnings([miss], buses=[], storage=[battery()], reserves=[spin]) == [
        "The reserve spin is short by 4 MW in step 0.",
        "battery offers the reserve spin, but can hold none: it has no reserve_hours.",
    ]
