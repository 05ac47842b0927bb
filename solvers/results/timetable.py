"""A whole plan as a controller needs it: each step's setpoints and band, and how far each asset may move."""

from collections.abc import Iterator
from datetime import datetime
from math import inf
from statistics import fmean

from solvers.results.setpoints import span
from solvers.results.tables import series_of, setpoint_series
from solvers.schema.generator import Generator
from solvers.schema.network import Converter
from solvers.schema.problem import Problem
from solvers.schema.result import Result
from solvers.schema.series import as_list
from solvers.schema.storage import Storage
from solvers.schema.timetable import AssetLimits, LinkLimits, StoreLimits, Timetable

#: What a bus has beside its assets' setpoints.
_PASSIVE = ("demand", "losses", "unserved", "spilled", "byproducts", "converters")


def timetable(problem: Problem, result: Result) -> Timetable:
    if not (times := span(result)):
        raise ValueError("The problem has no start, so its steps have no times")
    edges = [*map(datetime.fromisoformat, result.schedule.timestamps or []), times[1]]
    steps, grid, control = problem.steps, problem.grid, result.control
    near = problem.joined_buses(grid.bus if grid else None)
    links = dict(_links(problem, near))
    behind = {bus: name for name, buses in links.items() for bus in buses}
    assets = {}
    for name, bus, limits in _assets(problem, result, edges):
        limits.behind = behind.get(bus or problem.bus)
        limits.connected = limits.behind is not None or (bus or problem.bus) in near
        assets[name] = limits
    unbounded = [None] * steps
    return Timetable(
        edges=edges,
        power_unit=problem.units.power,
        islanded=grid is None,
        setpoints=setpoint_series(result),
        running=result.schedule.running,
        order=control.order if control else [],
        grid_min=control.grid_min if control else unbounded,
        grid_max=control.grid_max if control else unbounded,
        curtail_below=control.curtail_below if control else unbounded,
        words=(control.words if control else None) or [],
        import_limit=as_list(grid.import_limit if grid else 0, steps),
        export_limit=as_list(grid.export_limit if grid and grid.export_price is not None else 0, steps),
        assets=assets,
        converters={
            converter.name: _link_limits(problem, result, converter, links[converter.name])
            for converter in problem.converters
            if converter.name in links
        },
    )


def _links(problem: Problem, near: set[str]) -> Iterator[tuple[str, set[str]]]:
    """The first converter that joins some buses to the grid's, with those buses."""
    reached = set(near)
    for converter in problem.converters:
        for own, other in ((converter.from_bus, converter.to_bus), (converter.to_bus, converter.from_bus)):
            if own in near and other not in reached:
                buses = problem.joined_buses(other)
                reached |= buses
                yield converter.name, buses


def _link_limits(problem: Problem, result: Result, converter: Converter, buses: set[str]) -> LinkLimits:
    demand = [0.0] * problem.steps
    for series in series_of(result):
        is_the_link = series.kind == "converters" and series.name == converter.name
        if series.bus in buses and series.kind in _PASSIVE and not is_the_link:
            demand = [rest - series.sign * power for rest, power in zip(demand, series.values, strict=True)]
    return LinkLimits(
        towards_grid=converter.from_bus in buses,
        reversible=converter.reversible,
        p_max=as_list(converter.p_max, problem.steps),
        efficiency=as_list(converter.efficiency, problem.steps),
        demand=demand,
        spills=any(bus.spill for bus in problem.buses if bus.name in buses),
    )


def _assets(
    problem: Problem, result: Result, edges: list[datetime]
) -> Iterator[tuple[str, str | None, AssetLimits]]:
    """Each with its bus. The dearest renewable comes first, as it is the first to be curtailed."""
    steps, schedule = problem.steps, result.schedule
    for source in sorted(problem.renewables, key=lambda source: -fmean(as_list(source.price()))):
        has = as_list(source.forecast, steps)
        least = as_list(source.min_output or 0, steps) if source.curtailable else has
        limits = AssetLimits(kind="renewable", least=least, most=has, can_give_way=source.curtailable)
        yield source.name, source.bus, limits
    for unit in problem.generators:
        lows, highs = zip(*_outputs(problem, result, unit), strict=True)
        yield unit.name, unit.bus, AssetLimits(kind="generator", least=list(lows), most=list(highs))
    for store in problem.storage:
        yield store.name, store.bus, _store_limits(store, edges)
    for load in problem.flexible_loads:
        limits = AssetLimits(
            kind="flexible_load",
            least=[0] * steps,
            most=as_list(load.p_max, steps),
            least_draw=load.p_min,
            can_give_way=not (load.profile or load.uninterruptible or load.has_run_rules()),
        )
        yield load.name, load.bus, limits
    for bid in problem.priced_loads:  # a gateway takes a setpoint's sign from the kinds that it knows
        most = as_list(bid.p_max, steps)
        yield (
            bid.name,
            bid.bus,
            AssetLimits(kind="flexible_load", least=[0] * steps, most=most, can_give_way=True),
        )
    for plant in problem.cogenerators:
        planned = schedule.cogenerators[plant.name]
        yield plant.name, plant.bus, AssetLimits(kind="cogenerator", least=planned.power, most=planned.power)
        heat = AssetLimits(kind="cogenerator", least=planned.heat, most=planned.heat)
        yield plant.heat_name(), plant.heat_bus, heat


def _outputs(problem: Problem, result: Result, unit: Generator) -> Iterator[tuple[float, float]]:
    """In each step, the range around its setpoint that no prohibited zone breaks and its ramps reach."""
    planned, running = result.schedule.generators[unit.name], result.schedule.running[unit.name]
    floors = as_list(unit.min_output or 0, problem.steps)
    ceilings = as_list(inf if unit.max_output is None else unit.max_output, problem.steps)
    before = unit.output_before() if unit.was_running() else 0.0
    for step, hours in enumerate(problem.hours()):
        power = planned[step]
        low, high = min(unit.allowed_ranges(), key=lambda span: max(span[0] - power, power - span[1]))
        low, high = max(low, floors[step]), min(high, ceilings[step])
        if before is not None and unit.ramp_up is not None:
            high = min(high, before + unit.ramp_up * hours)
        if before is not None and unit.ramp_down is not None:
            low = max(low, before - unit.ramp_down * hours)
        yield (min(low, power), max(high, power)) if running[step] else (0, 0)
        before = power


def _store_limits(store: Storage, edges: list[datetime]) -> AssetLimits:
    steps = len(edges) - 1
    most = list(as_list(store.discharge_limit, steps))
    cycles = store.max_daily_cycles
    if cycles is not None and store.discharged_today >= cycles * store.capacity:
        for step in range(steps):
            if not cycles or edges[step].date() == edges[0].date():
                most[step] = 0
    return AssetLimits(
        kind="storage",
        least=[0 - limit for limit in as_list(store.charge_limit, steps)],
        most=most,
        least_draw=store.min_charge,
        store=StoreLimits(**{field: getattr(store, field) for field in StoreLimits.model_fields}),
    )
