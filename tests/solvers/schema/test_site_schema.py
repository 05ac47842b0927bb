"""The fields of sites and buses: contradictions, what each method takes, and being stored."""

import copy
import subprocess
import sys

import pytest
from pydantic import ValidationError

from solvers import Request, Result, solve
from solvers.methods.metaheuristics.registry import UNSUPPORTED
from solvers.schema.base import field_errors
from solvers.schema.study import StudyRequest
from tests.cases import BILLS, WORKED
from tests.cases.tiny_sites import battery, solved, unit

ENGINE = {"name": "G", "p_min": 10, "p_max": 50}
LINK = {"name": "link", "from": "main", "to": "b", "p_max": 5}
LINE = {"name": "line", "from": "main", "to": "b", "reactance": 0.1}
CHP = {"name": "chp", "heat_bus": "b", "corners": [[0, 0], [0, 4], [4, 4], [4, 0]]}
PUMP = {"name": "pump", "energy": 4, "p_max": 2}
B = {"buses": [{"name": "b"}]}


def errors(model=Request, **document):
    with pytest.raises(ValidationError) as raised:
        model.model_validate(document)
    return [(error.pointer, error.detail) for error in field_errors(raised.value.errors())]


def engine(**fields):
    return {"generators": [ENGINE | fields]}


def rules(**fields):
    return engine(commitment={"initial_hours": -1} | fields)


def store(**fields):
    return {"storage": [battery(**fields)]}


@pytest.mark.parametrize(
    ("fields", "pointer", "cause"),
    [
        (engine(cost_points=[[10, 1], [50, 3], [30, 2]]), "generators/0/cost_points/2", "must rise"),
        (engine(cost_points=[[10, 1], [40, 3]]), "generators/0/cost_points", "span 10 to 40"),
        (engine(cost_points=[[10, 1], [50, 3]], cost={}), "generators/0/cost_points", "only one of"),
        (engine(consumption={"points": [[20, 1], [50, 3]]}), "generators/0/consumption/points", "span 20"),
        (
            engine(consumption={"points": [[10, -1], [50, 3]]}),
            "generators/0/consumption/points/0",
            "negative",
        ),
        (engine(min_output=[10, 40], max_output=30), "generators/0/min_output/1", "no allowed output"),
        (engine(max_output=5), "generators/0/max_output", "at least 10 and at most 5"),
        (engine(bus="mian"), "generators/0/bus", "Did you mean 'main'"),
        (engine(byproduct={"bus": "heat"}), "generators/0/byproduct/bus", "no bus 'heat'"),
        (engine(initial_output=0.5, commitment={"initial_hours": -1}), "generators/0/initial_output", "off"),
        (rules(start_limit=5), "generators/0/commitment/start_limit", "below p_min"),
        (rules(start_costs=[[3, 1], [2, 5]]), "generators/0/commitment/start_costs/1", "must rise"),
        (rules(start_costs=[[3, 1]], start_cost=2), "generators/0/commitment/start_costs", "not both"),
        (store(soc_final=0.6, soc_final_max=0.5), "storage/0/soc_final_max", "below soc_final"),
        (store(soc_max=0.8, soc_targets=[0, 0.9]), "storage/0/soc_targets/1", "above soc_max"),
        (store(soc_final_max=0.6, soc_targets=0.7), "storage/0/soc_final_max", "last step's target"),
        (store(min_charge=11), "storage/0/min_charge", "above charge_limit"),
        (store(self_discharge=1), "storage/0/self_discharge", "less than 1"),
        ({"flexible_loads": [PUMP | {"uninterruptible": True}]}, "flexible_loads/0/p_min", "above 0"),
        ({"flexible_loads": [PUMP | {"p_min": 3}]}, "flexible_loads/0/p_min", "above p_max"),
        ({"grid": {"import_price": 1, "bus": "b"}}, "grid/bus", "no bus 'b'"),
        (B, "buses/0", "Nothing reaches 'b'"),
        (B | {"flexible_loads": [PUMP | {"bus": "b"}]}, "buses/0", "Nothing reaches 'b'"),
        ({"buses": [{"name": "main"}]}, "buses/0/name", "the main bus"),
        (B | {"converters": [LINK | {"to": "main"}]}, "converters/0/to", "both ends"),
        (B | {"converters": [LINK | {"from": "c"}]}, "converters/0/from", "no bus 'c'"),
        (B | {"converters": [LINK | {"efficiency": 0}]}, "converters/0/efficiency", "greater than"),
        (B | {"converters": [LINK | {"form": "b"}]}, "converters/0/form", "Did you mean 'from'"),
        (B | {"lines": [LINE | {"reactance": 1e-20}]}, "lines/0/reactance", "Is too small"),
        (B | {"lines": [LINE, LINE]}, "lines/1/name", "Duplicate name"),
        (B | {"lines": [LINE] * 30_001}, "lines", "at most 30000"),
        (B | {"cogenerators": [CHP | {"bus": "b"}]}, "cogenerators/0/heat_bus", "Must differ"),
        (
            B | {"cogenerators": [CHP | {"corners": [[0, 0], [4, 4], [0, 4], [5, 0]]}]},
            "cogenerators/0/corners",
            "cross",
        ),
        (
            B | {"cogenerators": [CHP | {"corners": [[0, 0], [1, 1], [2, 2]]}]},
            "cogenerators/0/corners",
            "no area",
        ),
        (B | engine(name="chp heat") | {"cogenerators": [CHP]}, "cogenerators/0/name", "Duplicate name"),
        (engine() | {"followed_plan": {"H": [1, 2]}}, "followed_plan/H", "No such setpoint"),
        (engine() | {"followed_plan": {"G": [1]}}, "followed_plan/G", "Has 1 values"),
        (
            {"grid": {"import_price": 1}, "initial_state": {"grid": {"demand_charges": [{}]}}},
            "initial_state/grid/demand_charges",
            "the grid has 0",
        ),
    ],
)
def test_a_contradiction_is_refused_at_its_field(fields, pointer, cause):
    ((found, detail),) = errors(problem={"demand": [1, 2]} | fields)
    assert found == f"/problem/{pointer}"
    assert cause in detail


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"follows": "latest"}, "/follows"),
        ({"follows": "0" * 32}, "/problem/start"),
        ({"site": "a/b"}, "/site"),
    ],
)
def test_a_site_and_the_plan_to_follow_are_checked(fields, pointer):
    assert [found for found, _ in errors(problem={"demand": [1]}, **fields)] == [pointer]


