"""Requests that several test files share."""

import random

from solvers import examples, solve
from solvers.methods.metaheuristics.registry import UNSUPPORTED
from tests.cases.random_mixes import POWER_UNITS, random_mix, unit_for

HEADLINE = ["mie-ma", "ma", "hmgwo", "woa", "sacde"]


def example(name):
    return examples.load(name)["request"]


def run(request, algorithm, on_progress=None, should_stop=None, **settings):
    """Seeded, and with time enough that a busy machine does not change the answer."""
    solver = {"algorithm": algorithm, "seed": 1, "time_limit_seconds": 300} | settings
    return solve(request | {"solver": solver}, on_progress, should_stop=should_stop)


def fleet(units, steps=1, valves=False):
    """Units of many sizes and prices, at 60% of their capacity."""
    draw, generators = random.Random(7).uniform, []
    for g in range(units):
        size = draw(80, 500)
        cost = {"constant": draw(100, 600), "linear": draw(6, 14), "quadratic": draw(0.0005, 0.008)}
        if valves:
            cost |= {"valve_amplitude": draw(100, 300), "valve_frequency": draw(0.035, 0.085)}
        generators.append({"name": f"G{g}", "p_min": size / 5, "p_max": size, "cost": cost})
    demand = [0.6 * sum(unit["p_max"] for unit in generators)] * steps
    return {"problem": {"demand": demand, "generators": generators}}


def supported_mix(seed, **settings):
    """A random mix of every field that the metaheuristics take. Its converters become lines."""
    power_unit = unit_for(seed)
    problem = random_mix(seed, power_unit, curved=seed % 2, **settings)
    reactance = 0.02 / POWER_UNITS[power_unit]
    for converter in problem.pop("converters"):
        ends = {key: converter[key] for key in ("name", "from", "to")}
        problem["lines"].append(ends | {"reactance": reactance, "limit": converter["p_max"]})
        if isinstance(converter["p_max"], list):
            problem["lines"][-1]["limit"] = [limit or max(converter["p_max"]) for limit in converter["p_max"]]
    assets = [*problem["generators"], *problem["storage"], *problem["flexible_loads"]]
    for part in (problem, *assets):
        for field in set(UNSUPPORTED) - {"buses"}:
            part.pop(field, None)
    return problem
