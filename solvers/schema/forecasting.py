"""What a problem keeps of a forecast, and how its validator reaches the forecaster in a layer above it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from solvers.schema.base import Location
from solvers.schema.horizon import Horizon

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

    from solvers.schema.series import History

#: The share of outcomes that lie between a forecast's low and high values.
COVERAGE = 0.95


@dataclass(frozen=True)
class Forecast:
    """One series over a horizon of T steps."""

    values: "NDArray[float64]"  # (T,)
    #: (D, T): what it may come to. Row d repeats the errors of the forecast made d + 1 days before the start,
    #: so equal rows of two series belong together. NaN where the history does not tell.
    outcomes: "NDArray[float64]"
    #: Gives the low and the high values, which only a result needs.
    spread: Callable[[], tuple["NDArray[float64]", "NDArray[float64]"]]
    #: Gives its means in the steps of a horizon that ends by the midnight before the start; NaN in a gap.
    measured: Callable[[Horizon], "NDArray[float64]"]
    #: Of history that it learnt from.
    days: float
    #: Each continues a sentence that begins with the series' name.
    warnings: tuple[str, ...] = ()


#: Raises ValueError if there is nothing to forecast from.
Forecaster = Callable[["History", Location, Horizon], Forecast]
Forecasts = dict[Location, Forecast]

_forecaster: Forecaster


def provide(forecaster: Forecaster) -> None:
    """The package calls this when it is imported."""
    global _forecaster
    _forecaster = forecaster


def forecast(series: "History", place: Location, horizon: Horizon) -> Forecast:
    return _forecaster(series, place, horizon)
