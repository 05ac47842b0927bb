"""Outages, overloads and lines that are out, by shift factors and in the sparse form."""

import pytest

from benchmarks.shapes import buses
from solvers import solve
from solvers.methods.backends import interior, programs
from solvers.methods.exact.model import lines, monitoring
from tests.cases import seeds
from tests.cases.random_grids import random_grid
from tests.cases.tiny_sites import battery, near, solved, unit
from tests.solvers.methods.exact.test_buses import CHEAP, COSTLY, NORTH, line
from tests.solvers.mixes import check_against_second_model
from tests.solvers.planning.test_model_file import optimum, write_and_solve


def always_sparse(monkeypatch, sparse=True):
    monkeypatch.setattr(lines.LineRows, "_is_too_dense", lambda *_: sparse)


@pytest.fixture(params=["shift factors", "sparse"])
def form(request, monkeypatch):
    always_sparse(monkeypatch, request.param == "sparse")


def pair(**fields):
    """Two like lines from the cheap unit, of which either may fail."""
    both = [line(name, "north", "main", limit=30, emergency_limit=40) | fields for name in "ab"]
    return {"buses": NORTH, "lines": both, "contingencies": "lines"}


def prices(result):
    return result.schedule.buses["north"].marginal_price, result.schedule.marginal_price


@pytest.mark.usefixtures("form")
class TestEitherForm:
    @pytest.mark.parametrize("reactance", [0.1, 0])
    def test_a_price_is_that_of_more_also_where_an_outage_only_just_binds(self, reactance):
        result = solved([30, 40, 50], CHEAP, COSTLY, **pair(reactance=reactance))
        assert result.schedule.lines["a"] == near([15, 20, 20])
        assert prices(result) == (near([10, 10, 10]), near([10, 50, 50]))

    def test_an_overload_is_paid_once_and_is_in_the_price_from_its_first_unit(self):
        result = solved([30, 40, 70], CHEAP, COSTLY, **pair(overload_cost=5))
        assert result.schedule.overloads == {"a": near([0, 0, 30]), "b": near([0, 0, 30])}
        assert result.totals.cost == near(140 * 10 + 60 * 5)
        assert prices(result)[1] == near([10, 20, 20])

    def test_a_closed_line_charges_for_more_in_either_direction(self):
        closed = [line("a", "north", "main", limit=0, overload_cost=100)]
        result = solved(
            [20],
            unit("cheap", 0, 5, 10, bus="north"),
            COSTLY,
            buses=[{"name": "north", "demand": 5}],
            lines=closed,
        )
        assert prices(result) == (near([150]), near([50]))

    def test_a_part_that_is_cut_off_balances_alone_at_its_own_price(self):
        result = solved([20, 20], CHEAP, COSTLY, **pair(available=[True, False]))
        assert result.schedule.lines["a"] == near([10, 0])
        assert prices(result) == (near([10, 10]), near([10, 50]))

    def test_a_store_fills_while_the_lines_have_room(self):
        store = battery(capacity=20, charge_limit=20, discharge_limit=20, soc_initial=0)
        assert solved([20, 60], CHEAP, COSTLY, storage=[store], **pair()).totals.cost == near(800)

    def test_a_ratio_to_the_cost_gains_only_from_true_overloads(self):
        units = [each | {"emissions": {"co2": {"linear": 1}}} for each in (CHEAP, COSTLY)]
        problem = {"demand": [70], "generators": units} | pair(overload_cost=100)
        result = solve({"problem": problem, "objective": {"kind": "fractional"}})
        assert (result.status, result.totals.cost) == ("optimal", near(700 + 60 * 100))

    def test_the_written_model_has_every_outage(self, tmp_path):
        problem = {"demand": [30, 70, 70], "generators": [CHEAP, COSTLY]} | pair()
        problem["lines"][0] |= {"overload_cost": 5, "available": [True, True, False]}
        write_and_solve(path := tmp_path / "model.mps", problem)
        assert optimum(path) == near(300 + (400 + 30 * 50) + (300 + 40 * 50))
        assert "outage_limit[a,b,1]" in path.read_text()


