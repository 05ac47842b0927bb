"""UnitCommitment.jl files as requests: their fields, their notes, and what is refused by name."""

import json

import pytest

from solvers.files.errors import FileError
from solvers.files.formats import convert
from tests.cases import shared_file
from tests.solvers.files.test_grid_files import notes_of, problem_of
from tests.solvers.files.ucjl_files import AT_ONCE, COSTS, POWERS, STORE, small


def changed(section, name, members):
    file = small()
    entries = file.setdefault(section, {})
    (entries.setdefault(name, {}) if name else entries).update(members)
    return file


def with_store(**changes):
    return changed("Storage units", "pond", STORE | changes)


def peak(file):
    return problem_of(file)["generators"][1]


def test_a_file_in_the_request_s_fields():
    problem = problem_of(small())
    assert (problem["bus"], problem["demand"]) == ("hill", [0, 0, 0])
    assert problem["buses"] == [{"name": "town", "demand": [50, 80, 40]}]
    assert (problem["unserved_energy_cost"], problem["reserve_rule"]) == (1000, "ramp_limited")
    assert problem["generators"][1] == {
        "name": "peak",
        "bus": "town",
        "p_min": 10,
        "p_max": 50,
        "cost_points": [[10, 400], [30, 1000], [50, 1800]],
        "initial_output": 0,
        "commitment": {
            "initial_hours": -3,
            "start_costs": [[1, 50], [4, 200]],
            "min_up_hours": 1,
            "min_down_hours": 1,
        },
    }
    limits = {"limit": 50, "emergency_limit": 60, "overload_cost": 5000}
    assert problem["lines"][0] == {"name": "east", "from": "hill", "to": "town", "reactance": 0.05} | limits
    assert problem["contingencies"] == [{"name": "storm", "lines": ["east"]}]
    assert problem["reserves"] == [{"name": "spin", "requirement": [0, 5, 0], "offers": {"peak": 0}}]
    assert notes_of(small()) == ""


def test_costs_and_ramps_of_a_short_step_become_hourly():
    file = small(**{"Ramp up limit (MW)": 40})
    file["Parameters"] = {"Time horizon (min)": 45, "Time step (min)": 15}
    problem, unit = problem_of(file), peak(file)
    assert (problem["step_minutes"], problem["unserved_energy_cost"]) == (15, 4000)
    assert (unit["ramp_up"], unit["cost_points"][0]) == (160, [10, 1600])
    assert unit["commitment"]["start_costs"] == [[1, 50], [4, 200]]


@pytest.mark.parametrize("version", [{}, {"Version": "0.2"}])
def test_the_reserve_of_version_0_2(version):
    file = small(**{"Reserve eligibility": None, "Provides spinning reserves?": False})
    file["Parameters"] = {"Time (h)": 3, "Reserve shortfall penalty ($/MW)": 70} | version
    file["Reserves"] = {"Spinning (MW)": [0, 5, 0]}
    product = {"name": "r1", "requirement": [0, 5, 0], "offers": {"base": 0}, "shortfall_cost": 70}
    assert (problem_of(file)["reserves"], notes_of(file)) == ([product], "")


def test_a_straight_curve_that_changes_is_an_hourly_offer():
    unit = peak(small(**{POWERS: [10, [20, 50, 10]], COSTS: [100, [300, 500, 100]]}))
    assert (unit["p_max"], unit["max_output"]) == (50, [20, 50, 10])
    assert unit["cost"] == {"constant": [-100, 0, 100], "linear": [20, 10, 0]}


def test_a_plain_store_is_one_asset():
    file = with_store(**{AT_ONCE: False, "Charge efficiency": 0.9, "Minimum level (MWh)": [0, 10, 4]})
    assert problem_of(file)["storage"] == [
        {"name": "pond", "bus": "town", "capacity": 40, "soc_initial": 0, "soc_final": 0.1}
        | {"charge_limit": 30, "discharge_limit": 20, "charge_efficiency": 0.9, "discharge_efficiency": 1}
        | {"min_charge": 0, "cycle_cost": 2, "soc_targets": [0, 0.25, 0.1]}
    ]
    assert notes_of(file) == ""


