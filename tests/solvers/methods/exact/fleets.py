"""Seeded fleets with commitment."""

import math
import random


def unit_type(draw):
    p_max = draw.choice([20, 50, 80, 120])
    p_min, slope = p_max * draw.choice([0.2, 0.4]), draw.uniform(15, 40)
    idle, middle = draw.uniform(20, 200), (p_min + p_max) / 2
    points = [[p_min, idle + slope * p_min], [middle, idle + slope * middle]]
    points.append([p_max, points[1][1] + 1.2 * slope * (p_max - middle)])
    start = draw.uniform(0, 300)
    commitment = {
        "initial_hours": draw.choice([-6, -2, -1, 1, 5]),
        "min_up_hours": draw.choice([1, 1, 2, 3]),
        "min_down_hours": draw.choice([1, 2]),
        "start_costs": [[1, start], [3, start * draw.choice([1, 2])], [5, start * 4]],
        "stop_cost": draw.choice([0, 30]),
    }
    for limit in ("start_limit", "stop_limit"):
        if draw.random() < 0.5:
            commitment[limit] = draw.choice([p_min, middle])
    unit = {"p_min": p_min, "p_max": p_max, "cost_points": points, "commitment": commitment}
    if draw.random() < 0.4:
        unit["ramp_up"] = unit["ramp_down"] = p_max * draw.choice([0.3, 1])
    return unit


def fleet_with_copies(seed, steps=6):
    draw = random.Random(seed)
    units = [unit for unit in (unit_type(draw) for _ in range(3)) for _ in range(draw.choice([1, 2, 3]))]
    draw.shuffle(units)
    capacity = sum(unit["p_max"] for unit in units)
    problem = {
        "demand": [round(capacity * draw.uniform(0.15, 0.7), 1) for _ in range(steps)],
        "generators": [unit | {"name": f"G{k}"} for k, unit in enumerate(units)],
        "grid": {"import_price": 90, "export_price": 0, "import_limit": capacity / 2},
    }
    if draw.random() < 0.6:
        problem |= {"reserve": capacity * 0.04, "reserve_rule": draw.choice(["headroom", "ramp_limited"])}
    if draw.random() < 0.3:
        problem["first_step_minutes"] = 20
    return problem | {"best_effort": False}


def fleet(seed, units, steps):
    draw = random.Random(seed)
    generators = [unit_type(draw) | {"name": f"G{k}"} for k in range(units)]
    capacity = sum(unit["p_max"] for unit in generators)
    problem = {
        "demand": [capacity * (0.45 - 0.2 * math.cos(2 * math.pi * t / steps)) for t in range(steps)],
        "generators": generators,
        "reserve": capacity / 10,
        "grid": {"import_price": 90, "import_limit": capacity / 4},
        "best_effort": False,
    }
    return {"problem": problem, "solver": {"time_limit_seconds": 600, "calm": False}}
