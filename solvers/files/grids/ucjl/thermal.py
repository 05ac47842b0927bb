"""Thermal units, with their ramps, starts and fixed commitments."""

import math
from itertools import accumulate, pairwise
from typing import Any

from solvers.files.grids.ucjl.case import Case
from solvers.files.grids.ucjl.costs import Curve
from solvers.files.grids.ucjl.entries import Entry, by_step, written
from solvers.files.grids.ucjl.reserves import Reserves

INITIAL_KEYS = _STATUS, _POWER = "Initial status (h)", "Initial power (MW)"
_DELAYS, _START_COSTS = "Startup delays (h)", "Startup costs ($)"
#: The most power that UnitCommitment.jl lets a stopped unit begin with, in MW.
_AT_REST = 1e-3

_START_RAISED = "As in UnitCommitment.jl, these units' 'Startup limit (MW)' is raised to their minimum output"
_COSTS_RAISED = "As in UnitCommitment.jl, these units' 'Startup costs ($)' are raised where they fall"
_EARLY_START = "These units may start before their first 'Startup delays (h)'. That costs as much as the last"
_NO_STOP = "These units cannot stop, as their 'Shutdown limit (MW)' is below their minimum output"
_FIRST_START = (
    "A start of these units reaches at most their minimum output plus one ramp. "
    "UnitCommitment.jl allows their whole 'Startup limit (MW)' in the first step"
)
_BELOW_MINIMUM = (
    "These units begin below their minimum output, and may rise in the first step as far as a start could. "
    "UnitCommitment.jl holds them to one ramp"
)
_LAST_RESERVE = (
    "In the step before a stop, these units' output and reserve together stay within their "
    "'Shutdown limit (MW)'. UnitCommitment.jl applies that to the output alone"
)
_GATED = (
    "These units must keep their minimum uptime or ramp down before 'Commitment status' stops them. To run, "
    "each needs a byproduct from a bus of its own, NAME permit, which has none to give in those steps"
)


