"""Where the series of a document are, found from its annotations, and copies with others in their places."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from solvers.schema.base import Location
from solvers.schema.horizon import Summary
from solvers.schema.series import ByClock, History, Stamped, StepTakes


def _mentions_series(annotation: Any) -> bool:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return issubclass(annotation, ByClock) or bool(_fields_with_series(annotation))
    return any(map(_mentions_series, get_args(annotation)))


@cache
def _fields_with_series(model: type[BaseModel]) -> dict[str, bool]:
    """Each with whether it is a list of models. A new field is found by its annotation alone."""
    return {
        name: get_origin(field.annotation) is list
        for name, field in model.model_fields.items()
        if _mentions_series(field.annotation)
    }


def find_series(model: BaseModel) -> list[tuple[Location, Any]]:
    """Every series below a model that is not a single value, with its place."""
    found: list[tuple[Location, Any]] = []
    _find_in_fields(model, (), found)
    return found


def _find_in_fields(model: BaseModel, place: Location, found: list[tuple[Location, Any]]) -> None:
    for name, lists_models in _fields_with_series(type(model)).items():
        value = getattr(model, name)
        if value is None or type(value) is float:
            continue
        if lists_models:
            for i, item in enumerate(value):
                _find_in_fields(item, (*place, name, i), found)
        else:
            _find(value, (*place, name), found)


def _find(value: Any, place: Location, found: list[tuple[Location, Any]]) -> None:
    # Asking whether something is a model is slow, and a network has thousands of lists.
    if type(value) is list or isinstance(value, Stamped | ByClock | History):
        found.append((place, value))
    elif isinstance(value, dict):
        for key, item in value.items():
            _find(item, (*place, key), found)
    elif isinstance(value, BaseModel):
        _find_in_fields(value, place, found)


def summary_at(model: type[BaseModel], place: Location) -> Summary:
    """What a step takes of the series at a place below a model. The mean, if there is no such field."""
    return _summaries(model).get(tuple(key for key in place if isinstance(key, str)), Summary.MEAN)


@cache
def _summaries(model: type[BaseModel]) -> dict[tuple[str, ...], Summary]:
    """The marked series below a model, by the names of the fields that lead to each."""
    found: dict[tuple[str, ...], Summary] = {}
    for name in _fields_with_series(model):
        field = model.model_fields[name]
        for part in _parts_of([field.annotation, *field.metadata]):
            if isinstance(part, StepTakes):
                found[(name,)] = part.summary
            elif isinstance(part, type) and issubclass(part, BaseModel):
                found |= {(name, *below): summary for below, summary in _summaries(part).items()}
    return found


def _parts_of(annotations: Iterable[Any]) -> Iterator[Any]:
    for annotation in annotations:
        yield annotation
        yield from _parts_of(get_args(annotation))


def replaced(part: Any, changes: list[tuple[Location, Any]]) -> Any:
    """A copy of a model, list or dictionary with new values at some places below it."""
    if not changes[0][0]:
        return changes[0][1]
    below: dict[Any, list[tuple[Location, Any]]] = {}
    for place, value in changes:
        below.setdefault(place[0], []).append((place[1:], value))
    if isinstance(part, BaseModel):
        return part.model_copy(update={key: replaced(getattr(part, key), c) for key, c in below.items()})
    copy = part.copy()
    for key, inner in below.items():
        copy[key] = replaced(part[key], inner)
    return copy
