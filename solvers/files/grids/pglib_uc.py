"""A pglib-uc case as a request for its published model (Knueven, Ostrowski and Watson 2020)."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from solvers.files.errors import FileError, quoted
from solvers.files.grids import curves
from solvers.files.grids.conversion import Conversion, Draft, title
from solvers.schema.base import PER_STEP, NonNegative, Number, field_errors

#: Stands for "0 hours in this state". A request needs a sign to tell on from off.
_JUST_SWITCHED_HOURS = 0.001
#: A curve that misses a limit by less than this share of the unit's size was rounded in print.
_ROUNDING = 1e-4
_LIST = Field(min_length=1, max_length=1_000, fail_fast=True)


class _Part(BaseModel):
    model_config = ConfigDict(extra="allow", defer_build=True)


class _Point(_Part):
    mw: Number
    cost: Number


class _Start(_Part):
    lag: NonNegative
    cost: NonNegative


class _Thermal(_Part):
    name: Any = None
    must_run: Literal[0, 1, False, True]
    power_output_minimum: NonNegative
    power_output_maximum: NonNegative
    ramp_up_limit: NonNegative
    ramp_down_limit: NonNegative
    ramp_startup_limit: NonNegative
    ramp_shutdown_limit: NonNegative
    time_up_minimum: NonNegative
    time_down_minimum: NonNegative
    power_output_t0: Number
    unit_on_t0: Literal[0, 1, False, True]
    time_up_t0: NonNegative
    time_down_t0: NonNegative
    startup: Annotated[list[_Start], _LIST]
    piecewise_production: Annotated[list[_Point], _LIST]


class _Renewable(_Part):
    name: Any = None
    power_output_minimum: Annotated[list[NonNegative], PER_STEP]
    power_output_maximum: Annotated[list[NonNegative], PER_STEP]


class _Case(_Part):
    time_periods: Annotated[int, Field(ge=1)]
    demand: Annotated[list[Number], PER_STEP]
    reserves: Annotated[list[NonNegative], PER_STEP] | None = None
    thermal_generators: Annotated[dict[str, _Thermal], Field(fail_fast=True)]
    renewable_generators: Annotated[dict[str, _Renewable], Field(fail_fast=True)] = {}


def convert(document: dict[str, Any], file_name: str) -> Conversion:
    """The format has no title, so the problem is named after the file."""
    try:
        case = _Case.model_validate(document)
    except ValidationError as error:
        fault = field_errors(error.errors())[0]
        raise FileError(f"Not a pglib-uc case at {fault.pointer}: {fault.detail}.") from None
    draft = Draft()
    problem = draft.problem
    problem |= {"name": title("pglib-uc", file_name), "demand": _hours(case, case.demand, "demand")}
    if case.reserves is not None:
        problem |= {"reserve": _hours(case, case.reserves, "reserves"), "reserve_rule": "ramp_limited"}
    problem |= {"generators": [], "renewables": []}
    for name, unit in case.thermal_generators.items():
        generator = _generator(name, unit, case.time_periods, draft)
        draft.add("generators", generator, f"Thermal generator {quoted(name)}")
    for name in case.renewable_generators:
        draft.add("renewables", _renewable(name, case, draft), f"Renewable generator {quoted(name)}")
    parts = [case, *case.thermal_generators.values(), *case.renewable_generators.values()]
    unknown = (field for part in parts for field in part.model_extra or ())
    draft.remark("These fields are not part of the pglib-uc model, and are left out", unknown)
    return draft.conversion()


def _hours(case: _Case, values: list[float], field: str) -> list[float]:
    """The model reads the first `time_periods` values, so lowering that number shortens a case."""
    if len(values) < case.time_periods:
        raise FileError(f"{field} has {len(values)} values, but time_periods is {case.time_periods}.")
    return values[: case.time_periods]


def _generator(name: str, unit: _Thermal, horizon: int, draft: Draft) -> dict[str, Any]:
    p_min, p_max = unit.power_output_minimum, unit.power_output_maximum
    if p_min > p_max:
        raise _fault(name, f"power_output_minimum {p_min:g} is above power_output_maximum {p_max:g}")
    points = _points(name, unit, draft)
    if points[-1][0] < p_max - _ROUNDING * p_max:
        p_max = points[-1][0]
        draft.remark("These units' cost curves end below their maximum, which is lowered to match", [name])
    generator = {
        "name": name,
        "p_min": p_min,
        "p_max": p_max,
        **curves.cost_fields(points, p_min, p_max),
        "ramp_up": unit.ramp_up_limit,
        "ramp_down": unit.ramp_down_limit,
        "initial_output": unit.power_output_t0 if unit.unit_on_t0 else 0,
        "commitment": _commitment(name, unit, horizon, draft),
    }
    return generator | {"must_run": True} if unit.must_run else generator


def _commitment(name: str, unit: _Thermal, horizon: int, draft: Draft) -> dict[str, Any]:
    p_min = unit.power_output_minimum
    hours = (unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0) or _JUST_SWITCHED_HOURS
    commitment = {
        "initial_hours": hours if unit.unit_on_t0 else -hours,
        "min_up_hours": unit.time_up_minimum,
        "min_down_hours": unit.time_down_minimum,
        "start_costs": sorted([start.lag, start.cost] for start in unit.startup),
        "start_limit": max(unit.ramp_startup_limit, p_min),
        "stop_limit": max(unit.ramp_shutdown_limit, p_min),
    }
    # A request may not have a limit below the minimum output, so a minimum time forbids the switch instead.
    lowest_limit = p_min - _ROUNDING * unit.power_output_maximum
    if unit.ramp_startup_limit < lowest_limit:
        commitment["min_down_hours"] = hours + horizon
        draft.remark("These units cannot start, as their start limit is below their minimum output", [name])
    if unit.ramp_shutdown_limit < lowest_limit:
        commitment["min_up_hours"] = hours + horizon
        draft.remark("These units cannot stop, as their stop limit is below their minimum output", [name])
    return commitment


def _points(name: str, unit: _Thermal, draft: Draft) -> curves.Points:
    """The model measures the curve from its first point, and takes convex combinations of the points."""
    first, p_min = unit.piecewise_production[0].mw, unit.power_output_minimum
    moved = ((point.mw + (p_min - first), point.cost) for point in unit.piecewise_production)
    points = list(dict.fromkeys(moved))
    if not curves.rises(points):
        raise _fault(name, "the points of piecewise_production must be in rising order of mw")
    if abs(first - p_min) > _ROUNDING * unit.power_output_maximum:
        draft.remark("These units' cost curves are moved to begin at their minimum output", [name])
    if not curves.is_nearly_convex(points):
        draft.remark("These units' costs are not convex, so the model uses their convex envelope", [name])
    return [(p_min, points[0][1]), *curves.lower_hull(points)[1:]]


def _renewable(name: str, case: _Case, draft: Draft) -> dict[str, Any]:
    source = case.renewable_generators[name]
    least = _hours(case, source.power_output_minimum, f"power_output_minimum of {quoted(name)}")
    most = _hours(case, source.power_output_maximum, f"power_output_maximum of {quoted(name)}")
    if any(low > high for low, high in zip(least, most, strict=True)):
        raise FileError(f"Renewable generator {quoted(name)}: power_output_minimum is above its maximum.")
    if name in case.thermal_generators:
        draft.remark("These renewables share a thermal unit's name, so '(renewable)' is added", [name])
        name += " (renewable)"
    renewable = {"name": name, "forecast": most, "curtailable": least != most}
    return renewable | {"min_output": least} if any(least) and least != most else renewable


def _fault(name: str, cause: str) -> FileError:
    return FileError(f"Thermal generator {quoted(name)}: {cause}.")
