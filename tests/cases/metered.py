"""A small site whose demand and sunshine are given as histories."""

import math
import random
from datetime import datetime, timedelta

from solvers.schema.operation import Control, HeldBack, SeriesForecast

START = datetime.fromisoformat("2026-06-22T00:00:00+02:00")
DAYS = 21


def at(hours):
    return (START + timedelta(hours=hours)).isoformat()


def history(shape, seed):
    """Hours up to the start, around a day's shape, with three gaps."""
    noise = random.Random(seed)
    values = [round(shape(k % 24) * noise.uniform(0.6, 1.4), 3) for k in range(24 * DAYS)]
    values[100:103] = [None] * 3
    return {"history": {"start": at(-24 * DAYS), "step_minutes": 60, "values": values}}


def sunshine(hour):
    return 6 * max(0, math.sin(math.pi * (hour - 6) / 14))


def metered(hours=24, **fields):
    battery = {"name": "battery", "capacity": 10, "charge_limit": 4, "discharge_limit": 4, "soc_initial": 0.3}
    night = {"default": 0.3, "bands": [{"from": "00:00", "to": "06:00", "value": 0.1}]}
    problem = {
        "name": "Metered",
        "units": {"power": "kW", "currency": "EUR"},
        "timezone": "Europe/Berlin",
        "start": at(0),
        "end": at(hours),
        "demand": history(lambda hour: 5 if 17 <= hour < 22 else 2, seed=1),
        "renewables": [{"name": "pv", "forecast": history(sunshine, seed=2), "curtailable": True}],
        "grid": {"import_price": night, "import_limit": 8},
        "storage": [battery],
    }
    return {"problem": problem | fields}


def with_known_operation(request, result):
    """The result, with a control, a margin and ranges that a test can state in advance."""
    steps = len(result.schedule.demand)
    words = ["charge from the grid"] * 6 + ["hold"] + ["cover the site"] * (steps - 7)
    bounds = [None] * 7 + [0.0] * (steps - 7)
    forecasts = {
        request.problem.series_name(place): SeriesForecast(
            values=made.values, low=made.values / 2, high=made.values * 2, coverage=0.8, history_days=DAYS
        )
        for place, made in request.problem.forecasts().items()
    }
    control = Control(order=["battery"], grid_min=bounds, grid_max=bounds, curtail_below=bounds, words=words)
    held_back = HeldBack(caution=0.8, reserve=[], summary=["battery keeps up to 2 kWh for errors."])
    return result.model_copy(update={"control": control, "forecasts": forecasts, "held_back": held_back})


def with_history_of_demand(problem, seed):
    """Any site with a list for its demand, now with a noisy history of which that list is the usual shape."""
    noise, minutes, demand = random.Random(seed), problem["step_minutes"], problem["demand"]
    start = datetime.fromisoformat(
        problem.get("start") or problem.get("initial_state", {}).get("start") or at(0)
    )
    lead = problem.get("first_step_minutes") or minutes
    end = start + timedelta(minutes=lead + minutes * (len(demand) - 1))
    a_day = round(24 * 60 / minutes)
    values = [demand[k % a_day % len(demand)] * noise.uniform(0.7, 1.3) for k in range(8 * a_day)]
    measured = {"start": (start - timedelta(days=8)).isoformat(), "step_minutes": minutes, "values": values}
    return problem | {"start": start.isoformat(), "end": end.isoformat(), "demand": {"history": measured}}


def engine_island(**fields):
    engine = {"name": "engine", "p_min": 2, "p_max": 12, "cost": {"constant": 0.5, "linear": 0.4}}
    problem = metered(generators=[engine | {"commitment": {"initial_hours": -1, "start_cost": 1}}], **fields)
    del problem["problem"]["grid"]
    return problem


def office(hours=24, **charge):
    """A flat price and a demand charge. The demand has a peak each afternoon."""
    grid = {"import_price": 0.1, "demand_charges": [{"price": 15, "period": "month"} | charge]}
    demand = history(lambda hour: 10 if 13 <= hour < 16 else 4, seed=3)
    return metered(hours, demand=demand, renewables=[], grid=grid)
