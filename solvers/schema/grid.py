"""The link to the grid, and its demand charges."""

from typing import Annotated, Self

from pydantic import Field

from solvers.schema.asset import BusName, Stateful
from solvers.schema.base import (
    MAX_POLLUTANTS,
    Flag,
    Input,
    Name,
    NonNegative,
    about,
    refuse,
)
from solvers.schema.series import CeilingSeries, FlagSeries, Series
from solvers.schema.state import MAX_DEMAND_CHARGES, GridState


class DemandCharge(Stateful):
    """Costs price x how far the highest import in the window exceeds peak_so_far."""

    price: Annotated[NonNegative, about("Per power of new peak.", 18, "currency/power")]
    window: Annotated[FlagSeries, about("Series: the steps that count. Default: all.", True)] = True
    peak_so_far: Annotated[NonNegative, about("The peak already paid for.", 700, "power")] = 0


class Grid(Input):
    """The link to the upstream grid: one signed flow a step, import positive."""

    bus: BusName = None
    import_price: Annotated[Series, about("Series. May be negative.", 80, "currency/energy")]
    export_price: Annotated[Series | None, about("Series. Absent: no export.", 40, "currency/energy")] = None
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

    def with_state(self, state: GridState) -> Self:
        given, charges = state.demand_charges, self.demand_charges
        if len(given) != len(charges):
            refuse(("demand_charges",), f"Has {len(given)} entries, but the grid has {len(charges)}")
        charges = [charge.with_state(values) for charge, values in zip(charges, given, strict=True)]
        return self.model_copy(update={"demand_charges": charges})