@pytest.mark.parametrize(
    ("changes", "field", "value", "words"),
    [
        ({COSTS: [400, 1200, 1400]}, "cost_points", [[10, 400], [30, 1200], [50, 2000]], "not convex"),
        ({"Startup costs ($)": [50, 20]}, "start_costs", [[1, 50], [4, 50]], "raised where they fall"),
        ({"Startup delays (h)": [2, 4]}, "start_costs", [[0, 200], [2, 50], [4, 200]], "before their first"),
        ({"Startup limit (MW)": 5}, "start_limit", 10, "raised to their minimum"),
        ({"Shutdown limit (MW)": 5}, "min_up_hours", 6, "cannot stop"),
        ({"Shutdown limit (MW)": 20}, "stop_limit", 20, "In the step before a stop"),
        ({"Ramp up limit (MW)": 5}, "start_limit", 50, "in the first step"),
        ({"Ramp up limit (MW)": 5, "Initial status (h)": 1}, "initial_output", 0, "begin below"),
        ({"Fuel": "gas"}, "name", "peak", "left out: 'Fuel'"),
        ({"Provides spinning reserves?": False}, "name", "peak", "of version 0.2"),
    ],
)
def test_each_difference_draws_a_note(changes, field, value, words):
    unit = peak(small(**changes))
    assert (unit | unit["commitment"])[field] == value
    assert words in notes_of(small(**changes))


def test_a_file_without_any_initial_state_has_a_free_first_step():
    conversion = convert(shared_file("grids/ucjl/case118-initcond.json").read_bytes())
    problem = conversion.request["problem"]
    assert [len(problem[field]) for field in ("demand", "generators", "contingencies")] == [36, 54, 177]
    assert not any("initial_output" in unit for unit in problem["generators"])
    assert "No unit has an 'Initial status (h)'" in conversion.notes[0]


def test_one_scenario_is_read_as_certain():
    assert "as if it were certain" in notes_of(changed("Parameters", None, {"Scenario weight": 0.5}))


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ([small(), small()], "several scenarios"),
        ({"Scenarios": {"s1": small(), "s2": small()}}, "several scenarios"),
        (changed("Reserves", "spin", {"Type": "flexiramp"}), "Reserve 'spin': a request cannot express flex"),
        (small() | {"Reserves": {"Up-flexiramp (MW)": 5}}, "flexible ramping, which 'Up-flexiramp (MW)'"),
        (changed("Contingencies", "storm", {"Affected generators": ["peak"]}), "outage of a generator"),
        (changed("Contingencies", "storm", {"Affected lines": ["east", "west"]}), "Contingency 'storm'"),
        (changed("Contingencies", "storm", {"Affected lines": ["north"]}), "no line 'north'"),
        (changed("Interfaces", "cut", {"Outbound lines": ["east"]}), "'Interfaces' is unknown"),
        (changed("Parameters", None, {"Version": "0.5"}), "versions up to 0.4"),
        (changed("Parameters", None, {"Time horizon (min)": 180}), "exactly one of"),
        (changed("Parameters", None, {"Time step (min)": 45}), "divisor of 60"),
        (changed("Parameters", None, {"Time horizon (h)": 4}), "has 3 values, but the horizon has 4 steps"),
        (changed("Reserves", "spin", {"Shortfall penalty ($/MW)": [1, 2, 3]}), "that changes over time"),
        (changed("Buses", "isle", {"Load (MW)": 1}), "join bus 'hill' to 'isle'"),
        (changed("Transmission lines", "east", {"Susceptance (S)": 0}), "'Susceptance (S)' is 0"),
        (small(**{"Maximum daily starts": 2}), "'peak': 'Maximum daily starts' is unknown"),
        (small(**{"Ramp up limit": 2}), "Did you mean 'Ramp up limit (MW)'?"),
        (small(**{"Initial status (h)": None}), "'peak': 'Initial status (h)' is missing"),
        (small(**{"Initial power (MW)": 20}), "says that the unit is off"),
        (small(Bus="city"), "its 'Bus', 'city', is not in 'Buses'"),
        (small(**{"Reserve eligibility": ["r9"]}), "'r9', which is not in 'Reserves'"),
        (small(**{POWERS: [10, 50, 30]}), "must rise from point to point"),
        (small(**{POWERS: [[5, 9, 5], 30, 50], "Ramp up limit (MW)": 9}), "minimum output that changes"),
        (small(**{"Must run?": True, "Commitment status": [None, False, None]}), "'Must run?' is true"),
        (with_store(**{"Loss factor": [0, 0.1, 0]}), "'Loss factor' that changes over time"),
        (with_store(**{"Maximum level (MWh)": [10, 40, 40]}), "changes over time and can bind"),
        (with_store(**{AT_ONCE: [True, False, True], "Charge efficiency": 0.9}), AT_ONCE),
        (with_store(**{AT_ONCE: False, "Minimum discharge rate (MW)": 5}), "'Minimum discharge rate (MW)'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_expressed_or_read_is_refused_by_name(file, words):
    with pytest.raises(FileError) as caught:
        convert(json.dumps(file).encode())
    assert words in str(caught.value)
