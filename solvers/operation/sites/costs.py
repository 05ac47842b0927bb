"""What a stored site has really cost in a billing month, and what the backtest's simple rules would have."""

from collections.abc import Callable, Mapping
from math import ceil, floor, isnan
from typing import Any

import numpy as np
from pydantic import ValidationError

from solvers.core.arrays import Floats
from solvers.errors import Unsolved
from solvers.operation.backtest.simulation import Simulation
from solvers.operation.sites.metered_bill import month_began
from solvers.operation.sites.signals import Signal
from solvers.operation.sites.template import Template, objects_in, stamped, with_series
from solvers.schema.asset import heat_name
from solvers.schema.base import Location, field_errors
from solvers.schema.decisions import Decisions
from solvers.schema.generator import METER_NOISE
from solvers.schema.horizon import DAY, SAME_INSTANT, Horizon
from solvers.schema.problem import ASSET_FIELDS, Problem
from solvers.schema.result import POWER_SIGNS
from solvers.schema.storage import Storage
from solvers.schema.stored_site import CHARGE_SUFFIX, MonthlyCost
from solvers.verifier import audit

#: A month of shorter steps would be more than one problem may have.
_LEAST_STEP_MINUTES = 5
#: With less than this share of a channel measured, the figures would be mostly made up.
_LEAST_MEASURED = 0.5
_SO_FAR = ("peak_so_far", "mean_so_far", "used_so_far")


class _Unknown(Exception):
    """Says what keeps the cost from being known."""


def months_to_count(request: dict[str, Any], since: float, now: float) -> list[Horizon]:
    """The whole steps so far of this billing month and, on its first day, those of the last."""
    written = request["problem"]
    template = Template(
        {"problem": written | {"step_minutes": step_minutes_of(written.get("step_minutes", 60))}}
    )
    step, billing_day = (
        60 * template.written["step_minutes"],
        (written.get("grid") or {}).get("billing_day", 1),
    )
    months, until = [], now
    while until > max(since, now - DAY):
        began = month_began(template.horizon(until - 1, until), billing_day)
        start = began + step * ceil(max(since - began, 0) / step)
        end = began + step * floor((until - began + SAME_INSTANT) / step)
        if end > start:
            months.append(template.horizon(start, end))
        until = began
    return months


def channels_of(request: dict[str, Any]) -> set[str]:
    """Those that may count."""
    assets = [asset["name"] for field in ASSET_FIELDS for asset in request["problem"].get(field, ())]
    named = [reference.channel for reference in Template(request).references]
    return {"grid", *named, *assets, *map(heat_name, assets), *(name + CHARGE_SUFFIX for name in assets)}


def step_minutes_of(planned: float) -> float:
    return max(planned, _LEAST_STEP_MINUTES)


def cost_of(
    request: dict[str, Any],
    signals: Mapping[str, Signal],
    month: Horizon,
    should_stop: Callable[[], bool] | None = None,
) -> MonthlyCost:
    currency = request["problem"].get("units", {}).get("currency", "USD")
    known: dict[str, Any] = {
        "start": month.instant(0),
        "end": month.instant(month.edges[-1]),
        "currency": currency,
    }
    try:
        account = _Account(request["problem"], signals, month)
        problem = account.as_measured()
        valid = Problem.model_validate(problem)
        cost = audit(valid, account.decisions(valid)).accounts.totals.cost
        simple = Simulation({"problem": problem}, None, None, True, None, should_stop).simple_control()
    except ValidationError as error:
        fault = field_errors(error.errors())[0]
        return MonthlyCost(**known, notice=f"{fault.pointer}: {fault.detail}.")
    except (_Unknown, Unsolved) as error:
        return MonthlyCost(**known, notice=str(error))
    return MonthlyCost(
        **known,
        cost=cost,
        simple_rule=simple.name,
        simple_cost=simple.cost,
        saving=simple.cost - cost,
        measured_share=1 - account.gaps.mean(),
    )


