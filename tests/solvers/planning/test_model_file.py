"""A written model, read back into HiGHS, against the result of the same request."""

import re
from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from solvers import Request, Unsolved, examples, solve
from solvers.errors import Unwritable
from solvers.methods.exact import whole_model
from solvers.planning.model_file import ModelFile
from tests.cases import seeds
from tests.cases.random_mixes import random_mix, unit_for


def read_back(path):
    """HiGHS with the file solved. It keeps a pool for each thread, so this one is left as it was."""
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-9}
    for name, setting in options.items():
        highs.setOptionValue(name, setting)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    with ThreadPoolExecutor(1) as pool:
        pool.submit(highs.run).result()
    return highs


def optimum(path):
    """None if the file has no solution."""
    highs = read_back(path)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.mps"


def write_and_solve(path, problem, objective=None):
    """The result or the failure, and what was said of the file."""
    request = Request(problem=problem, objective=objective or {}, solver={"time_limit_seconds": 600})
    file = ModelFile(request, path)
    remarks = file.write()
    try:
        result = solve(request)
    except Unsolved as error:
        return error.failure, " ".join(remarks)
    return result, " ".join(remarks + file.reconcile(result))


def unit(name, price, **fields):
    return {"name": name, "p_min": 0, "p_max": 100, "cost": {"linear": price}} | fields


def battery(**fields):
    limits = {"charge_limit": 5, "discharge_limit": 5}
    return {"name": "battery", "capacity": 10, "soc_initial": 1, "charge_efficiency": 0.8} | limits | fields


@pytest.mark.kernels
@seeds(60)
def test_a_mix_with_straight_curves_has_the_results_optimum(path, seed):
    objective = {"kind": "weighted_sum", "weight": (1, 1, 0.4, 0)[seed % 4], "scale": 0.3}
    found, said = write_and_solve(path, random_mix(seed, unit_for(seed)) | {"best_effort": False}, objective)
    assert "bound" not in said
    if hasattr(found, "schedule"):
        assert optimum(path) == pytest.approx(found.objective.value, 2e-6, 1e-5)
    elif found.code == "infeasible":
        assert optimum(path) is None
    else:
        assert "no schedule is best" in found.message


@pytest.mark.kernels
@seeds(20)
def test_a_mix_with_bent_curves_has_the_optimum_or_says_that_it_is_a_bound(path, seed):
    found, said = write_and_solve(path, random_mix(seed, curved=True) | {"best_effort": False})
    if not hasattr(found, "schedule"):
        assert "bound" in said or "no schedule is best" in found.message or optimum(path) is None
    elif "bound" in said:
        assert optimum(path) <= found.objective.value + 2e-6 * abs(found.objective.value) + 1e-5
    else:
        assert optimum(path) == pytest.approx(found.objective.value, 2e-6, 1e-5)


def test_rows_and_columns_have_the_requests_names_and_numbers(path):
    problem = {"demand": [10, 5000], "step_minutes": 30}
    problem["generators"] = [unit("G1", 3, p_max=7000, ramp_up=600), unit("G2", 5, p_max=9000)]
    write_and_solve(path, problem)
    model = read_back(path).getLp()
    assert model.row_names_ == ["balance[main,0]", "balance[main,1]", "ramp_up[G1,1]"]
    assert list(model.row_upper_) == [10, 5000, 300]
    costs = {"output[G1,0]": 1.5, "output[G2,0]": 2.5, "output[G1,1]": 1.5, "output[G2,1]": 2.5}
    assert dict(zip(model.col_names_, model.col_cost_, strict=True)) == costs


@seeds(12)
def test_each_column_that_a_row_names_by_its_step_is_from_a_step_nearby(path, seed):
    """A label with its axes the wrong way round would put another asset's or step's columns in a row."""
    ModelFile(Request(problem=random_mix(seed, steps=5)), path).write()
    entries = re.findall(r"^ +(\w+)\[(\S+),(-?\d+)\]\S* +(\w+)\[(\S+),(\d+)\]", path.read_text(), re.M)
    of_many = {"balance", "line_limit", "gives_to_others", "excess_min", "excess_max", "region"}
    looks_back = {
        "min_up",
        "min_down",
        "run_length",
        "restart_needs_stop",
        "warm_needs_stop",
        "warm_after_stop",
    }
    assert entries
    for _, column_asset, column_step, row, row_asset, row_step in entries:
        if row not in looks_back:
            assert abs(int(column_step) - int(row_step)) <= 1, row
        if row not in of_many and not row.startswith(("one_way", "ban")):
            assert column_asset.split(",")[0] == row_asset.split(",")[0], row


