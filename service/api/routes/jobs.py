"""Submitting, polling, listing, cancelling and deleting jobs."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

import solvers
from service.api import describe, views
from service.api.routes import work
from service.api.routes.work import Cursor, Id, Limit, StatusFilter
from service.documents import EXAMPLE_ID, Job, JobList

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])


@router.post("", **describe.submission(solvers.Request, Job))
async def submit_job(request: Request) -> Response:
    """Queue a problem. With `Prefer: wait=N`, the answer is 200 and the finished job if it ends in time."""
    return await work.submit(request, "job")


@router.get("", response_model=JobList)
async def list_jobs(
    request: Request,
    status: StatusFilter = None,
    limit: Limit = 50,
    cursor: Cursor = None,
    study: Annotated[
        str | None, Query(description="List this study's trials instead.", examples=[EXAMPLE_ID])
    ] = None,
    site: Annotated[str | None, Query(description="Only this site's.", **work.SITE_NAME)] = None,
) -> Response:
    """Your jobs, newest first, without their results."""
    study_seq = None if study is None else (await work.find(request, "study", study)).seq
    rows, following = await work.page(request, "job", status, limit, cursor, study_seq, site)
    items = await work.summaries(request, rows)
    return work.json_reply(views.as_json(JobList(items=items, next=following)))


@router.get("/{id}", response_model=Job, openapi_extra={"parameters": [describe.PREFER]})
async def get_job(request: Request, id: Id) -> Response:
    """The job, with its result or its error once it has ended."""
    return await work.poll(request, "job", id)


@router.get("/{id}/request", responses=describe.reply(solvers.Request))
async def get_job_request(request: Request, id: Id) -> Response:
    """What was asked, ready to post again."""
    return work.json_reply(await work.asked(request, "job", await work.find(request, "job", id)))


@router.post("/{id}/cancel", response_model=Job)
async def cancel_job(request: Request, id: Id) -> Response:
    """Stop the job. One that has already ended comes back unchanged."""
    return await work.cancel(request, "job", id)


@router.delete("/{id}", status_code=204)
async def delete_job(request: Request, id: Id) -> Response:
    """Remove the job with its result and trace, stopping it if need be."""
    return await work.remove(request, "job", id)
