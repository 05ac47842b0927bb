"""A grid case, URDB rate, YAML or JSON file in, a request out. Nothing is stored and no path is opened."""

import json
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from service.api.bodies import check_marks
from service.api.context import context_of
from service.api.problems import invalid
from service.api.uploads import read_upload, upload
from service.settings import PREFIX, Settings
from solvers.files.compression import unpacked
from solvers.files.formats import convert
from solvers.files.grids.conversion import Conversion

router = APIRouter(prefix="/v1/convert", tags=["Library"])

#: Parsed data take many times the memory of their text, so the marks that part them are counted first.
#: For each group: what it stands for, and the bytes of the body's limit that pay for one.
_MARKS = ((b"\n\r;[{", "lines, rows and lists", 32), (b",:-", "values", 8))

FileName = Annotated[
    str,
    Query(
        max_length=1_000,
        description="The file's name. Its ending tells the format, which is otherwise told from the content.",
        examples=["case118.m"],
    ),
]
Contingencies = Annotated[
    bool,
    Query(description="True: the plan must survive the loss of any one line or branch.", examples=[True]),
]
_UPLOAD = upload("MATPOWER, pglib-uc, UnitCommitment.jl, URDB, YAML or JSON")


@router.post("", response_model=Conversion, openapi_extra=_UPLOAD)
async def convert_file(
    request: Request, name: FileName = "", contingencies: Contingencies = False
) -> Response:
    """The request that a file stands for. A JSON or YAML request is returned as written, unchecked.

    The file may be gzipped.
    For a rate from OpenEI's Utility Rate Database, `request` holds only `grid`, per kWh and kW.
    """
    settings = context_of(request).settings
    text = await read_upload(request, lambda body: _converted(body, name, contingencies, settings))
    return Response(text, media_type="application/json")


def _converted(body: bytes, name: str, contingencies: bool, settings: Settings) -> str:
    body = unpacked(body, settings.max_body_bytes, f" ({PREFIX}MAX_BODY_BYTES)")
    check_marks(body, _MARKS, "file", settings)
    conversion = convert(body, name, contingencies=contingencies)
    try:
        # The standard library escapes a lone surrogate, on which Pydantic's encoder would fail.
        return json.dumps(dict(conversion), allow_nan=False)
    except ValueError:
        raise invalid("", "The file holds a number that is not finite, such as NaN or 1e999.") from None
