"""What the service answers with about a site that runs itself. Like `documents`, it loads only Pydantic."""

from datetime import datetime
from typing import Annotated, Any

from service.documents import EXAMPLE_ID
from solvers.schema.base import Output, about
from solvers.schema.stored_site import EXAMPLE, AlarmKind, MonthlyCost

_INSTANT = "2026-10-24T11:30:00Z"


class Alarm(Output):
    """Something that a person should look at. It goes by itself once its cause has."""

    kind: Annotated[AlarmKind, about("What is wrong.", "dead_meter")]
    name: Annotated[str | None, about("The channel, if it is about one.", "grid")]
    message: Annotated[str, about("For people.", "The channel 'grid' has had no reading since 11:30.")]
    since: Annotated[datetime, about("When it was first raised.", _INSTANT)]


class Channel(Output):
    """A series of readings."""

    name: Annotated[str, about("As it was posted.", "battery soc")]
    first: Annotated[datetime, about("The instant of its first reading.", _INSTANT)]
    last: Annotated[datetime, about("And of its last.", _INSTANT)]


class ChannelList(Output):
    items: Annotated[list[Channel], about("By name.", [{"name": "grid"}])]


class StoredSite(Output):
    """A site that the service plans by itself."""

    name: Annotated[str, about("As in the path, and in its jobs' site.", "north")]
    request: Annotated[dict[str, Any], about("As it was stored.", EXAMPLE["request"])]
    every_minutes: Annotated[float, about("Between two plans.", 15, "min")]
    horizon_hours: Annotated[float, about("How far each plan reaches.", 24, "h")]
    next_plan_at: Annotated[datetime, about("When the next plan is due.", _INSTANT)]
    last_plan_at: Annotated[datetime | None, about("When one last succeeded.", _INSTANT)]
    alarms: Annotated[list[Alarm], about("Those that stand now.", [])]
    warnings: Annotated[list[str], about("Likely slips in the request.", [])]
    channels: Annotated[list[Channel], about("Those that have readings.", [{"name": "grid"}])]
    costs: Annotated[
        MonthlyCost | None, about("Of the newest billing month. Null at first.", {"cost": 412.6})
    ]
    links: Annotated[dict[str, str], about("Paths of what can be read.", {"plan": "/v1/sites/north/plan"})]


class CostList(Output):
    items: Annotated[list[MonthlyCost], about("By billing month, newest first.", [{"cost": 412.6}])]


class Receipt(Output):
    stored: Annotated[int, about("The values that were stored. Nulls do not count.", 96, "count")]
    warnings: Annotated[list[str], about("About values that will not be kept for long.", [])]


class ReadingPage(Output):
    """A channel's readings, as they are stored."""

    channel: Annotated[str, about("As requested.", "grid")]
    values: Annotated[
        list[tuple[datetime, float]],
        about(
            "[instant, value] in order. A mean has the instant of its beginning.",
            [[_INSTANT, 4.2]],
            "as posted",
        ),
    ]
    next: Annotated[datetime | None, about("Pass as ?from= for the next page; null on the last.", _INSTANT)]


class SiteKey(Output):
    """A key that can only read one site, and post its readings."""

    id: Annotated[str, about("For revoking it.", EXAMPLE_ID)]
    created_at: Annotated[datetime, about("When it was made.", _INSTANT)]


class NewSiteKey(SiteKey):
    key: Annotated[
        str, about("For the header Authorization: Bearer KEY. It is not shown again.", "gms_0f8fad5b")
    ]


class SiteKeyList(Output):
    items: Annotated[list[SiteKey], about("Oldest first.", [{"id": EXAMPLE_ID}])]
