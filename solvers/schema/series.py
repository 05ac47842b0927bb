"""A series in its forms: one value, a list, stamped values, bands by the clock, or a history."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    Discriminator,
    Field,
    GetJsonSchemaHandler,
    Tag,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue, SkipJsonSchema
from pydantic_core import CoreSchema

from solvers.schema.base import (
    BY_CLOCK,
    HISTORY,
    LARGEST,
    MANY,
    ONE,
    PER_STEP,
    STAMPED,
    WHOLE,
    Flag,
    Fraction,
    Input,
    Instant,
    Location,
    NonNegative,
    Number,
    StepMinutes,
    about,
    refuse,
)
from solvers.schema.horizon import (
    DAY,
    MINUTES_A_DAY,
    SAME_INSTANT,
    Horizon,
    Summary,
    per_step,
    seconds_between,
)

#: Two years of 5-minute rows, and some days over.
MAX_STAMPED_VALUES = 212_000
MAX_BANDS = 1_000
#: Counted in steps of a stamped series.
_WORK_OF_A_FORECAST, _WORK_OF_A_FORECAST_STEP = 10_000, 20

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "hol"]
DAYS = get_args(Day)
Days = Annotated[list[Day], Field(min_length=1, max_length=len(DAYS))]


class Stamped(Input):
    """Values at equal intervals from an instant. A step gets their mean, unless the field says otherwise."""

    start: Annotated[Instant, about("When the first value begins.", "2026-10-25T00:00:00+02:00")]
    step_minutes: Annotated[StepMinutes, about("How long each value holds.", 15, "min")]
    values: Annotated[
        list[Number],
        Field(min_length=1, max_length=MAX_STAMPED_VALUES, fail_fast=True),
        about("Must cover the horizon, and may reach beyond it.", [6, 3, 2], "as its parent"),
    ]

    #: The reader of files may print these beside the values.
    warnings: SkipJsonSchema[Any] = Field(default=None, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _names_no_file(cls, data: Any) -> Any:
        if isinstance(data, dict) and "file" in data:
            refuse((), "Only the command line and read_request read a series from a file; send its values")
        if isinstance(data, dict) and "channel" in data:
            refuse(("channel",), 'Only the request of a stored site may name a channel, as {"channel": NAME}')
        if isinstance(data, dict) and "history" in data:
            refuse(("history",), "Only a demand, a renewable's forecast and the grid's prices may have one")
        return data

    def numbers(self) -> Iterator[tuple[Location, float]]:
        """The lowest and the highest value, with their places."""
        for value in (min(self.values), max(self.values)):
            yield ("values", self.values.index(value)), value

    def work(self, horizon: Horizon) -> int:
        return horizon.steps

    def over(self, horizon: Horizon, summary: Summary) -> list[float]:
        """Raises ValueError if the values do not cover the horizon."""
        row, length = self.step_minutes * 60, horizon.edges[-1]
        begins = seconds_between(horizon.start, self.start)
        ends = begins + row * len(self.values)
        if begins > SAME_INSTANT:
            needed = horizon.local(0).isoformat()
            raise ValueError(f"Begins at {self.start.isoformat()}, after the plan's start at {needed}")
        if ends < length - SAME_INSTANT:
            last, needed = horizon.local(ends).isoformat(), horizon.local(length).isoformat()
            raise ValueError(f"Ends at {last}, before the plan's end at {needed}")
        return per_step(horizon.edges, *self.signal(horizon), summary)

    def signal(self, horizon: Horizon) -> tuple[list[float], list[float]]:
        """Its values in and just around the horizon, and the seconds at which they begin and end."""
        row, begins = self.step_minutes * 60, seconds_between(horizon.start, self.start)
        first = min(max(math.floor(-begins / row), 0), len(self.values) - 1)
        values = self.values[first : math.ceil((horizon.edges[-1] - begins) / row) + 1]
        return [begins + row * (first + k) for k in range(len(values) + 1)], values


class Measured(Stamped):
    """Values at equal intervals from an instant, with gaps."""

    values: Annotated[
        list[Number | None],
        Field(min_length=1, max_length=MAX_STAMPED_VALUES, fail_fast=True),
        about("Null is a gap.", [6, None, 2], "as its parent"),
    ]  # type: ignore[assignment]


class History(Input):
    """What was measured, from which the service forecasts the horizon."""

    history: Annotated[
        Measured,
        about(
            "Only values before the problem's start are read.",
            {"start": "2026-09-01T00:00:00+02:00", "step_minutes": 15, "values": [6, None, 2]},
        ),
    ]
    prior: Annotated[
        Measured | None,
        about(
            "Your own forecast, over the horizon and as much of the history as there is. "
            "It is corrected by its errors so far.",
            None,
        ),
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _is_stamped(cls, data: Any) -> Any:
        for part in ("history", "prior") if isinstance(data, dict) else ():
            if isinstance(data.get(part), list | int | float):
                refuse((part,), "Must be stamped with its time, as {start, step_minutes, values}")
        return data

    def work(self, horizon: Horizon) -> int:
        return _WORK_OF_A_FORECAST + _WORK_OF_A_FORECAST_STEP * horizon.steps


def _time_of_day(text: str) -> str:
    if not re.fullmatch("([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
        raise ValueError("Must be a time of day from 00:00 to 24:00, as HH:MM")
    return text


def minute_of(text: str) -> int:
    return int(text[:-3]) * 60 + int(text[-2:])


TimeOfDay = Annotated[str, Field(strict=True, max_length=20), AfterValidator(_time_of_day)]
Month = Annotated[int, Field(strict=True, ge=1, le=12), WHOLE]


class Band(Input):
    """A value for part of the day. Days and months are judged at each instant."""

    from_time: Annotated[TimeOfDay, Field(alias="from"), about("HH:MM, local time.", "22:00")] = "00:00"
    to_time: Annotated[
        TimeOfDay, Field(alias="to"), about("HH:MM. May wrap midnight; equal to from: all day.", "06:00")
    ] = "24:00"
    days: Annotated[
        Days | None,
        about("Default: all. One of the problem's holidays is hol, not its weekday.", ["sat", "sun"]),
    ] = None
    months: Annotated[
        list[Month] | None, Field(min_length=1, max_length=12), about("Default: all.", [6, 7, 8], "month")
    ] = None
    value: Annotated[Number, about("The value in this band.", 0.1, "as its parent")]

    def minutes(self, weekday: int, month: int) -> list[tuple[int, int]]:
        """The parts of such a day that the band covers."""
        if (self.days and DAYS[weekday] not in self.days) or (self.months and month not in self.months):
            return []
        begins, ends = minute_of(self.from_time), minute_of(self.to_time)
        return [(begins, ends)] if begins < ends else [(begins, MINUTES_A_DAY), (0, ends)]


class FlagBand(Band):
    """True or false for part of the day. Days and months are judged at each instant."""

    value: Annotated[Flag, about("The value in this band.", True)]


_BANDS = Field(max_length=MAX_BANDS, fail_fast=True)


class ByClock(Input):
    """Values by the problem's local clock. A step gets their mean, unless the field says otherwise."""

    default: Annotated[Number, about("The value outside every band.", 0.3, "as its parent")]
    bands: Annotated[
        list[Band],
        _BANDS,
        about("The first that matches applies.", [{"from": "22:00", "to": "06:00", "value": 0.1}]),
    ] = []

    def numbers(self) -> Iterator[tuple[Location, float]]:
        yield ("default",), self.default
        for k, band in enumerate(self.bands):
            yield ("bands", k, "value"), band.value

    def work(self, horizon: Horizon) -> int:
        """About what resolving it takes, counted in steps."""
        days = int(horizon.edges[-1] / DAY) + 2
        kinds_of_day = min(days, len(DAYS) * 12)
        return horizon.steps + days * (5 + len(self.bands)) + kinds_of_day * (50 + 5 * len(self.bands))

    def over(self, horizon: Horizon, summary: Summary) -> list[Any]:
        return per_step(horizon.edges, *self.signal(horizon), summary)

    def signal(self, horizon: Horizon) -> tuple[list[float], list[float]]:
        """Its values on the horizon's days, and the seconds at which they begin and end."""
        day = cache(self._day)
        times, values = [], []
        for span in horizon.local_spans:
            midnight = span.begins - span.clock
            for begins, ends, value in day(span.weekday, span.month):
                if ends > span.clock and midnight + begins < span.ends:
                    times.append(max(midnight + begins, span.begins))
                    values.append(value)
        return [*times, horizon.local_spans[-1].ends], values

    def _day(self, weekday: int, month: int) -> list[tuple[int, int, float]]:
        """Each stretch of one value, in seconds since midnight."""
        by_minute = [self.default] * MINUTES_A_DAY
        for band in reversed(self.bands):
            for begins, ends in band.minutes(weekday, month):
                by_minute[begins:ends] = [band.value] * (ends - begins)
        stretches, begins = [], 0
        for value, minutes in groupby(by_minute):
            ends = begins + 60 * len(list(minutes))
            stretches.append((begins, ends, value))
            begins = ends
        return stretches


