"""Contradictions between the parts of a problem whose series are resolved."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from solvers.schema.base import MAX_POLLUTANTS, Faults, Location, refuse_any, suggest
from solvers.schema.calendar_fields import calendar_faults
from solvers.schema.connectivity import spanning_forest
from solvers.schema.contingencies import contingency_faults
from solvers.schema.reserves import reserve_faults

if TYPE_CHECKING:
    from solvers.schema.problem import Problem


def check_consistency(problem: "Problem") -> None:
    checks = (_losses, _clashing_names, _unknown_pollutants, _buses, _assets, _barred, _followed_plan)
    more = (calendar_faults, _shifts_in_a_loop, contingency_faults, reserve_faults)
    refuse_any(chain.from_iterable(check(problem) for check in (*checks, *more)))


def _losses(problem: "Problem") -> Faults:
    if not problem.losses:
        return
    b, count = problem.losses.b, len(problem.generators)
    rows: list[tuple[Location, Any]] = [(("b",), b), (("b0",), problem.losses.b0)]
    rows += [(("b", i), row) for i, row in enumerate(b or [])]
    for place, row in rows:
        if row is not None and len(row) != count:
            yield ("losses", *place), f"Has {len(row)} entries, but there are {count} generators"


def _clashing_names(problem: "Problem") -> Faults:
    # Setpoints are one flat map, so names are unique across kinds.
    taken = {"grid": "the grid link"} if problem.grid else {}
    if problem.unserved_energy_cost is not None or problem.best_effort:
        taken["unserved"] = "unserved energy"
    if problem.best_effort:
        taken["spilled"] = "spilled energy"
    for field, i, asset in problem.assets():
        yield from _repeated_names(field, [(i, name) for name in asset.setpoint_names()], taken)
    main_bus = {problem.bus: "the main bus"}
    yield from _repeated_names("buses", enumerate(bus.name for bus in problem.buses), main_bus)
    yield from _repeated_names("lines", enumerate(line.name for line in problem.lines), {})
    for field in ("reserves", "contingencies"):
        if isinstance(named := getattr(problem, field), list):
            yield from _repeated_names(field, enumerate(item.name for item in named), {})


def _repeated_names(field: str, names: Iterable[tuple[int, str]], taken: dict[str, str]) -> Faults:
    """Each name comes with its index in the field. `taken` maps names to their owners, and is added to."""
    for i, name in names:
        if name in taken:
            yield (field, i, "name"), f"Duplicate name: '{name}' is also {taken[name]}"
        else:
            taken[name] = f"{field}/{i}"


def _unknown_pollutants(problem: "Problem") -> Faults:
    known = problem.pollutants()
    if len(known) > MAX_POLLUTANTS:
        yield ("generators",), f"{len(known)} pollutants are named; the most is {MAX_POLLUTANTS}"
        return
    for field in ("emission_prices", "emission_caps"):
        for name in getattr(problem, field):
            if name not in known:
                yield (field, name), f"No generator or grid emits '{name}'. {suggest(name, known)}"


def _connections(problem: "Problem") -> Iterator[tuple[Location, str | None, bool]]:
    """Each field that names a bus, its value, and whether power can reach the bus that way."""
    for field, i, asset in problem.assets():
        for place, bus in asset.buses():
            yield (field, i, *place), bus, asset.supplies()
    if problem.grid:
        yield ("grid", "bus"), problem.grid.bus, True
    for i, line in enumerate(problem.lines):
        yield ("lines", i, "from"), line.from_bus, True
        yield ("lines", i, "to"), line.to_bus, True


def _buses(problem: "Problem") -> Faults:
    known, reached, unknown = dict.fromkeys(problem.bus_names()), set(), 0
    for place, bus, reaches in _connections(problem):
        if bus is not None and bus not in known:
            unknown += 1
            # Finding a near name among thousands is slow, so only the first faults get one.
            yield place, f"There is no bus '{bus}'. {suggest(bus, known) if unknown <= 3 else ''}".strip()
        if reaches:
            reached.add(bus)
    for i, other in enumerate(problem.buses):
        if other.name not in reached and other.name != problem.bus and not unknown:
            yield ("buses", i), f"Nothing reaches '{other.name}': it has no source, store, converter or line"
    for i, unit in enumerate(problem.cogenerators):
        if unit.heat_bus == (unit.bus or problem.bus):
            yield ("cogenerators", i, "heat_bus"), "Must differ from the bus that gets its power"


def _shifts_in_a_loop(problem: "Problem") -> Faults:
    """Around a loop without reactance, shifts that do not cancel would drive an infinite flow."""
    lines = problem.lines
    ties = [i for i, line in enumerate(lines) if not line.reactance]
    if not (largest := max((abs(lines[i].shift) for i in ties), default=0)):
        return
    angles: dict[str, float] = {}
    for i, parent, bus in spanning_forest(lines, ties):
        fall = lines[i].shift if lines[i].from_bus == parent else -lines[i].shift
        angles[bus] = angles.setdefault(parent, 0.0) - fall
    for i in ties:
        if abs(angles[lines[i].from_bus] - angles[lines[i].to_bus] - lines[i].shift) > 1e-9 * largest:
            yield (
                ("lines", i, "reactance"),
                "Closes a loop of lines without reactance whose shifts do not cancel. Give one a reactance",
            )


def _assets(problem: "Problem") -> Faults:
    for field, i, asset in problem.assets():
        for place, detail in asset.conflicts(problem.steps):
            yield (field, i, *place), detail


def _barred(problem: "Problem") -> Faults:
    if not any(store.not_for for store in problem.storage):
        return
    known = dict.fromkeys(
        asset.name for assets in (problem.flexible_loads, problem.storage) for asset in assets
    )
    for i, store in enumerate(problem.storage):
        for k, name in enumerate(store.not_for):
            if name == store.name:
                yield ("storage", i, "not_for", k), "Names the store itself"
            elif name not in known:
                yield (
                    ("storage", i, "not_for", k),
                    f"No flexible load or store is '{name}'. {suggest(name, known)}",
                )


def _followed_plan(problem: "Problem") -> Faults:
    if not problem.followed_plan:
        return
    known = dict.fromkeys([*problem.setpoint_names(), *problem.shedding_names()])
    for name, values in problem.followed_plan.items():
        if name not in known:
            yield ("followed_plan", name), f"No such setpoint. {suggest(name, known)}"
            return
        if len(values) != problem.steps:
            yield ("followed_plan", name), f"Has {len(values)} values, but demand has {problem.steps}"
