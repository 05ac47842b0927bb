"""Runs in every API process, and repairs whatever a crash, a freeze or a lost message has left behind."""

import asyncio
import logging
import math
import time

from service.api.context import Context
from store import claims, intake, recovery
from store.database import Unavailable

logger = logging.getLogger(__name__)

SECONDS_A_DAY = 86_400


class Sweeper:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._last_outage = -math.inf

    async def turn(self) -> None:
        lease = self._context.settings.lease_seconds
        try:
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
        if days := context.settings.retention_days:
            await context.write(intake.expire, days * SECONDS_A_DAY)
