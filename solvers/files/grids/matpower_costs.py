"""A row of gencost or dclinecost as a generator's cost."""

import math
from typing import Any

from solvers.files.grids import curves
from solvers.files.grids.conversion import Draft
from solvers.files.grids.matlab import fault
from solvers.files.grids.matpower_tables import POLYNOMIAL, Cost

_TERMS = ("constant", "linear", "quadratic", "cubic")
_NOT_CONVEX = (
    "These piecewise costs are not convex. They are used as written, "
    "whereas MATPOWER would take the highest of their segments"
)


def with_cost(
    draft: Draft, generator: dict[str, Any], cost: Cost, origin: float, gain: float = 1
) -> dict[str, Any]:
    """The generator's output is gain x (P - origin), where P is the power that the row prices."""
    if cost.model == POLYNOMIAL:
        return generator | {"cost": _polynomial(cost, origin, gain)}
    powers = (gain * (power - origin) for power in cost.parameters[::2])
    points = list(dict.fromkeys(zip(powers, cost.parameters[1::2], strict=True)))
    if not curves.rises(points):
        raise fault(cost.line, "the points of a piecewise linear cost must be in rising order of power")
    if curves.is_nearly_convex(points):
        points = curves.lower_hull(points)
    else:
        draft.remark(_NOT_CONVEX, [generator["name"]])
    return generator | curves.cost_fields(points, generator["p_min"], generator["p_max"])


def is_free(cost: Cost) -> bool:
    return not any(cost.parameters if cost.model == POLYNOMIAL else cost.parameters[1::2])


def _polynomial(cost: Cost, origin: float, gain: float) -> dict[str, float]:
    """The file gives the terms from the highest power down."""
    given = cost.parameters[::-1]
    if any(given[len(_TERMS) :]):
        raise fault(cost.line, "the cost has a term above the third power, which is not supported")
    terms = given = given[: len(_TERMS)]
    if origin or gain != 1:
        terms = [
            sum(given[n] * math.comb(n, k) * origin ** (n - k) for n in range(k, len(given))) / gain**k
            for k in range(len(given))
        ]
    return {name: value for name, value in zip(_TERMS, terms, strict=False) if value}
