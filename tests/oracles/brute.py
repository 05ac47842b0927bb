"""The cheapest schedule on a grid of outputs, worked from the request alone. No bound may pass it.

It knows generators (curves, zones, ramps, outages, commitment without minimum times), B-losses and reserve.
"""

import itertools
import math

import numpy as np


def least_cost(problem, points):
    """Infinite if the grid holds no schedule."""
    units, hours = problem["generators"], problem["step_minutes"] / 60
    was_on = [u["commitment"]["initial_hours"] > 0 if "commitment" in u else True for u in units]
    before = np.array([[u.get("initial_output", np.nan) * on for u, on in zip(units, was_on, strict=True)]])
    before, totals = np.where(was_on, before, 0), np.zeros(1)
    for t in range(len(problem["demand"])):
        outputs, rates = _states(problem, t, points)
        reached = np.tile(totals, (len(outputs), 1))
        for g, unit in enumerate(units):
            reached += _transition(unit, t, hours, before[None, :, g], outputs[:, g, None])
        totals = reached.min(axis=1, initial=np.inf) + rates * hours
        before, totals = outputs[np.isfinite(totals)], totals[np.isfinite(totals)]
    return totals.min(initial=np.inf)


def _available(unit, t):
    return unit["available"][t] if "available" in unit else True


def _transition(unit, t, hours, before, after):
    """A start's cost, or infinity for a forbidden change. An output of 0 means off."""
    up, down = (unit.get(name, np.inf) * hours + 1e-9 for name in ("ramp_up", "ramp_down"))
    too_fast = np.where(before == 0, after > max(unit["p_min"], up), after - before > up)
    if _available(unit, t):
        too_fast |= np.where(after == 0, before > max(unit["p_min"], down), before - after > down)
    start = unit.get("commitment", {}).get("start_cost", 0) * ((before == 0) & (after > 0))
    return np.where(too_fast, np.inf, start)


def _states(problem, t, points):
    """Each unit in turn closes the balance while the others sit on their grids."""
    units, found = problem["generators"], []
    grids = [_grid(unit, t, points) for unit in units]
    for slack in range(len(units)):
        outputs = np.array(list(itertools.product(*grids[:slack], [0.0], *grids[slack + 1 :])))
        for _ in range(30 if "losses" in problem else 1):
            outputs[:, slack] += problem["demand"][t] + _losses(problem, outputs) - outputs.sum(axis=1)
        found.append(outputs)
    outputs = np.vstack(found)
    rates = sum(_rate(problem, unit, t, outputs[:, g]) for g, unit in enumerate(units))
    spare = ((outputs > 0) * ([unit["p_max"] for unit in units] - outputs)).sum(axis=1)
    kept = np.isfinite(rates) & (spare >= (problem["reserve"][t] if "reserve" in problem else 0))
    return outputs[kept], rates[kept]


def _losses(problem, outputs):
    if not (losses := problem.get("losses")):
        return 0
    return ((outputs @ losses["b"]) * outputs).sum(axis=1) + outputs @ losses["b0"] + losses["b00"]


def _grid(unit, t, points):
    if not _available(unit, t):
        return [0.0]
    grid = [*np.linspace(unit["p_min"], unit["p_max"], points), *np.ravel(unit.get("prohibited_zones", []))]
    for fuel in unit.get("fuels", [unit]):
        arch = math.pi / fuel["cost"].get("valve_frequency", 1e-9)
        grid += list(np.arange(fuel["p_min"], fuel["p_max"], arch))
    return sorted({*grid, *([0.0] if "commitment" in unit else [])})


def _rate(problem, unit, t, power):
    least = np.full(len(power), np.inf)
    for fuel in unit.get("fuels", [unit]) if _available(unit, t) else []:
        cost = fuel["cost"]
        rate = np.polyval([cost.get(k, 0) for k in ("cubic", "quadratic", "linear", "constant")], power)
        phase = cost.get("valve_frequency", 0) * (fuel["p_min"] - power)
        rate += np.abs(cost.get("valve_amplitude", 0) * np.sin(phase))
        least = np.where((fuel["p_min"] <= power) & (power <= fuel["p_max"]), np.minimum(least, rate), least)
    for low, high in unit.get("prohibited_zones", []):
        least[(low < power) & (power < high)] = np.inf
    for name, price in problem.get("emission_prices", {}).items():
        curve = unit["emissions"][name]
        least += price * np.polyval([curve[k] for k in ("quadratic", "linear", "constant")], power)
        least += price * curve.get("exp_amplitude", 0) * np.exp(curve.get("exp_rate", 0) * power)
    return np.where((power == 0) & ("commitment" in unit or not _available(unit, t)), 0, least)
