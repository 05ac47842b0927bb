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