class FlagByClock(ByClock):
    """True or false by the clock of the problem's timezone. A step is true if all of it is."""

    default: Annotated[Flag, about("The value outside every band.", False)]
    bands: Annotated[
        list[FlagBand],
        _BANDS,
        about("The first that matches applies.", [{"from": "08:00", "to": "20:00", "value": True}]),
    ] = []  # type: ignore[assignment]

    def over(self, horizon: Horizon, summary: Summary) -> list[Any]:
        return super().over(horizon, Summary.LOWEST)


def _form(value: Any) -> str:
    if isinstance(value, dict):
        return BY_CLOCK if "bands" in value or "default" in value else STAMPED
    if isinstance(value, BaseModel):
        return BY_CLOCK if isinstance(value, ByClock) else STAMPED
    return MANY if isinstance(value, list | tuple) else ONE


def _form_or_history(value: Any) -> str:
    names_one = isinstance(value, dict) and ("history" in value or "prior" in value)
    return HISTORY if names_one or isinstance(value, History) else _form(value)


def _flag_form(value: Any) -> str:
    form = _form(value)
    return BY_CLOCK if form == STAMPED else form


def _series_of(number: Any, low: float, high: float, shortest: int = 0, *, history: bool = False) -> Any:
    def within(series: Stamped | ByClock) -> Stamped | ByClock:
        for place, value in series.numbers():
            if value < low:
                refuse(place, f"Input should be greater than or equal to {low:g}")
            if value > high:
                refuse(place, f"Input should be less than or equal to {high:g}")
        return series

    forms: Any = (
        Annotated[number, Tag(ONE)]
        | Annotated[list[number], Field(min_length=shortest or None), PER_STEP, Tag(MANY)]
        | Annotated[Stamped, AfterValidator(within), Tag(STAMPED)]
        | Annotated[ByClock, AfterValidator(within), Tag(BY_CLOCK)]
    )
    if history:
        return Annotated[forms | Annotated[History, Tag(HISTORY)], Discriminator(_form_or_history)]
    return Annotated[forms, Discriminator(_form)]


