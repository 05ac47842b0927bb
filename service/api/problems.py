"""One family of errors, each answered as application/problem+json (RFC 9457)."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus

from starlette.responses import Response

from service.documents import ProblemDetails
from solvers.schema.base import FieldError

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


class Refusal(Exception):
    """Raise this anywhere below a route."""

    def __init__(
        self,
        status: int,
        detail: str,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.document = ProblemDetails(
            title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(errors)
        )
        self.headers = headers

    def response(self) -> Response:
        # The standard library escapes a lone surrogate, on which Pydantic's encoder would fail.
        body = json.dumps(self.document.model_dump())
        return Response(body, self.document.status, self.headers, MEDIA_TYPE)


def unavailable(error: Exception) -> Refusal:
    logger.warning("The database is unavailable: %s", error)
    return Refusal(503, "The database is down, full or busy. Try again.", headers={"Retry-After": "5"})


def invalid_fields(errors: Sequence[FieldError]) -> Refusal:
    first = errors[0]
    detail = f"{first.pointer}: {first.detail}" if first.pointer else first.detail
    return Refusal(422, detail + (f" (and {len(errors) - 1} more)" if errors[1:] else ""), errors)


def invalid(pointer: str, detail: str) -> Refusal:
    """A 422 for one field."""
    return invalid_fields([FieldError(pointer=pointer, detail=detail)])
