"""The objects of a UnitCommitment.jl file, read key by key so that no key goes unnoticed."""

import math
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import repeat
from typing import Any, TypeVar

from solvers.files.errors import FileError, quoted
from solvers.files.grids.conversion import Draft
from solvers.schema.base import LARGEST

Value = TypeVar("Value")
#: A series has one value for all the steps, or one for each.
Numbers = list[float]


def by_step(*series: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
    """Their values side by side: once if none of them varies, or else for each step."""
    steps = max(map(len, series))
    return zip(*(values if len(values) == steps else repeat(values[0]) for values in series), strict=False)


def written(series: list[Value]) -> Value | list[Value]:
    """As a request takes it."""
    return series[0] if len(set(series)) == 1 else series


class Entry:
    """One object of the file. A key that is null counts as absent, as in UnitCommitment.jl."""

    def __init__(self, label: str, members: Any, steps: int = 1) -> None:
        self.label, self.steps = label, steps
        if not isinstance(members, dict):
            raise self.fault("it must be an object")
        self._members: dict[str, Any] = members
        self._asked: dict[str, None] = {}

    def fault(self, cause: str) -> FileError:
        return FileError(f"{self.label}: {cause}.")

    def unsupported(self, what: str) -> FileError:
        return self.fault(f"a request cannot express {what}")

    def get(self, key: str, default: Any = None) -> Any:
        self._asked[key] = None
        value = self._members.get(key)
        return default if value is None else value

    def required(self, key: str, default: Any = None) -> Any:
        if (value := self.get(key, default)) is None:
            near = get_close_matches(key, [name for name in self._members if name not in self._asked][:50], 1)
            raise self.fault(f"{key!r} is missing" + "".join(f"; it has {quoted(name)}" for name in near))
        return value

    def text(self, key: str, default: str | None = None) -> str:
        if not isinstance(value := self.required(key, default), str):
            raise self.fault(f"{key!r} must be a text")
        return value

    def texts(self, key: str) -> list[str]:
        values = self.get(key, [])
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise self.fault(f"{key!r} must be a list of names")
        return list(dict.fromkeys(values))

    def number(self, key: str, default: float | None = None, least: float = -LARGEST) -> float:
        if default is not None and self.get(key) is None:
            return default
        return self.as_number(key, self.required(key), least)

    def limit(self, key: str) -> float:
        return self.number(key, math.inf, 0)

    def array(self, key: str, default: list[Any] | None = None) -> list[Any]:
        if not isinstance(values := self.required(key, default), list) or not values:
            raise self.fault(f"{key!r} must be a list that is not empty")
        return values

    def series(self, key: str, default: float | None = None, least: float = -LARGEST) -> Numbers:
        if default is not None and self.get(key) is None:
            return [default]
        return self.as_series(key, self.required(key), least)

    def steady(self, key: str, default: float | None = None, least: float = -LARGEST) -> float:
        """A series of the file, where a request has one number."""
        return self.one_of(key, self.series(key, default, least))

    def one_of(self, key: str, series: list[Value]) -> Value:
        if len(series) > 1:
            raise self.unsupported(f"a {key!r} that changes over time")
        return series[0]

    def flags(self, key: str, default: bool | None) -> list[bool | None]:
        values = [default if value is None else value for value in self._each_step(key, self.get(key))]
        if not all(value is None or isinstance(value, bool) for value in values):
            raise self.fault(f"{key!r} must be true or false, or a list of those")
        return _shortest(values)

    def as_series(self, key: str, value: Any, least: float = -LARGEST) -> Numbers:
        return _shortest([self.as_number(key, each, least) for each in self._each_step(key, value)])

    def as_number(self, key: str, value: Any, least: float = -LARGEST) -> float:
        if type(value) not in (int, float) or not abs(value) <= LARGEST:
            raise self.fault(f"{key!r} has {quoted(str(value))}; it needs a number of at most {LARGEST:g}")
        if value < least:
            raise self.fault(f"{key!r} has {value:g}; it must be at least {least:g}")
        return float(value)

    def close(self, draft: Draft, *labels: str) -> None:
        """Refuses the keys that were not asked for, but for texts and `labels`, which cannot be limits."""
        for key, value in self._members.items():
            if key in self._asked or value is None:
                continue
            if not (isinstance(value, str) or key in labels):
                near = get_close_matches(key[:100], self._asked, 1, 0.8)
                hint = "".join(f". Did you mean {name!r}?" for name in near) or ". Remove it to do without."
                raise FileError(f"{self.label}: {quoted(key)} is unknown, or is not supported{hint}")
            draft.remark("These keys have no bearing on the model, and are left out", [key])

    def _each_step(self, key: str, value: Any) -> list[Any]:
        if not isinstance(value, list):
            return [value]
        if len(value) != self.steps:
            raise self.fault(f"{key!r} has {len(value):,} values, but the horizon has {self.steps:,} steps")
        return value


def _shortest(values: list[Value]) -> list[Value]:
    return values[:1] if len(set(values)) == 1 else values