@dataclass(frozen=True)
class StepTakes:
    """Marks the type of a series of which a step does not take the mean."""

    summary: Summary

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return {**handler(schema), "x-step-takes": self.summary.value}


if TYPE_CHECKING:  # what a validated problem holds
    Demand = list[float]
    Series = float | list[float]
    ForecastSeries = float | list[float]
    NonNegativeSeries = float | list[float]
    FloorSeries = float | list[float]
    FractionFloorSeries = float | list[float]
    CeilingSeries = float | list[float]
    RatioSeries = float | list[float]
    FlagSeries = bool | list[bool]
else:
    Demand = _series_of(Number, -LARGEST, LARGEST, shortest=1, history=True)
    ForecastSeries = _series_of(Number, -LARGEST, LARGEST, history=True)
    Series = _series_of(Number, -LARGEST, LARGEST)
    NonNegativeSeries = _series_of(NonNegative, 0, LARGEST)
    # A floor or a ceiling must hold at every instant, so a step takes its strictest value.
    FloorSeries = Annotated[NonNegativeSeries, StepTakes(Summary.HIGHEST)]
    FractionFloorSeries = Annotated[_series_of(Fraction, 0, 1), StepTakes(Summary.HIGHEST)]
    CeilingSeries = Annotated[NonNegativeSeries, StepTakes(Summary.LOWEST)]
    RatioSeries = _series_of(Annotated[float, Field(strict=True, ge=1e-3, le=1e4)], 1e-3, 1e4)
    FlagSeries = Annotated[
        Annotated[Flag, Tag(ONE)]
        | Annotated[list[Flag], PER_STEP, Tag(MANY)]
        | Annotated[FlagByClock, Tag(BY_CLOCK)],
        Discriminator(_flag_form),
    ]


def at(series: Any, step: int) -> Any:
    """A resolved series' value in one step."""
    return series[step] if isinstance(series, list) else series


def as_list(series: Any, steps: int = 1) -> list[Any]:
    """A resolved series as a list, with a single value repeated `steps` times."""
    return series if isinstance(series, list) else [series] * steps
