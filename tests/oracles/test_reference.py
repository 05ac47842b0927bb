"""The second model is worth comparing with only if it gives the worked cases' own answers."""

import math

import pytest

from tests.cases import WORKED
from tests.oracles.reference import answer

CURVED = ("calm-identical-gensets", "cheapest-of-the-cleanest", "own-state", "zero-demand-in-watts")
SLOW = ("mix-", "island-from-datasheets", "prices-cross")


@pytest.mark.parametrize("name", [name for name in WORKED if not name.startswith(CURVED + SLOW)])
def test_the_reference_gives_a_worked_cases_optimum(name):
    request, expected = WORKED[name]["request"], WORKED[name]["expected"]
    found = answer(expected.get("same_as", request["problem"]))
    assert found.value == pytest.approx(expected.get("optimum", math.inf), rel=2e-6, abs=1e-6)
    assert sum(found.missed.values()) == pytest.approx(sum(expected.get("missed", {}).values()), abs=1e-3)
