"""A result's binding outages, overloads and reserve products, in brief."""

from collections.abc import Iterator
from statistics import fmean

from gridmerit.cli.schedules import MOST_ROWS
from gridmerit.cli.terminal import figure, table
from solvers import Result
from solvers.schema.problem import Problem
from solvers.schema.security import BindingOutage, ReserveSchedule
from solvers.schema.tolerances import SHARE, site_power

_MOST_NAMED = 3


def paid_for(result: Result, problem: Problem) -> Iterator[str]:
    """What gave way at a price, and so is no miss."""
    schedule, noise = result.schedule, SHARE * site_power(problem)
    priced = [product.name for product in problem.reserves if product.shortfall_cost is not None]
    shortfalls = {name: schedule.reserves[name].shortfall for name in priced}
    for what, amounts in (("overload of", schedule.overloads), ("shortfall of", shortfalls)):
        worst = {name: max(values) for name, values in amounts.items() if max(values) > noise}
        if worst:
            yield f"{what} {_largest(worst)}, up to {figure(max(worst.values()), 4)} {result.units.power}"


def security_tables(result: Result) -> Iterator[str]:
    if outages := result.binding_outages:
        header = ["after the loss of", "line", "steps", "flow", "emergency limit"]
        rest = f"\n--json has {len(outages) - MOST_ROWS:,} more." if outages[MOST_ROWS:] else ""
        yield table(header, [_outage_row(outage) for outage in outages[:MOST_ROWS]], left=2) + rest
    if reserves := result.schedule.reserves:
        header = ["reserve", "held by", "mean award", "most short", "mean price", "highest price"]
        yield table(header, [[name, *_reserve_row(reserve)] for name, reserve in reserves.items()], left=2)


def _largest(amounts: dict[str, float]) -> str:
    names = sorted(amounts, key=lambda name: -amounts[name])
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _outage_row(outage: BindingOutage) -> list[str]:
    """At its worst step."""
    flow, limit = max(zip(outage.flow, outage.limit, strict=True), key=lambda pair: abs(pair[0]) - pair[1])
    return [outage.outage, outage.line, str(len(outage.steps)), figure(flow, 5), figure(limit, 5)]


def _reserve_row(reserve: ReserveSchedule) -> list[str]:
    held = {name: fmean(awards) for name, awards in reserve.awards.items() if any(awards)}
    prices = [price for price in reserve.price if price is not None]
    shown = [figure(fmean(prices), 5), figure(max(prices), 5)] if prices else ["-", "-"]
    return [_largest(held) or "-", figure(sum(held.values()), 5), figure(max(reserve.shortfall), 5), *shown]
