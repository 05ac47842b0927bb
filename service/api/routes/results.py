"""A succeeded job's result in other shapes: a table, a bill, a front's point, one step, a state, a page."""

import json
import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import HTMLResponse

import solvers
from service.api import describe, views
from service.api.context import compute, context_of, digest
from service.api.problems import Refusal, invalid
from service.api.routes import traces, work
from service.api.routes.work import Id
from service.console.report import render
from service.control_step import ControlStep
from service.documents import ENDED, JobSummary
from solvers import Result, TracePoint
from solvers.results import schedule_csv
from solvers.results.actions import ActionList, actions
from solvers.results.bill import Bill, BillLine, bill, csv_text
from solvers.results.setpoints import setpoints, span, step_at, step_span
from solvers.results.states import state_at
from solvers.schema.problem import Problem
from solvers.schema.result import FrontSchedule, Schedule
from solvers.schema.state import State
from solvers.schema.totals import Totals
from store import reading
from store.reading import JobRow

router = APIRouter(prefix="/v1/jobs/{id}", tags=["Results"])

EXAMPLE_INSTANT = "2026-10-25T13:15:00+01:00"
At = Annotated[
    str | None,
    Query(
        max_length=64, description="An instant with its offset, now, or a step.", examples=[EXAMPLE_INSTANT]
    ),
]
Step = Annotated[
    int | None, Query(ge=0, le=10**9, description="A step, counted from 0, instead of `at`.", examples=[0])
]
Point = Annotated[
    int | None, Query(ge=0, le=10**9, description="For this point of a Pareto front.", examples=[0])
]


async def _succeeded(request: Request, job_id: str, *, result: bool = True) -> JobRow:
    row = await work.find(request, "job", job_id, result=result)
    if row.status != "succeeded":
        retry = None if row.status in ENDED else {"Retry-After": "1"}
        raise Refusal(409, f"The job has no schedule: its status is {row.status}.", headers=retry)
    return row


@router.get("/schedule.csv", response_class=Response, responses=describe.text("text/csv"))
async def get_schedule(request: Request, id: Id) -> Response:
    """The schedule as a table, one row a step."""
    row = await _succeeded(request, id)
    headers = {"Content-Disposition": f'attachment; filename="schedule-{row.id}.csv"'}
    return Response(await digest(request, len(row.result), _csv, row.result), 200, headers, "text/csv")


def _csv(stored: str) -> str:
    return schedule_csv.text(Result.model_validate_json(stored))


@router.get("/front/{k}", response_model=FrontSchedule)
async def get_front_point(
    request: Request,
    id: Id,
    k: Annotated[int, Path(description="An index in the result's front.", examples=[0])],
) -> Response:
    """One point of a Pareto front, with its verified schedule."""
    return work.json_reply(await _front_point(request, await _succeeded(request, id, result=False), k))


async def _front_point(request: Request, row: JobRow, k: int) -> str:
    if row.objective != "pareto":
        raise Refusal(404, f"The job has no front: its objective is {row.objective}, not pareto.")
    if (point := await context_of(request).read(reading.document, row.seq, f"front/{k}")) is None:
        raise Refusal(404, "The front has no such point. Points count from 0.")
    return point


async def _view_of_plan(
    request: Request, job_id: str, point: int | None, view: Callable[[str, str], str]
) -> str:
    """What `view` makes of a job's request and its result, or a point of its front."""
    row = await _succeeded(request, job_id, result=point is None)
    stored = row.result if point is None else await _front_point(request, row, point)
    asked = await work.asked(request, "job", row)
    return await digest(request, len(stored) + len(asked), view, asked, stored)


@router.get("/actions", response_model=ActionList)
async def get_actions(request: Request, id: Id, point: Point = None) -> Response:
    """What to do when: the plan's starts, stops and larger changes, for people."""
    return work.json_reply(await _view_of_plan(request, id, point, _actions))


def _actions(asked: str, stored: str) -> str:
    problem = Problem.model_validate(json.loads(asked)["problem"])
    schedule = Schedule.model_validate(json.loads(stored)["schedule"])
    return ActionList(items=actions(problem, schedule)).model_dump_json()


@router.get("/bill", response_model=Bill)
async def get_bill(request: Request, id: Id, point: Point = None) -> Response:
    """What the plan adds to the grid's bill: energy, and each tier and demand charge in each period."""
    return work.json_reply(await _view_of_plan(request, id, point, _bill_json))


@router.get("/bill.csv", response_class=Response, responses=describe.text("text/csv"))
async def get_bill_table(request: Request, id: Id, point: Point = None) -> Response:
    """The bill as a table, one row a line."""
    table = await _view_of_plan(request, id, point, _bill_csv)
    return Response(table, 200, {"Content-Disposition": f'attachment; filename="bill-{id}.csv"'}, "text/csv")


def _bill_json(asked: str, stored: str) -> str:
    return Bill(items=_bill_lines(asked, stored)).model_dump_json()


def _bill_csv(asked: str, stored: str) -> str:
    return csv_text(_bill_lines(asked, stored))


def _bill_lines(asked: str, stored: str) -> list[BillLine]:
    problem, plan = Problem.model_validate(json.loads(asked)["problem"]), json.loads(stored)
    return bill(problem, Totals.model_validate(plan["totals"]), plan["schedule"]["grid"])