def test_the_library_cannot_follow_a_job():
    with pytest.raises(ValidationError, match="Only a service knows earlier plans"):
        solve({"problem": {"demand": [0], "start": "2026-06-01T00:00:00Z"}, "follows": "0" * 32})


EXACT_ONLY = {
    "converters": (B | {"converters": [LINK], "lines": [LINE]}, "converters"),
    "byproduct": (B | engine(byproduct={"bus": "b"}) | {"lines": [LINE]}, "generators/0/byproduct"),
    "buses": (B | engine(bus="b"), "buses/0"),
    "uninterruptible": (
        {"flexible_loads": [PUMP | {"p_min": 1, "uninterruptible": True}]},
        "flexible_loads/0/uninterruptible",
    ),
    "best_effort": ({"best_effort": True}, "best_effort"),
    "reserve_rule": ({"reserve_rule": "ramp_limited"}, "reserve_rule"),
    "grid_charging": (store(grid_charging=False), "storage/0/grid_charging"),
    "grid_export": (store(grid_export=False), "storage/0/grid_export"),
    "cogenerators": (B | {"cogenerators": [CHP], "lines": [LINE]}, "cogenerators"),
    "profile": (
        {"flexible_loads": [{"name": "washer", "profile": [[1, 2]], "p_max": 2}]},
        "flexible_loads/0/profile",
    ),
    "prefer": ({"flexible_loads": [PUMP | {"prefer": "early"}]}, "flexible_loads/0/prefer"),
    "charge_curve": (store(charge_curve=[[0.5, 5], [1, 1]]), "storage/0/charge_curve"),
    "max_daily_cycles": (store(max_daily_cycles=0), "storage/0/max_daily_cycles"),
    "not_for": (store(not_for=["pump"]) | {"flexible_loads": [PUMP]}, "storage/0/not_for"),
    "contingencies": (B | {"lines": [LINE], "contingencies": "lines"}, "contingencies"),
    "overload_cost": (B | {"lines": [LINE | {"overload_cost": 0}]}, "lines/0/overload_cost"),
    "available": (B | {"lines": [LINE | {"available": [True, False]}]}, "lines/0/available"),
    "reserves": ({"reserves": [{"name": "spin", "requirement": 1}]}, "reserves"),
    "priced_loads": ({"priced_loads": [{"name": "smelter", "p_max": 1, "value": 2}]}, "priced_loads"),
} | {
    rule: ({"flexible_loads": [PUMP | {"p_min": 1, rule: 2}]}, f"flexible_loads/0/{rule}")
    for rule in ("min_up_hours", "min_down_hours", "max_starts", "start_cost")
}


