"""A MATPOWER case as one hour of its DC optimal power flow (Zimmerman, Murillo-Sánchez and Thomas 2011)."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

from solvers.files.errors import listed
from solvers.files.grids import curves
from solvers.files.grids import matpower_tables as tables
from solvers.files.grids.conversion import Conversion, checked, counted
from solvers.files.grids.matlab import Script, fault, read_script
from solvers.files.grids.matpower_tables import Branch, Bus, Cost, Gen

_USED = ("version", "baseMVA", "bus", "gen", "branch", "gencost")
#: Fields with no bearing on the dispatch, which therefore need no note.
_LABELS = ("areas", "bus_name", "gentype", "genfuel")
_TERMS = ("constant", "linear", "quadratic", "cubic")
_DC_MODEL = (
    "Read as MATPOWER's DC model of one hour. Left out: reactive power, voltages, resistance and losses, "
    "ramp rates, and start-up and shut-down costs."
)


def convert(text: str) -> Conversion:
    return _Case(read_script(text)).conversion()


class _Case:
    def __init__(self, script: Script) -> None:
        self._script = script
        self._all_buses = tables.buses(script)
        self._gens = list(tables.gens(script, self._all_buses))
        self._branches = list(tables.branches(script, self._all_buses))
        self._buses = [bus for bus in self._all_buses.values() if bus.kind != tables.ISOLATED]
        self._demand = {bus.name: bus.demand for bus in self._buses}
        self._sources: dict[str, list[str]] = {"buses": [], "generators": [], "lines": []}
        self._notes = [_DC_MODEL]

    def conversion(self) -> Conversion:
        self._note_what_is_left_out()
        generators, lines = self._generators(), self._lines()
        self._drop_empty_buses(generators, lines)
        if not generators:
            raise fault(self._script.variables["gen"].line, "mpc.gen has no generator in service")
        main = next((bus for bus in self._buses if bus.kind == tables.REFERENCE), self._buses[0])
        others = [bus for bus in self._buses if bus is not main]
        self._sources["demand"] = [f"Line {main.line}"]
        self._sources["buses"] = [f"Line {bus.line}" for bus in others]
        self._note_islands(lines)
        problem = {
            "name": (self._script.function or "MATPOWER case")[:200],
            "bus": main.name,
            "demand": [self._demand[main.name]],
            "buses": [{"name": bus.name, "demand": self._demand[bus.name]} for bus in others],
            "generators": generators,
            "lines": lines,
        }
        return checked(problem, self._notes, self._sources)

    def _generators(self) -> list[dict[str, Any]]:
        rows = tables.cost_rows(self._script, len(self._gens))
        running = [
            (gen, tables.cost(row)) for gen, row in zip(self._gens, rows, strict=True) if gen.in_service
        ]
        # More than the whole network could take, for a generator with no upper limit.
        ample = 2 * (sum(map(abs, self._demand.values())) + sum(abs(gen.p_min) for gen, _ in running)) + 1
        generators = []
        for gen, cost in running:
            consumed = max(0.0, -gen.p_min)
            self._demand[gen.bus] += consumed
            p_min, p_max = gen.p_min + consumed, (ample if gen.p_max == math.inf else gen.p_max) + consumed
            fields = {"name": gen.name, "bus": gen.bus, "p_min": p_min, "p_max": p_max}
            if cost.model == tables.POLYNOMIAL:
                fields["cost"] = _polynomial(cost, consumed)
            else:
                fields |= curves.cost_fields(_points(cost, consumed), p_min, p_max)
            generators.append(fields)
            self._sources["generators"].append(f"Lines {gen.line} and {cost.line}")
        self._note_generators(running)
        return generators

    def _lines(self) -> list[dict[str, Any]]:
        lines, narrowed, halved = [], [], []
        circuits: Counter[str] = Counter()
        for branch in self._branches:
            ends = f"{branch.start}-{branch.end}"
            circuits[ends] += 1
            if not branch.in_service or branch.start == branch.end:
                continue
            name = ends if circuits[ends] == 1 else f"{ends} #{circuits[ends]}"
            low, high = _flow_limits(branch)
            if low == -high:
                parts = [_line(name, branch, branch.reactance, branch.shift, high)]
                narrowed += [name] if high < branch.rating else []
            else:
                parts = _halves(name, branch, low, high)
                halved.append(name)
            lines += parts
            self._sources["lines"] += [f"Line {branch.line}"] * len(parts)
        self._note("The limit of these lines comes from their angle limits, not their rating", narrowed)
        self._note(
            "These branches have a different limit in each direction, because of their angle limits. "
            "Each is given as two lines, a and b, whose flows add up to its own",
            halved,
        )
        return lines

    def _drop_empty_buses(self, generators: list[dict[str, Any]], lines: list[dict[str, Any]]) -> None:
        """Taking a branch out of service can leave a bus with nothing on it, which a request may not have."""
        reached = {unit["bus"] for unit in generators} | {
            line[end] for line in lines for end in ("from", "to")
        }
        empty = [bus for bus in self._buses if bus.name not in reached]
        for bus in empty:
            if bus.demand:
                raise fault(
                    bus.line,
                    f"bus {bus.name} has demand, but no generator or branch in service. "
                    f"To leave it out, set its BUS_TYPE to {tables.ISOLATED}",
                )
        self._note("Left out: the buses with no demand, generator or branch", (bus.name for bus in empty))
        self._buses = [bus for bus in self._buses if bus.name in reached]

    def _note(self, text: str, names: Iterable[str]) -> None:
        if found := listed(names, 5):
            self._notes.append(f"{text}: {found}.")

    def _note_what_is_left_out(self) -> None:
        counts = [
            (len(self._all_buses) - len(self._buses), "isolated bus", "isolated buses"),
            (sum(not gen.in_service for gen in self._gens), "generator", "generators"),
            (sum(not branch.in_service for branch in self._branches), "branch", "branches"),
        ]
        if out := [counted(*count) for count in counts if count[0]]:
            self._notes.append(f"Left out as out of service: {', '.join(out)}.")
        loops = (branch.start for branch in self._branches if branch.start == branch.end)
        self._note("Left out: the branches that begin and end at the same bus", loops)
        unused = (name for name in self._script.variables if name not in _USED + _LABELS)
        self._note("These fields of the case are not used", unused)

    def _note_generators(self, running: list[tuple[Gen, Cost]]) -> None:
        self._note(
            "These generators can consume power. The most that each can consume is added to the demand at "
            "its bus, so its output in the schedule is MATPOWER's PG minus PMIN",
            (gen.name for gen, _ in running if gen.p_min < 0),
        )
        self._note(
            "These generators have no upper limit, and are given one that they cannot reach",
            (gen.name for gen, _ in running if gen.p_max == math.inf),
        )
        self._note(
            "These generators' piecewise costs are not convex. They are used as written, "
            "whereas MATPOWER would take the highest of their segments",
            (
                gen.name
                for gen, cost in running
                if cost.model == tables.PIECEWISE and not curves.is_nearly_convex(_points(cost, 0))
            ),
        )

    def _note_islands(self, lines: list[dict[str, Any]]) -> None:
        islands = _islands(self._buses, lines)
        if len(islands) > 1:
            self._notes.append(f"The network has {len(islands):,} islands. Each one balances by itself.")
        references = [[bus.name for bus in island if bus.kind == tables.REFERENCE] for island in islands]
        self._note(
            "An island needs only one reference bus, so the angles of these are left free",
            (name for names in references for name in names[1:]),
        )


def _polynomial(cost: Cost, shift: float) -> dict[str, float]:
    """The terms of c(P - shift), where the file gives those of c from the highest power down."""
    given = cost.parameters[::-1]
    if any(given[len(_TERMS) :]):
        raise fault(cost.line, "the cost has a term above the third power, which is not supported")
    given = given[: len(_TERMS)]
    terms = {
        name: sum(given[n] * math.comb(n, k) * (-shift) ** (n - k) for n in range(k, len(given)))
        for k, name in enumerate(_TERMS)
    }
    return {name: value for name, value in terms.items() if value}


def _points(cost: Cost, shift: float) -> curves.Points:
    powers, costs = cost.parameters[::2], cost.parameters[1::2]
    points = list(dict.fromkeys((power + shift, value) for power, value in zip(powers, costs, strict=True)))
    if not curves.rises(points):
        raise fault(cost.line, "the points of a piecewise linear cost must be in rising order of power")
    return curves.lower_hull(points) if curves.is_nearly_convex(points) else points


def _flow_limits(branch: Branch) -> tuple[float, float]:
    """The least and the most flow that the rating and the limits on the angle difference allow."""
    if branch.rating < 0:
        raise fault(branch.line, f"RATE_A is {branch.rating:g}; it must be positive, or 0 for no limit")
    if branch.angle_min > branch.angle_max:
        raise fault(branch.line, "ANGMIN is above ANGMAX")
    if branch.reactance == 0:
        if not branch.angle_min <= branch.shift <= branch.angle_max:
            raise fault(branch.line, "BR_X is 0, so the angle difference is SHIFT, outside ANGMIN to ANGMAX")
        return -branch.rating, branch.rating
    angles = (branch.angle_min, branch.angle_max)
    low, high = sorted((angle - branch.shift) / branch.reactance for angle in angles)
    low, high = max(low, -branch.rating), min(high, branch.rating)
    if low > high:
        raise fault(branch.line, "no flow satisfies both RATE_A and the limits ANGMIN and ANGMAX")
    return low, high


def _line(name: str, branch: Branch, reactance: float, shift: float, limit: float) -> dict[str, Any]:
    line = {"name": name, "from": branch.start, "to": branch.end, "reactance": reactance}
    if limit < math.inf:
        line["limit"] = limit
    if shift:
        line["shift"] = shift
    return line


def _halves(name: str, branch: Branch, low: float, high: float) -> list[dict[str, Any]]:
    """A line's limit holds either way, so a range of flow F around a centre C takes two parallel lines.

    Opposite phase shifts make them carry (F - C) / 2, which is limited, and (F + C) / 2.
    """
    full_turn = 2 * math.pi / abs(branch.reactance)
    low, high = (
        (high - full_turn if low == -math.inf else low),
        (low + full_turn if high == math.inf else high),
    )
    offset = (low + high) / 2 * branch.reactance
    return [
        _line(f"{name} a", branch, 2 * branch.reactance, branch.shift + offset, (high - low) / 4),
        _line(f"{name} b", branch, 2 * branch.reactance, branch.shift - offset, math.inf),
    ]


def _islands(buses: list[Bus], lines: list[dict[str, Any]]) -> list[list[Bus]]:
    neighbours: dict[str, list[str]] = {bus.name: [] for bus in buses}
    for line in lines:
        neighbours[line["from"]].append(line["to"])
        neighbours[line["to"]].append(line["from"])
    first_of: dict[str, str] = {}
    islands: dict[str, list[Bus]] = {}
    for bus in buses:
        waiting = [bus.name]
        while waiting:
            if (name := waiting.pop()) not in first_of:
                first_of[name] = bus.name
                waiting += neighbours[name]
        islands.setdefault(first_of[bus.name], []).append(bus)
    return list(islands.values())
