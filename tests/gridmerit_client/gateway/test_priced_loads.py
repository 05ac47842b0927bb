"""The gateway takes a priced load for a load that can give way."""

import pytest

from gridmerit_client.gateway.rule.wiring import Outline
from tests.gridmerit_client.gateway.bench import Bench, config_of, timetable_of

PROBLEM = {
    "demand": [1],
    "grid": {"import_price": 1, "import_limit": 6},
    "priced_loads": [{"name": "smelter", "p_max": 4, "value": 2}],
}


@pytest.mark.parametrize(("demand", "draw"), [(1, 4), (5, 1)])
def test_it_draws_as_planned_within_the_import_limit(demand, draw):
    plan = timetable_of(PROBLEM)
    assert Outline.of_problem(PROBLEM).kinds == Outline.of_plan(plan).kinds
    bench = Bench(plan, config_of(["grid", "smelter"], ["smelter"]))
    assert bench.cycle({"grid": demand + 4, "smelter": 4}).setpoints["smelter"] == pytest.approx(draw)
