"""From a request's bytes to a valid document, or to a refusal that says where and why."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, compress
from typing import Any, AnyStr, TypeVar

from pydantic import BaseModel, ValidationError
from starlette.requests import Request

from service.api.problems import Refusal, invalid, invalid_fields
from service.settings import PREFIX, Settings
from solvers.schema.base import Location, field_errors
from solvers.schema.network import MAX_LINES
from worker import limits
from worker.kinds.kind import compact

Model = TypeVar("Model", bound=BaseModel)

#: The largest object in a request is a schedule's flows, with a member for each line.
MOST_MEMBERS = MAX_LINES
#: A parsed list or object takes many times its text's memory, so these marks are counted beforehand.
#: For each: what it stands for, and the bytes of the body's limit that pay for one.
_MARKS = (("[{", "lists and objects", 64), (":", "fields", 32), (",", "values", 8))


class _Faulty(dict[str, Any]):
    """An object to refuse once its place in the document is known."""

    key: str | None = None
    detail = ""


_NESTING = {list, dict, _Faulty}


async def json_body(request: Request) -> bytes:
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json" and not media_type.endswith("+json"):
        raise Refusal(415, "The body must be JSON. With curl, add -H 'Content-Type: application/json'.")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise Refusal(415, "The body must not be compressed.")
    return await request.body()


def parse(
    body: bytes,
    model: type[Model],
    check: Callable[[Model, Settings], None],
    settings: Settings,
    *,
    is_problem: bool = True,
) -> tuple[Any, Model]:
    """The document as it was sent, and as validated and checked against the limits."""
    document = _load(_decode(body, settings), settings)
    try:
        if is_problem:
            limits.check_unvalidated(document, settings)
        valid = model.model_validate(document)
        check(valid, settings)
    except ValidationError as error:
        raise refusal_of(error) from None
    return document, valid


def refusal_of(error: ValidationError) -> Refusal:
    return invalid_fields(field_errors(error.errors(include_url=False, include_input=False)))


def stored_form(document: Any) -> str:
    try:
        return compact(document)
    except ValueError:
        raise invalid("", "Every number must be finite") from None


def _decode(body: bytes, settings: Settings) -> str:
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError as error:
        raise invalid("", f"The body is not UTF-8: see byte {error.start}. Save it as UTF-8") from None
    check_marks(text, _MARKS, "body", settings)
    return text


def check_marks(
    data: AnyStr, groups: Iterable[tuple[AnyStr, str, int]], subject: str, settings: Settings
) -> None:
    """Refuse data with more marks of a group than the body's limit pays for."""
    allowance = max(settings.max_body_bytes, Settings.model_fields["max_body_bytes"].default)
    for marks, what, price in groups:
        most = allowance // price
        if sum(map(data.count, marks)) > most:
            raise Refusal(413, f"The {subject} has over {most:,} {what} ({PREFIX}MAX_BODY_BYTES).")


def _load(text: str, settings: Settings) -> Any:
    faults: list[_Faulty] = []

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs[:MOST_MEMBERS])
        if len(members) == len(pairs):
            return members
        faults.append(faulty := _Faulty(members))
        if len(pairs) > MOST_MEMBERS:
            faulty.detail = f"Has more than {MOST_MEMBERS:,} members"
        else:
            faulty.key, faulty.detail = Counter(key for key, _ in pairs).most_common(1)[0][0], "Given twice"
        return faulty

    too_deep = f"Nested more than {settings.max_nesting} deep ({PREFIX}MAX_NESTING)"
    try:
        document = json.loads(text, object_pairs_hook=build)
    except json.JSONDecodeError as error:
        raise invalid("", f"Not JSON: {error.msg} at line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise invalid("", too_deep) from None
    except ValueError:
        raise invalid("", "An integer has thousands of digits") from None
    if not isinstance(document, dict):
        raise invalid("", 'The body must be a JSON object, such as {"problem": {...}}')
    if _deeper_than(document, settings.max_nesting):
        raise invalid("", too_deep)
    if faults:
        raise invalid_fields(field_errors([next(_faults(document, ()))]))
    return document


def _deeper_than(document: Any, depth: int) -> bool:
    level = [document]
    for _ in range(depth):
        # There may be millions of items, so no Python code runs for each.
        items = list(chain.from_iterable(part if type(part) is list else part.values() for part in level))
        level = list(compress(items, map(_NESTING.__contains__, map(type, items))))
        if not level:
            return False
    return True


def _faults(part: Any, place: Location) -> Iterator[dict[str, Any]]:
    if isinstance(part, _Faulty):
        yield {"loc": place if part.key is None else (*place, part.key), "msg": part.detail}
    for key, item in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(item, (list, dict)):
            yield from _faults(item, (*place, key))
