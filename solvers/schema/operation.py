"""The parts of a result that are for running a plant: its forecasts, its margins and its control."""

from typing import Annotated

from solvers.schema.base import Output, about

DEFAULT_CAUTION = 0.5

Values = list[float]
Bounds = list[float | None]


class SeriesForecast(Output):
    """What was planned on, for a series that was given as a history."""

    values: Annotated[Values, about("As planned on.", [0.6], "as the series")]
    low: Annotated[Values, about("The low end of its range.", [0.3], "as the series")]
    high: Annotated[Values, about("The high end.", [1.1], "as the series")]
    coverage: Annotated[float, about("The share of outcomes that the range holds.", 0.95, "fraction")]
    history_days: Annotated[float, about("How much history it learnt from.", 56, "days")]


class StoreMargin(Output):
    soc: Annotated[
        Values,
        about("Charge kept for errors at each step's end, above soc_min and any target.", [0.2], "fraction"),
    ]
    final_value: Annotated[
        float | None,
        about("Put on energy left at the end, if no final charge was stated.", 0.1, "currency/energy"),
    ] = None


class HeldBack(Output):
    """What the plan keeps for the forecasts' errors. None of it is a miss, or a part of the cost."""

    caution: Annotated[float, about("As requested, or the default.", 0.5, "fraction")]
    storage: Annotated[dict[str, StoreMargin], about("By name.", {"battery": {"soc": [0.2]}})] = {}
    reserve: Annotated[Values, about("Spare power of running generators and stores.", [12], "power")]
    summary: Annotated[list[str], about("For people.", ["battery keeps up to 40 kWh for errors."])] = []


class Control(Output):
    """What to do when the forecast is wrong. Null in a step means no bound."""

    order: Annotated[list[str], about("The assets that move, first to last.", ["battery"])]
    grid_min: Annotated[Bounds, about("They move to keep the grid's flow above this.", [0], "power")]
    grid_max: Annotated[Bounds, about("And below this.", [165], "power")]
    curtail_below: Annotated[
        Bounds, about("Renewables are curtailed to keep the grid's flow above this.", [None], "power")
    ]
    words: Annotated[list[str], about("What each step's band does.", ["keep import under 165 kW"])] = []


class ForecastErrors(Output):
    """Of one series, over every step of every plan in a backtest. The errors are mean absolute ones."""

    error: Annotated[float, about("Of the forecasts.", 0.21, "as the series")]
    as_yesterday: Annotated[float | None, about("Of repeating the last day.", 0.27, "as the series")]
    as_last_week: Annotated[float | None, about("Of repeating the last week.", 0.28, "as the series")]
    bias: Annotated[float, about("The mean of forecast less outcome.", -0.01, "as the series")]
    coverage: Annotated[float | None, about("Outcomes between low and high.", 0.94, "fraction")]
    claimed_coverage: Annotated[float | None, about("What the range claims.", 0.95, "fraction")]
    unit: Annotated[str, about("The series' own.", "kW")]
