"""Routes whose body is a file."""

from collections.abc import Callable
from typing import Any, TypeVar

from fastapi import Request

from service.api.context import compute
from service.api.problems import Refusal, invalid
from solvers.files.errors import FileError, TooLarge

Answer = TypeVar("Answer")


def upload(formats: str) -> dict[str, Any]:
    """The body's part of the route's OpenAPI description."""
    return {
        "requestBody": {
            "required": True,
            "description": f"The {formats} file itself, not a form. Its content type is not looked at.",
            "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
        }
    }


async def read_upload(request: Request, reader: Callable[[bytes], Answer]) -> Answer:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise Refusal(415, "Send the file itself as the body. With curl, use --data-binary @FILE, not -F.")
    try:
        return await compute(request, reader, await request.body())
    except TooLarge as error:
        raise Refusal(413, str(error)) from None
    except FileError as error:
        raise invalid(f"/query/{error.option}" if error.option else "", str(error)) from None
