"""Whether the service is alive, and whether it is ready."""

import asyncio
import logging
import time

from fastapi import APIRouter, Request
from sqlalchemy.exc import SQLAlchemyError

from service.api.context import Context, context_of
from service.api.notices import WORKERS_STARTING
from service.api.problems import Refusal
from service.documents import Health
from store import recovery
from store.database import Unavailable
from store.recovery import Census

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Operations"])

#: A site's plan has waited too long after the first of these if no process moves, and else after the second.
STALLED_SECONDS = 10
LATE_SECONDS = 120


@router.get("/healthz")
async def alive() -> Health:
    """Says only that this process lives."""
    return Health()


@router.get("/readyz")
async def ready(request: Request) -> Health:
    """200 if a job submitted now would be stored and run, and no site's plan is held up; else 503."""
    context = context_of(request)
    found = await asyncio.gather(_store_fault(context), asyncio.to_thread(context.dispatcher.fault))
    if faults := [fault for fault in (*found, context.loops.fault()) if fault]:
        raise Refusal(503, " ".join(faults), headers={"Retry-After": "1"})
    return Health()


async def _store_fault(context: Context) -> str | None:
    try:
        census = await context.read(recovery.census)
    except Unavailable:
        return "The database cannot be reached."
    except SQLAlchemyError:
        logger.exception("The database refused a query")
        return "The database refuses queries; the log has the cause."
    if context.refused_at and time.monotonic() - context.refused_at < context.settings.lease_seconds:
        return "The database failed to store the latest job; it may be full or read-only."
    if not census.workers:
        return "No worker is alive."
    return plans_fault(census) if census.ready_workers else WORKERS_STARTING


def plans_fault(census: Census) -> str | None:
    if min(census.oldest_untried_plan_seconds, census.least_busy_seconds) > STALLED_SECONDS:
        return "A site's plan cannot start: every solver process is busy, and no other has come to take it."
    if census.oldest_plan_seconds > LATE_SECONDS:
        return f"A site's plan has waited for {census.oldest_plan_seconds:.0f} s; add solver processes."
    return None
