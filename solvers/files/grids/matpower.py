"""A MATPOWER case as one hour of its DC optimal power flow (Zimmerman, Murillo-Sánchez and Thomas 2011)."""

import math
from collections import defaultdict
from functools import cached_property

from solvers.files.grids import matpower_tables as tables
from solvers.files.grids.conversion import Conversion, Draft, counted, first_buses
from solvers.files.grids.matlab import Script, fault, read_script
from solvers.files.grids.matpower_branches import add_lines
from solvers.files.grids.matpower_costs import is_free, with_cost
from solvers.files.grids.matpower_tables import Bus, Cost, DcLine, Gen

_USED = ("version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "dclinecost")
#: Fields with no bearing on the dispatch, which therefore need no note.
_LABELS = ("areas", "bus_name", "gentype", "genfuel")
_DC_MODEL = (
    "Read as MATPOWER's DC model of one hour. Left out: reactive power, voltages, resistance and losses, "
    "ramp rates, and start-up and shut-down costs."
)
_CONSUMERS = (
    "These generators can consume power. The most that each can consume is added to the demand at "
    "its bus, so its output in the schedule is MATPOWER's PG minus PMIN"
)
_UNLIMITED = "These have no upper or no lower limit, and are given one beyond what the rest of the case needs"
_OFFSET_LINKS = (
    "What these DC lines take and give at their least flow, with LOSS0, is part of the demand at their "
    "buses. The schedule has their flow above that"
)
_PRICED_LINKS = (
    "These DC lines have a cost, so each is a generator at its T_BUS with a negative byproduct at its F_BUS"
)


def convert(text: str, contingencies: bool = False) -> Conversion:
    return _Case(read_script(text)).conversion(contingencies)


class _Case:
    def __init__(self, script: Script) -> None:
        self._script = script
        self._all_buses = tables.buses(script)
        self._gens = list(tables.gens(script, self._all_buses))
        self._branches = list(tables.branches(script, self._all_buses))
        self._links = list(tables.dc_lines(script, self._all_buses))
        self._buses = [bus for bus in self._all_buses.values() if bus.kind != tables.ISOLATED]
        self._demand = {bus.name: bus.demand for bus in self._buses}
        self._draft = Draft()

    def conversion(self, contingencies: bool) -> Conversion:
        draft = self._draft
        name = (self._script.function or "MATPOWER case")[:200]
        draft.problem |= {"name": name, "bus": None, "demand": None, "buses": [], "generators": []}
        self._note_what_is_left_out()
        for gen, row in zip(self._gens, tables.gen_costs(self._script, len(self._gens)), strict=True):
            if gen.in_service:
                self._add_generator(gen, tables.cost(row))
        add_lines(draft, self._branches, contingencies)
        self._drop_empty_buses()
        if not draft.problem["generators"]:
            raise fault(self._script.variables["gen"].line, "mpc.gen has no generator in service")
        for link in self._links:
            if link.in_service:
                self._add_dc_line(link)
        self._add_buses()
        self._note_islands()
        return draft.conversion()

    def _add_generator(self, gen: Gen, cost: Cost) -> None:
        low, high = self._finite(gen.name, gen.p_min, gen.p_max, gen.bus)
        if origin := min(low, 0):
            self._demand[gen.bus] -= origin
            self._draft.remark(_CONSUMERS, [gen.name])
        generator = {"name": gen.name, "bus": gen.bus, "p_min": low - origin, "p_max": high - origin}
        source = f"Lines {gen.line} and {cost.line}"
        self._draft.add("generators", with_cost(self._draft, generator, cost, origin), source)

    def _add_dc_line(self, link: DcLine) -> None:
        """It takes a flow PF at one end, and gives efficiency x PF - LOSS0 at the other."""
        draft, cost = self._draft, None if link.cost is None or is_free(link.cost) else link.cost
        low, high = self._finite(link.name, link.least, link.most)
        reversible = low == -high != 0 and link.efficiency == 1 and cost is None
        origin = 0 if reversible else low
        if origin or link.fixed_loss:
            self._demand[link.start] += origin
            self._demand[link.end] -= link.efficiency * origin - link.fixed_loss
            draft.remark(_OFFSET_LINKS, [link.name])
        if cost is None:
            converter = {"name": link.name, "from": link.start, "to": link.end, "p_max": high - origin}
            converter |= {"reversible": True} if reversible else {"efficiency": link.efficiency}
            draft.add("converters", converter, f"Line {link.line}")
            return
        generator = {"name": link.name, "bus": link.end, "p_min": 0, "p_max": link.efficiency * (high - low)}
        generator["byproduct"] = {"bus": link.start, "linear": -1 / link.efficiency}
        generator = with_cost(draft, generator, cost, origin, link.efficiency)
        draft.add("generators", generator, f"Lines {link.line} and {cost.line}")
        draft.remark(_PRICED_LINKS, [link.name])

    def _finite(self, name: str, low: float, high: float, bus: str | None = None) -> tuple[float, float]:
        if math.isfinite(low) and math.isfinite(high):
            return low, high
        self._draft.remark(_UNLIMITED, [name])
        most = self._ample
        if bus and low == -math.inf and self._unlimited_at[bus] == 1:
            most = min(most, self._most_at[bus] + 1)
        return (min(-most, high) if low == -math.inf else low), (max(most, low) if high == math.inf else high)

    @cached_property
    def _ample(self) -> float:
        """More than the whole network could take or give, but for trade between those without limits."""
        running = [gen for gen in self._gens if gen.in_service]
        limits = [bus.demand for bus in self._buses] + [gen.p_min for gen in running]
        limits += [
            value for link in self._links if link.in_service for value in (link.least, link.fixed_loss)
        ]
        if any(gen.p_min == -math.inf for gen in running):
            limits += [gen.p_max for gen in running]
        return 2 * sum(abs(limit) for limit in limits if math.isfinite(limit)) + 1

    @cached_property
    def _unlimited_at(self) -> dict[str, int]:
        counts: defaultdict[str, int] = defaultdict(int)
        for gen in self._gens:
            counts[gen.bus] += gen.in_service and gen.p_max - gen.p_min == math.inf
        return counts

    @cached_property
    def _most_at(self) -> dict[str, float]:
        """The most that each bus can take or give, apart from its generators without limits."""
        most = {bus.name: abs(bus.demand) for bus in self._buses}
        for gen in self._gens:
            if gen.in_service and gen.p_max - gen.p_min < math.inf:
                most[gen.bus] += max(abs(gen.p_min), abs(gen.p_max))
        ways = [(way.start, way.end, way.rating) for way in self._branches if way.in_service]
        ways += [(link.start, link.end, math.inf) for link in self._links if link.in_service]
        for start, end, rating in ways:
            most[start] += rating
            most[end] += rating
        return most

    def _drop_empty_buses(self) -> None:
        """Taking a branch out of service can leave a bus with nothing on it, which a request may not have."""
        problem = self._draft.problem
        reached = {unit["bus"] for unit in problem["generators"]}
        reached.update(line[end] for line in problem["lines"] for end in ("from", "to"))
        reached.update(end for link in self._links if link.in_service for end in (link.start, link.end))
        empty = [bus for bus in self._buses if bus.name not in reached]
        for bus in empty:
            if bus.demand:
                raise fault(
                    bus.line,
                    f"bus {bus.name} has demand, but no generator or branch in service. "
                    f"To leave it out, set its BUS_TYPE to {tables.ISOLATED}",
                )
        names = (bus.name for bus in empty)
        self._draft.remark("Left out: the buses with no demand, generator or branch", names)
        self._buses = [bus for bus in self._buses if bus.name in reached]

    def _add_buses(self) -> None:
        main = next((bus for bus in self._buses if bus.kind == tables.REFERENCE), self._buses[0])
        self._draft.problem |= {"bus": main.name, "demand": [self._demand[main.name]]}
        self._draft.sources["demand"] = [f"Line {main.line}"]
        for bus in self._buses:
            if bus is not main:
                self._draft.add(
                    "buses", {"name": bus.name, "demand": self._demand[bus.name]}, f"Line {bus.line}"
                )

    def _note_what_is_left_out(self) -> None:
        draft = self._draft
        draft.note(_DC_MODEL)
        if lines := self._script.conversions:
            where = f"line {lines[0]}" if len(lines) == 1 else f"{len(lines):,} lines from line {lines[0]} on"
            draft.note(f"The case converts its own values, in {where}. That arithmetic is applied.")
        counts = [
            (len(self._all_buses) - len(self._buses), "isolated bus", "isolated buses"),
            (sum(not gen.in_service for gen in self._gens), "generator", "generators"),
            (sum(not branch.in_service for branch in self._branches), "branch", "branches"),
            (sum(not link.in_service for link in self._links), "DC line", "DC lines"),
        ]
        if out := [counted(*count) for count in counts if count[0]]:
            draft.note(f"Left out as out of service: {', '.join(out)}.")
        loops = (branch.start for branch in self._branches if branch.start == branch.end)
        draft.remark("Left out: the branches that begin and end at the same bus", loops)
        unused = (name for name in self._script.variables if name not in _USED + _LABELS)
        draft.remark("These fields of the case are not used", unused)

    def _note_islands(self) -> None:
        islands = _islands(self._buses, [(line["from"], line["to"]) for line in self._draft.problem["lines"]])
        if len(islands) > 1:
            but = ", with what DC lines bring" if any(link.in_service for link in self._links) else ""
            self._draft.note(f"The network has {len(islands):,} islands. Each one balances by itself{but}.")
        references = [[bus.name for bus in island if bus.kind == tables.REFERENCE] for island in islands]
        self._draft.remark(
            "An island needs only one reference bus, so the angles of these are left free",
            (name for names in references for name in names[1:]),
        )


def _islands(buses: list[Bus], ends: list[tuple[str, str]]) -> list[list[Bus]]:
    first_of = first_buses([bus.name for bus in buses], ends)
    islands: dict[str, list[Bus]] = {}
    for bus in buses:
        islands.setdefault(first_of[bus.name], []).append(bus)
    return list(islands.values())
