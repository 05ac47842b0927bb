"""The service's documents, kept whole whatever release wrote them, and the JSON form of a request."""

import json
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

_ENDED = ("succeeded", "failed", "cancelled")


class Record(dict[str, Any]):
    """A JSON object whose fields are also attributes: `plan.totals.cost` is `plan["totals"]["cost"]`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"There is no field {name!r}; the fields are {', '.join(self)}") from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class Work(Record):
    """What a job, a study and a backtest have in common."""

    id: str
    status: str

    @property
    def ended(self) -> bool:
        """Also true of a final status that a later release may add."""
        return self.status in _ENDED or bool(self.get("finished_at"))


class Job(Work):
    """One request on its way to a result."""


class Study(Work):
    """Solvers x seeds on one problem."""


class BacktestJob(Work):
    """A site and its variants on their way through past days or months."""


def from_json(content: bytes) -> Any:
    return json.loads(content, object_hook=Record)


def to_json(document: Any) -> str:
    return json.dumps(document, default=plain)


def plain(value: Any) -> Any:
    """JSON's form of a Pydantic model, an instant, a decimal, or a NumPy or pandas array."""
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json", exclude_none=True)
    for method in ("isoformat", "tolist"):
        if hasattr(value, method):
            return getattr(value, method)()
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"A request cannot hold a {type(value).__name__}")
