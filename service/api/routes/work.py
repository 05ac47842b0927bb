"""What the routes of jobs, studies and backtests do alike."""

import hashlib
import json
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Path, Query, Request, Response
from sqlalchemy.exc import SQLAlchemyError

from service.api import following, notices, views
from service.api.bodies import json_body, parse, stored_form
from service.api.context import compute, context_of, digest
from service.api.problems import Refusal, invalid
from service.api.waiting import preferred_wait
from service.documents import EXAMPLE_ID, Status
from service.runtime.callbacks import objection
from service.settings import PREFIX, Settings
from store import claims, intake, reading, removal, standing
from store.database import Unavailable
from store.intake import Draft, Idempotency
from store.reading import JobRow
from store.tables import ACTIVE
from worker import kinds, logs
from worker.kinds import KINDS, Kind

Id = Annotated[str, Path(description="As returned when it was submitted.", examples=[EXAMPLE_ID])]
StatusFilter = Annotated[
    Status | None, Query(description="Only those with this status.", examples=["failed"])
]
Limit = Annotated[int, Query(ge=1, le=500, description="The most items on the page.", examples=[50])]
Cursor = Annotated[
    str | None, Query(pattern=r"^[0-9]{1,18}$", description="The page before's `next`.", examples=["1041"])
]

#: As a request's `site`. PostgreSQL would fail on a NUL.
SITE_NAME: dict[str, Any] = {
    "min_length": 1,
    "max_length": 200,
    "pattern": r"^[^\x00]*$",
    "examples": ["north"],
}

_ID = re.compile("[0-9a-f]{32}")
_KEY = re.compile("[ -~]{1,255}")


