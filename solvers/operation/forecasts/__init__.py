"""Forecasts of a series from what its meter measured. docs/forecasts.md describes the method."""

from solvers.operation.forecasts.forecaster import Forecaster
from solvers.schema.base import Location
from solvers.schema.forecasting import Forecast
from solvers.schema.horizon import Horizon
from solvers.schema.series import History

__all__ = ["Forecaster", "forecast"]


def forecast(series: History, place: Location, horizon: Horizon) -> Forecast:
    """Of the series at a place in a problem. Raises ValueError if there is nothing to forecast from."""
    return Forecaster(series, place, horizon.step_minutes).forecast(horizon)
