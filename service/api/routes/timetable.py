"""The whole plan in force at a site, for a gateway that keeps it and asks often whether it has changed."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Header, Request, Response

from service.api import views
from service.api.context import context_of, digest
from service.api.problems import Refusal
from service.api.routes import results, work
from service.api.routes.sites import At, Name
from service.documents import EXAMPLE_ID, JobSummary
from service.timetable import SiteTimetable
from solvers import Result
from solvers.results.timetable import timetable
from solvers.schema.problem import Problem
from store import sites

router = APIRouter(prefix="/v1/sites", tags=["Sites"])

Known = Annotated[
    str | None, Header(description="The ETag of the timetable that you have.", examples=[f'"{EXAMPLE_ID}"'])
]
_UNCHANGED: dict[int | str, dict[str, Any]] = {304: {"description": "That plan is still in force."}}


@router.get("/{site}/timetable", response_model=SiteTimetable, responses=_UNCHANGED)
async def get_site_timetable(
    request: Request, site: Name, at: At = "now", if_none_match: Known = None
) -> Response:
    """Every step of the site's plan in force: its setpoints, its band and each asset's limits."""
    instant, client = results.parse_instant(at, choices="now, or"), request.state.client
    found = await context_of(request).read(sites.plan, client, site, instant.timestamp(), result=False)
    if found is None:
        raise Refusal(404, f"No succeeded plan of the site '{site}' covers {instant.isoformat()}.")
    headers = {"ETag": f'"{found.id}"'}
    # A proxy that compresses the reply makes its tag a weak one.
    known = {tag.strip().removeprefix("W/") for tag in (if_none_match or "").split(",")}
    if known & {headers["ETag"], "*"}:
        return Response(status_code=304, headers=headers)
    row = await work.find(request, "job", found.id, result=True)
    asked = await work.asked(request, "job", row)
    text = await digest(request, len(asked) + len(row.result), _document, views.job(row), asked, row.result)
    return work.json_reply(text, headers=headers)


def _document(job: JobSummary, asked: str, stored: str) -> str:
    problem = Problem.model_validate(json.loads(asked)["problem"])
    table = timetable(problem, Result.model_validate_json(stored))
    return SiteTimetable(job=job.id, made_at=job.finished_at, **dict(table)).model_dump_json()
