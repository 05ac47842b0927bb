"""A client's sites, and the plan that is in force at each."""

import time
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from service.api import views
from service.api.context import context_of, digest
from service.api.problems import Refusal
from service.api.routes import results, work
from service.control_step import ControlStep
from service.documents import Job, SiteList
from store import sites
from store.reading import JobRow
from worker import logs

router = APIRouter(prefix="/v1/sites", tags=["Sites"])

Name = Annotated[str, Path(description="As in a request's site.", **work.SITE_NAME)]
At = Annotated[
    str,
    Query(
        max_length=64, description="An instant with its offset, or now.", examples=[results.EXAMPLE_INSTANT]
    ),
]


@router.get("", response_model=SiteList)
async def list_sites(
    request: Request,
    limit: Annotated[
        int, Query(ge=1, le=1000, description="The most items on the page.", examples=[50])
    ] = 1000,
    cursor: Annotated[str | None, Query(description="The page before's `next`.", **work.SITE_NAME)] = None,
    site: Annotated[str | None, Query(description="Only this site.", **work.SITE_NAME)] = None,
) -> Response:
    """Your sites by name, each with its newest job and the plan in force now."""
    context, client = context_of(request), request.state.client
    found = await context.read(sites.page, client, time.time(), limit + 1, cursor or "", site)
    following = found[limit - 1].name if len(found) > limit else None
    items = [views.site(stored) for stored in found[:limit]]
    return work.json_reply(views.as_json(SiteList(items=items, next=following)))


@router.get("/{site}/plan", response_model=Job)
async def get_site_plan(request: Request, site: Name, at: At = "now") -> Response:
    """The site's newest succeeded job that covers the instant, with its result."""
    row, _ = await _in_force(request, site, at)
    return work.json_reply(views.whole(views.job(row), row.result))


@router.get("/{site}/setpoints", response_model=dict[str, float])
async def get_site_setpoints(request: Request, site: Name, at: At = "now") -> Response:
    """Each asset's power by name, from the site's newest succeeded job that covers the instant."""
    row, instant = await _in_force(request, site, at)
    powers = await digest(
        request, len(row.result), results.setpoints_json, row.result, instant.isoformat(), None
    )
    return work.json_reply(powers)


@router.get("/{site}/control", response_model=ControlStep)
async def get_site_control(request: Request, site: Name, at: At = "now") -> Response:
    """One step of the site's plan in force: its setpoints, and what to do if the forecast was wrong."""
    row, instant = await _in_force(request, site, at)
    return await results.control_reply(request, row, instant.isoformat(), None)


async def _in_force(request: Request, site: str, at: str) -> tuple[JobRow, datetime]:
    instant = results.parse_instant(at, choices="now, or")
    row = await context_of(request).read(sites.plan, request.state.client, site, instant.timestamp())
    if row is None:
        raise Refusal(
            404,
            f"No succeeded plan of the site '{site}' covers {instant.isoformat()}.",
        )
    logs.job_id.set(row.id)
    return row, instant
