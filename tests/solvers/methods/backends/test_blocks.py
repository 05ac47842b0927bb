"""Programs that fall into parts, and which solver a linear one gets."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.core.run import Run
from solvers.methods.backends import blocks, programs
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import FLAT, Hessian


def steps(demand):
    """Three units meet each demand."""
    demand, width = np.array(demand, dtype=float), 3 * len(demand)
    ones, column = np.ones(width), np.arange(width)
    return Matrix(column // 3, column, ones, demand, demand, 0 * ones, 4 * ones, ones, ones < 0)


@pytest.fixture
def solves(monkeypatch):
    """The number of columns in each solve, where even a small program is split."""
    monkeypatch.setattr(blocks, "_LEAST_ENTRIES", 3)
    monkeypatch.setattr(programs, "_ENTRIES_TO_SPLIT", 0)
    sizes, solve = [], programs._solve
    monkeypatch.setattr(
        programs, "_solve", lambda part, run: sizes.append(len(part.cost)) or solve(part, run)
    )
    return sizes


def test_parts_have_the_point_duals_and_bound_of_the_whole(solves):
    found = programs.continuous(steps([1, 6, 9]), np.tile([1.0, 2.0, 3.0], 3), FLAT, Run(60))
    assert solves == [3, 3, 3]
    assert found.x == pytest.approx([1, 0, 0, 4, 2, 0, 4, 4, 1])
    assert (found.y, found.bound) == (pytest.approx([1, 2, 3]), pytest.approx(24))


def test_a_product_of_two_columns_keeps_them_in_one_part(solves):
    hessian = Hessian(np.array([0, 0, 3]), np.array([0, 3, 3]), np.array([2.0, 1.0, 2.0]))
    found = programs.continuous(steps([3, 3, 3]), np.tile([0.0, 3.0, 9.0], 3), hessian, Run(60))
    assert solves == [6, 3]
    assert found.x == pytest.approx([1, 2, 0, 1, 2, 0, 3, 0, 0], abs=1e-6)


def test_only_the_parts_that_changed_are_solved_again(solves):
    run, cost = Run(60), np.tile([1.0, 2.0, 3.0], 3)
    programs.continuous(steps([1, 6, 9]), cost, FLAT, run)
    found = programs.continuous(steps([1, 7, 9]), cost, FLAT, run)
    assert len(solves) == 4
    assert found.x == pytest.approx([1, 0, 0, 4, 3, 0, 4, 4, 1])


def chain(length):
    """Each equation joins one column to the next, in a ring."""
    row, ones = np.arange(length), np.ones(length)
    entries = np.tile(row, 2), np.append(row, np.roll(row, 1)), np.append(ones, -ones)
    return Matrix(*entries, 0 * ones, 0 * ones, 0 * ones, ones, ones, ones < 0)


def test_an_interior_point_is_for_long_chains_and_meshes_and_not_for_mere_size():
    assert not programs.suits_an_interior_point(steps([1] * 30_000))
    assert programs.suits_an_interior_point(chain(30_000))
    assert not programs.suits_an_interior_point(short := chain(3_000))
    assert programs.suits_an_interior_point(replace(short, low=short.low - np.inf))