class Thermal:
    def __init__(self, case: Case, entry: Entry, name: str) -> None:
        self._case, self._entry, self._name = case, entry, name
        self._curve = Curve(case, entry, name)
        self._p_min, self._p_max = min(self._curve.least), max(self._curve.most)
        self._ramp_up = entry.limit("Ramp up limit (MW)")
        self._ramp_down = entry.limit("Ramp down limit (MW)")
        self._start_limit = entry.limit("Startup limit (MW)")
        self._stop_limit = entry.limit("Shutdown limit (MW)")
        self._min_up = entry.number("Minimum uptime (h)", 1, 0)
        self._min_down = entry.number("Minimum downtime (h)", 1, 0)
        self._hours_before = self._min_up + 1
        self._output_before: float | None = None

    def add(self, reserves: Reserves, has_initial_state: bool) -> None:
        entry = self._entry
        generator = {"name": self._name, "bus": self._case.bus_of(entry)} | self._curve.fields()
        if has_initial_state:
            self._read_initial_state()
            generator["initial_output"] = self._output_before
        self._check_varying_minimum()
        commitment: dict[str, Any] = {"initial_hours": self._hours_before, "start_costs": self._start_costs()}
        generator |= self._rising(commitment) | self._falling(commitment)
        commitment |= {"min_up_hours": self._min_up, "min_down_hours": self._min_down}
        generator["commitment"] = commitment
        self._fix_status(generator)
        if reserves.offer(entry, self._name) and commitment.get("stop_limit", math.inf) < self._p_max:
            self._remark(_LAST_RESERVE)
        self._case.draft.add("generators", generator, entry.label)

    def _remark(self, text: str) -> None:
        self._case.draft.remark(text, [self._name])

    def _read_initial_state(self) -> None:
        entry = self._entry
        self._hours_before, output = entry.number(_STATUS), entry.number(_POWER, least=-_AT_REST)
        if not self._hours_before:
            raise entry.fault(f"{_STATUS!r} must be positive (on for that long) or negative (off), not 0")
        if self._hours_before < 0 and output > _AT_REST:
            raise entry.fault(f"{_POWER!r} is {output:g}, but {_STATUS!r} says that the unit is off")
        self._output_before = max(output, 0) if self._hours_before > 0 else 0

    def _check_varying_minimum(self) -> None:
        """The format's documentation rules this out, as its ramps are measured from the minimum."""
        highest = max(self._curve.least)
        tightest = min(self._ramp_up, self._ramp_down)
        if self._p_min < highest and (tightest < self._p_max - self._p_min or self._stop_limit < highest):
            raise self._entry.fault(
                "the format does not allow ramp or shutdown limits with a minimum output that changes over "
                "time, as the first point of 'Production cost curve (MW)' does"
            )

    def _start_costs(self) -> list[list[float]]:
        entry = self._entry
        delays = [entry.as_number(_DELAYS, delay, 0) for delay in entry.array(_DELAYS, [1])]
        costs = [entry.as_number(_START_COSTS, cost, 0) for cost in entry.array(_START_COSTS, [0])]
        if len(delays) != len(costs):
            raise entry.fault(f"{_DELAYS!r} and {_START_COSTS!r} must be equally long")
        if any(later <= earlier for earlier, later in pairwise(delays)):
            raise entry.fault(f"{_DELAYS!r} must rise")
        if (rising := list(accumulate(costs, max))) != costs:
            self._remark(_COSTS_RAISED)
        tiers = [[delay, cost] for delay, cost in zip(delays, rising, strict=True)]
        if rising[0] < rising[-1] and delays[0] > max(self._min_down, self._case.step_minutes / 60):
            self._remark(_EARLY_START)
            tiers.insert(0, [0, rising[-1]])
        return tiers

    def _rising(self, commitment: dict[str, Any]) -> dict[str, float]:
        """With a start_limit, a request's ramp counts from the minimum output, as the file's does."""
        limit, ramp, before = self._start_limit, self._ramp_up, self._output_before
        if limit < max(self._curve.least):
            self._remark(_START_RAISED)
            limit = max(self._curve.least)
        limit = min(limit, self._p_max)
        if ramp < math.inf or limit < self._p_max:
            commitment["start_limit"] = limit
        if self._hours_before <= -self._min_down and self._hours_before < 0 and limit > self._p_min + ramp:
            self._remark(_FIRST_START)
        if self._hours_before > 0 and before is not None and before + ramp < min(limit, self._p_min + ramp):
            self._remark(_BELOW_MINIMUM)
        return {"ramp_up": ramp * self._case.steps_an_hour} if ramp < math.inf else {}

    def _falling(self, commitment: dict[str, Any]) -> dict[str, float]:
        """A request's stop_limit also limits reserve, so it is left out where the ramp implies it."""
        limit, ramp = self._stop_limit, self._ramp_down
        highest = max(self._p_max, self._output_before or 0)
        if limit < self._p_min:
            self._remark(_NO_STOP)
            self._min_up = abs(self._hours_before) + self._case.steps / self._case.steps_an_hour
        elif min(limit, self._p_min + ramp, highest) != min(max(self._p_min, ramp), highest):
            commitment["stop_limit"] = highest if limit >= self._p_min + ramp else min(limit, highest)
        return {"ramp_down": ramp * self._case.steps_an_hour} if ramp < math.inf else {}

    def _fix_status(self, generator: dict[str, Any]) -> None:
        entry = self._entry
        wanted = list(by_step(entry.flags("Must run?", False), entry.flags("Commitment status", None)))
        if any(must and status is False for must, status in wanted):
            raise entry.fault("'Commitment status' is false in a step in which 'Must run?' is true")
        if any(on := [bool(must or status) for must, status in wanted]):
            generator["must_run"] = written(on)
        if all(allowed := [status is not False for _, status in wanted]):
            return
        if self._stops_freely(allowed):
            generator["available"] = written(allowed)
        elif "byproduct" in generator:
            raise entry.unsupported("a 'Commitment status' that stops a unit whose curve changes over time")
        else:
            generator["byproduct"] = self._add_permit(allowed)

    def _stops_freely(self, allowed: list[bool]) -> bool:
        """Whether no rule could stand in the way of a forced stop. A request's outage overrides them all."""
        last_output = min(self._stop_limit, self._p_min + self._ramp_down)
        is_held = self._hours_before < self._min_up or (self._output_before or 0) > last_output
        if self._hours_before > 0 and not allowed[0] and is_held:
            return False
        if any(before and not now for before, now in pairwise(allowed)):
            return self._min_up * self._case.steps_an_hour <= 1 and last_output >= self._p_max
        return True

    def _add_permit(self, allowed: list[bool]) -> dict[str, Any]:
        self._remark(_GATED)
        case, size = self._case, self._p_max or 1.0
        bus = case.new_bus(f"{self._name} permit", self._entry)
        permit = {"name": case.new_name(f"{self._name} permit"), "bus": bus, "curtailable": True}
        permit["forecast"] = written([size * may_run for may_run in allowed])
        case.draft.add("renewables", permit, self._entry.label)
        return {"bus": bus, "constant": -size}
