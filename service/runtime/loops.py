"""The background loops of an API process. Each outlives any error, and `/readyz` names one that is stuck."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable

from store.database import Unavailable

logger = logging.getLogger(__name__)

#: One turn of a loop, with its own pause. It must return within a second or two when all is well.
Turn = Callable[[], Awaitable[None]]

LEAST_PATIENCE_SECONDS = 5.0
_PAUSE_AFTER_ERROR_SECONDS = 0.25


class Loops:
    def __init__(self, lease: float) -> None:
        self._patience = max(lease, LEAST_PATIENCE_SECONDS)
        self._last_good_turn: dict[str, float] = {}
        self._tasks: list[asyncio.Task[None]] = []

    def start(self, name: str, turn: Turn) -> None:
        self._last_good_turn[name] = time.monotonic()
        self._tasks.append(asyncio.create_task(self._repeat(name, turn)))

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def fault(self) -> str | None:
        """Names each loop that has hung, or has met nothing but errors, for a lease."""
        faults = [
            f"The {name} loop has been stuck for {age:.0f} s; the log has the cause."
            for name, moment in self._last_good_turn.items()
            if (age := time.monotonic() - moment) > self._patience
        ]
        return " ".join(faults) or None

    async def _repeat(self, name: str, turn: Turn) -> None:
        last_logged = -math.inf
        while True:
            try:
                await turn()
                self._last_good_turn[name] = time.monotonic()
            except Exception as error:
                if time.monotonic() - last_logged > self._patience:
                    last_logged = time.monotonic()
                    _log(name, error)
                await asyncio.sleep(_PAUSE_AFTER_ERROR_SECONDS)


def _log(name: str, error: Exception) -> None:
    if isinstance(error, Unavailable):
        logger.warning("The database is unavailable: %s", error, extra={"loop": name})
    else:
        logger.error("A background loop failed, and will try again", exc_info=error, extra={"loop": name})
