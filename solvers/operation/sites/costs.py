"""What a stored site has really cost in a billing month, and what the backtest's simple rules would have."""

from collections.abc import Callable, Mapping
from math import ceil, floor, isclose
from typing import Any

import numpy as np
from pydantic import ValidationError

from solvers.errors import Unsolved
from solvers.operation.backtest.simulation import Simulation
from solvers.operation.sites.measured_month import MeasuredMonth, NotMeasured
from solvers.operation.sites.metered_bill import month_began
from solvers.operation.sites.signals import Signal
from solvers.operation.sites.template import Template, horizon_between, with_series
from solvers.schema.asset import heat_name
from solvers.schema.base import Location, field_errors
from solvers.schema.horizon import DAY, SAME_INSTANT, Horizon
from solvers.schema.performance import Performance
from solvers.schema.problem import ASSET_FIELDS, Problem
from solvers.schema.stored_site import CHARGE_SUFFIX, MonthlyCost
from solvers.verifier import audit

#: A month of shorter steps would be more than one problem may have.
_LEAST_STEP_MINUTES = 5
#: A load had the energy that its request asks for if it is within this share of that.
_SAME_ENERGY = 0.02


def months_to_count(request: dict[str, Any], since: float, now: float) -> list[Horizon]:
    """The whole steps so far of this billing month and, on its first day, those of the last."""
    written = request["problem"]
    minutes, zone = max(written.get("step_minutes", 60), _LEAST_STEP_MINUTES), written.get("timezone")
    step, billing_day = 60 * minutes, (written.get("grid") or {}).get("billing_day", 1)
    months, until = [], now
    while until > max(since, now - DAY):
        began = month_began(horizon_between(until - 1, until, minutes, zone), billing_day)
        start = began + step * ceil(max(since - began, 0) / step)
        end = began + step * floor((until - began + SAME_INSTANT) / step)
        if end > start:
            months.append(horizon_between(start, end, minutes, zone))
        until = began
    return months


def channels_of(request: dict[str, Any]) -> set[str]:
    """Those that may count."""
    assets = [asset["name"] for field in ASSET_FIELDS for asset in request["problem"].get(field, ())]
    named = [reference.channel for reference in Template(request).references]
    return {"grid", *named, *assets, *map(heat_name, assets), *(name + CHARGE_SUFFIX for name in assets)}


def cost_of(
    request: dict[str, Any],
    signals: Mapping[str, Signal],
    month: Horizon,
    should_stop: Callable[[], bool] | None = None,
) -> MonthlyCost:
    currency = request["problem"].get("units", {}).get("currency", "USD")
    period = MonthlyCost(start=month.instant(0), end=month.instant(month.edges[-1]), currency=currency)
    measured = MeasuredMonth(request["problem"], signals, month)
    try:
        written = measured.problem()
        problem = Problem.model_validate(written)
        cost = audit(problem, measured.decisions(problem)).accounts.totals.cost
        simple, notices = _simple_control(measured, written, problem, should_stop)
    except ValidationError as error:
        fault = field_errors(error.errors())[0]
        return period.model_copy(update={"notice": f"{fault.pointer}: {fault.detail}."})
    except (NotMeasured, Unsolved) as error:
        return period.model_copy(update={"notice": str(error)})
    figures = {
        "cost": float(cost),
        "simple_rule": simple.name,
        "simple_cost": simple.cost,
        "saving": float(simple.cost - cost),
        "measured_share": float(1 - measured.gaps.mean()),
        "notice": " ".join(notices) or None,
    }
    return period.model_copy(update=figures)


def _simple_control(
    measured: MeasuredMonth, written: dict[str, Any], problem: Problem, should_stop: Callable[[], bool] | None
) -> tuple[Performance, list[str]]:
    """It has to serve what the site really served, and may use the grid as far as the site really did."""

    def run(site: dict[str, Any]) -> Performance:
        return Simulation({"problem": site}, None, None, True, None, should_stop).simple_control()

    written = with_series(written, _limits_as_used(measured, problem))
    simple, hours = run(written), problem.step_hours
    unlike = [
        load.name
        for load in problem.flexible_loads
        if load.name in measured.signals
        and not isclose(
            measured.values(load.name).sum() * hours, simple.energy[load.name], rel_tol=_SAME_ENERGY
        )
    ]
    if unlike:
        simple = run(_with_loads_as_demand(measured, written, problem, unlike))
    notices = [
        f"{name} drew another energy than is asked for, so moving it counts as no saving." for name in unlike
    ]
    if simple.unserved > 0:
        notices.append(
            f"The simple rule would have shed {simple.unserved:,.4g} {problem.units.label('energy')}."
        )
    return simple, notices


def _limits_as_used(measured: MeasuredMonth, problem: Problem) -> dict[Location, Any]:
    limits = {"import_limit": 1, "export_limit": -1} if problem.grid else {}
    return {
        ("grid", field): measured.stamped(np.maximum(limit, sign * measured.values("grid")))
        for field, sign in limits.items()
        if (limit := getattr(problem.grid, field)) is not None
    }


def _with_loads_as_demand(
    measured: MeasuredMonth, written: dict[str, Any], problem: Problem, names: list[str]
) -> dict[str, Any]:
    places: dict[str | None, Location] = {None: ("demand",), problem.bus: ("demand",)}
    places |= {bus.name: ("buses", index, "demand") for index, bus in enumerate(problem.buses)}
    demands: dict[Location, Any] = {("demand",): problem.demand}
    demands |= {places[bus.name]: bus.demand for bus in problem.buses}
    changes: dict[Location, Any] = {}
    for load in problem.flexible_loads:
        if load.name in names:
            place = places[load.bus]
            demands[place] = demands[place] + measured.values(load.name)
            changes[place] = measured.stamped(demands[place])
    changes["flexible_loads",] = [load for load in written["flexible_loads"] if load["name"] not in names]
    for index, store in enumerate(problem.storage):
        changes["storage", index, "not_for"] = [name for name in store.not_for if name not in names]
    return with_series(written, changes)
