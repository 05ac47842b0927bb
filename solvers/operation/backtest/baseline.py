"""The site with no scheduling: stores idle, and daily loads served as early as they can be."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plans import Plan, make_plan
from solvers.operation.backtest.position import Position
from solvers.schema.base import Location

#: Times that a load's window is widened by what it missed, before it gets the whole window.
_WIDENINGS = 4


def with_idle_stores(period: Period) -> Period:
    """No store discharges. One that is drained or has a target, such as a vehicle, may still charge."""
    changes: list[tuple[Location, Any]] = []
    for i, store in enumerate(period.document.get("storage", ())):
        idle: dict[str, Any] = {"discharge_limit": 0, "final_value": None, "soc_final_max": None}
        needs = ("usage", "self_discharge", "soc_targets", "soc_final")
        if not any(store.get(field) or ("storage", i, field) in period.series for field in needs):
            idle |= {"charge_limit": 0, "soc_final": 0}
        changes += [(("storage", i, field), value) for field, value in idle.items()]
    return period.changed(changes)


def earliest_plan(position: Position, problem: dict[str, Any], method: Mapping[str, Any]) -> Plan:
    """Each load keeps only the start of its window, and more of it where the site cannot supply that."""
    if not position.loads:
        return make_plan(position.step, problem, method)
    fields, hours = {load.field for load in position.loads}, problem.get("step_minutes", 60) / 60
    room = {load["name"]: load["energy"] for field in fields for load in problem[field]}
    problem = problem | {"best_effort": True}  # a load waits rather than have demand shed at a price
    for widening in range(_WIDENINGS + 2):
        early = {
            field: [_early(load, room[load["name"]], hours) for load in problem[field]] for field in fields
        }
        plan = make_plan(position.step, problem | early, method)
        short = {miss.name: miss.amount for miss in plan.misses if miss.name in room}
        if not short:
            break
        for name, amount in short.items():
            room[name] += amount if widening < _WIDENINGS else np.inf
    return plan


def _early(load: dict[str, Any], room: float, hours: float) -> dict[str, Any]:
    """The load, with its window cut off once it holds `room` of energy."""
    p_min, p_max = load.get("p_min", 0), np.array(load["p_max"])
    p_max[p_max < p_min] = 0
    left = room / hours - (p_max.cumsum() - p_max)
    needed = left > 1e-9 * load["energy"] / hours
    return {**load, "p_max": np.where(needed, np.minimum(p_max, np.maximum(left, p_min)), 0).tolist()}
