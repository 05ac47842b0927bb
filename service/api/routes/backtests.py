"""Backtests: a site and its variants, each run by a worker of its own."""

from fastapi import APIRouter, Request, Response

from service.api import describe, views
from service.api.routes import work
from service.api.routes.work import Cursor, Id, Limit, StatusFilter
from service.documents import BacktestJob, BacktestList
from solvers.schema.sizing import BacktestRequest

router = APIRouter(prefix="/v1/backtests", tags=["Backtests"])


@router.post("", **describe.submission(BacktestRequest, BacktestJob))
async def submit_backtest(request: Request) -> Response:
    """Queue a backtest of the site, and one of each variant. Single jobs always go ahead of these."""
    return await work.submit(request, "backtest")


@router.get("", response_model=BacktestList)
async def list_backtests(
    request: Request, status: StatusFilter = None, limit: Limit = 50, cursor: Cursor = None
) -> Response:
    """Your backtests, newest first, without their results."""
    rows, following = await work.page(request, "backtest", status, limit, cursor)
    items = await work.summaries(request, rows)
    return work.json_reply(views.as_json(BacktestList(items=items, next=following)))


@router.get("/{id}", response_model=BacktestJob, openapi_extra={"parameters": [describe.PREFER]})
async def get_backtest(request: Request, id: Id) -> Response:
    """The backtest's progress and, once it has succeeded, its costs and each variant's saving."""
    return await work.poll(request, "backtest", id)


@router.get("/{id}/request", responses=describe.reply(BacktestRequest))
async def get_backtest_request(request: Request, id: Id) -> Response:
    """What was asked, ready to post again."""
    return work.json_reply(await work.asked(request, "backtest", await work.find(request, "backtest", id)))


@router.post("/{id}/cancel", response_model=BacktestJob)
async def cancel_backtest(request: Request, id: Id) -> Response:
    """Stop the backtest and all its variants. One that has already ended comes back unchanged."""
    return await work.cancel(request, "backtest", id)


@router.delete("/{id}", status_code=204)
async def delete_backtest(request: Request, id: Id) -> Response:
    """Remove the backtest, stopping it if need be."""
    return await work.remove(request, "backtest", id)
