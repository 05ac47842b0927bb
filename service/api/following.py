"""`follows`: completing a request from an earlier plan at submission, so that it outlives that plan."""

import json
from collections.abc import Sequence
from dataclasses import replace

from pydantic import ValidationError
from starlette.requests import Request

import solvers
from service.api.bodies import refusal_of, stored_form
from service.api.context import Context, context_of, digest
from service.api.problems import Refusal, invalid
from service.documents import ENDED
from solvers import Result
from solvers.operation import replanning
from solvers.operation.late_plans import Orders, Stint
from store import in_force, reading, sites
from store.in_force import Term
from store.intake import Draft
from store.reading import JobRow
from worker import kinds


async def completed(request: Request, draft: Draft) -> Draft:
    context, client = context_of(request), request.state.client
    while plan := await _followed(context, client, draft):
        assert draft.period.starts_at is not None
        asked = await context.read(reading.request, plan.seq)
        terms = await context.read(in_force.instead_of, plan.seq, draft.period.starts_at)
        instead = [(term, await _document_of(context, term)) for term in terms]
        if asked and all(
            text or term.seq is None for term, text in instead
        ):  # else one has just been deleted
            size = sum(map(len, [draft.request, asked, plan.result, *(text or "" for _, text in instead)]))
            text = await digest(request, size, _complete, draft.request, asked, plan.result, instead)
            return replace(draft, request=text, followed=plan.id)
    return replace(draft, request=await digest(request, len(draft.request), _complete, draft.request))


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


async def _document_of(context: Context, term: Term) -> str | None:
    """The one that has the term's setpoints."""
    if term.seq is None:
        return None
    if term.remembered:
        return await context.read(reading.request, term.seq)
    return await context.read(reading.document, term.seq, "result")


def _stint(term: Term, document: str | None) -> Stint:
    if document is None:
        orders = None
    elif term.remembered:
        orders = Orders.followed_by(solvers.Request.model_validate(json.loads(document)).problem)
    else:
        orders = Orders.of_result(Result.model_validate_json(document))
    return Stint(term.begins, term.ends, orders)


def _complete(
    sent: str,
    earlier: str | None = None,
    result: str | None = None,
    instead: Sequence[tuple[Term, str | None]] = (),
) -> str:
    earlier_request = solvers.Request.model_validate(json.loads(earlier)) if earlier else None
    earlier_result = Result.model_validate_json(result) if result else None
    stints = [_stint(term, document) for term, document in instead]
    try:
        complete = replanning.follow(json.loads(sent), earlier_request, earlier_result, stints)
        solvers.Request.model_validate(complete)  # the planned state may not suit an asset that has changed
    except ValidationError as error:
        raise refusal_of(error) from None
    return stored_form(complete)
