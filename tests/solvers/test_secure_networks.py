"""pglib-opf's networks with the loss of any one line, against their reference values."""

import json

import pytest

from solvers.files.requests import read_request
from tests.cases import shared_file
from tests.cases.failures import is_proved_infeasible
from tests.solvers.mixes import attempt

pytestmark = pytest.mark.slow


def secured(row):
    problem = read_request(shared_file(f"grids/opf/{row['file']}"))["problem"]
    for line in problem["lines"]:
        if "limit" in line:
            line["emergency_limit"] = row["emergency_factor"] * line["limit"]
            line["overload_cost"] = row["overload_cost"]
    return problem | {"contingencies": "lines"}


def test_each_network_has_its_optimum_or_is_proved_to_have_none():
    rows = json.loads(shared_file("grids/opf/n-1.json").read_text())
    assert rows
    for row in rows:
        found = attempt(secured(row))
        if row["optimum"] is None:
            assert is_proved_infeasible(found), row
        else:
            assert getattr(found, "status", found) == "optimal", row
            assert found.objective.value == pytest.approx(row["optimum"], rel=2e-6), row
