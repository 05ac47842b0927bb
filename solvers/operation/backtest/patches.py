"""A variant's JSON Patch: applying it, and saying which of its steps is at fault."""

from collections.abc import Sequence
from typing import Any

import jsonpatch
from jsonpointer import JsonPointer, JsonPointerException

from solvers.schema.base import Location, json_pointer, refuse, suggest
from solvers.schema.sizing import PatchOperation

#: In values. Each copy can double a request, so together they may add only this, or its own size if more.
_COPIES_ALWAYS_ALLOWED = 10_000
_DEEPEST = 200


def patched(request: dict[str, Any], patch: Sequence[PatchOperation], place: Location) -> dict[str, Any]:
    """A new request. `place` is where the patch is, for a refusal."""
    document = _copy(request)
    room = max(values_in(request), _COPIES_ALWAYS_ALLOWED) if any(step.op == "copy" for step in patch) else 0
    for k, step in enumerate(patch):
        here = (*place, k)
        if step.op in ("move", "copy"):
            source = _found(document, _parts(step.source or ""), (*here, "from"))
            if step.op == "copy" and (room := room - values_in(source)) < 0:
                refuse((*here, "from"), "The patch's copies would more than double the request")
        if step.op in ("remove", "replace", "test"):
            _found(document, _parts(step.path), (*here, "path"))
        elif step.op != "move":  # which may shift the items on its own path
            _found(document, _parts(step.path)[:-1], (*here, "path"))
        document = _applied(document, step, here)
        if not isinstance(document, dict):
            refuse((*here, "path"), "The request must stay an object")
    if len(_levels(document)) > _DEEPEST:
        refuse(place, f"It nests the request more than {_DEEPEST} deep")
    return document


def blamed(patch: Sequence[PatchOperation], pointer: str) -> Location:
    """The value in a patch that last wrote to a place in the request. Empty if there is none."""
    for k, step in reversed(list(enumerate(patch))):
        if step.op in ("add", "replace") and f"{pointer}/".startswith(f"{step.path}/"):
            return (k, "value")
    return ()


def _applied(document: Any, step: PatchOperation, place: Location) -> Any:
    written = {"op": step.op, "path": step.path, "value": _copy(step.value), "from": step.source}
    try:
        return jsonpatch.apply_patch(document, [written], in_place=True)
    except jsonpatch.JsonPatchTestFailed:
        refuse((*place, "value"), f"The test fails: the request has another value at {step.path}")
    except (jsonpatch.JsonPatchException, JsonPointerException, TypeError, ValueError, RecursionError):
        refuse((*place, "path"), f"Cannot {step.op} here. To add to the end of a list, end the path with /-")


def _parts(pointer: str) -> list[str]:
    return list(JsonPointer(pointer).parts)


def _found(document: Any, parts: Sequence[str], place: Location) -> Any:
    """The library's own refusal would quote the whole request, and not say what it has instead."""
    for depth, part in enumerate(parts):
        lacks = f"The request has no {json_pointer(parts[: depth + 1])}."
        if isinstance(document, dict):
            if part not in document:
                refuse(place, f"{lacks} {suggest(part, map(str, document))} To make a new field, use add.")
            document = document[part]
        elif not isinstance(document, list):
            refuse(place, f"{lacks} {json_pointer(parts[:depth])} is a single value.")
        elif part.isdecimal() and part == str(int(part)) and int(part) < len(document):
            document = document[int(part)]
        else:
            refuse(place, f"{lacks} Items go by number, from 0, and this list has {len(document):,}.")
    return document


def _copy(part: Any) -> Any:
    """Unlike `deepcopy`, this parts what YAML's aliases share, so that a patch changes only one of them."""
    if isinstance(part, dict):
        return {key: _copy(value) for key, value in part.items()}
    if isinstance(part, list):
        return [_copy(item) if isinstance(item, dict | list) else item for item in part]
    return part


def _levels(part: Any) -> list[int]:
    """How many values there are at each depth."""
    counts, level = [], [part]
    while level:
        counts.append(len(level))
        nested = [each for each in level if isinstance(each, dict | list)]
        level = [item for each in nested for item in (each.values() if isinstance(each, dict) else each)]
    return counts


def values_in(part: Any) -> int:
    return sum(_levels(part))
