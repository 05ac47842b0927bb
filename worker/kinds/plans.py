"""A job: one request, solved once."""

import secrets

import solvers
from solvers import Request, Result
from store import summaries
from store.claims import Ending
from store.intake import Draft
from worker.attempt import Attempt
from worker.kinds.kind import ShouldStop, validated
from worker.limits import Limits


def split(request: Request, stored: str, limits: Limits) -> Draft:
    solver = request.solver
    return Draft(
        request=stored,
        name=request.problem.name,
        objective=request.objective.kind,
        time_limit=solver.time_limit_seconds,
        algorithm=solver.algorithm,
        seed=new_seed() if solver.seed is None else solver.seed,
        callback_url=request.callback_url,
        site=request.site,
        follows=request.follows,
        supersedes=request.supersedes,
        period=summaries.period(request.problem),
    )


def new_seed() -> int:
    """Drawn when the work is accepted, so that every attempt repeats the first."""
    return secrets.randbits(31)


def run(attempt: Attempt, should_stop: ShouldStop) -> Ending:
    return ending(solve(attempt, validated(Request, attempt.claim.request), should_stop))


def solve(attempt: Attempt, request: Request, should_stop: ShouldStop) -> Result:
    request.solver.seed = attempt.claim.seed
    attempt.expect(request)
    return solvers.solve(request, attempt.record, should_stop=should_stop)


def ending(result: Result, **more_documents: str) -> Ending:
    documents = {f"front/{k}": point.model_dump_json() for k, point in enumerate(result.front_schedules)}
    return Ending(
        "succeeded",
        documents=documents | {"result": result.model_dump_json()} | more_documents,
        seconds=result.solver.seconds,
        gap=result.objective.gap,
        figures=summaries.figures(result),
    )
