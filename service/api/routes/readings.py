"""A site's readings: what its meters measured, and prices and forecasts for times to come."""

import time
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from service.api import describe
from service.api.bodies import json_body, parse
from service.api.context import context_of, digest
from service.api.problems import Refusal, invalid
from service.api.routes import results, work
from service.api.routes.stored_sites import Name, channel_views, instant, room_for_a_site
from service.settings import PREFIX, Settings
from service.site_documents import ChannelList, ReadingPage, Receipt
from solvers.operation.sites import posted
from solvers.operation.sites.signals import Rows
from solvers.schema.base import json_pointer
from solvers.schema.horizon import DAY
from solvers.schema.stored_site import MOST_READINGS_AN_HOUR, Readings
from store import readings, stored_sites
from worker import limits

router = APIRouter(prefix="/v1/sites/{site}", tags=["Sites"])

PAGE = 10_000
#: Beyond any instant that a reading can have.
_EVER = 1e12

ChannelName = Annotated[str, Query(description="The channel.", **work.SITE_NAME | {"examples": ["grid"]})]
_TIME = {"max_length": 64, "examples": [results.EXAMPLE_INSTANT]}


@router.post("/readings", response_model=Receipt, openapi_extra=describe.body(Readings))
async def post_readings(request: Request, site: Name) -> Response:
    """Add values to channels, all or none. A value sent again replaces itself.

    The site need not be stored yet.
    """
    context, body = context_of(request), await json_body(request)
    settings = context.settings
    by_channel = await digest(request, len(body), _prepared, body, settings)
    most = readings.Limits(settings.max_sites, settings.max_channels)
    try:
        with room_for_a_site(settings):
            if by_channel:
                await context.write(readings.add, request.state.client, site, by_channel, most)
    except readings.TooManyChannels:
        cause = f"The site would have over {most.channels:,} channels ({PREFIX}MAX_CHANNELS)"
        raise invalid("", f"{cause}. Delete one that is not needed") from None
    except readings.TooDense as error:
        cause = f"Would have over {MOST_READINGS_AN_HOUR:,} values in one hour. Send means of longer times"
        raise invalid(json_pointer(error.args), cause) from None
    oldest = time.time() - settings.keep_site_days * DAY
    warnings = [
        f"'{name}' has values over {settings.keep_site_days:g} days old, "
        f"which are not kept ({PREFIX}KEEP_SITE_DAYS)."
        for name, rows in by_channel.items()
        if rows[0, 0] < oldest
    ]
    return work.json_reply(
        Receipt(stored=sum(map(len, by_channel.values())), warnings=warnings).model_dump_json()
    )


def _prepared(body: bytes, settings: Settings) -> dict[str, Rows]:
    by_channel: dict[str, Rows] = {}

    def check(sent: Readings, _: Settings) -> None:
        limits.within(settings, "max_channels", "", "The number of channels", len(sent.root))
        limits.within(settings, "max_readings", "", "The number of values", posted.count(sent))
        by_channel.update(posted.rows_of(sent, time.time()))

    parse(body, Readings, check, settings, is_problem=False)
    return by_channel


@router.get("/readings", response_model=ReadingPage)
async def get_readings(
    request: Request,
    site: Name,
    channel: ChannelName,
    since: Annotated[str | None, Query(alias="from", description="An instant, or now.", **_TIME)] = None,
    until: Annotated[str | None, Query(description="Only readings before this one.", **_TIME)] = None,
) -> Response:
    """One channel's readings, oldest first, up to 10,000 a page."""
    first = -_EVER if since is None else results.parse_instant(since, "now, or", "/query/from").timestamp()
    end = _EVER if until is None else results.parse_instant(until, "now, or", "/query/until").timestamp()
    found = await _channel(request, site, channel)
    rows = await context_of(request).read(readings.page, found.seq, first, end, PAGE + 1)
    return work.json_reply(await digest(request, 40 * len(rows), _page, channel, rows))


def _page(channel: str, rows: Rows) -> str:
    values = [(instant(at), value) for at, _, value in rows.tolist()]
    following = values[PAGE][0] if len(values) > PAGE else None
    return ReadingPage(channel=channel, values=values[:PAGE], next=following).model_dump_json()


@router.delete("/readings", status_code=204)
async def delete_readings(request: Request, site: Name, channel: ChannelName) -> Response:
    """Remove a channel with all its readings."""
    found = await _channel(request, site, channel)
    while not await context_of(request).write(readings.remove_some, request.state.client, site, found.seq):
        pass
    return Response(status_code=204)


@router.get("/channels", response_model=ChannelList)
async def list_channels(request: Request, site: Name) -> Response:
    """The site's channels, and how far each reaches."""
    return work.json_reply(ChannelList(items=channel_views(await _channels(request, site))).model_dump_json())


async def _channels(request: Request, site: str) -> list[readings.Channel]:
    context = context_of(request)
    row = await context.read(stored_sites.find, request.state.client, site)
    return list(await context.read(readings.channels_of, row.seq)) if row else []


async def _channel(request: Request, site: str, name: str) -> readings.Channel:
    for channel in await _channels(request, site):
        if channel.name == name:
            return channel
    raise Refusal(404, f"The site '{site}' has no channel '{name}'.")
