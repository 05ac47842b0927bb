"""The second model is worth comparing with only if it gives the worked cases' own answers."""

import math

import pytest

from tests.cases import BILLS, SECURE, WORKED
from tests.cases.tiny_sites import unit
from tests.oracles.reference import answer

CURVED = ("calm-identical-gensets", "cheapest-of-the-cleanest", "own-state", "zero-demand-in-watts")
SLOW = ("mix-", "island-from-datasheets", "prices-cross")


@pytest.mark.parametrize("name", [name for name in WORKED if not name.startswith(CURVED + SLOW)])
def test_the_reference_gives_a_worked_cases_optimum(name):
    request, expected = WORKED[name]["request"], WORKED[name]["expected"]
    found = answer(expected.get("same_as", request["problem"]))
    assert found.value == pytest.approx(expected.get("optimum", math.inf), rel=2e-6, abs=1e-6)
    assert sum(found.missed.values()) == pytest.approx(sum(expected.get("missed", {}).values()), abs=1e-3)


@pytest.mark.parametrize("name", BILLS)
def test_the_reference_gives_the_optimum_of_a_case_of_bills_loads_and_stores(name):
    found = answer(BILLS[name]["request"]["problem"])
    assert found.value == pytest.approx(BILLS[name]["expected"]["optimum"], rel=2e-6)
    assert sum(found.missed.values()) == 0


@pytest.mark.parametrize("name", SECURE)
def test_the_reference_gives_the_optimum_of_a_case_of_secure_dispatch(name):
    found = answer(SECURE[name]["request"]["problem"])
    assert found.value == pytest.approx(SECURE[name]["expected"]["optimum"], rel=2e-6)
    assert sum(found.missed.values()) == 0


def test_the_reference_shares_a_flow_equally_between_lines_with_no_reactance():
    """Two thirds take the direct way, and none takes the line that has a reactance."""
    ends = {"direct": ("a", "main"), "first": ("a", "b"), "second": ("b", "main")}
    lines = [{"name": name, "from": a, "to": b, "reactance": 0, "limit": 20} for name, (a, b) in ends.items()]
    lines.append({"name": "long", "from": "a", "to": "main", "reactance": 0.01, "limit": 0})
    units = [unit("far", 0, 100, 1, bus="a"), unit("near", 0, 100, 10)]
    problem = {"demand": [50], "buses": [{"name": "a"}, {"name": "b"}], "lines": lines, "generators": units}
    assert answer(problem).value == pytest.approx(30 * 1 + 20 * 10)


def test_the_reference_serves_an_early_load_first():
    """7 in each of the first two hours."""
    found = answer(BILLS["charge-early-on-a-flat-tariff"]["request"]["problem"])
    assert found.lateness == pytest.approx(7 * 0.5 + 7 * 1.5)
