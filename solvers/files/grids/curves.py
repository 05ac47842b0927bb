"""Piecewise linear costs, as lists of (power, cost per hour) in rising order of power."""

from bisect import bisect_right
from itertools import pairwise
from typing import Any

Points = list[tuple[float, float]]

#: Breakpoints closer to a limit than this share of it differ from it only by rounding.
_SAME_POWER = 1e-9


def cost_at(points: Points, power: float) -> float:
    """Beyond its ends the curve follows its outer segments. A single point is a constant cost."""
    if len(points) == 1:
        return points[0][1]
    k = min(max(bisect_right(points, power, key=lambda point: point[0]), 1), len(points) - 1)
    (left, left_cost), (right, right_cost) = points[k - 1], points[k]
    if power == right:
        return right_cost
    return left_cost + (right_cost - left_cost) * (power - left) / (right - left)


def rises(points: Points) -> bool:
    return all(left[0] < right[0] for left, right in pairwise(points))


def lower_hull(points: Points) -> Points:
    """The highest convex curve that lies nowhere above the points."""
    hull: Points = []
    for point in points:
        while len(hull) > 1 and hull[-1][1] > cost_at([hull[-2], point], hull[-1][0]):
            hull.pop()
        hull.append(point)
    return hull


def is_nearly_convex(points: Points) -> bool:
    """Whether the curve is convex but for the rounding of its printed values."""
    hull = lower_hull(points)
    largest = max(abs(cost) for _, cost in points)
    return all(cost - cost_at(hull, power) <= 1e-6 * largest for power, cost in points)


def cost_fields(points: Points, p_min: float, p_max: float) -> dict[str, Any]:
    """A generator's cost, with the curve cut or extended to run exactly from `p_min` to `p_max`."""
    if p_min == p_max:
        return {"cost": {"constant": cost_at(points, p_min)}}
    margin = _SAME_POWER * max(1.0, abs(p_max))
    inner = [[power, cost] for power, cost in points[1:-1] if p_min + margin < power < p_max - margin]
    return {"cost_points": [[p_min, cost_at(points, p_min)], *inner, [p_max, cost_at(points, p_max)]]}
