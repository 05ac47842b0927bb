"""Which of the simple rules did best."""

from collections.abc import Iterable
from functools import reduce
from math import isclose

from solvers.schema.performance import Performance
from solvers.schema.tolerances import SHARE

#: A rule could look cheap by missing these. The first group weighs most.
_MISSES = (
    ("shortfall",),
    ("soc_min", "charge_target", "flexible_load"),
    ("emission_cap",),
    ("final_charge",),
)


def best_of(performances: Iterable[Performance]) -> Performance:
    """The cheapest of those that miss least. The first wins a tie."""
    return reduce(_better, performances)


def _better(one: Performance, other: Performance) -> Performance:
    for ours, theirs in zip(_standing(one), _standing(other), strict=True):
        if not isclose(ours, theirs, rel_tol=SHARE):
            return one if ours < theirs else other
    return one


def _standing(run: Performance) -> list[float]:
    return [*(sum(miss.amount for miss in run.misses if miss.kind in kinds) for kinds in _MISSES), run.cost]
