"""A backtest: what re-planning a site, and variants of it, would have cost."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from solvers.operation.backtest import sizing
from solvers.operation.backtest.checking import check
from solvers.operation.backtest.simulation import Progress
from solvers.operation.backtest.variants import Outcome, outcome, run, variant_of
from solvers.schema.base import refuse_all
from solvers.schema.sizing import BacktestRequest, BacktestResult, is_backtest

__all__ = ["simulate"]


def simulate(
    request: Mapping[str, Any],
    measured: Mapping[str, Any] | None = None,
    *,
    interval_minutes: float | None = None,
    horizon_hours: float | None = None,
    variants: Sequence[Mapping[str, Any]] | None = None,
    absorbed_by: str | None = None,
    monthly_peaks: bool | None = None,
    on_progress: Progress | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> BacktestResult:
    """Re-plan a request whose series span days or months, and apply each plan to what really happened.

    `request` may also be a whole backtest, `{request, measured, ...}`, whose fields the other arguments
    replace. The site and its variants run in this process, one after another. docs/backtest.md and
    docs/sizing.md describe the arguments. Raises Pydantic's `ValidationError`, `Unsolved` or `Cancelled`.
    """
    given = {
        "measured": measured,
        "interval_minutes": interval_minutes,
        "horizon_hours": horizon_hours,
        "variants": variants,
        "absorbed_by": absorbed_by,
        "monthly_peaks": monthly_peaks,
    }
    asked = _checked(request, {name: value for name, value in given.items() if value is not None})
    outcomes: list[Outcome] = [run(asked, _part(on_progress, asked, 0), should_stop)]
    for index in range(len(asked.variants)):
        outcomes.append(outcome(variant_of(asked, index), _part(on_progress, asked, index + 1), should_stop))
    return sizing.compared(asked, outcomes)


def _checked(request: Mapping[str, Any], given: dict[str, Any]) -> BacktestRequest:
    """A fault's place is in what the caller passed: a whole backtest, or a request."""
    is_whole = is_backtest(request)
    try:
        asked = BacktestRequest.model_validate({**(request if is_whole else {"request": request}), **given})
        if is_whole or asked.variants:  # else the run itself refuses the same
            check(asked)
    except ValidationError as error:
        if is_whole:
            raise
        faults = [(fault["loc"], fault["msg"]) for fault in error.errors()]
        refuse_all((place[1:] if place[:1] == ("request",) else place, detail) for place, detail in faults)
    return asked


def _part(on_progress: Progress | None, asked: BacktestRequest, number: int) -> Progress | None:
    """Reports one backtest's progress as a part of the whole."""
    if on_progress is None:
        return None
    title = f"{asked.variants[number - 1].name}: " if number else ""
    return lambda share, text: on_progress((number + share) / (1 + len(asked.variants)), title + text)
