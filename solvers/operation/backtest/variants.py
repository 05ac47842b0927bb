"""The backtests that one document asks for: the site as it is, and then each variant of it."""

from collections.abc import Callable, Mapping
from typing import Any

from solvers.errors import Unsolved
from solvers.operation.backtest import patches
from solvers.operation.backtest.simulation import Progress, Simulation
from solvers.schema.performance import Backtest
from solvers.schema.result import Failure
from solvers.schema.sizing import BacktestRequest

Outcome = Backtest | Failure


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
