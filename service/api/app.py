"""The FastAPI application: its routes, its error handlers and its background tasks."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match
from starlette.staticfiles import StaticFiles

from service.api import convert, describe, series
from service.api.context import Context
from service.api.gate import Gate
from service.api.problems import Refusal, invalid_fields, unavailable
from service.api.routes import (
    backtests,
    exports,
    health,
    jobs,
    library,
    metrics,
    readings,
    results,
    site_keys,
    sites,
    stored_sites,
    studies,
    timetable,
    traces,
)
from service.console import routes as console
from service.runtime import timer
from service.runtime.callbacks import Sender
from service.runtime.sweeper import Sweeper
from solvers.schema.base import field_errors
from store.database import Unavailable
from store.site_keys import owner

_HANDLED = (Refusal, RequestValidationError, HTTPException, Unavailable, ClientDisconnect)


def create_app(context: Context) -> FastAPI:
    app = FastAPIOffline(
        title="gridmerit",
        summary="Day-ahead economic and emission dispatch: verified schedules with proved bounds.",
        description=describe.INTRODUCTION,
        version=version("gridmerit"),
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
        lifespan=_lifespan,
        exception_handlers=dict.fromkeys(_HANDLED, _answer),
    )
    app.state.context, app.state.settings = context, context.settings
    of_work = (jobs, traces, results, sites, timetable, studies, backtests, exports)
    for module in (
        *of_work,
        stored_sites,
        readings,
        site_keys,
        library,
        series,
        convert,
        health,
        metrics,
        console,
    ):
        app.include_router(module.router)
    app.add_middleware(Gate, settings=context.settings, owner_of=lambda key: context.read(owner, key))
    app.openapi = partial(describe.openapi, app)  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    context: Context = app.state.context
    context.dispatcher.start()
    context.loops.start("wait", context.waiter.turn)
    context.loops.start("sweep", Sweeper(context).turn)
    context.loops.start("timer", partial(timer.plan_due_sites, context))
    context.loops.start("thinning", partial(timer.thin, context))
    if context.settings.callback_hosts:
        context.loops.start("callback", Sender(context).turn)
    try:
        yield
    finally:
        await context.loops.stop()
        await asyncio.to_thread(context.dispatcher.stop)


async def _answer(request: Request, error: Exception) -> Response:
    return _as_refusal(request, error).response()


def _as_refusal(request: Request, error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case RequestValidationError():
            errors = [e | {"loc": e["loc"][1:]} if e["loc"][:1] == ("body",) else e for e in error.errors()]
            return invalid_fields(field_errors(errors))
        case HTTPException(status_code=404, detail="Not Found"):
            return Refusal(404, "There is no such route. /docs lists them all.")
        case HTTPException(status_code=405):
            allowed = ", ".join(_allowed_methods(request))
            return Refusal(405, f"This path takes only {allowed}.", headers={"Allow": allowed})
        case HTTPException():
            return Refusal(error.status_code, str(error.detail), headers=error.headers)
        case Unavailable():
            return unavailable(error)
    return Refusal(400, "The connection closed before the body had arrived.")


def _allowed_methods(request: Request) -> list[str]:
    """Of every route on this path. The router itself names only those of the first."""
    if isinstance(request.scope.get("endpoint"), StaticFiles):
        return ["GET", "HEAD"]
    allowed = []
    for method in ("GET", "POST", "PUT", "DELETE"):
        trial = {"type": "http", "method": method, "path": request.scope["path"], "headers": []}
        if any(route.matches(trial)[0] == Match.FULL for route in request.app.routes):
            allowed += ["GET", "HEAD"] if method == "GET" else [method]
    return allowed
