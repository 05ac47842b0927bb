"""A market or spreadsheet file in, its values out. Nothing is stored and no path is opened."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from service.api.context import context_of
from service.api.uploads import read_upload, upload
from solvers.files.errors import without_flags
from solvers.files.series import Contents, FileOptions, Series, SeriesQuery, answer, describe
from solvers.files.series.options import SeriesWithGaps

router = APIRouter(prefix="/v1/series", tags=["Library"])

_UPLOAD = upload("CSV, TSV or xlsx")


@router.post("", openapi_extra=_UPLOAD)
async def read_series_file(
    request: Request, query: Annotated[SeriesQuery, Query()]
) -> Series | SeriesWithGaps:
    """A column's values for one or more local days or, with `history`, for all the time that it covers.

    A 422 points to the option that settles an ambiguity.
    """
    limit = context_of(request).settings.max_workbook_bytes
    series = await read_upload(request, lambda body: answer(body, query, max_workbook_bytes=limit))
    return series.model_copy(update={"warnings": [without_flags(text) for text in series.warnings]})


@router.post("/columns", openapi_extra=_UPLOAD)
async def describe_series_file(request: Request, options: Annotated[FileOptions, Query()]) -> Contents:
    """The columns and days that a file offers."""
    limit = context_of(request).settings.max_workbook_bytes
    return await read_upload(request, lambda body: describe(body, options, max_workbook_bytes=limit))
