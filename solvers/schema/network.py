"""Buses, and the converters and lines between them."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from solvers.schema.asset import Asset
from solvers.schema.base import OMIT_NONE, Flag, Input, Location, Name, NonNegative, Number, about, refuse
from solvers.schema.series import (
    CeilingSeries,
    FlagSeries,
    ForecastSeries,
    NonNegativeSeries,
    RatioSeries,
    as_list,
)

MAX_BUSES = 20_000
MAX_LINES = 30_000
_LEAST_REACTANCE = 1e-15


class Bus(Input):
    """A place that balances in each step: a node, the DC side of an inverter, or heat."""

    name: Annotated[Name, about("Unique among the buses.", "heat")]
    demand: Annotated[ForecastSeries, about("Series, or its history. May be negative.", 3, "power")] = 0
    spill: Annotated[Flag, about("Lets a surplus go for free.", False)] = False


class Converter(Asset):
    """An inverter, heat pump or DC link: one signed flow a step, measured where it enters."""

    name: Annotated[Name, about("Unique among all assets.", "inverter")]
    from_bus: Annotated[Name, Field(alias="from"), about("The bus that a positive flow leaves.", "dc")]
    to_bus: Annotated[Name, Field(alias="to"), about("The bus that a positive flow reaches.", "main")]
    p_max: Annotated[NonNegativeSeries, about("Series: the most that enters it.", 5, "power")]
    p_min: Annotated[NonNegative, about("It carries 0 or at least this, either way.", 1, "power")] = 0
    efficiency: Annotated[RatioSeries, about("Series: given over taken. May exceed 1.", 0.97, "ratio")] = 1
    reversible: Annotated[Flag, about("Whether the flow may be negative.", False)] = False

    def buses(self) -> Iterator[tuple[Location, str | None]]:
        yield ("from",), self.from_bus
        yield ("to",), self.to_bus

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.from_bus == self.to_bus:
            refuse(("to",), f"A converter joins two buses, but both ends are '{self.to_bus}'")
        if isinstance(self.p_max, float) and 0 < self.p_max < self.p_min:
            refuse(("p_min",), f"p_min {self.p_min:g} is above p_max {self.p_max:g}")
        return self


class Line(Input):
    """Angle at from - angle at to - shift = reactance x its flow."""

    name: Annotated[Name, about("Unique among the lines.", "n-m")]
    from_bus: Annotated[Name, Field(alias="from"), about("The bus that a positive flow leaves.", "north")]
    to_bus: Annotated[Name, Field(alias="to"), about("The bus that a positive flow reaches.", "main")]
    reactance: Annotated[Number, about("May be negative, or 0.", 0.1, "radians/power")]
    limit: Annotated[
        CeilingSeries | None,
        about("Series, either way. Absent: none. A step takes its lowest value.", 80, "power"),
    ] = None
    shift: Annotated[Number, about("Of a phase-shifting transformer.", 0, "radians")] = 0
    emergency_limit: Annotated[
        CeilingSeries | None,
        OMIT_NONE,
        about(
            "Series: its limit after an outage. Default: limit. A step takes its lowest value.", 96, "power"
        ),
    ] = None
    overload_cost: Annotated[
        NonNegative | None,
        OMIT_NONE,
        about(
            "If given, its limits may be passed. A step's largest excess, before or after any outage, "
            "costs this.",
            5000,
            "currency/energy",
        ),
    ] = None
    available: Annotated[
        FlagSeries,
        Field(exclude_if=lambda value: value is True),
        about("Series. An unavailable line is out of the network.", True),
    ] = True

    def steps_out(self, steps: int) -> list[int]:
        return [step for step, available in enumerate(as_list(self.available, steps)) if not available]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.from_bus == self.to_bus:
            refuse(("to",), f"A line joins two buses, but both ends are '{self.to_bus}'")
        if 0 < abs(self.reactance) < _LEAST_REACTANCE:
            refuse(("reactance",), f"Is too small to compute with. Give 0, or at least {_LEAST_REACTANCE:g}")
        return self
