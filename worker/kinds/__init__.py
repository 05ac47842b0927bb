"""The kinds of work, in one table. The routes and the workers look them up here; the store knows none."""

from typing import Any

from solvers import Request
from solvers.schema.sizing import BacktestRequest
from solvers.schema.study import StudyRequest
from worker import limits
from worker.kinds import backtests, plans, studies
from worker.kinds.kind import Kind

__all__ = ["KINDS", "Kind", "owning", "shown_as"]

_TABLE: list[Kind[Any]] = [
    Kind("job", "jobs", Request, limits.check_request, plans.split, plans.run),
    Kind(
        "study",
        "studies",
        StudyRequest,
        limits.check_study,
        studies.split,
        studies.run,
        part="trial",
        combine=studies.combine,
        parts_are_jobs=True,
    ),
    Kind(
        "backtest",
        "backtests",
        BacktestRequest,
        backtests.check,
        backtests.split,
        backtests.run,
        part="variant",
        combine=backtests.combine,
        slow_to_check=True,
    ),
]
KINDS = {kind.name: kind for kind in _TABLE}


def owning(row_kind: str) -> Kind[Any]:
    """The kind that a row is, or is a part of."""
    return next(kind for kind in _TABLE if row_kind in (kind.name, kind.part))


def shown_as(row_kind: str) -> str | None:
    """The kind under whose routes a client finds a row, if any."""
    if row_kind in KINDS:
        return row_kind
    return "job" if owning(row_kind).parts_are_jobs else None
