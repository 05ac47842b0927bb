"""Turning a claimed job into its outcome."""

import json
import logging
import time
from collections.abc import Callable
from typing import TypeVar

from pydantic import ValidationError

import solvers
from solvers import Cancelled, Failure, Request, Unsolved
from solvers.research.study import Trial, summarise
from solvers.schema.base import field_errors
from solvers.schema.study import StudyRequest
from store import claims, reading, summaries
from store.claims import Ending
from store.database import Unavailable
from worker.attempt import Attempt

logger = logging.getLogger(__name__)

Asked = TypeVar("Asked", Request, StudyRequest)


def run_job(attempt: Attempt, should_stop: Callable[[], bool]) -> Ending | None:
    """None if the job was stopped, or if the database failed before the work began."""
    try:
        return _summarise(attempt) if attempt.claim.kind == "study" else _solve(attempt, should_stop)
    except Unsolved as error:
        return failed(error.failure, time.monotonic() - attempt.began)
    except (Cancelled, Unavailable):
        return None
    except Exception as error:
        logger.exception("The solver failed")
        cause = "ran out of memory" if isinstance(error, MemoryError) else f"raised {type(error).__name__}"
        message = f"The solver {cause}. The worker's log has the details, under this job's id."
        return failed(Failure(code="internal", message=message))


def failed(failure: Failure, seconds: float | None = None) -> Ending:
    return Ending(failure.code, error=failure.model_dump_json(), seconds=seconds)


def _validated(model: type[Asked], stored: str) -> Asked:
    try:
        return model.model_validate(json.loads(stored))
    except ValidationError as error:
        fault = field_errors(error.errors())[0]
        message = (
            "The worker refused a request that the service accepted. They need the same version and the same "
            f"installed algorithms. {fault.pointer}: {fault.detail}"
        )
        raise Unsolved(Failure(code="internal", message=message)) from None


def _solve(attempt: Attempt, should_stop: Callable[[], bool]) -> Ending:
    claim = attempt.claim
    if claim.study_seq is not None:
        claims.start_study(attempt.database, claim.study_seq)
    request = _validated(Request, claim.request)
    request.solver.seed = claim.seed
    attempt.expect(request)
    result = solvers.solve(request, attempt.record, should_stop=should_stop)
    documents = {f"front/{k}": point.model_dump_json() for k, point in enumerate(result.front_schedules)}
    documents["result"] = result.model_dump_json()
    if claim.kind == "trial":
        documents["trial"] = Trial.of(result, attempt.sample).model_dump_json()
    return Ending(
        "succeeded",
        documents=documents,
        seconds=result.solver.seconds,
        gap=result.objective.gap,
        figures=summaries.figures(result),
    )


def _summarise(attempt: Attempt) -> Ending:
    study = _validated(StudyRequest, attempt.claim.request)
    trials = [
        Trial.model_validate_json(kept)
        if kept
        else Trial(failure=Failure.model_validate_json(error) if error else None)
        for kept, error in reading.trial_outcomes(attempt.database, attempt.claim.seq)
    ]
    return Ending("succeeded", documents={"result": summarise(study, trials).model_dump_json()})
