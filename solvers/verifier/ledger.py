"""What the checks of one schedule share. Tables have a row for each name and a column for each step."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.decisions import Decisions, is_awards
from solvers.schema.horizon import Horizon
from solvers.schema.problem import Problem
from solvers.schema.reserves import cut_off
from solvers.schema.result import Miss
from solvers.schema.security import BindingOutage
from solvers.schema.tolerances import SHARE, power_without_demand
from solvers.schema.totals import CostBreakdown, PeakCharged, TierCharged, Trade
from solvers.schema.verification import Violation

MAX_LISTED = 1000
COST_SOURCES = tuple(CostBreakdown.model_fields)

_FAULTS = {
    "balance": "supply and load differ by",
    "p_min": "is below p_min by",
    "p_max": "is above its limit by",
    "min_output": "is below min_output by",
    "max_output": "is above max_output by",
    "off": "is off, yet produces",
    "prohibited_zone": "is inside a prohibited zone by",
    "region": "is outside its operating region by",
    "availability": "runs while unavailable, for",
    "must_run": "is off though it must run, for",
    "ramp_up": "rises faster than ramp_up by",
    "ramp_down": "falls faster than ramp_down by",
    "start_limit": "starts above start_limit by",
    "stop_limit": "stops from above stop_limit by",
    "min_up": "stops before min_up_hours by",
    "min_down": "starts before min_down_hours by",
    "max_starts": "starts more often than max_starts allows, by",
    "reserve": "reserve is short by",
    "award": "has an award outside what its offer and the product's minutes allow, by",
    "reserve_up": "is awarded more upward reserve than it has, by",
    "reserve_down": "is awarded more downward reserve than it has, by",
    "draw": "draws outside 0 to p_max by",
    "forecast": "is outside what its forecast allows by",
    "import_limit": "imports beyond its limit by",
    "export_limit": "exports beyond its limit by",
    "charge_limit": "charges beyond its limit by",
    "discharge_limit": "discharges beyond its limit by",
    "min_charge": "charges at neither 0 nor min_charge, by",
    "charge_curve": "charges faster than its charge_curve allows, by",
    "max_daily_cycles": "discharges beyond max_daily_cycles by",
    "not_for": "gives more than the demand while an asset in its not_for draws, by",
    "grid_charging": "charges while the site imports, by",
    "grid_export": "discharges while the site exports, by",
    "soc_min": "is below its charge band by",
    "soc_max": "is above its charge band by",
    "soc_target": "misses its charge target by",
    "soc_final": "misses its final charge by",
    "energy": "misses its energy by",
    "uninterruptible": "draws again after a break, at",
    "profile": "is off its profile by",
    "reversible": "is not reversible, yet flows backwards by",
    "line_limit": "carries more than its limit by",
    "emergency_limit": "carries more than its emergency limit by",
    "unserved": "unserved power is outside its allowed range by",
    "spilled": "spilled power is outside its allowed range by",
    "emission_cap": "exceeds its cap by",
}
_OF_A_BUS = ("balance", "unserved", "spilled")


class Held(NamedTuple):
    """Of one reserve product."""

    awards: dict[str, Floats]  # by asset
    shortfall: Floats


class Ledger:
    def __init__(self, problem: Problem, decisions: Decisions, misses: Sequence[Miss]) -> None:
        self.problem, self.decisions, self.steps = problem, decisions, problem.steps
        self.hours = np.array(problem.hours())
        self.energy_unit = f"{problem.units.power}h"
        self.demand = self.table([problem.demand, *(bus.demand for bus in problem.buses)])
        self.tolerance = SHARE * max(power_without_demand(problem), _largest_power(self.demand, decisions))
        self.bus_rows: dict[str | None, int] = {name: i for i, name in enumerate(problem.bus_names())}
        self.bus_rows[None] = 0
        self.asks_reserve = problem.reserve is not None or bool(problem.reserves)
        self.asks_downward = any(product.direction == "down" for product in problem.reserves)

        self.supply = np.zeros(self.demand.shape)  # by bus: what the assets give, less what they draw
        self.reserve = np.zeros(self.steps)  # the upward room that no product has
        self.room: dict[str, dict[str, Floats]] = {"up": {}, "down": {}}  # by asset
        self.held: dict[str, Held] = {}  # by product
        self.losses = np.zeros(self.steps)
        self.cost_table = np.zeros((len(COST_SOURCES), self.steps))
        self.costs = dict(zip(COST_SOURCES, self.cost_table, strict=True))
        self.emissions = {name: np.zeros(self.steps) for name in problem.pollutants()}
        self.unit_emissions = {name: np.zeros(len(problem.generators)) for name in self.emissions}
        self.energy: dict[str, float] = {}  # by setpoint name
        self.stored = np.zeros((len(problem.storage), self.steps))
        self.consumption: dict[str, Floats] = {}
        self.byproducts: dict[str, Floats] = {}
        self.peaks: list[PeakCharged] = []
        self.tiers: list[TierCharged] = []
        self.trade: Trade | None = None
        self.flows = np.zeros((len(problem.lines), self.steps))
        self.overloads: dict[str, Floats] = {}
        self.binding_outages: list[BindingOutage] | None = None
        self.unserved = np.zeros(self.demand.shape)
        self.spilled = np.zeros(self.demand.shape)

        self.worst = 0.0
        self._found: list[Violation] = []
        self._misses: dict[str, list[Miss]] = {}
        for miss in misses:
            self._misses.setdefault(miss.kind, []).append(miss)

    @cached_property
    def horizon(self) -> Horizon:
        return self.problem.horizon()

    @cached_property
    def _counts_as_reserve(self) -> Floats:
        """By bus: 1 in the steps in which lines join it to the main bus, and otherwise 0."""
        table = np.zeros(self.demand.shape)
        table[[self.bus_rows[bus] for bus in self.problem.joined_buses()]] = 1
        for bus, steps in cut_off(self.problem).items():
            table[self.bus_rows[bus], steps] = 0
        return table

    def hold(self, direction: str, assets: Sequence[Any], room: Floats) -> None:
        """Enter how far each of these assets could move, as a table or one asset's row."""
        room = room.clip(0) * self._counts_as_reserve[[self.bus_rows[asset.bus] for asset in assets]]
        if direction == "up":
            self.reserve += room.sum(axis=0)
        if self.problem.reserves:
            self.room[direction].update(zip((asset.name for asset in assets), room, strict=True))

    def table(self, series: Sequence[Any], absent: float = 0.0) -> Floats:
        """A row for each series. None stands for `absent`."""
        table = np.empty((len(series), self.steps))
        for i, values in enumerate(series):
            table[i] = absent if values is None else values
        return table

    def row(self, series: Any, absent: float = 0.0) -> Any:
        """One series, as an array or a number."""
        if isinstance(series, list):
            return np.array(series, dtype=float)
        return absent if series is None else float(series)

    def decided(self, field: str, names: Sequence[str]) -> Floats:
        return self.table([self.decisions[field][name] for name in names])

    def give(self, name: str, bus: str | None, power: Floats, sign: int = 1) -> None:
        """Enter a setpoint. With a sign of -1, a positive one draws from its bus."""
        self.supply[self.bus_rows[bus]] += sign * power
        self.energy[name] = float(power @ self.hours)

    def missed(self, kind: str, names: Sequence[str | None]) -> Any:
        """The misses of a kind that has steps, as a table; just 0 if there are none."""
        if kind not in self._misses:
            return 0.0
        rows = self.bus_rows if kind in ("shortfall", "surplus") else {n: i for i, n in enumerate(names)}
        table = np.zeros((len(names), self.steps))
        for miss in self._misses[kind]:
            if miss.name in rows and miss.step is not None:
                table[rows[miss.name], miss.step] += miss.amount
        return table

    def missed_in_all(self, kind: str, name: str) -> float:
        return sum(miss.amount for miss in self._misses.get(kind, ()) if miss.name == name)

    def check(
        self,
        rule: str,
        excess: Floats,
        names: Sequence[str | None] = (None,),
        unit: str = "",
        cause: Callable[[int, int], str] | None = None,
    ) -> None:
        """Note each entry of a table or row that is above the tolerance. `cause` takes its row and step."""
        allowed = 0.0 if unit in ("h", "starts") else self.tolerance  # on or off admits no rounding
        if self._exceeds(rule, float(excess.max(initial=0)), allowed):
            table = excess.reshape(len(names), self.steps).T
            for step, i in np.argwhere(table > allowed)[:MAX_LISTED].tolist():
                self._note(rule, names[i], step, float(table[step, i]), unit, cause(i, step) if cause else "")

    def check_total(self, rule: str, excess: float, name: str, unit: str) -> None:
        """The same for a rule over the whole horizon."""
        if self._exceeds(rule, float(excess), self.tolerance):
            self._note(rule, name, None, float(excess), unit)

    def check_emission(self, rule: str, excess: float, allowed: float, name: str) -> None:
        """For a rule with a tolerance of its own. `worst` is within the tolerance if every rule is."""
        if excess > allowed:
            self._note(rule, name, None, float(excess), self.problem.units.emission)
            self.worst = max(self.worst, float(excess))
        elif excess > 0:
            self.worst = max(self.worst, self.tolerance * float(excess) / allowed)

    def violations(self) -> list[Violation]:
        def order(found: Violation) -> tuple[int, bool]:
            return self.steps if found.step is None else found.step, found.constraint != "balance"

        return sorted(self._found, key=order)[:MAX_LISTED]

    def _exceeds(self, rule: str, worst: float, allowed: float) -> bool:
        if worst != worst:
            raise ValueError(f"The schedule holds a value that is not a number ({rule})")
        self.worst = max(self.worst, worst)
        return worst > allowed

    def _note(
        self, rule: str, name: str | None, step: int | None, amount: float, unit: str, cause: str = ""
    ) -> None:
        fault = _FAULTS[rule]
        if name:
            fault = f"at bus {name}, {fault}" if rule in _OF_A_BUS else f"{name} {fault}"
        where = "Over the horizon" if step is None else f"Step {step}"
        message = f"{where}: {fault} {amount:.6g} {unit or self.problem.units.power} {cause}".rstrip()
        self._found.append(Violation(constraint=rule, asset=name, step=step, amount=amount, message=message))


def _largest_power(demand: Floats, decisions: Decisions) -> float:
    fields = [named for field, named in decisions.items() if field != "running" and not is_awards(field)]
    powers = [power for named in fields for power in named.values()]
    largest = float(np.abs(np.concatenate([demand.ravel(), *powers])).max())
    if not np.isfinite(largest):
        raise ValueError("The schedule holds a value that is not a number")
    return largest


def column(assets: Sequence[Any], field: str, absent: float = np.nan) -> Floats:
    """A number of each asset, shaped to combine with a table."""
    values = [getattr(asset, field, None) for asset in assets]
    return np.array([absent if value is None else value for value in values], dtype=float)[:, None]
