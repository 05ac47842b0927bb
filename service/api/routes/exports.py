"""A succeeded study as files for a paper: tables in CSV and LaTeX, and figures in SVG."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from service.api import describe
from service.api.context import compute
from service.api.problems import Refusal
from service.api.routes import work
from service.api.routes.work import Id
from service.documents import ENDED
from solvers.research import study_export
from solvers.schema.base import Output, about, suggest
from solvers.schema.study import StudyResult

router = APIRouter(prefix="/v1/studies/{id}", tags=["Results"])

_ANY_FILE = {kind: {"schema": {"type": "string"}} for kind in study_export.MEDIA_TYPES.values()}


class FileList(Output):
    files: Annotated[list[str], about("Each is at /v1/studies/{id}/export/{name}.", ["summary.csv"])]


async def _result(request: Request, study_id: str) -> StudyResult:
    row = await work.find(request, "study", study_id, result=True)
    if row.status != "succeeded":
        state, retry = (row.status, None) if row.status in ENDED else ("not ended", {"Retry-After": "1"})
        raise Refusal(409, f"The study has no result ({state}).", headers=retry)
    return await compute(request, StudyResult.model_validate_json, row.result)


def _saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


@router.get("/export")
async def list_study_files(request: Request, id: Id) -> FileList:
    """The names of the study's tables and figures."""
    return FileList(files=list(await compute(request, study_export.files, await _result(request, id))))


@router.get("/export.zip", response_class=Response, responses=describe.text("application/zip"))
async def get_study_files(request: Request, id: Id) -> Response:
    """All of the study's tables and figures."""
    packed = await compute(request, study_export.archive, await _result(request, id))
    return Response(packed, 200, _saved_as(f"study-{id}.zip"), "application/zip")


@router.get("/export/{name}", response_class=Response, responses={200: {"content": _ANY_FILE}})
async def get_study_file(
    request: Request,
    id: Id,
    name: Annotated[str, Path(description="From the study's list of files.", examples=["summary.csv"])],
) -> Response:
    """One table or figure."""
    files = await compute(request, study_export.files, await _result(request, id))
    if name not in files:
        raise Refusal(404, f"The study has no such file. {suggest(name[:100], files)}")
    media_type = study_export.MEDIA_TYPES[name.rpartition(".")[2]]
    return Response(await compute(request, files[name]), 200, _saved_as(name), media_type)
