"""The papers' systems, and the small inputs that broke other dispatch tools."""

import pytest
from pydantic import ValidationError

from solvers import Unsolved, examples, solve, verify
from solvers.schema.base import field_errors
from tests.cases import FIELD, classic
from tests.cases.tiny_sites import near

PAPERS = [name for name in examples.names() if name not in (*examples.STARTERS, "site-15min")]


def field_cases(key):
    return pytest.mark.parametrize("name", [name for name, case in FIELD.items() if key in case["expected"]])


def test_all_the_papers_cases_ship():
    assert len(PAPERS) == 29


@pytest.mark.parametrize("name", PAPERS)
def test_auto_proves_the_optimum_of_a_papers_case(name):
    case = examples.load(name)
    result, optimum = solve(case["request"]), case["expected"]["optimum"]
    slack = 1e-4 if result.objective.kind == "eced" else 1e-6 * optimum
    assert result.status == "optimal"
    assert result.objective.value == pytest.approx(optimum, rel=0, abs=slack)
    assert result.objective.lower_bound <= min(result.objective.value, optimum + slack)
    if "extremes" in case["expected"]:
        assert list(result.objective.extremes.model_dump().values()) == near(case["expected"]["extremes"])


@field_cases("optimum")
def test_field_case_gives_its_optimum(name):
    request, expected = FIELD[name]["request"], FIELD[name]["expected"]
    result = solve(request)
    assert (result.status, result.objective.value) == ("optimal", near(expected["optimum"]))
    assert bool(result.warnings) == expected.get("warns", False)
    if "marginal_price" in expected:
        assert result.schedule.marginal_price == near(expected["marginal_price"])
    for step, stamp in expected.get("timestamps", {}).items():
        assert result.schedule.timestamps[int(step)] == stamp


@pytest.mark.kernels
@field_cases("infeasible")
@pytest.mark.parametrize("algorithm", ["auto", "woa"])
def test_field_case_is_diagnosed(name, algorithm):
    with pytest.raises(Unsolved) as raised:
        solve(FIELD[name]["request"] | {"solver": {"algorithm": algorithm}})
    failure, expected = raised.value.failure, FIELD[name]["expected"]["infeasible"]
    assert failure.code == "infeasible"
    assert (failure.diagnosis.step, failure.diagnosis.amount) == (expected["step"], near(expected["amount"]))


@field_cases("refused_at")
def test_field_case_is_refused_at_its_field(name):
    with pytest.raises(ValidationError) as raised:
        solve(FIELD[name]["request"])
    assert [error.pointer for error in field_errors(raised.value.errors())] == [
        FIELD[name]["expected"]["refused_at"]
    ]


def test_ten_unit_commitment_is_proved_optimal():
    result = solve(classic("kazarlis10-uc")["request"] | {"solver": {"time_limit_seconds": 120}})
    assert (result.status, round(result.objective.value, 2)) == ("optimal", 563_937.69)


def test_the_full_example_is_solved_and_its_schedule_verifies_as_sent():
    request = examples.load("site-15min")["request"]
    result = solve(request | {"solver": {"tolerance": 1e-3, "time_limit_seconds": 120}})
    verdict = verify({"problem": request["problem"], "schedule": result.schedule.model_dump()})
    assert result.objective.gap <= 1e-3
    assert (verdict.feasible, verdict.totals) == (True, result.totals)
    assert sum(result.totals.cost_by_source.model_dump().values()) == near(result.totals.cost)
    assert sum(result.schedule.cost) == near(result.totals.cost)
