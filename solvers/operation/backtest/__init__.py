"""A backtest: what re-planning a site would have cost, beside no planning and perfect foresight."""

from collections.abc import Callable, Mapping
from typing import Any

from solvers.operation.backtest.simulation import Progress, Simulation
from solvers.schema.performance import Backtest

__all__ = ["Backtest", "simulate"]


def simulate(
    request: Mapping[str, Any],
    measured: Mapping[str, Any] | None = None,
    *,
    interval_minutes: float | None = None,
    horizon_hours: float = 24,
    absorbed_by: str | None = None,
    monthly_peaks: bool = True,
    on_progress: Progress | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Backtest:
    """Re-plan a request whose series span days or months, and apply each plan to the `measured` series.

    docs/backtest.md describes the arguments. Raises Pydantic's `ValidationError`, or `Unsolved`.
    """
    simulation = Simulation(request, measured, absorbed_by, monthly_peaks, on_progress, should_stop)
    return simulation.backtest(interval_minutes, horizon_hours)
