import pytest

from solvers import solve
from tests.cases import FIELD, WORKED
from tests.cases.failures import unsolved
from tests.cases.random_sites import random_problem
from tests.cases.tiny_sites import battery, failure, near, patched, unit

G = unit("G", 10, 50, 1, co2=1)
PUMP = {"name": "pump", "energy": 15, "p_max": 20}


@pytest.mark.parametrize(
    ("demand", "fields", "found", "limit", "remedy"),
    [
        ([20, 60], {}, ("shortfall", 1, 10), "G: p_max 50 MW", "unserved_energy_cost"),
        (
            [20],
            {"renewables": [{"name": "pv", "forecast": 14}]},
            ("surplus", 0, 4),
            "not curtailable",
            "curtail",
        ),
        ([20, 45], {"reserve": 8}, ("reserve", 1, 3), "reserve: 8 MW", "Lower reserve"),
        ([53, 53], {"storage": [battery()]}, ("shortfall", 1, 1), "battery: empty", "unserved_energy_cost"),
        (
            [50, 52],
            {"storage": [battery(soc_final=0.5)]},
            ("final_charge", None, 2),
            "final charge",
            "soc_final",
        ),
        ([45, 45], {"flexible_loads": [PUMP]}, ("flexible_load", None, 5), "pump: energy 15", "widen"),
        ([20, 20], {"emission_caps": {"co2": 33}}, ("emission_cap", None, 7), "co2: cap 33", "at least 40"),
    ],
)
def test_names_the_step_the_amount_the_limit_and_a_remedy(demand, fields, found, limit, remedy):
    diagnosis = failure(demand, G, **fields).diagnosis
    assert (diagnosis.kind, diagnosis.step, diagnosis.amount) == (*found[:2], near(found[2]))
    assert limit in " ".join(diagnosis.limits)
    assert remedy in " ".join(diagnosis.remedies)


@pytest.mark.kernels
def test_a_demand_inside_a_prohibited_zone():
    diagnosis = failure([20, 33], G | {"prohibited_zones": [[30, 40]]}).diagnosis
    assert (diagnosis.kind, diagnosis.step, diagnosis.amount) == ("shortfall", 1, near(3))
    assert diagnosis.limits == ["G: a prohibited zone at 30 MW"]


def test_an_initial_output_that_no_ramp_brings_inside_the_limits():
    found = failure(
        [20], G | {"initial_output": 70, "ramp_down": 5}, grid={"import_price": 1, "export_price": 1}
    )
    assert (found.diagnosis.kind, found.diagnosis.amount) == ("ramp", near(15))
    assert "initial_output" in found.message


def test_demand_that_falls_faster_than_a_unit_can():
    diagnosis = failure([100, 1], unit("G", 0, 100, ramp_down=20)).diagnosis
    assert (diagnosis.kind, diagnosis.step, diagnosis.amount) == ("surplus", 1, near(79))
    assert diagnosis.limits == ["G: ramp_down 20 MW/h from 100 MW"]


def test_losses_count_towards_a_shortfall():
    assert failure([49], G, losses={"b": [[0.001]]}).diagnosis.amount == pytest.approx(1.5, abs=1e-4)


def test_a_wrong_unit_is_suspected():
    with unsolved("infeasible", match="kW/MW mix-up"):
        solve(FIELD["kilowatts-as-megawatts"]["request"])


def test_a_loss_matrix_in_per_unit_is_suspected():
    assert "per-unit" in failure([40], G, losses={"b": [[0.0138]]}).message


def test_the_failing_step_carries_its_time():
    found = failure([20, 60], G, start="2027-01-01T00:00:00Z", timezone="Asia/Kolkata")
    assert found.diagnosis.timestamp == "2027-01-01T06:30:00+05:30"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_lowering_demand_by_the_amount_mends_the_step(seed):
    off = dict.fromkeys(["storage", "flexible", "reserve", "caps", "shedding", "outages"], False)
    problem = random_problem(seed, grid=True, **off)
    problem["demand"][-1] += 500
    problem["grid"] |= {"export_price": 0, "export_limit": 200}
    problem["grid"]["import_limit"] = 200
    with unsolved("infeasible") as raised:
        solve({"problem": problem})
    diagnosis = raised.value.failure.diagnosis
    assert (diagnosis.kind, diagnosis.step) == ("shortfall", len(problem["demand"]) - 1)
    problem["demand"][-1] -= diagnosis.amount - 0.01
    with unsolved("infeasible"):
        solve({"problem": problem})
    problem["demand"][-1] -= 0.02
    assert solve({"problem": problem}).status == "optimal"


@pytest.mark.parametrize("grid", [{"import_price": 1}, {"import_price": 1, "export_price": 0}])
def test_only_limits_that_the_request_has_are_named(grid):
    heat = {"buses": [{"name": "heat", "demand": 9}]}
    heat["converters"] = [{"name": "pump", "from": "main", "to": "heat", "p_max": 2, "efficiency": 3}]
    assert failure([5], grid=grid, **heat).diagnosis.limits == ["pump: p_max 2 MW"]
    found = failure([5], grid=grid, reserve=3)
    assert "_limit" not in found.model_dump_json()


@pytest.mark.parametrize(
    "name", [name for name, case in (FIELD | WORKED).items() if "infeasible" in case["expected"]]
)
def test_every_remedy_gives_a_plan(name):
    request = (FIELD | WORKED)[name]["request"]
    with unsolved("infeasible") as raised:
        solve(request)
    diagnosis = raised.value.failure.diagnosis
    assert diagnosis.remedies == [fix.description for fix in diagnosis.fixes] and len(diagnosis.fixes) > 1
    for fix in diagnosis.fixes:
        assert solve(patched(request, fix.patch)).status == "optimal"


def test_a_remedy_that_would_not_help_is_not_offered():
    """More import would not pass the full converter."""
    heat = {"buses": [{"name": "heat", "demand": 9}]}
    heat["converters"] = [{"name": "pump", "from": "main", "to": "heat", "p_max": 2}]
    remedies = failure([5], grid={"import_price": 1, "import_limit": 50}, **heat).diagnosis.remedies
    assert "Raise the p_max of pump by 7 MW" in remedies and "import_limit" not in " ".join(remedies)


def test_the_whole_days_trouble_is_told():
    found = failure([45, 60, 5], G, reserve=[8, 0, 0])
    assert (found.diagnosis.kind, found.diagnosis.step) == ("reserve", 0)
    assert [(miss.kind, miss.step) for miss in found.diagnosis.misses] == [
        ("shortfall", 1),
        ("surplus", 2),
        ("reserve", 0),
    ]
    assert "shortfall by 10" in found.message
