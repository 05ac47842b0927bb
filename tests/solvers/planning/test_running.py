"""Traces, limits, cancelling and repeatability of the exact methods."""

import gc
import random
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from solvers import Cancelled, Unsolved, examples, solve
from tests.cases.tiny_sites import unit


def hard_commitment(units=20, steps=24):
    """Far too many near-equal choices to prove in a few seconds."""
    draw, fleet = random.Random(1).uniform, []
    for g in range(units):
        rule = {"initial_hours": 9, "min_up_hours": 4, "min_down_hours": 4, "start_cost": draw(200, 900)}
        cost = {"constant": draw(300, 400), "linear": draw(20, 22), "quadratic": draw(0.01, 0.02)}
        fleet.append(unit(f"G{g}", draw(30, 50), draw(90, 110), cost=cost, commitment=rule))
    demand = [units * draw(35, 80) for _ in range(steps)]
    return {"demand": demand, "generators": fleet, "unserved_energy_cost": 500}


def test_a_run_cut_short_returns_its_best_schedule_with_the_bound(monkeypatch):
    points = []

    def clock():
        """Jumps past the limit once there is a schedule, however slow the machine."""
        return time.perf_counter() + 3600 * any(point.best for point in points)

    monkeypatch.setattr("solvers.core.run.time", SimpleNamespace(perf_counter=clock))
    result = solve({"problem": hard_commitment(), "solver": {"time_limit_seconds": 3600}}, points.append)
    assert (result.status, result.solver.stop_reason) == ("feasible", "time_limit")
    assert 0 < result.objective.lower_bound < result.objective.value
    assert "time limit" in result.warnings[-1]
    best = [point.best for point in points if point.best is not None]
    assert best == sorted(best, reverse=True)
    assert best[-1] == pytest.approx(result.objective.value)
    assert [point.iteration for point in points] == list(range(1, result.solver.iterations + 1))


def test_a_looser_tolerance_ends_the_search_there():
    solver = {"tolerance": 0.05, "time_limit_seconds": 300}
    result = solve({"problem": hard_commitment(), "solver": solver})
    assert (result.status, result.solver.stop_reason) == ("feasible", "tolerance")
    assert result.objective.gap <= 0.05


def test_no_time_to_find_anything_is_not_called_infeasible():
    with pytest.raises(Unsolved, match="time_limit_seconds") as raised:
        solve({"problem": hard_commitment(8, 24), "solver": {"time_limit_seconds": 1e-9}})
    assert raised.value.failure.code == "no_solution_found"


def test_cancelling_reaches_a_native_solver():
    points = []
    request = {"problem": hard_commitment(), "solver": {"time_limit_seconds": 3600}}
    with pytest.raises(Cancelled):
        solve(request, points.append, should_stop=lambda: len(points) > 1)


def test_the_same_request_gives_the_same_schedule_and_a_seed_is_echoed():
    request = {"problem": hard_commitment(3, 12)}
    first = solve(request)
    again = solve(request | {"solver": {"seed": first.solver.seed}})
    assert (again.schedule, again.solver.seed) == (first.schedule, first.solver.seed)


def test_solving_leaves_the_request_as_it_was():
    request = examples.load("islanded-eced-all")["request"]
    solve(request)
    assert request == examples.load("islanded-eced-all")["request"]


@pytest.mark.processes
def test_a_convex_solve_loads_no_compiler():
    program = (
        "import sys; from solvers import examples, solve; solve(examples.load('grid-microgrid')['request']);"
        "print(sorted({'numba', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"


def test_a_solve_leaves_the_garbage_collector_alone(monkeypatch):
    for name in ("disable", "enable", "freeze", "set_threshold"):
        monkeypatch.setattr(gc, name, lambda *_, name=name: pytest.fail(f"gc.{name} was called"))
    assert solve({"problem": {"demand": [1], "grid": {"import_price": 1}}}).status == "optimal"
