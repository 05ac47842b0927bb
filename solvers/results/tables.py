"""A result's series, found from what its schedule holds."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from solvers.schema.asset import heat_name
from solvers.schema.result import POWER_SIGNS, Result
from solvers.schema.series import as_list
from solvers.schema.topology import Network

_ONE_BUS = Network(bus="main", assets={}, byproducts={}, converters={}, lines={})


class PowerSeries(NamedTuple):
    """One power at one bus. On each bus, the sum of sign x values is 0 in every step."""

    name: str
    kind: str  # the schedule's field
    bus: str
    sign: int  # 1 if a positive value supplies the bus, -1 if it draws from it
    values: list[float]
    setpoint: bool  # whether these are the values of the setpoint of this name


def setpoint_series(result: Result) -> dict[str, list[float]]:
    schedule = result.schedule
    powers = {"grid": schedule.grid, "unserved": schedule.unserved, "spilled": schedule.spilled}
    powers |= {name: power for _, name, power in schedule.powers()}
    powers |= {heat_name(name): unit.heat for name, unit in schedule.cogenerators.items()}
    found = {name: powers[name] for name in result.totals.energy}
    for name, bus in schedule.buses.items():
        for kind in ("unserved", "spilled"):
            if any(values := getattr(bus, kind)):
                found.setdefault(f"{name} {kind}", values)
    return found


def series_of(result: Result) -> list[PowerSeries]:
    """Every power at every bus. A converter or a line appears at both its ends."""
    network = result.network or _ONE_BUS
    setpoints = setpoint_series(result)
    return [
        PowerSeries(name, kind, bus, sign, values, setpoints.get(name) is values)
        for part in (_of_assets, _of_branches, _of_buses)
        for name, kind, bus, sign, values in part(result, network)
    ]


_Entries = Iterator[tuple[str, str, str, int, list[float]]]


def _of_assets(result: Result, network: Network) -> _Entries:
    schedule, assets = result.schedule, set()
    for kind, name, power in schedule.powers():
        assets.add(name)
        if name not in network.converters:
            yield name, kind, network.assets.get(name, network.bus), POWER_SIGNS[kind], power
    for name, unit in schedule.cogenerators.items():
        yield heat_name(name), "cogenerators", network.assets.get(heat_name(name), network.bus), 1, unit.heat
    for name, power in schedule.byproducts.items():
        yield f"{name} byproduct", "byproducts", network.byproducts.get(name, network.bus), 1, power
    if "grid" in result.totals.energy and "grid" not in assets:
        yield "grid", "grid", network.assets.get("grid", network.bus), 1, schedule.grid


def _of_branches(result: Result, network: Network) -> _Entries:
    for name, converter in network.converters.items():
        flows = result.schedule.converters[name]
        steps = list(zip(flows, as_list(converter.efficiency, len(flows)), strict=True))
        taken = flows if min(flows) >= 0 else [flow if flow > 0 else flow * ratio for flow, ratio in steps]
        yield name, "converters", converter.from_bus, -1, taken
        yield (
            name,
            "converters",
            converter.to_bus,
            1,
            [flow * ratio if flow > 0 else flow for flow, ratio in steps],
        )
    for name, line in network.lines.items():
        yield name, "lines", line.from_bus, -1, result.schedule.lines[name]
        yield name, "lines", line.to_bus, 1, result.schedule.lines[name]


def _of_buses(result: Result, network: Network) -> _Entries:
    """The main bus's demand always appears; the rest, where there is any."""
    schedule = result.schedule
    for kind, sign in (("demand", -1), ("losses", -1), ("unserved", 1), ("spilled", -1)):
        values = getattr(schedule, kind)
        if kind == "demand" or any(values) or (kind == "unserved" and kind in result.totals.energy):
            yield kind, kind, network.bus, sign, values
        for name, bus in schedule.buses.items():
            if any(values := getattr(bus, kind, [])):
                yield f"{name} {kind}", kind, name, sign, values


def table(result: Result) -> tuple[list[str], list[list[Any]]]:
    """The schedule as a header and a row for each step."""
    schedule = result.schedule
    before: dict[str, Any] = {
        "step": range(len(schedule.demand)),
        "timestamp": schedule.timestamps,
        "demand": schedule.demand,
    }
    before |= {f"{name} demand": bus.demand for name, bus in schedule.buses.items() if any(bus.demand)}
    after: dict[str, Any] = {f"{name} byproduct": power for name, power in schedule.byproducts.items()}
    after |= {f"{name} soc": store.soc for name, store in schedule.storage.items()}
    after |= {f"{name} consumption": amounts for name, amounts in schedule.consumption.items()}
    after |= {"losses": schedule.losses if any(schedule.losses) else None, "cost": schedule.cost}
    after |= {f"emission {name}": amounts for name, amounts in schedule.emissions.items()}
    after["marginal_price"] = schedule.marginal_price
    after |= {f"{name} marginal_price": bus.marginal_price for name, bus in schedule.buses.items()}

    columns = dict(before)
    for what, name, values in _named_columns(result):
        while name in columns or name in after:
            name = f"{name} ({what})"
        columns[name] = values
    columns = {name: values for name, values in (columns | after).items() if values}
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _named_columns(result: Result) -> Iterator[tuple[str, str, list[Any]]]:
    """Those whose headers a client's names could make alike, each with a word that sets it apart."""
    schedule = result.schedule
    yield from (("asset", name, power) for name, power in setpoint_series(result).items())
    yield from (("line", name, flow) for name, flow in schedule.lines.items())
    yield from (("line", f"{name} overload", excess) for name, excess in schedule.overloads.items())
    for product, reserve in schedule.reserves.items():
        yield from (("reserve", f"{product} award {name}", held) for name, held in reserve.awards.items())
        yield "reserve", f"{product} shortfall", reserve.shortfall
        yield "reserve", f"{product} price", reserve.price
