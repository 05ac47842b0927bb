"""What the service and its workers need to know about a kind of work."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError

from solvers import Failure, Unsolved
from solvers.schema.base import field_errors
from store.claims import Ending
from store.intake import Draft
from worker.attempt import Attempt
from worker.limits import Limits

logger = logging.getLogger(__name__)

Asked = TypeVar("Asked", bound=BaseModel)
ShouldStop = Callable[[], bool]
Run = Callable[[Attempt, ShouldStop], Ending]

#: The time limit for combining the parts, once they have all ended.
COMBINING_SECONDS = 600


@dataclass(frozen=True)
class Kind(Generic[Asked]):
    #: As its rows, and any message, call it.
    name: str
    #: Its routes are under /v1/ and this.
    plural: str
    model: type[Asked]
    #: Refuses what is over a limit, by raising Pydantic's `ValidationError`.
    check: Callable[[Asked, Limits], None]
    #: Its row and those of its parts, from the request as validated and as it is to be stored.
    split: Callable[[Asked, str, Limits], Draft]
    #: Does one part, or the whole if there are none.
    run: Run
    #: What its parts' rows are called, and how their outcomes become its result.
    part: str | None = None
    combine: Callable[[Attempt], Ending] | None = None
    #: Whether a part is a plan, which a client can read as a job.
    parts_are_jobs: bool = False
    #: Whether even a short request can take seconds to check.
    slow_to_check: bool = False


def validated(model: type[Asked], stored: str) -> Asked:
    try:
        return model.model_validate(json.loads(stored))
    except ValidationError as error:
        raise disagreement(error) from None


def disagreement(error: ValidationError) -> Unsolved:
    fault = field_errors(error.errors())[0]
    message = (
        "The worker refused a request that the service accepted. They need the same version and the same "
        f"installed algorithms. {fault.pointer}: {fault.detail}"
    )
    return Unsolved(Failure(code="internal", message=message))


def crashed(error: Exception) -> Failure:
    logger.error("The solver failed", exc_info=error)
    cause = "ran out of memory" if isinstance(error, MemoryError) else f"raised {type(error).__name__}"
    message = f"The solver {cause}. The worker's log has the details, under this job's id."
    return Failure(code="internal", message=message)


def compact(document: Any) -> str:
    return json.dumps(document, allow_nan=False, separators=(",", ":"))
