"""A stored site's state at a plan's start: by its meters where they tell, and else by the plans in force."""

from collections.abc import Iterator
from functools import partial
from math import inf
from typing import Any

from solvers.assets.moment import Moment
from solvers.operation import replanning
from solvers.operation.late_plans import as_run
from solvers.operation.replanning import Earlier
from solvers.operation.sites.assumptions import Assumptions
from solvers.operation.sites.channels import WINDOW_REACH
from solvers.operation.sites.metered_bill import metered_bill
from solvers.operation.sites.meters import FRESH_SECONDS, Meters
from solvers.results.states import instant_of, state_of
from solvers.schema.base import Location
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.grid import DemandCharge, Tier
from solvers.schema.periods import period_began
from solvers.schema.places import replaced
from solvers.schema.problem import Problem
from solvers.schema.series import at
from solvers.schema.storage import Storage
from solvers.schema.stored_site import CHARGE_SUFFIX

#: A reading of a charge is carried forward, by the store's power since, for at most so many seconds.
_CARRIED_SECONDS = 3600


class SiteState:
    """`sketch` is the request without a state. `stated_at` is when its own figures so far were written."""

    def __init__(
        self, sketch: dict[str, Any], meters: Meters, assumed: Assumptions, stated_at: float
    ) -> None:
        self._sketch, self._meters, self._assumed, self._stated_at = sketch, meters, assumed, stated_at
        self._problem = Problem.model_validate(sketch["problem"])
        self._state: dict[str, Any] = {}
        self.warnings: list[str] = []

    def fields(self, earlier: Earlier | None) -> dict[str, Any]:
        """The problem's `initial_state` and `followed_plan`. It also brings the assumptions up to date."""
        problem, meters = self._problem, self._meters
        # First the readings that came late. Those since the plan followed go straight into its state.
        served = {
            load.name: self._settle(load.name, self._window_opened(load)) for load in problem.flexible_loads
        }
        for store in problem.storage:
            self._settle(store.name, inf)
        units = {
            unit.name: {"initial_output": unit.believed(power)}
            for unit in problem.generators
            if (power := meters.fresh(unit.name)) is not None
        }
        fields: dict[str, Any] = {"initial_state": {"generators": units}, "followed_plan": {}}
        if earlier:
            request = self._sketch | {"problem": self._sketch["problem"] | fields}
            state_at = partial(state_of, self._as_run(earlier))
            complete = replanning.follow_from(request, earlier, state_at)["problem"]
            fields = {field: complete[field] for field in fields if field in complete}
        else:
            for unit in problem.generators:
                if hours := meters.hours_on(unit):
                    units[unit.name]["initial_hours"] = hours
        self._state = fields["initial_state"]
        for store in problem.storage:
            self._take_charge(store)
        for load in problem.flexible_loads:
            self._take_energy(load, served[load.name])
        self._take_bill(is_first=earlier is None)
        self.warnings = list(self._warnings(is_first=earlier is None))
        return fields

    def _settle(self, name: str, since: float) -> float:
        signal = self._meters.signals.get(name)
        return self._assumed.settle(name, signal, since) if signal else 0.0

    def _as_run(self, earlier: Earlier) -> Moment:
        problem, meters = _peaks_by_whole_steps(earlier.request.problem), self._meters
        began = instant_of(problem, 0).timestamp()
        metered = meters.powers(self._problem, began)
        moment = as_run(problem, earlier.result.schedule, meters.horizon.start, earlier.instead, metered)
        edges = [began + edge for edge in moment.edges]
        stores = {name: store.power for name, store in moment.schedule.storage.items()}
        for name, power in (stores | moment.schedule.flexible_loads).items():
            self._assumed.add(name, edges, power, meters.signals.get(name))
        return moment

    def _entry(self, field: str, name: str) -> dict[str, Any]:
        entry: dict[str, Any] = self._state.setdefault(field, {}).setdefault(name, {})
        return entry

    def _take_charge(self, store: Storage) -> None:
        meters = self._meters
        reading = meters.last(store.name + CHARGE_SUFFIX)
        if reading is None or (age := meters.now - reading.at) > _CARRIED_SECONDS:
            return
        soc = reading.value
        if age > FRESH_SECONDS:
            course = self._assumed.course(store.name, meters.signals.get(store.name), reading.at, meters.now)
            removed = at(store.usage, 0) * age + sum(
                (ends - begins)
                * (power / store.discharge_efficiency if power > 0 else power * store.charge_efficiency)
                for begins, ends, power in course
            )
            moved = soc * (1 - store.self_discharge) ** (age / 3600) - removed / 3600 / store.capacity
            soc = min(max(moved, min(soc, store.soc_min)), max(soc, store.soc_max))
        self._entry("storage", store.name)["soc_initial"] = soc

    def _window_opened(self, load: FlexibleLoad) -> float:
        """Since when what a load drew counts towards what it is owed now."""
        if not load.daily:
            return -inf
        window = next((each for each in self._problem.windows_of(load) if each.is_open_at(0)), None)
        return self._meters.now + max(window.opens, -WINDOW_REACH) if window else inf

    def _take_energy(self, load: FlexibleLoad, served_more: float) -> None:
        signal, opened = self._meters.signals.get(load.name), self._window_opened(load)
        if signal is None or load.profile or opened == inf:
            return
        owed = self._state.get("flexible_loads", {}).get(load.name, {}).get("energy")
        owed = None if owed is None else owed - served_more
        if load.daily:
            unmet = load.asked() - signal.amount(opened, self._meters.now)[0] / 3600
            owed = min(unmet, self._problem.windows_of(load)[0].owed if owed is None else owed)
        if owed is not None:
            self._entry("flexible_loads", load.name)["energy"] = max(owed, 0.0)

    def _take_bill(self, *, is_first: bool) -> None:
        grid, signal = self._problem.grid, self._meters.signals.get("grid")
        if not grid or not (grid.demand_charges or grid.import_tiers):
            return
        bill = metered_bill(self._sketch["problem"], self._meters.horizon, signal) if signal else None
        carried = self._state.setdefault("grid", {})
        charges = carried.setdefault("demand_charges", [{} for _ in grid.demand_charges])
        for k, (charge, entry) in enumerate(zip(grid.demand_charges, charges, strict=True)):
            metered = bill.figures.demand_charges[k] if bill else None
            peak = entry.get("peak_so_far", self._stated(charge, charge.peak_so_far))
            entry["peak_so_far"] = max(peak, (metered and metered.peak_so_far) or 0.0)
            if is_first and metered and self._meters.fresh("grid") is not None:
                entry["mean_so_far"] = metered.mean_so_far
        tiers = carried.setdefault("import_tiers", [{} for _ in grid.import_tiers])
        for k, (tier, entry) in enumerate(zip(grid.import_tiers, tiers, strict=True)):
            used = entry.get("used_so_far", self._stated(tier, tier.used_so_far))
            measured = (bill and bill.figures.import_tiers[k].used_so_far) or 0.0
            entry["used_so_far"] = (
                measured if bill and bill.is_complete and tier.period else max(used, measured)
            )

    def _stated(self, item: DemandCharge | Tier, figure: float) -> float:
        """A figure in the request is for the period in which the request was stored."""
        assert self._problem.grid is not None
        began = period_began(self._meters.horizon, item.period, self._problem.grid.billing_day, 0)
        return figure if self._meters.now + began <= self._stated_at else 0.0

    def _warnings(self, *, is_first: bool) -> Iterator[str]:
        problem, meters = self._problem, self._meters
        source = "the request" if is_first else "the plans that were in force"
        has_a_bill = problem.grid and (problem.grid.demand_charges or problem.grid.import_tiers)
        charges = [store.name + CHARGE_SUFFIX for store in problem.storage]
        powers = [asset.name for asset in (*problem.generators, *problem.flexible_loads)]
        never = []
        for channel in [*charges, *powers, *(["grid"] if has_a_bill else [])]:
            if (reading := meters.last(channel)) is None:
                never.append(f"'{channel}'")
            elif meters.is_dead(channel) or meters.now - reading.at > _CARRIED_SECONDS:
                when = meters.when(reading)
                yield f"The last reading of '{channel}' is from {when}, so that state is from {source}."
        if never:
            more = f" and {len(never) - 10} more" if len(never) > 10 else ""
            yield f"There are no readings of {', '.join(never[:10])}{more}, so that state is from {source}."


def _peaks_by_whole_steps(problem: Problem) -> Problem:
    """A client's own plan may be followed too. Its peaks must not come from single minutes of the meter."""
    charges = problem.grid.demand_charges if problem.grid else []
    changes: list[tuple[Location, Any]] = [
        (("grid", "demand_charges", k, "interval_minutes"), problem.step_minutes)
        for k, charge in enumerate(charges)
        if charge.interval_minutes is None
    ]
    return replaced(problem, changes) if changes else problem
