"""Which features a problem uses, and where, so that a refusal can point to the field."""

from solvers.schema.features import Feature, Uses
from solvers.schema.problem import Problem

_LISTS = {
    "converters": Feature.CONVERTERS,
    "cogenerators": Feature.REGIONS,
    "lines": Feature.LINES,
    "contingencies": Feature.CONTINGENCIES,
    "reserves": Feature.RESERVE_PRODUCTS,
    "priced_loads": Feature.PRICED_LOADS,
}


def uses_of(problem: Problem) -> Uses:
    for field, feature in _LISTS.items():
        if getattr(problem, field):
            yield (field,), feature
    for i, line in enumerate(problem.lines):
        if line.overload_cost is not None:
            yield ("lines", i, "overload_cost"), Feature.OVERLOADS
        if line.available is not True and line.steps_out(problem.steps):
            yield ("lines", i, "available"), Feature.LINE_OUTAGES
    for field, i, asset in problem.assets():
        for place, feature in asset.uses():
            yield (field, i, *place), feature
    for field in Feature.SURCHARGES.fields:
        if getattr(problem.grid, field, None):
            yield ("grid", field), Feature.SURCHARGES
    joined = problem.joined_buses()
    for i, bus in enumerate(problem.buses):
        if bus.name not in joined:
            yield ("buses", i), Feature.ISLANDS
    if problem.best_effort:
        yield ("best_effort",), Feature.ELASTIC_LIMITS
    if problem.reserve_rule == "ramp_limited":
        yield ("reserve_rule",), Feature.RAMP_LIMITED_RESERVE