class _Account:
    def __init__(self, written: dict[str, Any], signals: Mapping[str, Signal], month: Horizon) -> None:
        self._template = Template({"problem": written | {"step_minutes": month.step_minutes}})
        self._signals, self._month = signals, month
        self._edges = month.start.timestamp() + np.array(month.edges)
        #: The steps in which some channel that counts was not measured.
        self.gaps = np.zeros(month.steps, bool)

    def as_measured(self) -> dict[str, Any]:
        """The problem of these steps, with what really happened in place of its forecasts."""
        template = self._template
        series: dict[Location, Any] = {
            place: part["history"] for place, part in objects_in(template.written) if "history" in part
        }
        for reference in template.references:
            if reference.part != "prior":
                place = reference.place[:-1] if reference.part else reference.place
                series[place] = self._stamped(self._values(reference.channel))
        problem = with_series(template.problem(self._month), series)
        for index, source in enumerate(problem.get("renewables", ())):
            place = "renewables", index, "forecast"
            if place not in series and source["name"] in self._signals:
                problem = with_series(problem, {place: self._stamped(self._values(source["name"]))})
        if ("demand",) not in series:
            problem = problem | {"demand": self._stamped(self._demand(problem))}
        return self._from_scratch(problem)

    def decisions(self, problem: Problem) -> Decisions:
        """A power that costs nothing need not be measured."""
        decisions: Decisions = {
            field: {} for field in (*ASSET_FIELDS, "running", "heat", "unserved", "spilled")
        }
        for field, _, asset in problem.assets():
            if (
                field in ("generators", "cogenerators")
                or (isinstance(asset, Storage) and asset.cycle_cost > 0)
                or asset.name in self._signals
            ):
                decisions[field][asset.name] = self._values(asset.name)
            else:
                decisions[field][asset.name] = np.zeros(problem.steps) + getattr(asset, "forecast", 0.0)
        for unit in problem.generators:
            output = decisions["generators"][unit.name] = decisions["generators"][unit.name].clip(0)
            always = unit.commitment is None
            decisions["running"][unit.name] = always | (output >= METER_NOISE * unit.p_max)
        for cogenerator in problem.cogenerators:
            decisions["heat"][cogenerator.name] = self._values(heat_name(cogenerator.name))
        decisions["grid"] = {"grid": self._values("grid") if problem.grid else np.zeros(problem.steps)}
        return decisions

    def _demand(self, problem: dict[str, Any]) -> Floats:
        """Where the request has only an estimate, the balance of the meters tells."""
        if problem.get("buses") or problem.get("losses"):
            raise _Unknown("With further buses or losses, the demand must be a channel or its history.")
        demand = self._values("grid") if problem.get("grid") else np.zeros(self._month.steps)
        for field in ASSET_FIELDS:
            for asset in problem.get(field, ()):
                demand = demand + POWER_SIGNS[field] * self._values(asset["name"])
        return demand

    def _from_scratch(self, problem: dict[str, Any]) -> dict[str, Any]:
        """The stores begin as measured and may end empty, and the bill begins at nothing."""
        changes: dict[Location, Any] = {}
        for index, store in enumerate(problem.get("storage", ())):
            signal = self._signals.get(store["name"] + CHARGE_SUFFIX)
            reading = signal.last(self._edges[0]) if signal else None
            soc = reading.value if reading else signal.rows[0, 2] if signal else store["soc_initial"]
            free = {"soc_final": 0, "soc_final_max": None, "final_value": None}
            changes["storage", index] = store | free | {"soc_initial": min(max(float(soc), 0), 1)}
        for place, part in objects_in(problem.get("grid"), ("grid",)):
            if len(place) == 3:
                changes[place] = {key: part[key] for key in part if key not in _SO_FAR}
        return with_series(problem, changes) | {"emission_caps": {}, "caution": None}

    def _values(self, channel: str) -> Floats:
        """A gap is as the day before, or else as the step before, or the first that was measured."""
        signal = self._signals.get(channel)
        values = signal.means(self._edges) if signal else np.full(self._month.steps, np.nan)
        missing = np.isnan(values)
        if 1 - missing.mean() < _LEAST_MEASURED:
            raise _Unknown(
                f"The channel '{channel}' has no value in {missing.sum():,} of {len(values):,} steps."
            )
        self.gaps |= missing
        day, first = max(1, round(DAY / 60 / self._month.step_minutes)), values[~missing][0]
        for step in np.flatnonzero(missing).tolist():
            earlier = [values[step - back] for back in (day, 1) if back <= step]
            values[step] = next(value for value in (*earlier, first) if not isnan(value))
        return values

    def _stamped(self, values: Floats) -> dict[str, Any]:
        return stamped(self._month, self._edges[0], 60 * self._month.step_minutes, values.tolist())
