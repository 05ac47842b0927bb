"""Checks and prices a schedule from the problem as the client wrote it.

Nothing here uses the arrays or the arithmetic of the searches, so a fault in one shows in the other.
Each kind of asset has a module that checks its rules and enters its power, cost and emission in a ledger.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from solvers.schema.decisions import Decisions
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.verification import Violation
from solvers.verifier import (
    buses,
    cogenerators,
    converters,
    generators,
    grid,
    limits,
    loads,
    priced_loads,
    renewables,
    reserves,
    storage,
)
from solvers.verifier.accounts import Accounts, close
from solvers.verifier.ledger import Ledger

#: The last three judge what the assets have entered.
_PARTS = (
    generators,
    renewables,
    storage,
    loads,
    priced_loads,
    cogenerators,
    converters,
    grid,
    buses,
    reserves,
    limits,
)


@dataclass(frozen=True)
class Audit:
    accounts: Accounts
    violations: list[Violation]
    max_violation: float
    tolerance: float


def audit(problem: Problem, decisions: Decisions, misses: Sequence[Miss] = ()) -> Audit:
    """Judges the decisions against the problem less the misses."""
    ledger = Ledger(problem, decisions, misses)
    for part in _PARTS:
        part.enter(ledger)
    return Audit(close(ledger), ledger.violations(), ledger.worst, ledger.tolerance)
