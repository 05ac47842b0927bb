"""Buses, transmission lines and contingencies."""

import math
from typing import Any

from solvers.files.errors import FileError, listed, quoted
from solvers.files.grids.conversion import UNREACHED_FLOW, first_buses
from solvers.files.grids.ucjl.case import Case
from solvers.files.grids.ucjl.entries import Entry, written

_NO_LINES = (
    "The file has no transmission lines, so its buses share one balance. "
    "Lines without limits join them to the first."
)


def add_buses(case: Case) -> None:
    """The first is the main bus."""
    if not case.buses:
        raise FileError("The file has no 'Buses'.")
    draft = case.draft
    for name, entry in case.buses.items():
        load = entry.series("Load (MW)")
        if "bus" in draft.problem:
            draft.add("buses", {"name": name, "demand": written(load)}, entry.label)
        else:
            draft.problem |= {"bus": name, "demand": load * (case.steps // len(load))}
        entry.close(draft, "Latitude", "Longitude")


def add_lines(case: Case) -> None:
    draft, (main, *others) = case.draft, case.buses
    for name, entry in case.entries("Transmission lines", "Transmission line"):
        draft.add("lines", {"name": name} | _line(case, entry), entry.label)
    if others and "lines" not in draft.problem:
        draft.note(_NO_LINES)
        for bus in others:
            line = {"name": f"to {bus}", "from": main, "to": bus, "reactance": 1}
            draft.add("lines", line, case.buses[bus].label)
    ends = ((line["from"], line["to"]) for line in draft.problem.get("lines", ()))
    if apart := [bus for bus, first in first_buses(list(case.buses), ends).items() if first != main]:
        raise FileError(
            f"The format's network must be in one piece, but no 'Transmission lines' join bus {quoted(main)} "
            f"to {listed(apart, 5)}."
        )


def _line(case: Case, entry: Entry) -> dict[str, Any]:
    line: dict[str, Any] = {"from": case.bus_of(entry, "Source bus"), "to": case.bus_of(entry, "Target bus")}
    if not (susceptance := entry.number("Susceptance (S)")):
        raise entry.fault("'Susceptance (S)' is 0, so it carries nothing. Remove the line")
    line["reactance"] = 1 / susceptance
    entry.get("Reactance (ohms)")  # of versions before 0.4, whose flows do not depend on it either
    normal = entry.series("Normal flow limit (MW)", math.inf, 0)
    emergency = entry.series("Emergency flow limit (MW)", math.inf, 0)
    penalty = entry.series("Flow limit penalty ($/MW)", 5000, 0)
    if normal != [math.inf]:
        line["limit"] = written(normal)
    if emergency != normal:
        line["emergency_limit"] = UNREACHED_FLOW if emergency == [math.inf] else written(emergency)
    if [math.inf] != normal or [math.inf] != emergency:
        line["overload_cost"] = entry.one_of("Flow limit penalty ($/MW)", penalty) * case.steps_an_hour
    entry.close(case.draft)
    return line


def add_contingencies(case: Case) -> None:
    for name, entry in case.entries("Contingencies", "Contingency"):
        for key in ("Affected generators", "Affected units"):
            if lost := entry.texts(key):
                raise entry.unsupported(f"the outage of a generator, and {key!r} has {listed(lost, 5)}")
        if lines := entry.texts("Affected lines"):
            case.draft.add("contingencies", {"name": name, "lines": lines}, entry.label)
        else:
            case.draft.remark("Left out: the contingencies in which nothing is lost", [name])
        entry.close(case.draft)
