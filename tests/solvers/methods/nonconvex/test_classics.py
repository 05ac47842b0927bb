"""The literature's fleets, where they are at hand."""

import pytest

import solvers
from tests.cases import classic

pytestmark = pytest.mark.kernels

ONE_PERIOD = [
    "valve3-850",
    "valve13-1800",
    "valve13-2520",
    "valve40-10500",
    "gaing6-1263",
    "gaing15-2630",
    "chiang10-multifuel-2700",
    "korea140-49342",
    "ceed10-2000",
    "ceed40-emission",
]


@pytest.mark.parametrize("name", ONE_PERIOD)
def test_one_period_is_proved_optimal(name):
    case = classic(name)
    known = case["expected"].get("optimum") or case["expected"]["best_known"]
    result = solvers.solve(case["request"] | {"solver": {"seed": 1}})
    assert result.status == "optimal"
    assert result.objective.value == pytest.approx(known, rel=1e-6)
    assert result.objective.lower_bound <= known * (1 + 1e-8)


@pytest.mark.parametrize(
    ("name", "record", "gap"),
    [
        ("ded10-noloss", 1_016_276, 0.0018),
        ("ded5-noloss", 42_530, 0.0166),
        ("ded5-loss", 43_098, 0.015),
        ("deed10-basu", 2_466_860, 0.002),
    ],
)
def test_a_day_beats_its_record(name, record, gap):
    """The tolerance ends the search soon after the record falls."""
    solver = {"seed": 1, "tolerance": gap, "time_limit_seconds": 600}
    found = solvers.solve(classic(name)["request"] | {"solver": solver}).objective
    assert found.lower_bound < found.value <= record
    assert found.gap <= gap
