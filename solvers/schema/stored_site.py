"""The documents of a site that runs itself: its request, its readings, its alarms and its costs."""

from datetime import datetime
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import ConfigDict, Discriminator, Field, RootModel, Tag, model_validator

from solvers.schema.base import MANY, STAMPED, Input, Instant, Name, Number, Output, about, refuse
from solvers.schema.series import Measured

MOST_HORIZON_HOURS = 24 * 366
#: Of one channel, in one hour of the clock.
MOST_READINGS_AN_HOUR = 3600
#: After a store's name, it names the channel of its charge.
CHARGE_SUFFIX = " soc"

AlarmKind = Literal["missing_values", "dead_meter", "plan_failed", "overdue"]

_REQUEST = {
    "problem": {
        "timezone": "Europe/Berlin",
        "demand": {"history": {"channel": "demand"}},
        "grid": {"import_price": {"channel": "price"}},
    }
}
EXAMPLE = {"request": _REQUEST, "every_minutes": 15, "horizon_hours": 24}
READINGS_EXAMPLE = {
    "price": {"start": "2026-10-25T00:00:00+02:00", "step_minutes": 60, "values": [0.31, 0.28]},
    "battery soc": [["2026-10-25T00:00:00+02:00", 0.5]],
}


class SiteRequest(Input):
    """What the service plans for a site, again and again."""

    request: Annotated[
        dict[str, Any],
        about('A request without start or end. A stamped series in it may be {"channel": NAME}.', _REQUEST),
    ]
    every_minutes: Annotated[
        float, Field(strict=True, ge=1, le=10_080), about("Between two plans.", 15, "min")
    ] = 15
    horizon_hours: Annotated[
        float,
        Field(strict=True, gt=0, le=MOST_HORIZON_HOURS),
        about("How far each plan reaches. It ends with a step of the clock.", 24, "h"),
    ] = 24

    @model_validator(mode="after")
    def _plans_meet(self) -> Self:
        if 60 * self.horizon_hours < self.every_minutes:
            refuse(("horizon_hours",), f"Must be at least the interval, {self.every_minutes / 60:g} hours")
        return self


def _form(values: Any) -> str:
    return MANY if isinstance(values, list) else STAMPED


_Pairs = Annotated[list[tuple[Instant, Number]], Field(fail_fast=True)]
_Values = Annotated[Annotated[Measured, Tag(STAMPED)] | Annotated[_Pairs, Tag(MANY)], Discriminator(_form)]


class Readings(RootModel[dict[Name, _Values]]):
    """By channel: a stamped series, in which null is a gap, or a list of [instant, value]."""

    model_config = ConfigDict(defer_build=True)


class Trouble(NamedTuple):
    """The cause of an alarm. `name` is a channel's, or empty."""

    kind: AlarmKind
    name: str
    message: str


class MonthlyCost(Output):
    """What a site cost in a billing month, by its readings, beside what its best simple rule would have."""

    start: Annotated[
        datetime, about("The month's, or when the site was stored.", "2026-10-01T00:00:00+02:00")
    ]
    end: Annotated[datetime, about("How far it is counted.", "2026-10-25T13:00:00+01:00")]
    currency: Annotated[str, about("The problem's label for it.", "EUR")]
    cost: Annotated[float | None, about("Of the measured flows.", 412.6, "currency")] = None
    simple_rule: Annotated[str | None, about("As in a backtest.", "self-consumption")] = None
    simple_cost: Annotated[float | None, about("Under that rule, on the same days.", 468.1, "currency")] = (
        None
    )
    saving: Annotated[float | None, about("simple_cost less cost.", 55.5, "currency")] = None
    measured_share: Annotated[
        float | None, about("Of the steps. The rest are taken to be as the day before.", 0.998, "fraction")
    ] = None
    notice: Annotated[
        str | None,
        about("Why there are no figures, or what to know of them.", "The channel 'grid' has no values."),
    ] = None
