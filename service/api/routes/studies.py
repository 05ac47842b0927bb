"""Studies: solvers x seeds, fanned out as ordinary jobs."""

from fastapi import APIRouter, Request, Response

from service.api import describe, limits, views
from service.api.bodies import parse, stored_form
from service.api.context import context_of
from service.api.problems import invalid
from service.api.routes import work
from service.api.routes.work import Cursor, Id, Limit, StatusFilter
from service.documents import Study, StudyList
from service.settings import PREFIX, Settings
from solvers.schema.study import Case, StudyRequest
from store import reading, summaries
from store.intake import Draft

router = APIRouter(prefix="/v1/studies", tags=["Studies"])

#: The time limit of the statistics, which a worker computes once the trials have ended.
SUMMARY_SECONDS = 600


def _draft(body: bytes, settings: Settings) -> Draft:
    document, study = parse(body, StudyRequest, settings)
    limits.check_study(study, settings)
    if study.size() > settings.max_queued_jobs:  # no 429, since waiting cannot help
        raise invalid("/trials", f"Only {settings.max_queued_jobs:,} may be queued ({PREFIX}MAX_QUEUED_JOBS)")
    cases = study.cases()
    trials = [trial for k, case in enumerate(cases) for trial in _trials(study, case, k)]
    name = cases[0].name if len(cases) == 1 else f"{len(cases)} problems"
    kind, period = cases[0].objective.kind, trials[0].period
    return Draft(stored_form(document), name, kind, SUMMARY_SECONDS, trials=trials, period=period)


def _trials(study: StudyRequest, case: Case, index: int) -> list[Draft]:
    """A problem is stored once, with the study. If there are several, each trial says which is its own."""
    which, period = {"problem_index": index} if study.problems else {}, summaries.period(case.problem)
    return [
        Draft(
            request=stored_form({"solver": solver.model_dump(exclude_unset=True)} | which),
            name=case.name,
            objective=case.objective.kind,
            time_limit=solver.time_limit_seconds,
            algorithm=solver.algorithm,
            seed=solver.seed,
            period=period,
        )
        for solver in (request.solver for request in study.requests_for(case))
    ]


@router.post("", **describe.submission(StudyRequest, Study))
async def submit_study(request: Request) -> Response:
    """Queue a job for each problem, solver and seed. Single jobs always go ahead of these."""
    return await work.submit(request, "study", _draft)


@router.get("", response_model=StudyList)
async def list_studies(
    request: Request, status: StatusFilter = None, limit: Limit = 50, cursor: Cursor = None
) -> Response:
    """Your studies, newest first, without their results."""
    rows, following = await work.page(request, "study", status, limit, cursor)
    counts = await context_of(request).read(reading.trial_counts, [row.seq for row in rows])
    items = [views.study(row, counts[row.seq]) for row in rows]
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
