"""The link to the grid, and its tariff."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from solvers.schema.asset import BusName, Stateful
from solvers.schema.base import (
    MAX_POLLUTANTS,
    WHOLE,
    Flag,
    Input,
    Name,
    NonNegative,
    Number,
    about,
    refuse,
)
from solvers.schema.horizon import MINUTES_A_DAY
from solvers.schema.periods import Period
from solvers.schema.series import CeilingSeries, FlagSeries, ForecastSeries, Series
from solvers.schema.state import MAX_DEMAND_CHARGES, MAX_TIERS, GridState

#: The grid's lists whose entries each have a state.
BILL_FIELDS = ("demand_charges", "import_tiers")
_Window = Annotated[FlagSeries, about("Series: the steps that count. Default: all.", True)]
_Period = Annotated[
    Period | None, about("Each local day or month counts by itself. Default: the whole horizon.", "month")
]


class DemandCharge(Stateful):
    """Costs price x how far the highest import in the window exceeds peak_so_far, in each period."""

    price: Annotated[NonNegative, about("Per power of new peak.", 18, "currency/power")]
    window: _Window = True
    period: _Period = None
    peak_so_far: Annotated[
        NonNegative, about("The peak already paid for, in the period of start.", 700, "power")
    ] = 0
    interval_minutes: Annotated[
        Annotated[float, Field(strict=True, ge=0.01, le=MINUTES_A_DAY)] | None,
        about("The peak is the highest mean over such intervals of the clock. Default: a step.", 15, "min"),
    ] = None
    mean_so_far: Annotated[
        NonNegative | None, about("Mean import in the part of the first interval before start.", 640, "power")
    ] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.interval_minutes is None:
            if self.mean_so_far is not None:
                refuse(("mean_so_far",), "Is the mean in part of an interval, so it needs interval_minutes")
        elif abs((count := MINUTES_A_DAY / self.interval_minutes) - round(count)) > 1e-9 * count:
            refuse(("interval_minutes",), "Must divide a day evenly, as 5, 15, 30 and 60 do")
        return self


class Tier(Stateful):
    """Energy imported in the window beyond `above`, in each period, costs `surcharge` more."""

    above: Annotated[NonNegative, about("Where the tier begins.", 400, "energy")]
    surcharge: Annotated[Number, about("Added to the price. May be negative.", 0.05, "currency/energy")]
    window: _Window = True
    period: _Period = None
    used_so_far: Annotated[
        NonNegative, about("Already imported in the window, in the period of start.", 310, "energy")
    ] = 0


class Grid(Input):
    """The link to the upstream grid: one signed flow a step, import positive."""

    bus: BusName = None
    import_price: Annotated[
        ForecastSeries, about("Series, or its history. May be negative.", 80, "currency/energy")
    ]
    export_price: Annotated[
        ForecastSeries | None, about("Series, or its history. Absent: no export.", 40, "currency/energy")
    ] = None
    import_limit: Annotated[
        CeilingSeries | None, about("Series. Absent: none. A step takes its lowest value.", 50, "power")
    ] = None
    export_limit: Annotated[
        CeilingSeries | None, about("Series. Absent: none. A step takes its lowest value.", 50, "power")
    ] = None
    emissions: Annotated[
        dict[Name, Series],
        Field(max_length=MAX_POLLUTANTS),
        about("A series for each pollutant, per energy imported.", {"co2": 380}, "emission/energy"),
    ] = {}
    export_emission_credit: Annotated[Flag, about("Count exports as negative emission.", False)] = False
    demand_charges: Annotated[
        list[DemandCharge],
        Field(max_length=MAX_DEMAND_CHARGES, fail_fast=True),
        about("Prices on the highest import.", [{"price": 18, "peak_so_far": 700}]),
    ] = []
    import_tiers: Annotated[
        list[Tier],
        Field(max_length=MAX_TIERS, fail_fast=True),
        about("Prices on energy beyond an amount. They add up.", [{"above": 400, "surcharge": 0.05}]),
    ] = []
    billing_day: Annotated[
        int,
        Field(strict=True, ge=1, le=31),
        WHOLE,
        about("The day on which a month's period begins, or the last of a shorter month.", 1, "day"),
    ] = 1

    @model_validator(mode="before")
    @classmethod
    def _names_no_tariff(cls, data: Any) -> Any:
        if isinstance(data, dict) and "tariff" in data:
            refuse(
                ("tariff",),
                "Only the command line and read_request read a tariff from a file; "
                "send the grid that gridmerit convert or POST /v1/convert gives for it",
            )
        return data

    def remembering_windows(self) -> Self:
        """A window by the clock also tells which hours of a history a demand charge counts."""
        charges = [charge.remembering("window") for charge in self.demand_charges]
        return self.model_copy(update={"demand_charges": charges})

    def with_state(self, state: GridState) -> Self:
        changes = {}
        for field in BILL_FIELDS:
            given, items = getattr(state, field), getattr(self, field)
            if not given:
                continue
            if len(given) != len(items):
                refuse((field,), f"Has {len(given)} entries, but the grid has {len(items)}")
            changes[field] = [item.with_state(values) for item, values in zip(items, given, strict=True)]
        for k, charge in enumerate(changes.get("demand_charges", ())):
            if charge.mean_so_far is not None and charge.interval_minutes is None:
                refuse(("demand_charges", k, "mean_so_far"), "The demand charge has no interval_minutes")
        return self.model_copy(update=changes)
