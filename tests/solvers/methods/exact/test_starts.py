"""A known plan reaches branching as a value for every integer column, and as one that the model allows."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import Request, Unsolved, solve
from solvers.assets.lowering import Lowered
from solvers.core.fixings import nothing_fixed
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.methods import exact
from solvers.methods.backends import programs
from solvers.methods.backends.scaling import Effort
from solvers.methods.exact.merging import Merged
from solvers.methods.exact.model.approximation import Approximation
from solvers.methods.exact.model.relaxation import Relaxation
from tests.cases.random_mixes import random_mix
from tests.solvers.methods.exact.fleets import fleet_with_copies


def open_integers(matrix):
    return set(np.flatnonzero(matrix.integer & (matrix.low < matrix.high)).tolist())


def value_from_the_start(lowered, plan, run):
    """The merged model's least value with its integer columns as the plan's start has them."""
    merged = Merged(lowered.system, lowered.cost, nothing_fixed(lowered.system))
    assert merged.has_groups
    approximation = Approximation(merged.system, merged.costs, merged.fixings, valves=True)
    relaxation = Relaxation(merged.model(run), approximation)
    matrix, cost = relaxation.program.matrix(), relaxation.program.vector(relaxation.objective)
    columns, values = relaxation.start(merged.joined(plan))
    assert open_integers(matrix) <= set(columns.tolist())
    low, high = matrix.low.copy(), matrix.high.copy()
    assert ((low[columns] <= values) & (values <= high[columns])).all()
    low[columns] = high[columns] = values
    return cost @ programs.mixed(replace(matrix, low=low, high=high), cost, run, Effort(1e-9)).x


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_fleets_best_plan_is_a_whole_start_of_the_same_value(seed):
    lowered, run = Lowered(Request(problem=fleet_with_copies(seed)).problem), Run(600)
    best = exact.minimise(lowered.system, lowered.cost, run)
    assert value_from_the_start(lowered, best.plan, run) == pytest.approx(best.value, 2e-6)


def test_one_of_a_group_that_starts_as_another_stops_is_counted():
    unit = {
        "p_min": 5,
        "p_max": 10,
        "cost": {"linear": 1},
        "commitment": {"initial_hours": -9, "start_cost": 100},
    }
    problem = {"demand": [8, 8], "generators": [unit | {"name": "A"}, unit | {"name": "B"}]}
    running = np.array([[True, False], [False, True]])
    in_turn = Plan(8.0 * running, running, np.zeros((2, 0)))
    assert value_from_the_start(Lowered(Request(problem=problem).problem), in_turn, Run(600)) == 16 + 2 * 100


@pytest.mark.kernels
def test_no_search_is_given_a_partial_start(monkeypatch):
    mixed, unset, counted = programs.mixed, [], []

    def watched(matrix, cost, run, effort, start=None, *others):
        if start is not None:
            unset.extend(open_integers(matrix) - set(start.columns.tolist()))
            counted.append((matrix.high[matrix.integer] > 1).any())
        return mixed(matrix, cost, run, effort, start, *others)

    monkeypatch.setattr(programs, "mixed", watched)
    fleets = [fleet_with_copies(seed) for seed in range(12)]
    for problem in [*fleets, *(random_mix(seed, curved=True) for seed in range(6))]:
        try:
            solve({"problem": problem})
        except Unsolved as error:
            assert error.failure.code != "internal"
    assert sum(counted) >= 3 and unset == []
