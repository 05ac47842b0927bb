"""Seeded fleets whose curves are not convex. Not every one is feasible."""

import copy
import random

from solvers.assets.lowering import Lowered
from solvers.schema.problem import Problem
from solvers.verifier import audit
from tests.cases.random_sites import FEATURES, random_problem

KINDS = ("valves", "zones", "fuels", "bent")
BARE = dict.fromkeys(FEATURES, False) | {"quadratic": 0.7}


def hard_problem(seed, steps=None, units=None, **features):
    """A random site with at least one of KINDS. `bent` makes costs cubic and emissions concave."""
    rng = random.Random(f"hard {seed}")
    kinds = {kind: rng.random() < 0.4 for kind in KINDS} | {rng.choice(KINDS): True}
    features = {"losses": 0.35} | features | kinds
    problem = random_problem(seed, steps, units or rng.randint(2, 3), **features)
    for unit in problem["generators"]:
        if kinds["zones"]:
            unit.setdefault("prohibited_zones", [[unit["p_max"] - 9, unit["p_max"] - 4]])
        if kinds["bent"]:
            for cost in costs(unit):
                cost |= {"quadratic": rng.uniform(-0.3, -0.1), "cubic": rng.uniform(0, 0.002)}
            unit["emissions"]["co2"]["quadratic"] = rng.uniform(-0.002, 0.004)
        if rng.random() < 0.3:
            unit["emissions"]["co2"] |= {"exp_amplitude": rng.uniform(0.1, 1), "exp_rate": 0.03}
    if rng.random() < 0.2:
        problem["generators"][-1] = copy.deepcopy(problem["generators"][0]) | {"name": "twin"}
    return problem


def roughen(problem, seed):
    """Give some units and steps the values at which a division, a tie or an empty range could go wrong."""
    rng = random.Random(f"rough {seed}")
    for unit in problem["generators"]:
        low, high, cost = unit["p_min"], unit["p_max"], costs(unit)[0]
        changes = [
            (unit, {"p_max": low, "prohibited_zones": [], "initial_output": None}),
            (unit, {"ramp_up": 0}),
            (unit, {"ramp_up": 3, "ramp_down": 3}),
            (unit, {"prohibited_zones": [[low, low + 9], [low + 9, high]]}),
            (unit, {"prohibited_zones": [[low - 5, low + 5], [high - 5, high + 5]]}),
            (unit, {"available": False}),
            (unit, {} if "commitment" in unit else {"initial_output": rng.choice([0, high + 5])}),
            (unit, {} if "fuels" in unit else {"p_min": 0}),
            (unit, {"emissions": {"co2": {}}}),
            (cost, {"valve_amplitude": -30, "valve_frequency": rng.choice([-0.2, 1e-4, 5, 100])}),
            (cost, {"valve_amplitude": 1e-9, "valve_frequency": 0.2}),
            (cost, {"constant": -500, "linear": -20}),
            (cost, dict.fromkeys(cost, 0)),
        ]
        if rng.random() < 0.6:
            part, change = rng.choice(changes)
            part.update(change)
    if rng.random() < 0.2 and "grid" in problem:
        problem["demand"][0] = rng.choice([0, -3])
    if "unserved_energy_cost" in problem:
        problem["unserved_energy_cost"] *= rng.choice([0, 1, 1e3])
    return problem


def lowered(problem):
    return Lowered(Problem.model_validate(problem))


def compiled(problem):
    site = lowered(problem)
    return site.system, site.cost


def violations(site, plan):
    return audit(site.problem, site.decisions(plan)).violations


def costs(unit):
    return [fuel["cost"] for fuel in unit.get("fuels", [unit])]


_POWER = (
    "demand p_min p_max ramp_up ramp_down initial_output prohibited_zones forecast import_limit export_limit "
    "capacity charge_limit discharge_limit energy reserve b00"
)
_PER_POWER = "linear valve_frequency exp_rate b import_price export_price cycle_cost unserved_energy_cost"
_DIMENSIONS = dict.fromkeys(_POWER.split(), 1) | dict.fromkeys(_PER_POWER.split(), -1)
_DIMENSIONS |= {"quadratic": -2, "cubic": -3}


def rescaled(node, factor, dimension=0):
    """The same problem, with the same costs, in a unit of power that is `factor` times smaller."""
    if isinstance(node, list):
        return [rescaled(item, factor, dimension) for item in node]
    if not isinstance(node, dict):
        return node * factor**dimension if dimension and node else node
    per_energy = {"cost": -1} if "forecast" in node else {"emissions": -1} if "import_price" in node else {}
    known = _DIMENSIONS | per_energy
    return {key: rescaled(value, factor, known.get(key, dimension)) for key, value in node.items()}
