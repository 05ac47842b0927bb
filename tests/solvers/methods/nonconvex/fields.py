"""Ways to add each field of sites and grids to a random fleet. Not every result is feasible."""

import random

from tests.solvers.methods.nonconvex.fleets import BARE, hard_problem


def _series(problem, rng, low, high):
    return [round(rng.uniform(low, high), 2) for _ in problem["demand"]]


def _flags(problem, rng, chance):
    return [rng.random() < chance for _ in problem["demand"]]


def _points(unit, rng, least_slope, most_slope):
    """Four points from p_min to p_max, convex or not."""
    low, high = unit["p_min"], unit["p_max"]
    points = [[low, rng.uniform(least_slope, most_slope) * low]]
    for power in (low + 0.3 * (high - low), low + 0.7 * (high - low), high):
        rise = rng.uniform(least_slope, most_slope) * (power - points[-1][0])
        points.append([power, points[-1][1] + rise])
    return points


def _commitment(problem, rng):
    unit = rng.choice(problem["generators"])
    hours = 2 if "initial_output" in unit else rng.choice([-2, -0.25, 2])
    return unit, unit.setdefault("commitment", {"initial_hours": hours, "min_down_hours": rng.choice([0, 1])})


def _store(problem):
    store = {"name": "battery", "capacity": 40, "soc_initial": 0.5, "soc_min": 0.1}
    store |= {"charge_limit": 15, "discharge_limit": 15, "charge_efficiency": 0.9, "cycle_cost": 1}
    return problem.setdefault("storage", [store])[0]


def _grid(problem, rng):
    link = {"import_price": _series(problem, rng, 10, 70), "import_limit": 30}
    return problem.setdefault("grid", link | {"export_price": 8, "export_limit": 20})


def short_first_step(problem, rng):
    problem["first_step_minutes"] = problem["step_minutes"] * rng.choice([0.2, 0.6])


def output_limits(problem, rng):
    for unit in problem["generators"]:
        low, span = unit["p_min"], unit["p_max"] - unit["p_min"]
        unit["min_output"] = _series(problem, rng, low + 0.01, low + 0.35 * span)
        unit["max_output"] = _series(problem, rng, low + 0.65 * span, low + span - 0.01)


def fuel_price(problem, rng):
    for unit in rng.sample(problem["generators"], 2):
        unit["consumption"] = {
            "points": _points(unit, rng, 1, 4),
            "price": _series(problem, rng, 1, 12),
            "emissions": {"co2": 0.2},
        }


def cost_points(problem, rng):
    unit = problem["generators"][-1]
    unit.pop("cost", None), unit.pop("fuels", None)
    unit["cost_points"] = _points(unit, rng, 15, 70)


def must_run(problem, rng):
    _commitment(problem, rng)[0]["must_run"] = _flags(problem, rng, 0.4)


def start_tiers_and_stop_cost(problem, rng):
    _, rule = _commitment(problem, rng)
    for name in ("start_cost", "cold_start_cost", "cold_after_hours"):
        rule.pop(name, None)
    rule["start_costs"] = [[hours, rng.uniform(0, 300)] for hours in (0, 0.75, 2)]
    rule["stop_cost"] = rng.uniform(0, 200)


def start_and_stop_limits(problem, rng):
    unit, rule = _commitment(problem, rng)
    rule |= {name: unit["p_min"] + rng.uniform(0, 20) for name in ("start_limit", "stop_limit")}


def least_renewable_output(problem, rng):
    source = {"name": "pv", "forecast": _series(problem, rng, 5, 15), "curtailable": True, "cost": 45}
    problem["renewables"] = [source | {"min_output": _series(problem, rng, 0, 5)}]


def vehicle(problem, rng):
    home = _flags(problem, rng, 0.7)
    limits = [15 * here for here in home]
    _store(problem).update(charge_limit=limits, discharge_limit=limits, usage=[2 * (not h) for h in home])
    _store(problem)["soc_targets"] = [0.5 * flag for flag in _flags(problem, rng, 0.2)]


def leaky_store_with_a_value(problem, rng):
    _store(problem).update(self_discharge=0.05, final_value=rng.uniform(10, 70), soc_final_max=0.8)


def store_outside_its_band(problem, rng):
    _store(problem).update(soc_initial=rng.choice([0.05, 0.95]), soc_min=0.1, soc_max=0.9)


def least_charge(problem, rng):
    _store(problem).update(min_charge=4, soc_final=rng.uniform(0.4, 0.6))


def load_in_one_run(problem, rng):
    energy = 5 * problem["step_minutes"] / 60
    load = {"name": "pump", "energy": energy, "p_min": 3, "p_max": 8, "uninterruptible": rng.random() < 0.5}
    problem["flexible_loads"] = [load]


def best_effort(problem, rng):
    problem["best_effort"] = True
    problem["demand"][rng.randrange(len(problem["demand"]))] *= 3


def line(problem, rng):
    problem["buses"] = [{"name": "far", "demand": _series(problem, rng, 0, 10)}]
    problem["lines"] = [{"name": "tie", "from": "far", "to": "main", "reactance": 0.01, "limit": 35}]
    problem["generators"][0]["bus"] = "far"


def heat_bus(problem, rng):
    problem["buses"] = [{"name": "heat", "demand": _series(problem, rng, 5, 30), "spill": True}]
    problem["converters"] = [{"name": "boiler", "from": "main", "to": "heat", "p_max": 30, "efficiency": 0.9}]
    problem["generators"][0]["byproduct"] = {"bus": "heat", "constant": 1, "linear": 0.4}


def demand_charge(problem, rng):
    _grid(problem, rng)["demand_charges"] = [{"price": rng.uniform(5, 40), "peak_so_far": 5}]


def grid_bans(problem, rng):
    _grid(problem, rng)
    _store(problem).update(grid_charging=False, grid_export=False)


def ramp_limited_reserve(problem, rng):
    problem |= {"reserve": _series(problem, rng, 3, 15), "reserve_rule": "ramp_limited"}


def reserve_from_a_store(problem, rng):
    problem["reserve"] = _series(problem, rng, 10, 40)
    _store(problem)["reserve_hours"] = 1


#: The search takes these itself.
SEARCHED = [
    short_first_step,
    output_limits,
    fuel_price,
    cost_points,
    must_run,
    start_tiers_and_stop_cost,
    start_and_stop_limits,
    least_renewable_output,
    vehicle,
    leaky_store_with_a_value,
    store_outside_its_band,
    least_charge,
    load_in_one_run,
]
#: It leaves these to the exact method.
PASSED_ON = [line, heat_bus, demand_charge, grid_bans, ramp_limited_reserve, reserve_from_a_store]


def mixed_problem(seed, field, steps, units, **features):
    """A fleet that is not convex, with this field and some others that the search takes."""
    rng = random.Random(f"fields {seed}")
    usual = {"ramps": 0.6, "outages": 0.1, "grid": 0.3, "reserve": 0.2, "shedding": 0.2, "losses": 0.15}
    problem = hard_problem(seed, steps, units, **BARE | usual | features)
    for add in (*(other for other in SEARCHED if other is not field and rng.random() < 0.15), field):
        add(problem, rng)
    return problem
