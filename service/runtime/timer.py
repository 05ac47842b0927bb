"""Runs in every API process: queues the plans of stored sites, and thins what they leave behind."""

import asyncio

from service.api.context import Context
from solvers.schema.horizon import DAY
from store import stored_sites, thinning

_LOOK_SECONDS = 0.5
#: Between two small transactions, so that other writers get their turn.
_BREATH_SECONDS = 0.02
_THIN_SECONDS = 2.0


async def plan_due_sites(context: Context) -> None:
    if queued := await context.write(stored_sites.queue_due_plans):
        context.dispatcher.wake(queued)
    await asyncio.sleep(_BREATH_SECONDS if queued else _LOOK_SECONDS)


async def thin(context: Context) -> None:
    settings = context.settings
    more = await context.write(thinning.thin, settings.thin_after_days * DAY, settings.keep_site_days * DAY)
    await asyncio.sleep(_BREATH_SECONDS if more else _THIN_SECONDS)