@pytest.mark.parametrize("name", UNSUPPORTED)
def test_a_metaheuristic_refuses_what_it_cannot_honour(name):
    fields, pointer = EXACT_ONLY[name]
    problem = {"demand": [1, 2]} | fields
    Request(problem=problem, solver={"algorithm": "exact"})
    in_a_job = errors(problem=problem, solver={"algorithm": "woa"})
    assert in_a_job == errors(StudyRequest, problem=problem, solvers=["auto", "woa"])
    assert [(found, "auto" in detail) for found, detail in in_a_job] == [(f"/problem/{pointer}", True)]


def test_a_metaheuristic_takes_buses_that_lines_join():
    problem = {"demand": [1], "lines": [LINE], "best_effort": False} | B
    assert Request(problem=problem, solver={"algorithm": "woa"}).problem.joined_buses() == {"main", "b"}


@pytest.mark.processes
def test_validating_a_request_loads_no_method():
    program = (
        "import sys, solvers; solvers.Request(problem={'demand': [1]});"
        "print([name for name in sys.modules if 'metaheuristics' in name or name == 'numpy'])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


@pytest.mark.parametrize("name", WORKED | BILLS)
def test_a_worked_request_survives_being_stored(name):
    case = (WORKED | BILLS)[name]
    written = copy.deepcopy(case["request"])
    request = Request.model_validate(written)
    assert written == case["request"]
    assert Request.model_validate_json(request.model_dump_json()) == request
    assert Request.model_validate(request.model_dump(exclude_none=True)) == request
    assert Request(problem=request.problem).problem == Request.model_validate(written).problem


@pytest.mark.parametrize(
    ("own", "state", "aim", "stated"),
    [
        ({}, {"soc_initial": 1}, 0.5, False),
        ({}, {"soc_initial": 1, "soc_final": 0.7}, 0.7, False),
        ({"soc_final": 0.6}, {"soc_final": 0.7}, 0.7, True),
        ({"soc_min": 0.6}, {}, 0.6, False),
        ({"soc_final_max": 0.4}, {}, 0.4, False),
        ({"soc_min": 0.1, "final_value": 0}, {}, 0.1, False),
    ],
)
def test_what_a_store_aims_at(own, state, aim, stated):
    request = Request(
        problem={"demand": [1], "initial_state": {"storage": {"battery": state}}} | store(**own)
    )
    (found,) = Request.model_validate_json(request.model_dump_json()).problem.storage
    assert (found.least_final(), found.final_is_stated()) == (aim, stated)


def test_a_stopped_unit_metered_at_under_one_percent_is_at_zero():
    fields = engine(initial_output=0.4, commitment={"initial_hours": -1})
    assert Request(problem={"demand": [1]} | fields).problem.generators[0].output_before() == 0


def test_a_request_without_new_fields_gets_the_states_and_results_that_old_clients_read():
    result = solved([5], unit("G", 0, 9, 1), storage=[battery()]).model_dump(mode="json")
    assert result["final_state"] == {
        "start": None,
        "generators": {"G": {"initial_output": pytest.approx(5), "initial_hours": None}},
        "storage": {"battery": {"soc_initial": pytest.approx(0.5), "soc_final": None}},
        "flexible_loads": {},
        "emission_caps": {},
    }
    for part, added in (
        (result, ["misses", "baseline", "network", "first_step_minutes"]),
        (
            result["schedule"],
            ["spilled", "converters", "cogenerators", "byproducts", "consumption", "lines", "buses"],
        ),
        (result["totals"], ["consumption", "demand_charges", "buses", "trade", "import_tiers"]),
    ):
        for name in added:
            del part[name]
    assert Result.model_validate(result).misses == []
