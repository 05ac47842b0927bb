"""Refusing whatever the site or one of its variants would refuse, before any of them is run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from pydantic import ValidationError

from solvers.errors import Cancelled
from solvers.operation.backtest import patches, reading
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.simulation import MOST_SIZE, MOST_STEPS
from solvers.operation.backtest.variants import run, variant_of
from solvers.schema.base import Location, field_errors, refuse, refuse_all
from solvers.schema.problem import Problem
from solvers.schema.request import Request
from solvers.schema.sizing import BacktestRequest


def check(
    asked: BacktestRequest,
    admit_period: Callable[[dict[str, Any]], object] | None = None,
    admit_plan: Callable[[Request], object] | None = None,
) -> None:
    """Raises `ValidationError`, with places in the whole document.

    A service adds its limits, which refuse in the same way. `admit_period` gets each request before its
    series are laid out, and `admit_plan` the largest plans that it will make.
    """

    def checked(one: BacktestRequest, site: Period | None = None) -> Period:
        if admit_period:
            admit_period(one.request)
        period = reading.read_forecast(one.request.get("problem"))
        if site:
            _check_comparable(site, period)
        _start(one)
        if admit_plan:
            for plan in _largest_plans(one, period):
                admit_plan(plan)
        return period

    with _pointing_into_the_document():
        site = checked(asked)
    for index in range(len(asked.variants)):
        variant = variant_of(asked, index)
        with _blaming_the_patch(asked, index):
            checked(variant, site)


def size_of(request: dict[str, Any]) -> int:
    """The period's steps x assets, buses and lines, found without laying out any series."""
    site = reading._checked(request.get("problem"), "problem")
    return reading._horizon(site).steps * max(1, Problem.width(site))


def _start(asked: BacktestRequest) -> None:
    """A backtest has checked all of its input when it first reports progress, and has planned nothing."""

    def stop(*_: object) -> NoReturn:
        raise Cancelled

    with suppress(Cancelled):
        run(asked, stop)


def _largest_plans(asked: BacktestRequest, period: Period) -> Iterator[Request]:
    """A re-plan, and a plan of perfect foresight, which is longer and never a metaheuristic's."""
    opening = Request.model_validate({**asked.request, "problem": dict(period.draft(0, 1))})
    horizon = period.steps_in(asked.horizon_hours)
    foresight = max(horizon, min(MOST_STEPS, MOST_SIZE // max(1, opening.problem.width())))
    exact = opening.solver.model_copy(update={"algorithm": "auto"})
    for steps, solver in ((horizon, opening.solver), (foresight, exact)):
        problem = period.draft(0, min(steps, period.steps))
        yield opening.model_copy(update={"problem": problem, "solver": solver, "uncertainty": None})


def _check_comparable(site: Period, variant: Period) -> None:
    for field, ours, theirs in (("start", 0, 0), ("end", site.steps, variant.steps)):
        if (instant := site.instant(ours)).timestamp() != variant.instant(theirs).timestamp():
            refuse(("problem", field), f"A variant must keep the site's {field}, {instant.isoformat()}")
    if (currency := site.site.units.currency) != variant.site.units.currency:
        refuse(("problem", "units", "currency"), f"A variant must keep the site's currency, {currency}")


@contextmanager
def _pointing_into_the_document() -> Iterator[None]:
    """A single backtest's refusals point into its request, or else to one of its settings."""
    try:
        yield
    except ValidationError as error:
        refuse_all((_in_document(fault["loc"]), fault["msg"]) for fault in error.errors())


def _in_document(place: Location) -> Location:
    is_setting = bool(place) and place[0] in BacktestRequest.model_fields.keys() - {"request", "variants"}
    return place if is_setting else ("request", *place)


@contextmanager
def _blaming_the_patch(asked: BacktestRequest, index: int) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        patch, place = asked.variants[index].patch, ("variants", index, "patch")
        refuse_all(
            (
                (*place, *patches.blamed(patch, fault.pointer)),
                f"Once patched, {fault.pointer}: {fault.detail}",
            )
            for fault in field_errors(error.errors())
        )
