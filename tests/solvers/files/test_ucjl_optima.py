"""Converted UnitCommitment.jl files have the optimum of a second model, written from the documentation."""

import json
import math

import pytest

from solvers import solve
from solvers.files.errors import FileError
from solvers.files.formats import convert
from tests.cases import shared_file
from tests.solvers.files.test_grid_optima import SEEDS, our_optimum
from tests.solvers.files.ucjl_files import RandomFile, small
from tests.solvers.files.ucjl_model import optimum


def test_the_emergency_limit_calls_for_the_peak_unit():
    """Only 60 MW may cross, so peak gives 20 MW in hour 2. It starts warm an hour earlier only at a loss."""
    cost = (50 + 60 + 40) * 10 + 700 + 200
    assert optimum(small()) == pytest.approx(cost)
    assert our_optimum(json.dumps(small())) == pytest.approx(cost)


@pytest.mark.slow
def test_random_files_have_the_second_model_s_optimum():
    feasible = 0
    for seed in SEEDS[::2]:
        text = json.dumps(file := RandomFile(seed).file())
        is_noted = any("In the step before a stop" in note for note in convert(text.encode()).notes)
        expected = optimum(file, shutdown_limits_reserve=is_noted)
        assert our_optimum(text) == pytest.approx(expected, rel=1e-4), seed
        feasible += expected < math.inf
    assert feasible > len(SEEDS) / 4


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["", "-fixed-status", "-profiled", "-storage", "-sub-hourly"])
def test_the_14_bus_fixtures_have_the_second_model_s_optimum(variant):
    text = shared_file(f"grids/ucjl/case14{variant}.json").read_text()
    assert our_optimum(text) == pytest.approx(optimum(json.loads(text)), rel=1e-6)


def test_the_fixture_with_flexible_ramping_is_refused_by_name():
    with pytest.raises(FileError, match=r"Reserve 'r1'.* flexible ramping"):
        convert(shared_file("grids/ucjl/case14-flex.json").read_bytes())


def test_the_fixtures_give_their_prices():
    for name, expected in json.loads(shared_file("grids/ucjl/expected.json").read_text()).items():
        request = convert(shared_file(f"grids/ucjl/{name}").read_bytes()).request
        schedule = solve(request).schedule
        prices = {bus: each.marginal_price for bus, each in (schedule.buses or {}).items()}
        prices[request["problem"]["bus"]] = schedule.marginal_price
        assert prices == {bus: pytest.approx(values) for bus, values in expected["prices"].items()}, name
