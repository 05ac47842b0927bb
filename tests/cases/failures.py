"""Which failures a test accepts. `Unsolved` alone says too little: it may be a fault of ours (`internal`)."""

import pytest

from solvers import Failure, Unsolved


def unsolved(*codes, match=None):
    """`pytest.raises` for an `Unsolved` with one of these codes."""
    return pytest.raises(Unsolved, match=match, check=lambda error: error.failure.code in codes)


def is_proved_infeasible(outcome):
    """For a random problem, which may have no schedule. The proof comes with what cannot be met."""
    return isinstance(outcome, Failure) and outcome.code == "infeasible" and outcome.diagnosis.amount > 0


def has_no_least_value(outcome):
    """For a random problem whose grid pays without end, or whose ratio divides by a cost of zero."""
    if not isinstance(outcome, Failure) or outcome.code != "no_solution_found":
        return False
    return "no schedule is best" in outcome.message or "the ratio has no least value" in outcome.message
