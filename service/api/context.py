"""What the routes of one API process share, and how they step off the event loop."""

import asyncio
import contextvars
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Concatenate, ParamSpec, Protocol, TypeVar

from starlette.requests import Request

from service.api.waiting import Waiter
from service.runtime.loops import Loops
from service.settings import Settings
from store import reading
from store.database import BUSY_SECONDS, POOL_SIZE, Database, Unavailable

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class Dispatcher(Protocol):
    """Whatever gets queued jobs run: the embedded pool, or the publisher to Celery."""

    def start(self) -> None: ...
    def wake(self, jobs: int) -> None: ...
    def fault(self) -> str | None: ...
    def stop(self) -> None: ...


class Context:
    def __init__(self, settings: Settings, database: Database, dispatcher: Dispatcher) -> None:
        self.settings, self.database, self.dispatcher = settings, database, dispatcher
        self.waiter = Waiter(lambda job_ids: self.read(reading.still_active, job_ids))
        self.loops = Loops(settings.lease_seconds)
        #: When a submission last failed for want of a database, by the monotonic clock; None once one works.
        self.refused_at: float | None = None
        # Apart, so that a locked database starves no poll, and a slow check no submission.
        self._readers = ThreadPoolExecutor(POOL_SIZE // 2, "read")
        self._writers = ThreadPoolExecutor(POOL_SIZE // 2, "write")
        self.light = ThreadPoolExecutor(2, "light")
        self.heavy = ThreadPoolExecutor(2, "heavy")

    async def read(
        self,
        function: Callable[Concatenate[Database, Arguments], Value],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Value:
        """Call one of the store's reading functions."""
        return await _in_time(self._readers, partial(function, self.database, *arguments, **keywords))

    async def write(
        self,
        function: Callable[Concatenate[Database, Arguments], Value],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Value:
        return await _in_time(self._writers, partial(function, self.database, *arguments, **keywords))


async def in_thread(threads: ThreadPoolExecutor, work: Callable[[], Value]) -> Value:
    return await asyncio.get_running_loop().run_in_executor(threads, contextvars.copy_context().run, work)


async def _in_time(threads: ThreadPoolExecutor, work: Callable[[], Value]) -> Value:
    try:
        async with asyncio.timeout(BUSY_SECONDS + 2):
            return await in_thread(threads, work)
    except TimeoutError:
        raise Unavailable("it does not answer") from None


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


async def compute(request: Request, function: Callable[..., Value], *arguments: object) -> Value:
    """Run slow work in a thread. Few run at once, which bounds the memory that they take."""
    return await in_thread(context_of(request).heavy, partial(function, *arguments))


async def digest(request: Request, size: int, function: Callable[..., Value], *arguments: object) -> Value:
    """Run work that is slow only if its input, of `size` bytes, is large."""
    context = context_of(request)
    return await in_thread(context.light if size < 2**18 else context.heavy, partial(function, *arguments))