def test_scenarios_the_baseline_and_a_front_keep_to_the_outages():
    dirty = [CHEAP | {"emissions": {"co2": {"linear": 2}}}, COSTLY | {"emissions": {"co2": {"linear": 1}}}]
    wind = {"name": "wind", "bus": "north", "forecast": 5, "cost": 10, "uncertainty": {"sigma": 0.2}}
    problem = {"demand": [70], "generators": dirty, "renewables": [wind]} | pair(overload_cost=5)
    result = solve({"problem": problem, "baseline": True, "uncertainty": {"scenarios": 3, "seed": 1}})
    assert (result.baseline.cost, result.risk.cost.mean) == (near(1000), near(1000))
    front = solve({"problem": problem | pair(), "objective": {"kind": "pareto", "points": 3}}).front
    assert min(point.cost for point in front) == near(400 + 30 * 50)


@pytest.mark.slow
@seeds(10)
def test_the_sparse_form_agrees_with_the_second_model(seed, monkeypatch):
    always_sparse(monkeypatch)
    check_against_second_model(random_grid, seed)


def congested(**fields):
    problem = buses(60, steps=3)
    return problem | {"lines": [each | {"limit": 60} | fields for each in problem["lines"]]}


def value_and_prices(problem):
    result = solve({"problem": problem})
    assert result.status == "optimal"
    return [
        result.objective.value,
        *(p for bus in result.schedule.buses.values() for p in bus.marginal_price),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("curved", [False, True])
def test_a_congested_mesh_has_one_optimum_and_one_set_of_prices_in_both_forms(curved, monkeypatch):
    problem = congested(overload_cost=300) | {"contingencies": "lines"}
    if not curved:
        for generator in problem["generators"]:
            generator["cost"] = {"linear": generator["cost"]["linear"]}
    monkeypatch.setattr(monitoring, "_OUTAGES_A_ROUND", 2)
    always_sparse(monkeypatch, False)
    expected = value_and_prices(problem)
    always_sparse(monkeypatch)
    monkeypatch.setattr(programs, "_MESH_EQUATIONS", 0)
    assert value_and_prices(problem) == pytest.approx(expected, rel=1e-5, abs=1e-3)


def test_a_model_turns_sparse_by_itself_and_an_interior_point_that_stalls_is_tried_again(monkeypatch):
    expected, errors, error = value_and_prices(congested()), [], interior._error

    def stalling_once(*answer):
        errors.append(error(*answer) if errors else 1.0)
        return errors[-1]

    monkeypatch.setattr(lines, "_FEW_ENTRIES", 0)
    monkeypatch.setattr(lines, "_ENTRIES_OF_A_LINE", 1)
    monkeypatch.setattr(interior, "_error", stalling_once)
    assert value_and_prices(congested()) == pytest.approx(expected, rel=1e-5, abs=1e-3)
    assert len(errors) > 1


@pytest.mark.slow
def test_ramps_between_the_steps_of_a_mesh_get_rows_only_where_they_matter(monkeypatch):
    problem = buses(40, steps=10)
    for generator in problem["generators"]:
        generator["ramp_up"] = generator["ramp_down"] = 0.04 * generator["p_max"]
    expected, heights, solve_in_parts = value_and_prices(problem), [], programs.solve_in_parts

    def counted(program, *rest):
        heights.append(len(program.matrix.row_low))
        return solve_in_parts(program, *rest)

    always_sparse(monkeypatch)
    monkeypatch.setattr(programs, "_ENTRIES_TO_SPLIT", 0)
    monkeypatch.setattr(programs, "solve_in_parts", counted)
    assert value_and_prices(problem) == pytest.approx(expected, rel=1e-5, abs=1e-3)
    assert heights[0] < heights[1]


@pytest.mark.slow
@pytest.mark.kernels
def test_a_metaheuristic_keeps_the_limit_of_a_line_without_reactance():
    tied = [line("a", "north", "main", 0, limit=30), line("b", "north", "main")]
    solver = {"algorithm": "de", "seed": 1, "evaluations": 500}
    result = solved([70], CHEAP, COSTLY, buses=NORTH, lines=tied, solver=solver)
    assert result.schedule.lines == {"a": pytest.approx([30], rel=1e-3), "b": near([0])}
