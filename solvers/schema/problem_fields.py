"""The fields of a problem, as a client writes them."""

from typing import Annotated, Literal

from pydantic import (
    Field,
)

from solvers.schema.base import (
    MAX_ASSETS,
    OMIT_EMPTY,
    OMIT_NONE,
    PER_STEP,
    Date,
    Flag,
    Fraction,
    Input,
    Instant,
    Name,
    NonNegative,
    Number,
    StepMinutes,
    Zone,
    about,
)
from solvers.schema.cogenerator import Cogenerator
from solvers.schema.contingencies import Contingencies
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.generator import Generator
from solvers.schema.grid import Grid
from solvers.schema.losses import Losses
from solvers.schema.network import MAX_BUSES, MAX_LINES, Bus, Converter, Line
from solvers.schema.priced_load import PricedLoad
from solvers.schema.renewable import Renewable
from solvers.schema.reserves import MAX_PRODUCTS, ReserveProduct
from solvers.schema.series import Demand, FloorSeries
from solvers.schema.state import State
from solvers.schema.storage import Storage

#: The problem's lists of named assets.
ASSET_FIELDS = (
    "generators",
    "renewables",
    "storage",
    "flexible_loads",
    "cogenerators",
    "converters",
    "priced_loads",
)

MAX_HOLIDAYS = 5_000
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


class ProblemFields(Input):
    """Each is valid by itself. `Problem` resolves them, and checks them against each other."""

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
    priced_loads: Annotated[
        list[PricedLoad],
        _ASSETS,
        OMIT_EMPTY,
        about("Loads that draw while it is worth it.", [{"name": "smelter", "p_max": 80, "value": 30}]),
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
    contingencies: Annotated[
        Contingencies | None,
        OMIT_NONE,
        about(
            "Outages after which every other line must be within its emergency_limit. "
            "lines: each line alone, unless its loss would split the network.",
            "lines",
        ),
    ] = None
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
    reserves: Annotated[
        list[ReserveProduct],
        Field(max_length=MAX_PRODUCTS, fail_fast=True),
        OMIT_EMPTY,
        about("Reserve products, held beside reserve.", [{"name": "spinning", "requirement": 10}]),
    ] = []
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
