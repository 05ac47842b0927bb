"""Made-up problems that grow in one direction, for finding the largest of each shape."""

import math
import random
from collections.abc import Callable
from typing import Any

from benchmarks.exact import large_day

Document = dict[str, Any]

LONGEST = 10_000  # steps


def _daily(steps: int, low: float, high: float, seed: int) -> list[float]:
    """A wave of 96 steps with some noise."""
    draw = random.Random(seed).uniform
    shares = (0.5 - 0.45 * math.cos(2 * math.pi * t / 96) + draw(-0.05, 0.05) for t in range(steps))
    return [round(low + (high - low) * share, 4) for share in shares]


def _site(steps: int, assets: int) -> Document:
    prices = _daily(steps, 0.08, 0.3, seed=1)
    grid = {"import_price": prices, "export_price": 0.05, "import_limit": 12.0 * assets}
    return {"step_minutes": 15, "demand": _daily(steps, 2 * assets, 6 * assets, seed=2), "grid": grid}


def stores(count: int, steps: int = 96) -> Document:
    draw = random.Random(3).uniform
    storage = [
        {
            "name": f"S{k}",
            "capacity": round(draw(10, 80), 1),
            "charge_limit": round(draw(3, 11), 1),
            "discharge_limit": round(draw(3, 11), 1),
            "soc_initial": 0.5,
            "charge_efficiency": round(draw(0.9, 0.98), 3),
            "discharge_efficiency": 0.95,
        }
        for k in range(count)
    ]
    return _site(steps, count) | {"storage": storage}


def stores_at_negative_prices(count: int) -> Document:
    problem = stores(count)
    problem["grid"]["import_price"] = [round(price - 0.12, 4) for price in problem["grid"]["import_price"]]
    return problem


def loads(count: int, steps: int = 96, *, switched: bool = False) -> Document:
    draw = random.Random(4).uniform
    flexible = [
        {"name": f"L{k}", "energy": round(draw(0.1, 0.4) * steps, 1), "p_max": round(draw(7, 11), 1)}
        | ({"p_min": 1.4} if switched else {})
        for k in range(count)
    ]
    return _site(steps, count) | {"flexible_loads": flexible}


def committed_units(count: int, steps: int = 48) -> Document:
    problem, draw = large_day(count, steps), random.Random(5).uniform
    for unit in problem["generators"]:
        rule = {"initial_hours": 8, "min_up_hours": 4, "min_down_hours": 3}
        unit["commitment"] = rule | {"start_cost": round(draw(2, 10) * unit["p_max"])}
    return problem


def rippled_units(count: int, steps: int = 96) -> Document:
    problem = large_day(count, steps)
    for unit in problem["generators"]:
        unit["cost"] |= {"valve_amplitude": 100, "valve_frequency": 0.04}
    return problem


def buses(count: int, steps: int = 24) -> Document:
    """A mesh with a unit at every fifth bus, whose lines bind here and there."""
    draw, side = random.Random(6).uniform, math.isqrt(count)
    problem = large_day(max(count // 5, 1), steps)
    names = ["main", *(f"B{k}" for k in range(1, count))]
    for k, unit in enumerate(problem["generators"]):
        unit["bus"] = names[5 * k]
    demand = [round(total / count, 2) for total in problem["demand"]]
    pairs = [(k, k + 1) for k in range(count - 1)] + [(k, k + side) for k in range(0, count - side, 2)]
    lines = [
        {
            "name": f"L{k}",
            "from": names[a],
            "to": names[b],
            "reactance": round(draw(1e-4, 1e-3), 6),
            "limit": 300,
        }
        for k, (a, b) in enumerate(pairs)
    ]
    others = [{"name": name, "demand": demand} for name in names[1:]]
    return problem | {"demand": demand, "buses": others, "lines": lines, "unserved_energy_cost": 5000}


#: Each makes a problem from a count of its assets or buses.
SHAPES: dict[str, Callable[[int], Document]] = {
    "steps": lambda count: stores(count, LONGEST),
    "stores": stores,
    "stores at negative prices": stores_at_negative_prices,
    "loads": loads,
    "switched loads": lambda count: loads(count, switched=True),
    "units": lambda count: large_day(count, 96),
    "committed units": committed_units,
    "units with valve points": rippled_units,
    "buses": buses,
}