def test_awkward_names_are_made_safe_and_stay_distinct(path):
    names = ["gas 1", "gas_1", "gas,1", "Ölkessel", "锅炉", "水泵", "x" * 90 + "1", "x" * 90 + "2"]
    problem = {"demand": [150], "generators": [unit(name, 1 + k) for k, name in enumerate(names)]}
    result, _ = write_and_solve(path, problem)
    safe = ["gas_1~2", "gas_1", "gas_1~3", "Olkessel", "__", "__~2", "x" * 64, "x" * 64 + "~2"]
    assert read_back(path).getLp().col_names_ == [f"output[{name},0]" for name in safe]
    assert optimum(path) == pytest.approx(result.totals.cost)


def test_every_line_with_a_limit_has_its_rows(path):
    line = {"from": "north", "to": "main", "reactance": 0.1}
    lines = [
        line | {"name": "full", "limit": 20},
        line | {"name": "idle", "limit": 90},
        line | {"name": "free"},
    ]
    units = [unit("cheap", 1, bus="north"), unit("dear", 5)]
    write_and_solve(path, {"demand": [80], "buses": [{"name": "north"}], "lines": lines, "generators": units})
    assert read_back(path).getLp().row_names_[1:] == ["line_limit[full,0]", "line_limit[idle,0]"]
    assert optimum(path) == pytest.approx(60 * 1 + 20 * 5)


def test_a_store_cannot_burn_energy_by_going_both_ways(path):
    result, _ = write_and_solve(path, {"demand": [1], "grid": {"import_price": -1}, "storage": [battery()]})
    assert optimum(path) == pytest.approx(result.totals.cost) == -1


def test_a_load_gets_exactly_its_energy_although_more_would_pay(path):
    load = {"name": "pump", "energy": 5, "p_min": 2, "p_max": 4}
    problem = {"demand": [0, 0], "grid": {"import_price": -1}, "flexible_loads": [load]}
    result, said = write_and_solve(path, problem)
    assert optimum(path) == pytest.approx(result.totals.cost) == -5
    assert "more than its energy" not in said


def test_the_file_is_written_again_if_a_load_has_to_get_more(path):
    """The sun cannot be curtailed or sold, so the load must take 6 of it."""
    problem = {"demand": [0, 0], "renewables": [{"name": "pv", "forecast": [3, 3], "cost": 1}]}
    problem |= {
        "grid": {"import_price": 1},
        "flexible_loads": [{"name": "pump", "energy": 5, "p_min": 2, "p_max": 4}],
    }
    result, said = write_and_solve(path, problem)
    assert optimum(path) == pytest.approx(result.totals.cost) == 6
    assert "gives a load more than its energy" in said


def test_convex_quadratic_costs_are_exact(path):
    result, said = write_and_solve(path, examples.load("ieee30-cost-lossless")["request"]["problem"])
    assert "QUADOBJ" in path.read_text() and "bound" not in said
    assert optimum(path) == pytest.approx(result.totals.cost, 1e-7)


def test_a_fixed_outputs_square_is_a_constant(path):
    units = [unit("base", 0, p_min=7, p_max=7, cost={"quadratic": 2}), unit("top", 0, cost={"quadratic": 3})]
    write_and_solve(path, {"demand": [9], "step_minutes": 30, "generators": units})
    assert optimum(path) == pytest.approx((2 * 7**2 + 3 * 2**2) / 2)


def test_a_request_that_leaves_no_choice_has_its_cost(path):
    write_and_solve(path, {"demand": [7], "generators": [unit("base", 2, p_min=7, p_max=7)]})
    assert optimum(path) == pytest.approx(14)


@pytest.mark.parametrize(("size", "warned"), [(1e-10, True), (1e-4, False)])
@pytest.mark.parametrize("field", ["cost", "emissions"])
def test_coefficients_that_a_reader_would_drop_are_pointed_out(path, field, size, warned):
    curve = {"quadratic": size} if field == "cost" else {"co2": {"linear": size}}
    clean = unit("H", 9, emissions={"co2": {"linear": 0}})
    problem = {
        "demand": [50],
        "generators": [unit("G", 1) | {field: curve}, clean],
        "emission_caps": {"co2": 1},
    }
    assert ("under 1e-9" in " ".join(ModelFile(Request(problem=problem), path).write())) == warned


