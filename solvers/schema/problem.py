"""The dispatch problem: a site, its demand and its horizon."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    FieldSerializationInfo,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    ValidationError,
    field_serializer,
    model_validator,
)

from solvers.schema.asset import Asset
from solvers.schema.base import (
    MAX_ASSETS,
    OMIT_NONE,
    PER_STEP,
    Date,
    Flag,
    Fraction,
    Input,
    Instant,
    Location,
    Name,
    NonNegative,
    Number,
    StepMinutes,
    Zone,
    about,
    refuse,
    suggest,
)
from solvers.schema.cogenerator import Cogenerator
from solvers.schema.consistency import check_consistency
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.forecasting import Forecasts
from solvers.schema.generator import Generator
from solvers.schema.grid import Grid
from solvers.schema.horizon import SAME_INSTANT, Horizon, hours_of_steps, seconds_between
from solvers.schema.losses import Losses
from solvers.schema.network import MAX_BUSES, MAX_LINES, Bus, Converter, Line
from solvers.schema.places import replaced
from solvers.schema.renewable import Renewable
from solvers.schema.resolution import resolve_time
from solvers.schema.series import Demand, FloorSeries, History
from solvers.schema.state import State
from solvers.schema.storage import Storage
from solvers.schema.windows import Window, daily_windows, whole_horizon
from solvers.schema.zones import load_zone

#: The problem's lists of named assets.
ASSET_FIELDS = ("generators", "renewables", "storage", "flexible_loads", "cogenerators", "converters")

MAX_HOLIDAYS = 5_000
#: A problem without a start counts its days from step 0, as if that began at this midnight.
_ANY_MIDNIGHT = datetime(2001, 1, 1, tzinfo=UTC)
_ASSETS = Field(max_length=MAX_ASSETS, fail_fast=True)
_UNIT = {"name": "G1", "p_min": 50, "p_max": 190, "cost": {"linear": 20.4, "quadratic": 0.021}}
_BATTERY = {"name": "battery", "capacity": 10, "charge_limit": 5, "discharge_limit": 5, "soc_initial": 0.5}
EXAMPLE = {"demand": [140, 150, 155], "generators": [_UNIT]}


class Units(Input):
    """Labels, echoed and never converted. Energy is the power unit times hours."""

    power: Annotated[Name, about("Label of every power.", "MW")] = "MW"
    currency: Annotated[Name, about("Label of every cost.", "USD")] = "USD"
    emission: Annotated[Name, about("Label of every emission.", "kg")] = "kg"

    def label(self, measure: str) -> str:
        """Of a power, an energy, an emission or hours."""
        labels = {"power": self.power, "energy": f"{self.power}h", "emission": self.emission, "hours": "h"}
        return labels[measure]


class Problem(Input):
    """A series is one value, a list with one a step, stamped values, or bands by the clock.

    The length of `demand` sets the number of steps or, if it is not a list, `start` and `end` do.
    """

    name: Annotated[Name | None, about("A label, echoed.", "North site")] = None
    units: Annotated[Units, about("Labels, never converted.", {"power": "MW"})] = Field(default_factory=Units)
    step_minutes: Annotated[StepMinutes, about("Length of each step.", 60, "min")] = 60
    start: Annotated[Instant | None, about("When step 0 begins.", "2026-10-25T00:00:00+02:00")] = None
    timezone: Annotated[Zone | None, about("IANA zone of the timestamps.", "Europe/Berlin")] = None
    holidays: Annotated[
        list[Date],
        Field(max_length=MAX_HOLIDAYS, fail_fast=True),
        about("Dates that are hol in a list of days, and not their weekday.", ["2026-12-25"]),
    ] = []
    end: Annotated[
        Instant | None,
        about("When the plan ends. Steps are counted back from it.", "2026-10-26T00:00:00+01:00"),
    ] = None
    first_step_minutes: Annotated[
        Annotated[float, Field(strict=True, ge=1e-8, le=10_080)] | None,
        about("Length of step 0, at most step_minutes.", 40, "min"),
    ] = None
    demand: Annotated[
        Demand, about("Series or its history, on the main bus. May be negative.", [140, 150, 155], "power")
    ]
    generators: Annotated[list[Generator], _ASSETS, about("Dispatchable units.", [_UNIT])] = []
    renewables: Annotated[
        list[Renewable], _ASSETS, about("Forecast sources.", [{"name": "pv", "forecast": 12.5}])
    ] = []
    grid: Annotated[Grid | None, about("Absent: islanded.", {"import_price": 80})] = None
    storage: Annotated[list[Storage], _ASSETS, about("Batteries and other stores.", [_BATTERY])] = []
    flexible_loads: Annotated[
        list[FlexibleLoad],
        _ASSETS,
        about("Loads that can move.", [{"name": "pump", "energy": 2, "p_max": 2}]),
    ] = []
    cogenerators: Annotated[list[Cogenerator], _ASSETS, about("Combined heat and power units.", [])] = []
    bus: Annotated[Name, about("The main bus's name.", "main")] = "main"
    buses: Annotated[
        list[Bus], Field(max_length=MAX_BUSES, fail_fast=True), about("The other buses.", [{"name": "dc"}])
    ] = []
    converters: Annotated[
        list[Converter],
        _ASSETS,
        about(
            "Inverters, heat pumps and links.", [{"name": "inverter", "from": "dc", "to": "main", "p_max": 5}]
        ),
    ] = []
    lines: Annotated[
        list[Line],
        Field(max_length=MAX_LINES, fail_fast=True),
        about(
            "Lines of a DC power flow.", [{"name": "n-m", "from": "north", "to": "main", "reactance": 0.1}]
        ),
    ] = []
    losses: Annotated[Losses | None, about("Network losses.", {"fraction_of_demand": 0.05})] = None
    reserve: Annotated[
        FloorSeries | None,
        about(
            "Series: least spare power of running units and of stores. A step takes its highest value.",
            10,
            "power",
        ),
    ] = None
    reserve_rule: Annotated[
        Literal["headroom", "ramp_limited"],
        about("ramp_limited counts only what a unit could reach in the step.", "headroom"),
    ] = "headroom"
    emission_prices: Annotated[
        dict[Name, Number], about("By pollutant; part of cost.", {"co2": 0.08}, "currency/emission")
    ] = {}
    emission_caps: Annotated[
        dict[Name, Number], about("By pollutant: most over the horizon.", {"co2": 90_000}, "emission")
    ] = {}
    unserved_energy_cost: Annotated[
        NonNegative | None, about("If given, demand may be shed at this price.", 5000, "currency/energy")
    ] = None
    best_effort: Annotated[
        Flag | None,
        about(
            "True: anything gives way for a plan. False: nothing does. "
            "Absent: an unstated final charge and, in a re-plan, caps and targets.",
            True,
        ),
    ] = None
    caution: Annotated[
        Fraction | None,
        OMIT_NONE,
        about(
            "With a history: how far the plan allows for its errors. 0 holds nothing back. Default: 0.5.",
            0.8,
            "fraction",
        ),
    ] = None
    initial_state: Annotated[
        State | None,
        about("An earlier result's state; overrides the assets' own initial values.", {"generators": {}}),
    ] = None
    followed_plan: Annotated[
        Annotated[
            dict[Annotated[str, Field(max_length=250)], Annotated[list[Number | None], PER_STEP]],
            Field(max_length=10 * MAX_ASSETS),
        ]
        | None,
        about(
            "The setpoints in force, on these steps; null where there is none. Among plans of equal value "
            "the nearest is chosen. follows fills it in.",
            {"G1": [140, 150, None]},
            "power",
        ),
    ] = None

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
        neighbours: dict[str, list[str]] = {}
        for line in self.lines:
            neighbours.setdefault(line.from_bus, []).append(line.to_bus)
            neighbours.setdefault(line.to_bus, []).append(line.from_bus)
        joined, waiting = set(), [first or self.bus]
        while waiting:
            if (bus := waiting.pop()) not in joined:
                joined.add(bus)
                waiting += neighbours.get(bus, ())
        return joined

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
