"""From a mix of schedules to one in which each unit is wholly on or off in every step."""

from collections.abc import Iterator

import numpy as np

from solvers.core.arrays import Bools, Ints
from solvers.methods.exact.decomposition.schedules import Choices
from solvers.methods.exact.decomposition.search import Node, PriceSearch

_WHOLE = 1e-5  # a share this near to 0 or 1 is that
_PATIENCE = 20  # roundings in a row that bring a dive no further
_AT_ONCE = 0.3  # of the units that are left: the most that a dive rounds in one go


def _fractional(node: Node) -> Bools:
    """(U, T)."""
    return (node.running > _WHOLE) & (node.running < 1 - _WHOLE)


def round_up(search: PriceSearch, node: Node, gap: float, best: float = np.inf) -> Node | None:
    """Whatever runs in part has to run, and the units that are whole stay as they are. It is quick, and
    seldom fails, since more running units mostly make a plan easier. None unless it ends below `best`."""
    found: Node | None = node
    while found and (fractional := _fractional(found)).any():
        (must_run, may_run), box = found.choices, found.box
        running, whole = found.running > _WHOLE, ~fractional.any(axis=1, keepdims=True)
        found = search.settle(Choices(must_run | running, np.where(whole, running, may_run)), box, gap, best)
        if found is None and best == np.inf:
            found = search.settle(Choices(must_run | running, may_run), box, gap)
    return found if found and found.value < best else None


def dive(search: PriceSearch, node: Node, gap: float, best: float) -> Iterator[Node]:
    """Whole nodes, each better than the last and than `best`.

    It gives units their heaviest pattern, several at once while that is cheap, and lets the others adjust.
    Towards the end, a small need that one unit may not meet only moves on to the next. So where a node
    leaves no fewer units it is also rounded up, which finds the unit that meets that need most cheaply.
    """
    noise, at_once, fewest = gap * abs(node.value), search.fleet.size, search.fleet.size + 1
    idle = futile = 0  # roundings in a row that left no fewer units, and that did not raise the value either
    while node.value < best - noise and futile < _PATIENCE:
        order = _in_order(search, node)
        idle, fewest = 0 if len(order) < fewest else idle + 1, min(fewest, len(order))
        if (idle > 1 or not order.size) and (whole := round_up(search, node, gap, best)):
            best = whole.value
            yield whole
        if not order.size:
            return
        cheap = (best - node.value) / len(order)  # one unit's share of what is to be gained
        found, at_once = None, min(at_once, int(_AT_ONCE * len(order)))
        while found is None and at_once > 1:
            cutoff = min(best, node.value + max(at_once * cheap, noise))
            found = search.settle(_rounded(node, order[:at_once]), node.box, gap, cutoff)
            at_once = 2 * at_once if found else at_once // 2
        if found is None:
            found, at_once = _round_one(search, node, order[:1], gap, max(cheap, noise), best), 2
        if found is None:
            return
        futile = futile + 1 if idle and found.value < node.value + noise else 0
        node = found


def _in_order(search: PriceSearch, node: Node) -> Ints:
    """The units that are left. Large ones come first, since small ones can make up for them; and of those,
    the ones that are nearly whole."""
    units = np.flatnonzero(_fractional(node).any(axis=1))
    score = search.fleet.rules.high[units].max(axis=1) * node.weight[units]
    return units[np.argsort(-score, kind="stable")]


def _rounded(node: Node, units: Ints) -> Choices:
    """Their fractional steps are as in their heaviest patterns. Their other steps stay open."""
    (must_run, may_run), cells = node.choices, np.zeros_like(node.heaviest)
    cells[units] = _fractional(node)[units]
    return Choices(must_run | (cells & node.heaviest), may_run & ~(cells & ~node.heaviest))


def _round_one(
    search: PriceSearch, node: Node, unit: Ints, gap: float, cheap: float, best: float
) -> Node | None:
    """If that is costly, the opposite is tried in the step where the mix is furthest from the pattern."""
    found = search.settle(_rounded(node, unit), node.box, gap, best)
    if found and found.value <= node.value + cheap:
        return found
    pattern = node.heaviest[unit[0]]
    step = np.abs(node.running[unit[0]] - pattern).argmax()
    must_run, may_run = (table.copy() for table in node.choices)
    must_run[unit, step] = may_run[unit, step] = not pattern[step]
    other = search.settle(Choices(must_run, may_run), node.box, gap, found.value if found else best)
    return other if other and (found is None or other.value < found.value) else found
