"""A source that follows a forecast, and its price."""

import math
from typing import Annotated, Any, Self

from pydantic import Discriminator, Tag, model_validator

from solvers.schema.asset import Asset, BusName
from solvers.schema.base import (
    MANY,
    ONE,
    Flag,
    Fraction,
    Input,
    Name,
    NonNegative,
    Positive,
    about,
    refuse,
)
from solvers.schema.series import FloorSeries, ForecastSeries, NonNegativeSeries, Series

_KEYS_OF_A_SERIES = frozenset({"start", "values", "default", "bands", "file", "channel", "history"})


class Annuity(Input):
    """A price per energy from an investment (Dey 2019): investment r / (1 - (1 + r)^-years) + maintenance."""

    investment: Annotated[NonNegative, about("Investment per installed power.", 5000, "currency/power")]
    interest: Annotated[Fraction, about("Yearly interest rate r.", 0.09, "fraction")]
    years: Annotated[Positive, about("Life of the investment.", 20, "years")]
    maintenance: Annotated[NonNegative, about("Operation and upkeep.", 0.016, "currency/energy")] = 0

    def price(self) -> float:
        repaid = -math.expm1(-self.years * math.log1p(self.interest))
        return self.investment * (self.interest / repaid if repaid else 1 / self.years) + self.maintenance


def _series_or_annuity(value: Any) -> str:
    if isinstance(value, dict):
        return MANY if _KEYS_OF_A_SERIES.isdisjoint(value) else ONE
    return MANY if isinstance(value, Annuity) else ONE


class ForecastError(Input):
    """The standard deviation of a forecast's normal error: give one of the two fields."""

    sigma: Annotated[NonNegativeSeries | None, about("Series of deviations.", 2.5, "power")] = None
    sqrt_factor: Annotated[
        NonNegative | None,
        about("sigma = factor x sqrt(forecast), or 0 where that is negative.", 0.7, "sqrt(power)"),
    ] = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.sigma is None) == (self.sqrt_factor is None):
            refuse((), "Give exactly one of sigma and sqrt_factor")
        return self


class Renewable(Asset):
    """A source that follows a forecast."""

    name: Annotated[Name, about("Unique among all assets.", "pv")]
    bus: BusName = None
    forecast: Annotated[
        ForecastSeries,
        about(
            "Series of available output, or its history. A negative value is drawn in full.", 12.5, "power"
        ),
    ]
    curtailable: Annotated[Flag, about("False: the forecast must be taken.", True)] = False
    min_output: Annotated[
        FloorSeries | None,
        about("Series: the least to which it may be curtailed. A step takes its highest value.", 2, "power"),
    ] = None
    cost: Annotated[
        Annotated[Series, Tag(ONE)] | Annotated[Annuity, Tag(MANY)],
        Discriminator(_series_or_annuity),
        about("Series: price of the energy taken. Or an annuity.", 5, "currency/energy"),
    ] = 0.0
    uncertainty: Annotated[
        ForecastError | None, about("Forecast error, used for the result's risk.", {"sqrt_factor": 0.7})
    ] = None

    def price(self) -> Series:
        return self.cost.price() if isinstance(self.cost, Annuity) else self.cost