def json_reply(text: str, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(text, status, headers, "application/json")


def missing(kind: str) -> Refusal:
    return Refusal(404, f"There is no such {kind}. It may have been deleted, or belong to another key.")


async def find(request: Request, kind: str, work_id: str, *, result: bool = False) -> JobRow:
    """The client's own, of that kind. A study's trial counts as a job."""
    if _ID.fullmatch(work_id):
        logs.job_id.set(work_id)
        row = await context_of(request).read(reading.find, request.state.client, work_id, result=result)
        if row and kinds.shown_as(row.kind) == kind:
            return row
    raise missing(kind)


def _drafted(kind: Kind[Any], body: bytes, settings: Settings) -> Draft:
    document, valid = parse(body, kind.model, kind.check, settings)
    draft = kind.split(valid, stored_form(document), settings)
    if draft.callback_url and (cause := objection(draft.callback_url, settings)):
        raise invalid("/callback_url", cause)
    return replace(draft, kind=kind.name, part_kind=kind.part)


async def submit(request: Request, kind: str) -> Response:
    context, key, body = context_of(request), _idempotency_key(request), await json_body(request)

    def prepare() -> tuple[Draft, Idempotency | None]:
        draft = _drafted(KINDS[kind], body, context.settings)
        return draft, Idempotency(key, _fingerprint(draft)) if key else None

    is_slow = KINDS[kind].slow_to_check
    draft, idempotency = await (compute(request, prepare) if is_slow else digest(request, len(body), prepare))
    row = await _accept(request, draft, idempotency)
    logs.job_id.set(row.id)
    context.dispatcher.wake(len(draft.parts) or 1)
    wait, headers = _wait(request)
    if wait and row.status in ACTIVE:
        await context.waiter.until_ended(row.id, wait)
        # It was accepted, and the client must learn its id regardless.
        with suppress(Unavailable, SQLAlchemyError, Refusal):
            row = await find(request, kind, row.id, result=True)
    headers["Location"] = views.path(row)
    status = 200 if wait and row.status not in ACTIVE else 202
    return await _reply(request, row, status, headers | ({"Retry-After": "1"} if status == 202 else {}))


async def _accept(request: Request, draft: Draft, idempotency: Idempotency | None) -> JobRow:
    context = context_of(request)
    client, most, most_sites = (
        request.state.client,
        context.settings.max_queued_jobs,
        context.settings.max_sites,
    )
    try:
        if draft.follows:
            # A retry gets its job even if the plan that it followed has since gone.
            if idempotency and (earlier := await context.write(intake.earlier, client, idempotency)):
                return earlier
            draft = await following.completed(request, draft)
        row = await context.write(intake.submit, client, draft, most, idempotency, most_sites)
    except intake.TooManySites:
        cause = f"A new site would be over the limit of {most_sites:,} sites ({PREFIX}MAX_SITES)"
        raise invalid("/site", f"{cause}. A site goes when its last job is deleted") from None
    except intake.KeyReused:
        raise invalid("/header/Idempotency-Key", "This key was used before, with another body") from None
    except intake.QueueFull:
        detail = f"That would be over the limit of {most:,} queued jobs ({PREFIX}MAX_QUEUED_JOBS)."
        raise Refusal(429, f"{detail} Wait, or cancel some.", headers={"Retry-After": "5"}) from None
    except Unavailable:
        context.refused_at = time.monotonic()
        raise
    context.refused_at = None
    return row


def _idempotency_key(request: Request) -> str | None:
    if (given := request.headers.get("idempotency-key")) is None:
        return None
    key = given[1:-1] if len(given) > 1 and given[0] == given[-1] == '"' else given
    if not _KEY.fullmatch(key):
        raise invalid("/header/Idempotency-Key", "Must be 1 to 255 printable ASCII characters")
    return key


def _fingerprint(draft: Draft) -> str:
    """The same for bodies that differ only in spacing, in the order of their fields, or as 40 and 40.0 do."""
    document = json.loads(draft.request, parse_float=_whole_if_it_is)
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def _whole_if_it_is(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() else number


def _wait(request: Request) -> tuple[int, dict[str, str]]:
    wait = preferred_wait(request.headers.getlist("prefer"))
    return wait, {"Preference-Applied": f"wait={wait}"} if wait else {}


async def _reply(request: Request, row: JobRow, status: int, headers: dict[str, str]) -> Response:
    (summary,) = await summaries(request, [row])
    return json_reply(views.whole(summary, row.result), status, headers)


async def summaries(request: Request, rows: Sequence[JobRow]) -> list[Any]:
    """Each row's document, without its result."""
    wholes = [row.seq for row in rows if row.kind in views.OF_A_WHOLE]
    parts = await context_of(request).read(reading.parts_by_status, wholes) if wholes else {}
    documents = {
        row.seq: views.OF_A_WHOLE[row.kind](row, parts[row.seq]) if row.seq in parts else views.job(row)
        for row in rows
    }
    if queued := [row for row in rows if notices.needs_detail(row)]:
        # Work that was accepted must be answered with its id regardless.
        with suppress(Unavailable):
            standings = await context_of(request).read(standing.of, request.state.client, queued)
            for row in queued:
                notice = notices.in_detail(row, standings.get(row.seq))
                documents[row.seq] = documents[row.seq].model_copy(update={"notice": notice})
    return list(documents.values())


async def poll(request: Request, kind: str, work_id: str) -> Response:
    row = await find(request, kind, work_id, result=True)
    wait, headers = _wait(request)
    if wait and row.status in ACTIVE:
        await context_of(request).waiter.until_ended(row.id, wait)
        row = await find(request, kind, work_id, result=True)
    return await _reply(request, row, 200, headers | ({"Retry-After": "1"} if row.status in ACTIVE else {}))


async def page(
    request: Request,
    kind: str,
    status: str | None,
    limit: int,
    cursor: str | None,
    study_seq: int | None = None,
    site: str | None = None,
) -> tuple[list[JobRow], str | None]:
    """Its rows, and the cursor of the next."""
    before, client = int(cursor) if cursor else None, request.state.client
    rows = await context_of(request).read(
        reading.page, client, kind, limit + 1, status, before, study_seq, site, bool(KINDS[kind].part)
    )
    return list(rows[:limit]), str(rows[limit - 1].seq) if len(rows) > limit else None


async def asked(request: Request, kind: str, row: JobRow) -> str:
    if (text := await context_of(request).read(reading.request, row.seq)) is None:
        raise missing(kind)
    return text


async def cancel(request: Request, kind: str, work_id: str) -> Response:
    context, row = context_of(request), await find(request, kind, work_id)
    await context.write(intake.cancel, row.seq)
    if row.study:
        context.dispatcher.wake(await context.write(claims.release_wholes))
    return await _reply(request, await find(request, kind, work_id, result=True), 200, {})


async def remove(request: Request, kind: str, work_id: str) -> Response:
    row = await find(request, kind, work_id)
    if row.study:
        raise Refusal(409, f"This job is a trial; it goes when /v1/studies/{row.study} is deleted.")
    await context_of(request).write(removal.remove, row.seq)
    return Response(status_code=204)
