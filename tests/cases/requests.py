"""Requests small enough to check mentally."""

from pathlib import Path

GUIDE = Path(__file__).parents[2] / "docs" / "guide"

#: The cheap unit runs first: 50 x 10 in the first hour, and 60 x 10 + 20 x 30 in the second.
SMALL = {
    "problem": {
        "name": "Two units",
        "start": "2026-07-14T00:00:00+02:00",
        "demand": [50, 80],
        "generators": [
            {"name": "cheap", "p_min": 0, "p_max": 60, "cost": {"linear": 10}},
            {"name": "dear", "p_min": 0, "p_max": 40, "cost": {"linear": 30}},
        ],
    }
}
SMALL_COST = 1700


def small(**fields):
    return {"problem": SMALL["problem"] | fields}


SHORT = small(demand=[50, 115])
#: Runs until it is cancelled.
ENDLESS = SMALL | {"solver": {"algorithm": "pso", "iterations": 1_000_000, "population": 2000}}


def secure_day():
    """Outages, an overload, reserve products, a priced load and hourly offers together."""
    line = {"from": "north", "to": "main", "reactance": 0.001, "limit": 30, "emergency_limit": 36}
    units = [
        {"name": "far", "bus": "north", "p_min": 0, "p_max": 100, "cost": {"linear": [20, 25]}},
        {"name": "near", "p_min": 0, "p_max": 100, "cost": {"constant": [0, 5], "linear": 90}},
    ]
    problem = {
        "name": "Secure day",
        "start": "2026-01-05T00:00:00+00:00",
        "demand": [20, 60],
        "buses": [{"name": "north"}],
        "lines": [
            {"name": "east", **line, "overload_cost": 10},
            {"name": "west", **line, "available": [True, True]},
        ],
        "contingencies": [{"name": "storm", "lines": ["west"]}],
        "generators": units,
        "renewables": [{"name": "wind", "forecast": 5, "curtailable": True, "cost": [1, 2]}],
        "priced_loads": [{"name": "smelter", "p_max": 10, "value": [50, 10]}],
        "reserves": [{"name": "spin", "requirement": 8, "offers": {"near": 2}, "shortfall_cost": 500}],
    }
    return {"problem": problem}
