"""A billing month of a stored site as its meters saw it: the problem that it really met, and what it did."""

from collections.abc import Mapping
from math import isnan
from typing import Any

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.sites.metered_bill import without_figures
from solvers.operation.sites.signals import Signal
from solvers.operation.sites.template import Template, objects_in, stamped, with_series
from solvers.schema.asset import Asset, heat_name
from solvers.schema.base import Location
from solvers.schema.cogenerator import Cogenerator
from solvers.schema.decisions import Decisions
from solvers.schema.generator import Generator
from solvers.schema.grid import BILL_FIELDS
from solvers.schema.horizon import DAY, Horizon
from solvers.schema.priced_load import PricedLoad
from solvers.schema.problem import ASSET_FIELDS, Problem
from solvers.schema.result import POWER_SIGNS
from solvers.schema.storage import Storage
from solvers.schema.stored_site import CHARGE_SUFFIX

#: With less than this share of a channel measured, the figures would be mostly made up.
_LEAST_MEASURED = 0.5


class NotMeasured(Exception):
    """Says what keeps the cost from being known."""


class MeasuredMonth:
    def __init__(self, written: dict[str, Any], signals: Mapping[str, Signal], month: Horizon) -> None:
        self._template = Template({"problem": written | {"step_minutes": month.step_minutes}})
        self.signals, self._month = signals, month
        self._edges = month.start.timestamp() + np.array(month.edges)
        #: The steps in which some channel that counts was not measured.
        self.gaps = np.zeros(month.steps, bool)

    def problem(self) -> dict[str, Any]:
        """With what really happened in place of its forecasts."""
        template = self._template
        series: dict[Location, Any] = {
            place: part["history"] for place, part in objects_in(template.written) if "history" in part
        }
        for reference in template.references:
            if reference.part != "prior":
                place = reference.place[:-1] if reference.part else reference.place
                series[place] = self.stamped(self.values(reference.channel))
        for index, source in enumerate(template.written.get("renewables", ())):
            place = "renewables", index, "forecast"
            if place not in series and source["name"] in self.signals:
                series[place] = self.stamped(self.values(source["name"]))
        if ("demand",) not in series:
            series["demand",] = self.stamped(self._demand())
        return self._from_scratch(with_series(template.problem(self._month), series))

    def decisions(self, problem: Problem) -> Decisions:
        fields = (*ASSET_FIELDS, "running", "heat", "unserved", "spilled")
        decisions: Decisions = {field: {} for field in fields}
        for field, _, asset in problem.assets():
            decisions[field][asset.name] = self._power(asset)
        for unit in problem.generators:
            output = decisions["generators"][unit.name] = decisions["generators"][unit.name].clip(0)
            decisions["running"][unit.name] = np.array([unit.runs_at(power) for power in output.tolist()])
        for cogenerator in problem.cogenerators:
            decisions["heat"][cogenerator.name] = self.values(heat_name(cogenerator.name))
        decisions["grid"] = {"grid": self.values("grid") if problem.grid else np.zeros(problem.steps)}
        return decisions

    def values(self, channel: str) -> Floats:
        """A gap is as the day before, or else as the step before, or the first that was measured."""
        signal, steps = self.signals.get(channel), self._month.steps
        values = signal.means(self._edges) if signal else np.full(steps, np.nan)
        missing = np.isnan(values)
        if 1 - missing.mean() < _LEAST_MEASURED:
            raise NotMeasured(
                f"The channel '{channel}' has no value in {missing.sum():,} of {steps:,} steps."
            )
        self.gaps |= missing
        day, first = max(1, round(DAY / 60 / self._month.step_minutes)), values[~missing][0]
        for step in np.flatnonzero(missing).tolist():
            earlier = [values[step - back] for back in (day, 1) if back <= step]
            values[step] = next(value for value in (*earlier, first) if not isnan(value))
        return values

    def stamped(self, values: Floats) -> dict[str, Any]:
        return stamped(self._month, self._edges[0], 60 * self._month.step_minutes, values.tolist())

    def _power(self, asset: Asset) -> Floats:
        """One that costs nothing need not be measured."""
        wears = isinstance(asset, Storage) and asset.cycle_cost > 0
        if wears or isinstance(asset, Generator | Cogenerator | PricedLoad) or asset.name in self.signals:
            return self.values(asset.name)
        return np.zeros(self._month.steps) + getattr(asset, "forecast", 0.0)

    def _demand(self) -> Floats:
        """Where the request has only an estimate, the balance of the meters tells."""
        written = self._template.written
        if written.get("buses") or written.get("losses"):
            raise NotMeasured("With further buses or losses, the demand must be a channel or its history.")
        demand = self.values("grid") if written.get("grid") else np.zeros(self._month.steps)
        for field in ASSET_FIELDS:
            for asset in written.get(field, ()):
                demand = demand + POWER_SIGNS[field] * self.values(asset["name"])
        return demand

    def _from_scratch(self, problem: dict[str, Any]) -> dict[str, Any]:
        """The stores begin as measured and may end empty, and the bill begins at nothing."""
        changes: dict[Location, Any] = {}
        for index, store in enumerate(problem.get("storage", ())):
            soc = store["soc_initial"]
            if signal := self.signals.get(store["name"] + CHARGE_SUFFIX):
                reading = signal.last(self._edges[0])
                soc = min(max(reading.value if reading else float(signal.rows[0, 2]), 0), 1)
            free = {"soc_final": 0, "soc_final_max": None, "final_value": None}
            changes["storage", index] = store | free | {"soc_initial": soc}
        for field in BILL_FIELDS if problem.get("grid") else ():
            changes["grid", field] = without_figures(problem["grid"], field)
        return with_series(problem, changes) | {"emission_caps": {}, "caution": None}
