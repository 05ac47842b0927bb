"""Runs in every API process, and repairs whatever a crash, a freeze or a lost message has left behind."""

import asyncio
import logging
import math
import time
from contextlib import suppress

from service.api.context import Context
from service.settings import SECONDS_A_DAY
from store import claims, recovery, removal
from store.database import Database, Full, Unavailable

logger = logging.getLogger(__name__)


class Sweeper:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._last_outage = -math.inf

    async def turn(self) -> None:
        lease = self._context.settings.lease_seconds
        try:
            await self._make_room()  # first, since on a full disk the rest may fail until it has
            # After an outage every lease looks lapsed, so living workers first get time to renew theirs.
            if time.monotonic() - self._last_outage > lease / 2:
                for job_id, fate in await self._context.write(recovery.sweep):
                    logger.warning("Job overdue", extra={"job_id": job_id, "outcome": fate})
            await self._keep_the_queue_moving()
        except Unavailable:
            self._last_outage = time.monotonic()
            raise
        await asyncio.sleep(min(lease / 6, 1.0))

    async def _keep_the_queue_moving(self) -> None:
        context = self._context
        await context.write(claims.release_wholes)
        census = await context.read(recovery.census)
        if (unwoken := min(census.queued, census.ready_workers - census.busy_workers)) > 0:
            context.dispatcher.wake(unwoken)

    async def _make_room(self) -> None:
        context = self._context
        await context.write(Database.keep_room)
        if days := context.settings.retention_days:
            with suppress(Full):  # the queue must move even so, and `/readyz` tells of refused jobs
                await context.write(removal.expire, days * SECONDS_A_DAY)
