"""A reduced program has the optimum of the whole one, by SciPy, on seeded programs of reservoirs."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from solvers.methods.backends.chains import Chains
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.substitution import Substitution
from tests.cases import seeds

STORES, STEPS = 6, 12


def reservoirs(seed):
    """Stores that only fill, only empty or do both, under a shared limit. Returns a feasible point too."""
    rng, shape = np.random.default_rng(seed), (STORES, STEPS)
    flow = np.arange(STORES * STEPS).reshape(shape)
    level, row = flow + flow.size, flow
    is_open = rng.random(shape) < 0.8
    fills, empties = (np.resize(ways, (STORES, 1)) for ways in ([1, 0, 1], [0, 1, 1]))
    flow_low, flow_high = -2.0 * is_open * empties, 2.0 * is_open * fills
    flows = rng.uniform(flow_low, flow_high) / 2
    usage = 0.3 * (rng.random(shape) < 0.15)
    levels = (0.9 * flows - usage).cumsum(axis=1)
    level_low = np.where(rng.random(shape) < 0.1, levels - 0.1, levels.min(axis=1, keepdims=True) - 1)
    level_high = np.where(rng.random(shape) < 0.1, levels + 0.1, levels.max(axis=1, keepdims=True) + 1)
    shared = np.broadcast_to(row.size + np.arange(STEPS), shape)
    terms = [(row, level, 1), (row[:, 1:], level[:, :-1], -1), (row, flow, -0.9), (shared, flow, 1)]
    matrix = Matrix(
        row=np.concatenate([rows.ravel() for rows, _, _ in terms]),
        column=np.concatenate([columns.ravel() for _, columns, _ in terms]),
        value=np.concatenate([np.full(rows.size, float(value)) for rows, _, value in terms]),
        row_low=np.append(-usage, np.full(STEPS, -np.inf)),
        row_high=np.append(-usage, flows.sum(axis=0) + 1),
        low=np.append(flow_low, level_low),
        high=np.append(flow_high, level_high),
        scale=np.ones(2 * flow.size),
        integer=np.zeros(2 * flow.size, dtype=bool),
    )
    cost = np.append(rng.normal(size=shape), rng.normal(size=shape) * (rng.random(shape) < 0.05))
    return matrix, cost, np.append(flows, levels)


def optimum(m, cost):
    rows = coo_array((m.value, (m.row, m.column)), shape=(len(m.row_low), len(m.low))).tocsr()
    return milp(
        cost, constraints=LinearConstraint(rows, m.row_low, m.row_high), bounds=Bounds(m.low, m.high)
    ).x


def open_columns(m):
    return (m.low < m.high).sum()


@seeds(20)
def test_the_optimum_of_the_reduced_program_is_one_of_the_whole(seed):
    whole, cost, start = reservoirs(seed)
    substitution = Substitution(whole, start)
    chains = Chains(substitution.matrix, substitution.cost(cost))
    assert open_columns(chains.matrix) < open_columns(substitution.matrix) < open_columns(whole)

    x = substitution.point(chains.point(optimum(chains.matrix, substitution.cost(cost))))

    assert cost @ x == pytest.approx(cost @ optimum(whole, cost), abs=1e-7)
    assert x == pytest.approx(x.clip(whole.low, whole.high), abs=1e-7)
    assert whole.times(x) == pytest.approx(whole.times(x).clip(whole.row_low, whole.row_high), abs=1e-7)