CURVED = {"linear": 2, "quadratic": 0.03}
RELAXATIONS = {
    "commitment": (
        {"generators": [unit("G", 0, cost=CURVED, commitment={"initial_hours": 1})]},
        "curves of 'G'",
    ),
    "valves": (
        {"generators": [unit("G", 0, cost=CURVED | {"valve_amplitude": 9, "valve_frequency": 0.1})]},
        "curves of 'G'",
    ),
    "losses": ({"generators": [unit("G", 2)], "losses": {"b": [[1e-3]]}}, "B-losses"),
    "store": (
        {"generators": [unit("G", 0, cost=CURVED)], "storage": [battery()]},
        "'battery' flow both ways",
    ),
}


@pytest.mark.kernels
@pytest.mark.parametrize("name", RELAXATIONS)
def test_a_relaxation_says_so_and_is_a_close_bound(path, name):
    problem, words = RELAXATIONS[name]
    result, said = write_and_solve(path, {"demand": [47, 33]} | problem)
    assert words in said and "bound" in said
    assert 0.9 * result.totals.cost < optimum(path) <= result.totals.cost * (1 + 1e-7)


def dirty_and_clean():
    units = [
        unit(name, price, emissions={"co2": {"linear": co2}})
        for name, price, co2 in [("a", 1, 9), ("b", 4, 2)]
    ]
    return {"demand": [150], "generators": units}


@pytest.mark.parametrize(
    "objective", [{"kind": "pareto"}, {"kind": "fractional"}, {"kind": "eced", "mu": 0.3}]
)
def test_an_objective_of_several_solves_is_written_as_cost(path, objective):
    _, said = write_and_solve(path, dirty_and_clean(), objective)
    assert f"{objective['kind']} takes several solves" in said
    assert optimum(path) == pytest.approx(100 * 1 + 50 * 4)


EXTREMES = {"cost_min": 250, "cost_max": 500, "emission_min": 600, "emission_max": 1100}


@pytest.mark.parametrize(
    "objective",
    [
        {"kind": "emission"},
        {"kind": "price_penalty", "factor": "max_max"},
        {"kind": "eced", "mu": 0.3, "extremes": EXTREMES},
    ],
)
def test_an_objective_of_one_solve_is_written_as_it_is(path, objective):
    result, said = write_and_solve(path, dirty_and_clean(), objective)
    assert "several" not in said
    assert optimum(path) == pytest.approx(result.objective.value)


HELD_OFF = {"must_run": True, "commitment": {"initial_hours": -1, "min_down_hours": 5}}


@pytest.mark.parametrize(
    ("units", "row"),
    [
        ([unit("G", 1, p_max=5)], "balance[main,0]"),
        ([unit("G", 1, p_min=5, p_max=5)], "balance[main,0]"),
        ([unit("G", 1, **HELD_OFF), unit("H", 1)], "must_run[G,0]"),
    ],
)
def test_an_infeasible_request_has_an_infeasible_file(path, units, row):
    failure, _ = write_and_solve(path, {"demand": [50], "generators": units})
    assert (failure.code, optimum(path)) == ("infeasible", None)
    assert row in read_back(path).getLp().row_names_


def test_a_plan_with_misses_is_said_to_be_no_solution_of_the_file(path):
    result, said = write_and_solve(path, {"demand": [500], "generators": [unit("G", 1)], "best_effort": True})
    assert result.misses and optimum(path) is None
    assert "misses limits that are firm" in said


def test_a_network_with_too_many_limits_is_refused(path, monkeypatch):
    monkeypatch.setattr(whole_model, "_MOST_LIMITS", 3)
    line = {"name": "L", "from": "north", "to": "main", "reactance": 0.1, "limit": 9}
    problem = {"demand": [1] * 4, "buses": [{"name": "north"}], "lines": [line], "generators": [unit("G", 1)]}
    with pytest.raises(Unwritable, match=r"problem\.lines would take 4 rows"):
        ModelFile(Request(problem=problem), path).write()
    assert not path.exists()
