"""The kinds of work, in one table. The routes and the workers look them up here; the store knows none."""

from dataclasses import replace
from typing import Any

from solvers import Request
from solvers.schema.sizing import BacktestRequest
from solvers.schema.study import StudyRequest
from store.claims import Ending
from store.stored_sites import COSTS
from worker import limits
from worker.attempt import Attempt
from worker.kinds import backtests, costs, plans, replans, studies
from worker.kinds.kind import Kind, ShouldStop

__all__ = ["KINDS", "Kind", "owning", "shown_as"]


def _plan(attempt: Attempt, should_stop: ShouldStop) -> Ending:
    return (replans.run if attempt.claim.replan else plans.run)(attempt, should_stop)


_TABLE: list[Kind[Any]] = [
    Kind("job", "jobs", Request, limits.check_request, plans.split, _plan),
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
    if row_kind == COSTS:
        return replace(KINDS["job"], run=costs.run)
    return next(kind for kind in _TABLE if row_kind in (kind.name, kind.part))


def shown_as(row_kind: str) -> str | None:
    """The kind under whose routes a client finds a row, if any."""
    if row_kind in KINDS:
        return row_kind
    return "job" if owning(row_kind).parts_are_jobs else None
