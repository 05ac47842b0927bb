"""What to read from a file, and what comes back. The command, the route and request files share these."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from solvers.files.series.clock.zones import of_option
from solvers.schema.base import LARGEST, Input, Output, Zone, about, refuse_any

MAX_DAYS = 1_000

Text = Annotated[str, Field(min_length=1, max_length=500)]


def _iso_day(value: Any) -> Any:
    try:
        day = value if type(value) is date else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("Must be a date such as 2026-10-25") from None
    if not 1900 <= day.year <= 9000:
        raise ValueError("The year must be from 1900 to 9000")
    return day


def _conditions(value: Any) -> Any:
    if isinstance(value, dict):
        return [f"{column}={each}" for column, wanted in value.items() for each in _listed(wanted)]
    return _listed(value)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _zone_or_offset(text: str) -> str:
    of_option(text)
    return text


def _condition(text: str) -> str:
    if "=" not in text[1:]:
        raise ValueError("Must be COLUMN=VALUE")
    return text


Day = Annotated[date, BeforeValidator(_iso_day)]
Days = Annotated[int, Field(ge=1, le=MAX_DAYS)]


class FileOptions(Input):
    """How to open a file."""

    model_config = ConfigDict(defer_build=False)  # a deferred query model makes FastAPI log a warning

    sheet: Annotated[Text | None, about("A workbook's sheet, if several have the column.", "Prices")] = None
    encoding: Annotated[Text | None, about("A text file's encoding, if not detected.", "cp1250")] = None


class ColumnOptions(FileOptions):
    """How to read a column, whichever of its days are wanted."""

    column: Annotated[
        list[Text],
        Field(min_length=1, max_length=20),
        BeforeValidator(_listed),
        about("A header, the start of just one, or #3 for the third. Several are added up.", ["Price"]),
    ]
    where: Annotated[
        list[Annotated[Text, AfterValidator(_condition)]],
        Field(max_length=20),
        BeforeValidator(_conditions),
        about("COLUMN=VALUE: keep only such rows. Repeat a column to keep either value.", ["Name=CAPITL"]),
    ] = []
    stamps: Annotated[
        Literal["start", "end", "inside"] | None,
        about("Where in its interval a time lies. Default: as the file says, else start.", "start"),
    ] = None
    step_minutes: Annotated[
        Annotated[float, Field(ge=1, le=1440)] | None,
        about("Resample to this step, by the mean over time. Default: the file's.", 60, "min"),
    ] = None
    scale: Annotated[
        float, Field(ge=-1e9, le=1e9), about("Multiplies every value: 0.001 turns kW into MW.", 1, "factor")
    ] = 1
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, about("Settles a date such as 01/02/2026.", "dmy")
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None, about("Settles a number such as 1.234.", "point")
    ] = None
    time_column: Annotated[Text | None, about("The column of times, or of hours beside a date.", "Start")] = (
        None
    )
    file_timezone: Annotated[
        Annotated[Text, AfterValidator(_zone_or_offset)] | None,
        about(
            "IANA zone or offset of times that name none. Default: as the file says, else timezone.", "UTC-4"
        ),
    ] = None
    readings: Annotated[bool, about("The column is a cumulative meter: give mean power.", False)] = False
    hold: Annotated[bool, about("Each value holds until the next row, however far.", False)] = False
    fill: Annotated[
        Annotated[float, Field(ge=-LARGEST, le=LARGEST)] | None,
        about("The value of cells that are empty, - or NaN. Default: they are refused.", 0, "the file's"),
    ] = None


class SeriesOptions(ColumnOptions):
    day: Annotated[Day, about("The local day to read.", "2026-10-25")]
    timezone: Annotated[Zone, about("IANA zone of that day.", "Europe/Berlin")]
    days: Annotated[Days, about("How many days to read.", 1, "days")] = 1


class HistoryOptions(ColumnOptions):
    day: Annotated[Day | None, about("The first local day to read.", "2026-10-25")] = None
    timezone: Annotated[Zone | None, about("IANA zone of the site.", "Europe/Berlin")] = None
    days: Annotated[Days | None, about("How many days to read.", 1, "days")] = None


class SeriesQuery(HistoryOptions):
    """What the command and the route take: some days of a column, or its history."""

    day: Annotated[Day | None, about("The local day to read; of a history, the first.", "2026-10-25")] = None
    timezone: Annotated[Zone | None, about("IANA zone of that day.", "Europe/Berlin")] = None
    days: Annotated[
        Days | None, about("How many days to read. Default: 1; of a history, all.", 1, "days")
    ] = None
    history: Annotated[
        bool, about("Read all the time that the file covers, with null for each gap. Needs no day.", False)
    ] = False

    @model_validator(mode="after")
    def _names_its_day(self) -> Self:
        required = () if self.history else ("day", "timezone")
        refuse_any(((name,), "Field required") for name in required if getattr(self, name) is None)
        return self


class Series(Output):
    start: Annotated[datetime, about("When the first step begins.", "2026-10-25T00:00:00+02:00")]
    step_minutes: Annotated[int | float, about("Length of each step.", 60, "min")]
    values: Annotated[list[float], about("One for each step.", [75.7, 66.71], "the file's")]
    warnings: Annotated[
        list[str],
        Field(exclude_if=lambda warnings: not warnings),
        about("Signs that the file was misread. Absent if there are none.", ["'Import' only rises."]),
    ] = []


class SeriesWithGaps(Series):
    values: Annotated[
        list[float | None], about("One for each step. Null is a gap.", [75.7, None], "the file's")
    ]  # type: ignore[assignment]


class Contents(Output):
    """What a file offers."""

    columns: Annotated[list[str], about("The headers of columns that hold numbers.", ["Price [EUR/MWh]"])]
    first_day: Annotated[date | None, about("As written; null if absent or ambiguous.", "2026-10-24")]
    last_day: Annotated[date | None, about("As written; null if absent or ambiguous.", "2026-10-26")]
    sheets: Annotated[list[str], about("A workbook's sheets that hold a table of times.", [])]
