"""The backtests that one document asks for: the site as it is, and then each variant of it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from pydantic import ValidationError

from solvers.errors import Cancelled, Unsolved
from solvers.operation.backtest import patches, reading
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.simulation import Progress, Simulation
from solvers.schema.base import Location, field_errors, refuse, refuse_all
from solvers.schema.performance import Backtest
from solvers.schema.result import Failure
from solvers.schema.sizing import BacktestRequest

Outcome = Backtest | Failure
#: May refuse a backtest without variants, by raising `ValidationError` with places in its request.
Guard = Callable[[BacktestRequest], object]


def variant_of(asked: BacktestRequest, index: int) -> BacktestRequest:
    """A backtest without variants. What was said of an asset that the patch removes goes with it."""
    request = patches.patched(asked.request, asked.variants[index].patch, ("variants", index, "patch"))
    before, after = asked.request.get("problem"), request.get("problem")
    changes: dict[str, Any] = {"request": request, "variants": []}
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        gone = _names(before) - _names(after)
        if asked.measured is not None:
            changes["measured"] = _without(asked.measured.get("problem", asked.measured), gone)
        if any(name == asked.absorbed_by for _, name in gone):
            changes["absorbed_by"] = None
    return asked.model_copy(update=changes)


def nth(asked: BacktestRequest, number: int) -> BacktestRequest:
    """Number 0 is the site, and the variants follow."""
    return variant_of(asked, number - 1) if number else asked


def run(
    asked: BacktestRequest, on_progress: Progress | None = None, should_stop: Callable[[], bool] | None = None
) -> Backtest:
    """The site alone."""
    simulation = Simulation(
        asked.request, asked.measured, asked.absorbed_by, asked.monthly_peaks, on_progress, should_stop
    )
    return simulation.backtest(asked.interval_minutes, asked.horizon_hours)


def outcome(
    asked: BacktestRequest, on_progress: Progress | None = None, should_stop: Callable[[], bool] | None = None
) -> Outcome:
    try:
        return run(asked, on_progress, should_stop)
    except Unsolved as error:
        return error.failure


def check(asked: BacktestRequest, guard: Guard = lambda _: None) -> None:
    """Refuse whatever the site or a variant would, before any of them is run. Places are in the document."""
    with pointing_into_the_document():
        guard(asked)
        _start(asked)
    site = reading.read_forecast(asked.request["problem"])
    for index in range(len(asked.variants)):
        variant = variant_of(asked, index)
        with _blaming(asked, index):
            guard(variant)
            _check_comparable(site, reading.read_forecast(variant.request.get("problem")))
            _start(variant)


@contextmanager
def pointing_into_the_document() -> Iterator[None]:
    """A single backtest's refusals point into its request, or else to one of its settings."""
    try:
        yield
    except ValidationError as error:
        refuse_all((_in_document(fault["loc"]), fault["msg"]) for fault in error.errors())


def _in_document(place: Location) -> Location:
    return place if place and place[0] in BacktestRequest.model_fields else ("request", *place)


def _start(asked: BacktestRequest) -> None:
    """A backtest has checked all of its input when it first reports progress, and has planned nothing."""

    def stop(*_: object) -> NoReturn:
        raise Cancelled

    with suppress(Cancelled):
        run(asked, stop)


@contextmanager
def _blaming(asked: BacktestRequest, index: int) -> Iterator[None]:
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


def _check_comparable(site: Period, variant: Period) -> None:
    for field, ours, theirs in (("start", 0, 0), ("end", site.steps, variant.steps)):
        if (instant := site.instant(ours)).timestamp() != variant.instant(theirs).timestamp():
            refuse(("problem", field), f"A variant must keep the site's {field}, {instant.isoformat()}")
    if (currency := site.site.units.currency) != variant.site.units.currency:
        refuse(("problem", "units", "currency"), f"A variant must keep the site's currency, {currency}")


def _names(problem: Mapping[str, Any]) -> set[tuple[str, str]]:
    """The field and the name of each named part. The grid's name is its field."""
    named = {
        (field, str(entry["name"]))
        for field, entries in problem.items()
        if isinstance(entries, list)
        for entry in entries
        if isinstance(entry, Mapping) and "name" in entry
    }
    return named | {("grid", "grid")} if problem.get("grid") else named


def _without(measured: Mapping[str, Any], gone: set[tuple[str, str]]) -> dict[str, Any]:
    kept = {field: given for field, given in measured.items() if (field, field) not in gone}
    for field in {field for field, _ in gone} & kept.keys():
        kept[field] = [entry for entry in kept[field] or () if (field, entry.get("name")) not in gone]
        if not kept[field]:
            del kept[field]
    return kept