@router.get("/setpoints", response_model=dict[str, float])
async def get_setpoints(request: Request, id: Id, at: At = None, step: Step = None) -> Response:
    """Each asset's power by name, in the problem's unit, for one instant or step; by default, now.

    Import and discharge are positive. An instant outside the plan is refused.
    """
    row = await _succeeded(request, id)
    return work.json_reply(await digest(request, len(row.result), setpoints_json, row.result, at, step))


def setpoints_json(stored: str, at: str | None, step: int | None) -> str:
    result = Result.model_validate_json(stored)
    return json.dumps(setpoints(result, _step(result, at, step, last=len(result.schedule.demand) - 1)))


@router.get("/control", response_model=ControlStep)
async def get_control(request: Request, id: Id, at: At = None, step: Step = None) -> Response:
    """One step's setpoints, and what to do if the forecast was wrong; by default, for now.

    The request must have had `control: true`, a site or a history.
    """
    return await control_reply(request, await _succeeded(request, id), at, step)


async def control_reply(request: Request, row: JobRow, at: str | None, step: int | None) -> Response:
    job = views.job(row)
    return work.json_reply(await digest(request, len(row.result), _control, job, row.result, at, step))


def _control(job: JobSummary, stored: str, at: str | None, step: int | None) -> str:
    result = Result.model_validate_json(stored)
    control = result.control
    # A site's plan from a release without control stays in force after an upgrade, as setpoints alone.
    if control is None and job.site is None:
        raise Refusal(
            409,
            'The job has no control. Submit its request again with "control": true beside "problem"; '
            "a site or a history also gives one.",
        )
    step = _step(result, at, step, last=len(result.schedule.demand) - 1)
    begins, ends = step_span(result, step) or (None, None)
    _, expires = span(result) or (None, None)
    return ControlStep(
        job=job.id,
        made_at=job.finished_at,
        from_time=begins,
        until=ends,
        expires=expires,
        setpoints=setpoints(result, step),
        running={name: states[step] for name, states in result.schedule.running.items()},
        order=control.order if control else [],
        grid_min=control.grid_min[step] if control else None,
        grid_max=control.grid_max[step] if control else None,
        curtail_below=control.curtail_below[step] if control else None,
        words=control.words[step] if control and control.words else None,
    ).model_dump_json()


@router.get("/state", response_model=State)
async def get_state(request: Request, id: Id, at: At = None, step: Step = None) -> Response:
    """The planned state just before a step, for `problem.initial_state`; by default, after the last."""
    row = await _succeeded(request, id)
    asked = await work.asked(request, "job", row)
    size = len(row.result) + len(asked)
    return work.json_reply(await digest(request, size, _state, asked, row.result, at, step))


def _state(asked: str, stored: str, at: str | None, step: int | None) -> str:
    problem = solvers.Request.model_validate(json.loads(asked)).problem
    result = Result.model_validate_json(stored)
    if step is None and (at is None or (not _is_step(at) and parse_instant(at) == result.final_state.start)):
        return result.final_state.model_dump_json()
    return state_at(problem, result.schedule, _step(result, at, step, last=problem.steps)).model_dump_json()


def _is_step(at: str) -> bool:
    return re.fullmatch("-?[0-9]+", at) is not None


def _step(result: Result, at: str | None, step: int | None, last: int) -> int:
    if at is not None and step is not None:
        raise invalid("/query/step", "Give either at or step")
    if at is not None and _is_step(at):
        step = int(at)
    if step is None:
        try:
            return step_at(result, parse_instant("now" if at is None else at))
        except ValueError as error:
            raise invalid("/query/at", str(error)) from None
    if not 0 <= step <= last:
        raise invalid(
            "/query/step" if at is None else "/query/at", f"Outside the plan: steps are 0 to {last}"
        )
    return step


def parse_instant(text: str, choices: str = "a step number, now, or", pointer: str = "/query/at") -> datetime:
    if text == "now":
        return datetime.now(UTC)
    try:
        # A + that was not percent-encoded arrives as a space.
        instant = datetime.fromisoformat(re.sub(r"(:[0-9.]+) ([0-9:]+)$", r"\1+\2", text))
    except ValueError:
        raise invalid(pointer, f"Must be {choices} an instant such as {EXAMPLE_INSTANT}") from None
    if instant.tzinfo is None:
        raise invalid(pointer, f"Needs its offset, as in {EXAMPLE_INSTANT}, since local times can repeat")
    if not 1 < instant.year < 9999:
        raise invalid(pointer, "The year is out of range")
    return instant


@router.get("/report.html", response_class=HTMLResponse)
async def get_report(request: Request, id: Id) -> Response:
    """One page with the result's plots and table, which works when saved and offline."""
    row = await _succeeded(request, id)
    context, asked = context_of(request), await work.asked(request, "job", row)
    points, front = await traces.sketch(context, row.seq), await context.read(reading.front, row.seq)
    return HTMLResponse(await compute(request, _report, asked, row.result, front, points))


def _report(asked: str, stored: str, front: list[str], points: list[dict[str, Any]]) -> str:
    result = Result.model_validate_json(stored)
    result.front_schedules = [FrontSchedule.model_validate_json(point) for point in front]
    return render(json.loads(asked), result, [TracePoint(**point) for point in points])
