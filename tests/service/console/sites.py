"""Made-up requests that stretch the console: many units, many steps, odd names."""

import math
import random

MARKUP = '<img src=x onerror="window.hacked=1"><b>B</b></script><!--'


def daily(steps, per_day, low, high):
    """A load with a morning shoulder and an evening peak."""
    angles = [2 * math.pi * step / per_day for step in range(steps)]
    shape = [0.5 - 0.35 * math.cos(angle - 0.9) - 0.15 * math.cos(2 * angle - 0.6) for angle in angles]
    return [round(low + (high - low) * share, 3) for share in shape]


def fleet(units, steps=24, **more):
    rng = random.Random(units)
    generators = []
    for i in range(units):
        size, price = rng.choice([40, 90, 160, 300, 500]), rng.uniform(15, 60)
        generators.append(
            {
                "name": f"Unit {i + 1}",
                "p_min": size // 5,
                "p_max": size,
                "cost": {"linear": round(price, 2), "quadratic": round(8 / size, 5)},
                "emissions": {"co2": {"linear": round(1100 - 12 * price), "quadratic": round(60 / size, 4)}},
            }
        )
    capacity = sum(unit["p_max"] for unit in generators)
    demand = daily(steps, 24, 0.4 * capacity, 0.9 * capacity)
    return {"problem": {"name": f"Fleet of {units}", "demand": demand, "generators": generators}, **more}


def site(steps=25, minutes=60, start="2026-10-25T00:00:00+02:00"):
    """Exports at noon and cycles its battery. By default, on the day when the clocks go back."""
    per_day = 1440 // minutes
    sun = [max(0, -math.cos(2 * math.pi * step / per_day) - 0.2) for step in range(steps)]
    prices = [round(p - 70 * s, 2) for p, s in zip(daily(steps, per_day, 50, 150), sun, strict=True)]
    problem = {
        "name": "Harbour",
        "units": {"currency": "EUR"},
        "start": start,
        "timezone": "Europe/Berlin",
        "step_minutes": minutes,
        "demand": daily(steps, per_day, 4, 9),
        "generators": [
            {
                "name": "gas",
                "p_min": 1,
                "p_max": 5,
                "cost": {"linear": 85, "quadratic": 4},
                "emissions": {"co2": {"linear": 450}},
            }
        ],
        "renewables": [
            {
                "name": "pv",
                "forecast": [round(14 * share, 3) for share in sun],
                "uncertainty": {"sqrt_factor": 0.7},
            }
        ],
        "grid": {
            "import_price": prices,
            "export_price": [round(price - 20, 2) for price in prices],
            "import_limit": 6,
            "export_limit": 4,
        },
        "storage": [
            {
                "name": "battery",
                "capacity": 8,
                "charge_limit": 2,
                "discharge_limit": 2,
                "soc_initial": 0.5,
                "charge_efficiency": 0.9,
            }
        ],
    }
    return {"problem": problem}


def campus():
    """Every kind of power that a schedule holds, on four buses, from a short first step."""
    request = site(24, start="2026-06-01T00:20:00+02:00")
    problem = request["problem"]
    problem["generators"][0]["byproduct"] = {"bus": "heat", "constant": 0.2, "linear": 0.8}
    problem["renewables"][0] |= {"bus": "dc", "curtailable": True}
    problem["storage"][0]["bus"] = "dc"
    corners = [[0.5, 0], [0.4, 1], [2, 2], [2.5, 0]]
    problem |= {
        "first_step_minutes": 40,
        "losses": {"fraction_of_demand": 0.02},
        "buses": [
            {"name": "dc"},
            {"name": "heat", "demand": daily(24, 24, 5, 1), "spill": True},
            {"name": "east", "demand": 1},
        ],
        "cogenerators": [{"name": "chp", "heat_bus": "heat", "corners": corners, "cost": {"linear": 90}}],
        "converters": [
            {
                "name": "inverter",
                "from": "dc",
                "to": "main",
                "p_max": 8,
                "efficiency": 0.97,
                "reversible": True,
            },
            {"name": "heat pump", "from": "east", "to": "heat", "p_max": 1, "efficiency": 3},
        ],
        "lines": [{"name": "cable", "from": "main", "to": "east", "reactance": 0.1, "limit": 1.5}],
        "flexible_loads": [{"name": "pump", "bus": "east", "energy": 2, "p_max": 0.5}],
    }
    return request


def marked_up(request):
    """The request with markup wherever a client may put text."""
    problem = request["problem"]
    problem["name"] = problem["generators"][0]["name"] = MARKUP
    problem["units"] = {"power": "<i>MW</i>", "currency": '<a href="/x">$</a>', "emission": "<sub>%{x}</sub>"}
    for unit in problem["generators"]:
        unit["emissions"] = {MARKUP: unit["emissions"]["co2"]}
    return request
