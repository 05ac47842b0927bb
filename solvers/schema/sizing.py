"""A backtest as one document, with variants of its site, and what each of them would have saved."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from solvers.schema.base import Flag, Input, Name, NonNegative, Output, about, refuse
from solvers.schema.horizon import DAY, seconds_between
from solvers.schema.performance import Backtest
from solvers.schema.result import Failure

MAX_VARIANTS = 100
MAX_OPERATIONS = 200
DAYS_A_YEAR = 365

_BATTERY = {"name": "battery", "capacity": 5, "charge_limit": 3, "discharge_limit": 3, "soc_initial": 0}
_RESIZE = {"op": "replace", "path": "/problem/storage/0/capacity", "value": 10}
EXAMPLE: dict[str, Any] = {
    "request": {
        "problem": {
            "start": "2026-10-24T00:00:00+02:00",
            "step_minutes": 360,
            "demand": [1, 2, 2, 3],
            "grid": {"import_price": [0.1, 0.3, 0.2, 0.4]},
            "storage": [_BATTERY],
        }
    },
    "variants": [{"name": "10 kWh", "patch": [_RESIZE], "investment": 2500}],
}


def _is_pointer(text: str) -> str:
    if text and not text.startswith("/"):
        raise ValueError("Must be a JSON pointer into the request, such as /problem/storage/0/capacity")
    if "~" in text.replace("~0", "/").replace("~1", "/"):
        raise ValueError("In a JSON pointer, write ~ as ~0, and a / inside a name as ~1")
    return text


Pointer = Annotated[str, Field(strict=True, max_length=1000), AfterValidator(_is_pointer)]
#: Its range depends on the request's steps, so the backtest checks it.
Length = Annotated[float, Field(strict=True, allow_inf_nan=True)]


class PatchOperation(BaseModel):
    """One step of a JSON Patch (RFC 6902). As that standard asks, other members are ignored."""

    model_config = ConfigDict(defer_build=True, serialize_by_alias=True)

    op: Annotated[
        Literal["add", "remove", "replace", "move", "copy", "test"], about("What to do.", "replace")
    ]
    path: Annotated[Pointer, about("Where, as a JSON pointer into the request.", _RESIZE["path"])]
    value: Annotated[Any, about("For add, replace and test.", 10)] = None
    source: Annotated[
        Pointer | None, Field(alias="from"), about("For move and copy.", "/problem/storage/0")
    ] = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.op in ("add", "replace", "test") and "value" not in self.model_fields_set:
            refuse(("value",), f"Required for {self.op}")
        if self.op in ("move", "copy") and self.source is None:
            refuse(("from",), f"Required for {self.op}")
        return self


class Variant(Input):
    """The site with something changed."""

    name: Annotated[Name, about("Unique among the variants.", "10 kWh")]
    patch: Annotated[
        list[PatchOperation],
        Field(max_length=MAX_OPERATIONS, fail_fast=True),
        about("A JSON Patch on the request.", [_RESIZE]),
    ]
    investment: Annotated[
        NonNegative | None, about("What it costs to buy, beyond the site as it is.", 2500, "currency")
    ] = None


class BacktestRequest(Input):
    """A site over past days or months. Only `request` is required."""

    request: Annotated[
        dict[str, Any], about("A job's request, whose series span the whole period.", EXAMPLE["request"])
    ]
    measured: Annotated[
        dict[str, Any] | None,
        about("What really happened: the problem's series that differ.", {"demand": [1, 3, 2, 3]}),
    ] = None
    interval_minutes: Annotated[
        Length | None, about("Between plans. Default: 60, rounded up to whole steps.", 360, "min")
    ] = None
    horizon_hours: Annotated[Length, about("How far each plan looks ahead.", 24, "h")] = 24
    absorbed_by: Annotated[
        Name | None, about("The asset that takes up errors. Default: the plan's control decides.", "battery")
    ] = None
    monthly_peaks: Annotated[
        Flag, about("If false, each demand charge has one peak for the whole period.", True)
    ] = True
    variants: Annotated[
        list[Variant],
        Field(max_length=MAX_VARIANTS, fail_fast=True),
        about("Each is a backtest of its own, and is compared with the site.", EXAMPLE["variants"]),
    ] = []

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [variant.name for variant in self.variants]
        for k, name in enumerate(names):
            if name in names[:k]:
                refuse(("variants", k, "name"), f"Variant {names.index(name)} has this name too")
        return self


def is_backtest(document: Mapping[str, Any]) -> bool:
    """Whether it is a whole backtest, and not just its request."""
    return "request" in document and "problem" not in document


class VariantResult(Output):
    """One variant against the site as it is. One that failed has an error, and no figures."""

    name: Annotated[str, about("As requested.", "10 kWh")]
    investment: Annotated[float | None, about("As requested.", 2500, "currency")]
    cost: Annotated[float | None, about("Its planned cost over the period.", 310, "currency")] = None
    saving: Annotated[float | None, about("The site's planned cost less its own.", 30, "currency")] = None
    saving_per_year: Annotated[float | None, about("That saving over 365 days.", 365, "currency")] = None
    payback_years: Annotated[
        float | None, about("Investment / saving_per_year; null unless both are above 0.", 6.8, "years")
    ] = None
    saving_with_perfect_foresight: Annotated[
        float | None, about("The saving if both had known the future.", 42, "currency")
    ] = None
    saving_with_simple_control: Annotated[
        float | None, about("The saving if both had run by their simple rule.", 24, "currency")
    ] = None
    backtest: Annotated[Backtest | None, about("Its own backtest.", None)] = None
    error: Annotated[Failure | None, about("Why it has no backtest.", None)] = None


class BacktestResult(Backtest):
    """The backtest of the site as it is, and its variants."""

    variants: Annotated[list[VariantResult], about("In the request's order.", [])] = []


def days_of(backtest: Backtest) -> float:
    return seconds_between(backtest.start, backtest.end) / DAY
