"""The dispatch problem: a site, its demand and its horizon."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any, Self

from pydantic import (
    FieldSerializationInfo,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    ValidationError,
    field_serializer,
    model_validator,
)

from solvers.schema.asset import Asset
from solvers.schema.base import (
    Input,
    Location,
    refuse,
    suggest,
)
from solvers.schema.connectivity import joined_to
from solvers.schema.consistency import check_consistency
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.forecasting import Forecasts
from solvers.schema.horizon import SAME_INSTANT, Horizon, hours_of_steps, seconds_between
from solvers.schema.places import replaced
from solvers.schema.problem_fields import ASSET_FIELDS, EXAMPLE, ProblemFields, Units
from solvers.schema.resolution import resolve_time
from solvers.schema.series import History
from solvers.schema.state import State
from solvers.schema.windows import Window, daily_windows, whole_horizon
from solvers.schema.zones import load_zone

__all__ = ["ASSET_FIELDS", "EXAMPLE", "Problem", "Units"]

#: A problem without a start counts its days from step 0, as if that began at this midnight.
_ANY_MIDNIGHT = datetime(2001, 1, 1, tzinfo=UTC)


class Problem(ProblemFields):
    """A series is one value, a list with one a step, stamped values, or bands by the clock.

    The length of `demand` sets the number of steps or, if it is not a list, `start` and `end` do.
    """

    _own_caps: dict[str, float] | None = PrivateAttr(default=None)
    _daily_windows: dict[str, list[Window]] | None = PrivateAttr(default=None)
    _forecasts: Forecasts | None = PrivateAttr(default=None)
    _histories: dict[Location, History] | None = PrivateAttr(default=None)

    @property
    def steps(self) -> int:
        return len(self.demand)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    def hours(self) -> list[float]:
        """Each step's own length."""
        return hours_of_steps(self.steps, self.step_minutes, self.first_step_minutes)

    def horizon(self, steps: int | None = None) -> Horizon:
        """Its steps on the local calendar. Without a timezone, that has the offset of start."""
        return Horizon(
            self.start or _ANY_MIDNIGHT,
            load_zone(self.timezone) if self.timezone and self.start else None,
            steps or self.steps,
            self.step_minutes,
            self.first_step_minutes,
            frozenset[date](self.holidays),
        )

    def windows_of(self, load: FlexibleLoad) -> list[Window]:
        if not load.daily:
            return [whole_horizon(load, self.horizon(), self._seconds_to_deadline(load))]
        assert self._daily_windows is not None
        return self._daily_windows[load.name]

    def _seconds_to_deadline(self, load: FlexibleLoad) -> float | None:
        deadline = self.deadline_of(load)
        return seconds_between(self.start, deadline) if self.start and deadline else None

    def forecasts(self) -> Forecasts:
        """Of the series that were given as histories, by place."""
        return self._forecasts or {}

    def keep_forecasts(self, forecasts: Forecasts, written: dict[Location, History]) -> None:
        """Its series at these places hold the forecasts' values."""
        self._forecasts, self._histories = forecasts, written
        self.storage = [store.with_forecasts() for store in self.storage]

    def series_name(self, place: Location) -> str:
        """What a result calls the forecast at a place. Only a renewable's own name could be another's too."""
        field, *below = place
        if field == "buses":
            return f"{self.buses[int(below[0])].name} demand"
        if field != "renewables":
            return str(place[-1])
        name = self.renewables[int(below[0])].name
        taken = ["demand", "import_price", "export_price", *(f"{bus.name} demand" for bus in self.buses)]
        return f"{name} forecast" if name in taken else name

    def is_replan(self) -> bool:
        return self.initial_state is not None or self.followed_plan is not None

    def deadline_of(self, load: FlexibleLoad) -> datetime | None:
        """When the energy that a state owes a load is due, unless that has passed."""
        owed = self.initial_state.flexible_loads.get(load.name) if self.initial_state else None
        if owed is None or owed.renews_at is None or self.start is None:
            return None
        return owed.renews_at if seconds_between(self.start, owed.renews_at) > SAME_INSTANT else None

    def assets(self) -> Iterator[tuple[str, int, Asset]]:
        """Every named asset, with its field and its index there."""
        for field in ASSET_FIELDS:
            for i, asset in enumerate(getattr(self, field)):
                yield field, i, asset

    def setpoint_names(self) -> list[str]:
        """Of the assets and the grid."""
        names = [name for _, _, asset in self.assets() for name in asset.setpoint_names()]
        return [*names, "grid"] if self.grid else names

    def shedding_names(self) -> list[str]:
        """The setpoint of each bus's shedding, where a plan has a choice of the bus that sheds."""
        if self.unserved_energy_cost is None or not self.buses:
            return []
        return ["unserved", *(f"{bus.name} unserved" for bus in self.buses)]

    def width(self) -> int:
        """How many things have a value in each step: assets, the grid, further buses and lines."""
        return sum(len(getattr(self, field)) for field in (*ASSET_FIELDS, "buses", "lines")) + bool(self.grid)

    def size(self) -> int:
        return self.steps * max(1, self.width())

    def bus_names(self) -> list[str]:
        return [self.bus, *(bus.name for bus in self.buses)]

    def joined_buses(self, first: str | None = None) -> set[str]:
        """A bus, by default the main one, and those that lines join to it."""
        return joined_to(first or self.bus, self.lines)

    def pollutants(self) -> list[str]:
        names = [name for _, _, asset in self.assets() for name in asset.pollutants()]
        return list(dict.fromkeys([*names, *(self.grid.emissions if self.grid else ())]))

    def own_caps(self) -> dict[str, float]:
        """The caps as written, before a state replaced any."""
        return self.emission_caps if self._own_caps is None else self._own_caps

    def instant(self, step: int) -> datetime | None:
        """When a step begins. Steps are equal in real time, whatever the clocks do."""
        if self.start is None:
            return None
        # A fixed offset, because two instants in one named zone compare by their wall clocks.
        return datetime.fromisoformat(self.timestamps([step])[0])

    def timestamps(self, steps: Iterable[int]) -> list[str]:
        """When these steps begin, in local time. Empty if the problem has no start."""
        if self.start is None:
            return []
        start, first = self.start.astimezone(UTC), self.first_step_minutes
        zone = load_zone(self.timezone) if self.timezone else self.start.tzinfo
        stamps = []
        for step in steps:
            minutes = first + (step - 1) * self.step_minutes if step and first else step * self.step_minutes
            stamps.append((start + timedelta(minutes=minutes)).astimezone(zone).isoformat())
        return stamps

    @field_serializer("emission_caps")
    def _caps_as_written(self, _: dict[str, float]) -> dict[str, float]:
        return self.own_caps()

    @field_serializer("demand", "renewables", "grid", "buses", mode="wrap")
    def _histories_as_written(
        self, value: Any, serialize: SerializerFunctionWrapHandler, info: FieldSerializationInfo
    ) -> Any:
        written = [
            (place[1:], h) for place, h in (self._histories or {}).items() if place[0] == info.field_name
        ]
        return serialize(replaced(value, written) if written else value)

    @field_serializer("end")
    def _end_of_a_forecast(self, end: datetime | None) -> datetime | None:
        """A demand that is a history does not tell the number of steps."""
        return self.instant(self.steps) if ("demand",) in (self._histories or ()) else end

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        state = self.initial_state
        if state and state.start:
            if self.start and self.start.astimezone(UTC) != state.start.astimezone(UTC):
                refuse(
                    ("start",), f"Differs from initial_state.start, {state.start.isoformat()}; drop either"
                )
            self.start = self.start or state.start
        if has_daily_loads := any(load.daily for load in self.flexible_loads):
            loads = self.flexible_loads
            self.flexible_loads = [load.remembering("p_max") if load.daily else load for load in loads]
        resolve_time(self)
        check_consistency(self)
        if state:
            self._take_state(state)
        if has_daily_loads:
            self._find_daily_windows()
        return self

    def _find_daily_windows(self) -> None:
        horizon, self._daily_windows = self.horizon(), {}
        states = self.initial_state.flexible_loads if self.initial_state else {}
        for load in self.flexible_loads:
            if load.daily:
                known = load.name in states and states[load.name].energy is not None
                windows = daily_windows(load, horizon, self._seconds_to_deadline(load), known)
                self._daily_windows[load.name] = windows

    def _take_state(self, state: State) -> None:
        for field, by_name in state.by_asset().items():
            assets = getattr(self, field).copy()
            places = {asset.name: i for i, asset in enumerate(assets)}
            for name, values in by_name.items():
                if name not in places:
                    refuse(("initial_state", field, name), f"No such asset. {suggest(name, places)}")
                if self.followed_plan is not None:
                    values = assets[places[name]].reconciled(values)
                assets[places[name]] = _with_state(assets[places[name]], values, (field, name))
            setattr(self, field, assets)
        if state.grid:
            if not self.grid:
                refuse(("initial_state", "grid"), "The problem has no grid")
            self.grid = _with_state(self.grid, state.grid, ("grid",))
        if state.emission_caps:
            for name in state.emission_caps.keys() - self.pollutants():
                refuse(("initial_state", "emission_caps", name), f"No generator or grid emits '{name}'")
            self._own_caps = self.own_caps()
            self.emission_caps = self.emission_caps | state.emission_caps


def _with_state(asset: Any, values: Input, place: Location) -> Any:
    try:
        return asset.with_state(values)
    except ValidationError as error:
        first = error.errors()[0]
        refuse(("initial_state", *place, *first["loc"]), first["msg"])
