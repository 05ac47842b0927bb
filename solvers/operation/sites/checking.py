"""Refusing, when a site is stored, whatever would keep every one of its plans from being made."""

from collections.abc import Callable, Sequence
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from solvers.operation.backtest.reading import unresolved_problem
from solvers.operation.sites.template import Rhythm, Template, objects_in
from solvers.schema.base import (
    MAX_STEPS,
    Input,
    Location,
    Name,
    StepMinutes,
    Zone,
    field_errors,
    json_pointer,
    refuse,
    refuse_all,
    refuse_any,
)
from solvers.schema.grid import DemandCharge, Tier
from solvers.schema.places import find_series
from solvers.schema.request import Request
from solvers.schema.stored_site import SiteRequest

_TIMES = "The service sets each plan's times, from every_minutes and horizon_hours; drop it"
_STATE = "The state comes from the site's readings and its latest plan. Post a reading instead"
_NOT_STORED = {
    "start": _TIMES,
    "end": _TIMES,
    "first_step_minutes": _TIMES,
    "initial_state": _STATE,
    "followed_plan": _STATE,
}


class _Clock(Input):
    step_minutes: StepMinutes = 60
    timezone: Zone | None = None


def first_plan(
    site: str,
    asked: SiteRequest,
    now: float,
    admit_document: Callable[[dict[str, Any]], object],
    admit_plan: Callable[[Request], object],
) -> Request:
    """The request as it would be now, with stand-ins for its channels.

    Raises `ValidationError`, with places in the whole document. A service adds its limits, which refuse in
    the same way: before the request is validated, and after.
    """
    try:
        template = Template(asked.request)
        _check_fields(site, asked.request)
        _check_references(template)
        clock = _clock_of(template.written)
    except ValidationError as error:
        raise _inside_the_request(error) from None
    horizon = Rhythm(asked.every_minutes, asked.horizon_hours, clock.step_minutes, clock.timezone).horizon(
        now
    )
    if horizon.steps >= MAX_STEPS:
        refuse(
            ("horizon_hours",), f"Gives {horizon.steps:,} steps; a site's plans have fewer than {MAX_STEPS:,}"
        )
    try:
        admit_document(asked.request | {"problem": template.problem(horizon)})
        problem = template.sketch(horizon)
        _check_series(template, problem)
        plan = Request.model_validate(asked.request | {"problem": problem, "site": site})
        admit_plan(plan)
    except ValidationError as error:
        raise _inside_the_request(error) from None
    return plan


def warnings(request: Request, asked: SiteRequest) -> list[str]:
    grid = request.problem.grid
    lists: dict[str, Sequence[DemandCharge | Tier]] = (
        {"demand charge": grid.demand_charges, "tier": grid.import_tiers} if grid else {}
    )
    found = [
        f"A {what} has no period, so it is never reset. For a monthly bill, set period to month."
        for what, entries in lists.items()
        if any(entry.period is None for entry in entries)
    ]
    if request.solver.time_limit_seconds > 60 * asked.every_minutes:
        found.append("time_limit_seconds is longer than the interval, so each plan gets only the interval.")
    return found


def _check_fields(site: str, request: dict[str, Any]) -> None:
    if not isinstance(problem := request.get("problem"), dict):
        refuse(("problem",), "Must be an object" if "problem" in request else "Field required")
    refuse_any(
        (("problem", field), why) for field, why in _NOT_STORED.items() if problem.get(field) is not None
    )
    if request.get("site") not in (None, site):
        refuse(("site",), "Differs from the site in the path; drop it")
    if request.get("follows") not in (None, "latest"):
        refuse(("follows",), "A stored site always follows its latest plan; drop it")


def _check_references(template: Template) -> None:
    for place, part in objects_in(template.written, ("problem",)):
        if type(part.get("channel")) is str:
            if len(place) == 1:
                refuse((*place, "channel"), "A channel stands for a series, not for a whole problem")
            refuse_any(
                ((*place, key), "Must not be given beside channel") for key in part if key != "channel"
            )
            _validate(TypeAdapter(Name).validate_python, part["channel"], (*place, "channel"))


def _clock_of(problem: dict[str, Any]) -> _Clock:
    given = {field: problem[field] for field in _Clock.model_fields if field in problem}
    clock: _Clock = _validate(_Clock.model_validate, given, ("problem",))
    return clock


def _check_series(template: Template, problem: dict[str, Any]) -> None:
    try:
        site = unresolved_problem().model_validate(problem)
    except ValidationError as error:
        refuse_all(dict(_as_written(template, fault) for fault in error.errors()).items())
    why = "A list has no times, and the horizon moves on. Give one value, a series by the clock, or a channel"
    refuse_any((("problem", *place), why) for place, series in find_series(site) if isinstance(series, list))


def _as_written(template: Template, fault: ErrorDetails) -> tuple[Location, str]:
    """A fault in a channel's stand-in is in no field that the client wrote."""
    pointer = field_errors([fault])[0].pointer
    for place, _ in template.references:
        if f"{pointer}/".startswith(f"{json_pointer(place)}/"):
            return ("problem", *place), "Only a series of numbers may be a channel"
    return ("problem", *fault["loc"]), fault["msg"]


def _validate(validate: Callable[[Any], Any], value: Any, place: tuple[Any, ...]) -> Any:
    try:
        return validate(value)
    except ValidationError as error:
        refuse_all(((*place, *fault["loc"]), fault["msg"]) for fault in error.errors())


def _inside_the_request(error: ValidationError) -> ValidationError:
    try:
        refuse_all((("request", *fault["loc"]), fault["msg"]) for fault in error.errors())
    except ValidationError as moved:
        return moved
