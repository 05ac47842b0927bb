"""What HiGHS is told, and what is believed of it."""

import highspy
import numpy as np
import pytest

from solvers import Unsolved
from solvers.core.run import Run
from solvers.methods.backends import programs
from solvers.methods.backends.branching import Branching
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Effort, Scaled, Start
from tests.cases import seeds


def covering(seed, rows=12, width=40):
    """Choose the cheapest items that cover some needs. The first ten are by far the costliest."""
    rng = np.random.default_rng(seed)
    table = rng.integers(1, 30, (rows, width)).astype(float)
    row, column = np.nonzero(table)
    needs, ones = 0.45 * table.sum(axis=1), np.ones(width)
    matrix = Matrix(row, column, table.ravel(), needs, needs + np.inf, 0 * ones, ones, ones, ones > 0)
    return matrix, rng.uniform(10, 20, width) * np.where(np.arange(width) < 10, 20, 1)


@seeds(4)
def test_a_partial_start_never_gives_a_bound_above_the_optimum(seed, monkeypatch):
    matrix, cost = covering(seed)
    optimum = cost @ programs.mixed(matrix, cost, Run(600), Effort(1e-9)).x
    bounds, asked = [], Branching._asked

    def listening(self, event, stop):
        bounds.append(event.data_out.mip_dual_bound * self._scaled.unit)
        asked(self, event, stop)

    monkeypatch.setattr(Branching, "_asked", listening)
    costliest = Start(np.arange(10), np.ones(10), nearly_best=False)
    found = programs.mixed(matrix, cost, Run(600), Effort(1e-9), costliest)
    assert cost @ found.x == pytest.approx(optimum)
    assert bounds and max(bounds) <= optimum * (1 + 1e-9)


def test_an_option_that_highs_refuses_is_not_ignored():
    matrix, cost = covering(0)
    with pytest.raises(Unsolved, match="refused no_such_option=1") as raised:
        Branching(Scaled(matrix, cost), Effort(1e-6, options=(("no_such_option", 1),)), None)
    assert raised.value.failure.code == "internal" and highspy.Highs().version() in str(raised.value)
