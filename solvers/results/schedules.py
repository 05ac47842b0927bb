"""Between a method's decisions and the documents that clients read."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from solvers.core.arrays import Floats, series
from solvers.errors import Unsolved
from solvers.results.messages import warnings
from solvers.schema.decisions import Decisions, awards_field
from solvers.schema.problem import ASSET_FIELDS, Problem
from solvers.schema.reserves import offers_of
from solvers.schema.result import BusSchedule, Failure, Miss, Schedule
from solvers.schema.security import ReserveSchedule
from solvers.schema.tolerances import SHARE, site_power
from solvers.schema.topology import Network
from solvers.schema.verification import ProposedSchedule
from solvers.verifier import Audit, audit

__all__ = ["network", "proposed", "schedule_of", "verified", "warnings"]


def verified(
    problem: Problem,
    decisions: Decisions,
    misses: Sequence[Miss] = (),
    prices: Floats | None = None,
    reserve_prices: Floats | None = None,
) -> tuple[Schedule, Audit]:
    """The only way from decisions to a schedule: through the verifier.

    `prices` are (steps, buses) and `reserve_prices` (steps, products), with NaN where there is none.
    """
    checked = audit(problem, decisions, misses)
    if checked.violations:
        message = f"The verifier rejected the solver's schedule. {checked.violations[0].message}."
        raise Unsolved(Failure(code="internal", message=message))
    return schedule_of(problem, decisions, checked, prices, reserve_prices), checked


def schedule_of(
    problem: Problem,
    decisions: Decisions,
    checked: Audit,
    prices: Floats | None = None,
    reserve_prices: Floats | None = None,
) -> Schedule:
    """The schedule of decisions that passed this audit."""
    assert not checked.violations
    accounts = checked.accounts
    fields: dict[str, Any] = {field: {} for field in ASSET_FIELDS}
    for field, _, asset in problem.assets():
        fields[field][asset.name] = _listed(decisions[field][asset.name])
    for store, gained in zip(problem.storage, accounts.stored.T, strict=True):
        soc = (store.soc_initial + gained / store.capacity).clip(0, 1)
        fields["storage"][store.name] = {"power": fields["storage"][store.name], "soc": _listed(soc)}
    for name, power in fields["cogenerators"].items():
        fields["cogenerators"][name] = {"power": power, "heat": _listed(decisions["heat"][name])}

    # A network has thousands of these lists, so they are not validated, which would copy each.
    tables = (_rows(table) for table in (accounts.demand, accounts.unserved, accounts.spilled))
    names, every_field = problem.bus_names(), set(BusSchedule.model_fields)
    buses = {
        name: BusSchedule.model_construct(
            every_field,
            demand=demand,
            unserved=unserved,
            spilled=spilled,
            marginal_price=price,
        )
        for name, price, demand, unserved, spilled in zip(
            names, _prices(prices, len(names)), *tables, strict=True
        )
    }
    main = buses.pop(problem.bus)
    schedule = Schedule(
        timestamps=problem.timestamps(range(problem.steps)) or None,
        running={name: (decisions["running"][name] > 0.5).tolist() for name in fields["generators"]},
        grid=_listed(decisions["grid"]["grid"]) if problem.grid else [0.0] * problem.steps,
        losses=_listed(accounts.losses),
        cost=_listed(accounts.cost),
        emissions={name: _listed(amounts) for name, amounts in accounts.emissions.items()},
        byproducts={name: _listed(power) for name, power in accounts.byproducts.items()},
        consumption={name: _listed(amounts) for name, amounts in accounts.consumption.items()},
        buses=buses,
        **dict(main),
        **fields,
    )
    schedule.lines = {
        line.name: flow for line, flow in zip(problem.lines, _rows(accounts.flows), strict=True)
    }
    schedule.overloads = {name: _listed(excess) for name, excess in accounts.overloads.items()}
    if problem.reserves:
        schedule.reserves = _reserves(problem, checked, reserve_prices)
    return schedule


def _reserves(problem: Problem, checked: Audit, prices: Floats | None) -> dict[str, ReserveSchedule]:
    reserves = {}
    for product, price in zip(problem.reserves, _prices(prices, len(problem.reserves)), strict=True):
        held = checked.accounts.reserves[product.name]
        names = product.offers or [offer.name for offer in offers_of(problem, product)]
        reserves[product.name] = ReserveSchedule.model_construct(
            awards={name: _listed(held.awards[name]) for name in names},
            price=price or [None] * problem.steps,
            shortfall=_listed(held.shortfall),
        )
    return reserves


def _rows(table: Floats) -> list[list[float]]:
    return _listed(table) if table.any() else [[0.0] * table.shape[1] for _ in range(len(table))]


def _listed(values: Floats) -> list[Any]:
    return (values + 0.0).tolist()  # adding zero turns -0.0 into 0.0


def _prices(prices: Floats | None, count: int) -> list[Any]:
    """Each bus's or product's, with None where there is none."""
    if prices is None:
        return [None] * count
    rows = _listed(prices.T)
    if np.isfinite(prices).all():
        return rows
    return [[price if math.isfinite(price) else None for price in row] for row in rows]


def proposed(problem: Problem, schedule: ProposedSchedule) -> Decisions:
    """The decisions of someone's schedule, with the defaults for what it leaves out."""
    steps = problem.steps
    given = {field: schedule.by_name(field) for field in ASSET_FIELDS}
    given["renewables"] = {source.name: source.forecast for source in problem.renewables} | given[
        "renewables"
    ]
    given["heat"] = {name: unit.heat for name, unit in schedule.cogenerators.items()}
    given["grid"] = {"grid": schedule.grid}
    given |= {awards_field(name): reserve.awards for name, reserve in schedule.reserves.items()}
    for field in ("unserved", "spilled"):
        given[field] = {name: getattr(bus, field) for name, bus in schedule.buses.items()}
        given[field][problem.bus] = getattr(schedule, field) or None
    decisions = {
        field: {name: series(values, steps) for name, values in named.items()}
        for field, named in given.items()
    }
    noise, running = SHARE * site_power(problem), {}
    for unit in problem.generators:
        producing = np.abs(decisions["generators"][unit.name]) > noise
        default = producing if unit.commitment else unit.available
        running[unit.name] = series(schedule.running.get(unit.name, default), steps) > 0
    return {**decisions, "running": running}


def network(problem: Problem) -> Network | None:
    """Where each power of the problem's schedule is, unless there is just one bus of the default name."""
    if not problem.buses and problem.bus == "main":
        return None
    places = {asset.name: getattr(asset, "bus", None) for _, _, asset in problem.assets()}
    places |= {unit.heat_name(): unit.heat_bus for unit in problem.cogenerators}
    places |= {"grid": problem.grid.bus} if problem.grid else {}
    return Network.model_validate(
        {
            "bus": problem.bus,
            "assets": {name: bus for name, bus in places.items() if bus not in (None, problem.bus)},
            "byproducts": {unit.name: unit.byproduct.bus for unit in problem.generators if unit.byproduct},
            "converters": {converter.name: converter for converter in problem.converters},
            "lines": {line.name: line for line in problem.lines},
        },
        from_attributes=True,
        by_alias=False,
        by_name=True,
    )
