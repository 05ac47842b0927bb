"""`follows`: completing a request from an earlier plan at submission, so that it outlives that plan."""

import json
from dataclasses import replace

from pydantic import ValidationError
from starlette.requests import Request

import solvers
from service.api.bodies import refusal_of, stored_form
from service.api.context import Context, context_of, digest
from service.api.problems import Refusal, invalid
from service.documents import ENDED
from solvers.operation import replanning
from store import reading, sites
from store.intake import Draft
from store.reading import JobRow
from worker import following, kinds


async def completed(request: Request, draft: Draft) -> Draft:
    context, client = context_of(request), request.state.client
    while plan := await _followed(context, client, draft):
        assert draft.period.starts_at is not None
        if followed := await context.read(following.load, plan, draft.period.starts_at):
            text = await digest(
                request, len(draft.request) + followed.size(), _complete, draft.request, followed
            )
            return replace(draft, request=text, followed=plan.id)
    return replace(draft, request=await digest(request, len(draft.request), _complete, draft.request, None))


async def _followed(context: Context, client: str, draft: Draft) -> JobRow | None:
    """None for a site's first plan."""
    if draft.follows == "latest":
        assert draft.site is not None and draft.period.starts_at is not None
        return await context.read(sites.plan, client, draft.site, draft.period.starts_at, or_ending=True)
    row = await context.read(reading.find, client, str(draft.follows), result=True)
    if row is None or kinds.shown_as(row.kind) != "job":
        raise invalid(
            "/follows",
            "Neither latest nor the id of a job. The job may have been deleted, or belong to another key",
        )
    if row.status not in ENDED:
        detail = (
            f"The job to follow has no plan yet: its status is {row.status}. Wait for it, or follow latest."
        )
        raise Refusal(409, detail, headers={"Retry-After": "1"})
    if row.status != "succeeded":
        raise invalid("/follows", f"That job has no plan to follow: its status is {row.status}")
    return row


def _complete(sent: str, followed: following.Followed | None) -> str:
    earlier = followed.parsed() if followed else (None, None, ())
    try:
        complete = replanning.follow(json.loads(sent), *earlier)
        solvers.Request.model_validate(complete)  # the planned state may not suit an asset that has changed
    except ValidationError as error:
        raise refusal_of(error) from None
    return stored_form(complete)
