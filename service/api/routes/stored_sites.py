"""Storing a site so that the service plans it by itself, reading it back, and stopping it."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Path, Request, Response
from pydantic import AfterValidator

import solvers
from service.api import describe
from service.api.bodies import json_body, parse, stored_form
from service.api.context import context_of, digest
from service.api.problems import Refusal, invalid
from service.api.routes import work
from service.runtime.callbacks import objection
from service.settings import PREFIX, Settings
from service.site_documents import Alarm, Channel, CostList, StoredSite
from solvers.operation.sites import checking
from solvers.operation.sites.template import Rhythm
from solvers.schema.base import refuse
from solvers.schema.request import site_name
from solvers.schema.stored_site import MonthlyCost, SiteRequest
from store import intake, readings, site_reports, stored_sites
from store.packing import unpacked
from store.stored_sites import Outline, SiteRow
from worker import limits
from worker.kinds.plans import new_seed

router = APIRouter(prefix="/v1/sites/{site}", tags=["Sites"])

Name = Annotated[
    str, Path(description="As in a request's site.", **work.SITE_NAME), AfterValidator(site_name)
]
_PARTS = ("plan", "setpoints", "control", "timetable", "channels", "costs")


def instant(seconds: float) -> datetime:
    return datetime.fromtimestamp(round(seconds, 3), UTC)


def channel_views(channels: Sequence[readings.Channel]) -> list[Channel]:
    return [
        Channel(name=each.name, first=instant(each.first_at), last=instant(each.last_at)) for each in channels
    ]


@contextmanager
def room_for_a_site(settings: Settings) -> Iterator[None]:
    try:
        yield
    except intake.TooManySites:
        cause = f"A new site would be over the limit of {settings.max_sites:,} sites ({PREFIX}MAX_SITES)"
        raise invalid(
            "/path/site", f"{cause}. A site goes once it has no request, jobs, readings or keys"
        ) from None


@router.put("", response_model=StoredSite, openapi_extra=describe.body(SiteRequest))
async def put_site(request: Request, site: Name) -> Response:
    """Store or replace the site's request. The service plans it now, and then at the interval."""
    context, body = context_of(request), await json_body(request)
    text, rhythm, outline = await digest(request, len(body), _prepared, site, body, context.settings)
    most = context.settings.max_sites
    with room_for_a_site(context.settings):
        await context.write(stored_sites.put, request.state.client, site, text, rhythm, outline, most)
    context.dispatcher.wake(1)
    return await get_site(request, site)


def _prepared(site: str, body: bytes, settings: Settings) -> tuple[str, Rhythm, Outline]:
    plans: list[solvers.Request] = []

    def check(asked: SiteRequest, _: Settings) -> None:
        before, after = partial(limits.check_unvalidated, limits=settings), partial(_check, settings=settings)
        plans.append(checking.first_plan(site, asked, int(time.time()), before, after))

    document, asked = parse(body, SiteRequest, check, settings)
    problem, solver = plans[0].problem, plans[0].solver
    rhythm = Rhythm(asked.every_minutes, asked.horizon_hours, problem.step_minutes, problem.timezone)
    outline = Outline(
        name=problem.name,
        objective=plans[0].objective.kind,
        algorithm=solver.algorithm,
        seed=new_seed() if solver.seed is None else solver.seed,
        time_limit=solver.time_limit_seconds,
        callback_url=plans[0].callback_url,
        step_minutes=problem.step_minutes,
        timezone=problem.timezone,
        warnings=checking.warnings(plans[0], asked),
    )
    return stored_form(document["request"]), rhythm, outline


def _check(plan: solvers.Request, settings: Settings) -> None:
    limits.check_request(plan, settings)
    if plan.callback_url and (cause := objection(plan.callback_url, settings)):
        refuse(("callback_url",), cause)


@router.get("", response_model=StoredSite)
async def get_site(request: Request, site: Name) -> Response:
    """The stored request, with the site's alarms, its channels and this month's costs."""
    context, client = context_of(request), request.state.client
    row = await context.read(stored_sites.find, client, site)
    if row is None or row.request is None:
        raise _not_stored(site)
    alarms = await context.read(site_reports.alarms_of, client, site)
    channels = await context.read(readings.channels_of, row.seq)
    costs = await context.read(site_reports.costs_of, row.seq)
    # It may be a hundred times as large once it is unpacked.
    return work.json_reply(await digest(request, 100 * len(row.request), _view, row, alarms, channels, costs))


def _view(
    row: SiteRow, alarms: list[site_reports.Alarm], channels: Sequence[readings.Channel], costs: Sequence[str]
) -> str:
    own = f"/v1/sites/{quote(row.name, safe='')}"
    links = {"self": own, "jobs": f"/v1/jobs?site={quote(row.name, safe='')}"}
    request: dict[str, Any] = json.loads(unpacked(row.request))
    return StoredSite(
        name=row.name,
        request=request,
        every_minutes=row.every_minutes,
        horizon_hours=row.horizon_hours,
        next_plan_at=instant(row.due_at),
        last_plan_at=instant(row.planned_at) if row.planned_at else None,
        alarms=[
            Alarm(kind=each.kind, name=each.name or None, message=each.message, since=instant(each.since))
            for each in alarms
        ],
        warnings=list(Outline.of(row).warnings),
        channels=channel_views(channels),
        costs=MonthlyCost.model_validate_json(costs[0]) if costs else None,
        links=links | {part: f"{own}/{part}" for part in _PARTS},
    ).model_dump_json()


@router.delete("", status_code=204)
async def delete_site(request: Request, site: Name) -> Response:
    """Stop planning the site. Its jobs, readings and keys stay, and its last plan runs to its end."""
    if not await context_of(request).write(stored_sites.stop, request.state.client, site):
        raise _not_stored(site)
    return Response(status_code=204)


@router.get("/costs", response_model=CostList)
async def get_site_costs(request: Request, site: Name) -> Response:
    """What the site has cost in each billing month by its readings, beside its best simple rule."""
    context = context_of(request)
    if (row := await context.read(stored_sites.find, request.state.client, site)) is None:
        raise _not_stored(site)
    return work.json_reply(f'{{"items":[{",".join(await context.read(site_reports.costs_of, row.seq))}]}}')


def _not_stored(site: str) -> Refusal:
    return Refusal(404, f"The site '{site}' is not stored. PUT its request to have it planned.")
