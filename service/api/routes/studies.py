"""Studies: solvers x seeds, fanned out as ordinary jobs."""

from fastapi import APIRouter, Request, Response

from service.api import describe, views
from service.api.routes import work
from service.api.routes.work import Cursor, Id, Limit, StatusFilter
from service.documents import Study, StudyList
from solvers.schema.study import StudyRequest

router = APIRouter(prefix="/v1/studies", tags=["Studies"])


@router.post("", **describe.submission(StudyRequest, Study))
async def submit_study(request: Request) -> Response:
    """Queue a job for each problem, solver and seed. Single jobs always go ahead of these."""
    return await work.submit(request, "study")


@router.get("", response_model=StudyList)
async def list_studies(
    request: Request, status: StatusFilter = None, limit: Limit = 50, cursor: Cursor = None
) -> Response:
    """Your studies, newest first, without their results."""
    rows, following = await work.page(request, "study", status, limit, cursor)
    items = await work.summaries(request, rows)
    return work.json_reply(views.as_json(StudyList(items=items, next=following)))


@router.get("/{id}", response_model=Study, openapi_extra={"parameters": [describe.PREFER]})
async def get_study(request: Request, id: Id) -> Response:
    """The study's progress and, once it has succeeded, its statistics and convergence curves."""
    return await work.poll(request, "study", id)


@router.get("/{id}/request", responses=describe.reply(StudyRequest))
async def get_study_request(request: Request, id: Id) -> Response:
    """What was asked, ready to post again."""
    return work.json_reply(await work.asked(request, "study", await work.find(request, "study", id)))


@router.post("/{id}/cancel", response_model=Study)
async def cancel_study(request: Request, id: Id) -> Response:
    """Stop the study and its unfinished trials. The finished ones stay readable."""
    return await work.cancel(request, "study", id)


@router.delete("/{id}", status_code=204)
async def delete_study(request: Request, id: Id) -> Response:
    """Remove the study with all its trials."""
    return await work.remove(request, "study", id)
