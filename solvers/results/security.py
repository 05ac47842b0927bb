"""Warnings about overloads, reserve products, and the outages that a plan was not checked against."""

from collections.abc import Iterator

from solvers.results.wording import some_of, when
from solvers.schema.contingencies import layouts
from solvers.schema.problem import Problem
from solvers.schema.reserves import GIVERS, why_unable
from solvers.schema.result import Schedule


def overloads(problem: Problem, schedule: Schedule) -> Iterator[str]:
    """The worst first."""
    overloaded = [name for name, excess in schedule.overloads.items() if any(excess)]
    case = ", before or after an outage," if problem.contingencies else ""
    for name in sorted(overloaded, key=lambda name: -max(schedule.overloads[name])):
        yield f"Line {name} is overloaded{case} by {_amounts(problem, schedule.overloads[name])}."


def shortfalls(problem: Problem, schedule: Schedule) -> Iterator[str]:
    """Without a price, a shortfall is a miss and is told as one."""
    for product in problem.reserves:
        if product.shortfall_cost is not None and any(short := schedule.reserves[product.name].shortfall):
            yield f"The reserve {product.name} has a paid shortfall of {_amounts(problem, short)}."


def _amounts(problem: Problem, powers: list[float]) -> str:
    steps = [step for step, power in enumerate(powers) if power]
    return (
        f"{'up to ' if len(steps) > 1 else ''}{max(powers):,.6g} {problem.units.power} {when(problem, steps)}"
    )


def skipped_outages(problem: Problem) -> Iterator[str]:
    if not problem.contingencies:
        return
    if not problem.lines:
        yield "contingencies has no effect without lines."
    skipped: dict[str, list[int]] = {}
    studied: set[str] = set()
    for layout in layouts(problem):
        studied.update(outage.name for outage in layout.outages)
        for name in layout.splitting:
            skipped.setdefault(name, []).extend(layout.steps)
    if problem.contingencies != "lines":
        for name, steps in skipped.items():
            yield (
                f"The outage {name} is skipped {when(problem, sorted(steps))}: "
                "with the lines that are unavailable then, it would split the network."
            )
        return
    if always := [name for name in skipped if name not in studied]:
        yield f"Contingencies skip {_lines(always)} whose loss would split the network: {some_of(always)}."
    if at_times := [name for name in skipped if name in studied]:
        steps = sorted({step for name in at_times for step in skipped[name]})
        yield (
            f"Contingencies skip {_lines(at_times)} whose loss would split the network while others are "
            f"unavailable, {when(problem, steps)}: {some_of(at_times)}."
        )


def _lines(names: list[str]) -> str:
    return "1 line" if len(names) == 1 else f"{len(names)} lines"


def idle_offers(problem: Problem) -> Iterator[str]:
    if not any(product.offers for product in problem.reserves):
        return
    joined = problem.joined_buses()
    assets = {asset.name: (field, asset) for field, _, asset in problem.assets() if field in GIVERS}
    for product in problem.reserves:
        for name in product.offers or ():
            if cause := why_unable(*assets[name], product, joined):
                yield f"{name} offers the reserve {product.name}, but can hold none: {cause}."
