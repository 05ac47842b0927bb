"""What the parts of the reader share: the file's steps and buses, and the request so far."""

from collections.abc import Iterator
from typing import Any

from solvers.files.errors import FileError, TooLarge, quoted
from solvers.files.grids.conversion import Draft
from solvers.files.grids.ucjl.entries import Entry, Numbers, written
from solvers.schema.base import MAX_STEPS
from solvers.schema.network import MAX_LINES

_HORIZONS = {"Time horizon (h)": 60, "Time horizon (min)": 1, "Time (h)": 60}
#: The most values that a file may have worked out for it step by step, beyond those that it lists.
_MOST_VALUES = 2_000_000
_LONGEST_NAME = 200
_ASSET_SECTIONS = ("Generators", "Storage units", "Price-sensitive loads")
#: A request keeps this name for the demand that is shed.
_RESERVED = "unserved"


class Case:
    def __init__(self, document: dict[str, Any]) -> None:
        self.draft = Draft()
        self.file = Entry("The file", document)
        self.parameters = Entry("Parameters", self.file.required("Parameters"))
        self.step_minutes, self.steps = _steps(self.parameters)
        self.parameters.steps = self.steps
        self.buses = dict(self.entries("Buses", "Bus"))
        self._own_names = {name for section in _ASSET_SECTIONS for name in self._section(section)}
        self._given = {_RESERVED}
        self._bus_names = set(self.buses)
        self._values_left = _MOST_VALUES

    @property
    def steps_an_hour(self) -> float:
        """The file's costs and ramps are for a step, and a request's for an hour."""
        return 60 / self.step_minutes

    def hourly(self, series: Numbers) -> float | Numbers:
        return written([value * self.steps_an_hour for value in series])

    def entries(self, section: str, kind: str) -> Iterator[tuple[str, Entry]]:
        for name, members in self._section(section).items():
            entry = Entry(f"{kind} {quoted(name)}", members, self.steps)
            if not 0 < len(name) <= _LONGEST_NAME:
                raise entry.fault(f"a name must have 1 to {_LONGEST_NAME} characters")
            yield name, entry

    def bus_of(self, entry: Entry, key: str = "Bus") -> str:
        if (bus := entry.text(key)) not in self.buses:
            raise entry.fault(f"its {key!r}, {quoted(bus)}, is not in 'Buses'")
        return bus

    def own_name(self, name: str) -> str:
        """The file's sections may share a name, and a request's assets may not."""
        if name in self._given:
            self.draft.remark("These names are taken twice, so the later one is numbered", [name])
            return self.new_name(name)
        self._given.add(name)
        return name

    def new_name(self, wanted: str) -> str:
        """For an asset that the file does not have."""
        name = _unused(wanted, self._given, self._own_names)
        self._given.add(name)
        return name

    def new_bus(self, wanted: str, source: Entry) -> str:
        name = _unused(wanted, self._bus_names)
        self._bus_names.add(name)
        self.draft.add("buses", {"name": name}, source.label)
        return name

    def spend(self, values: int) -> None:
        self._values_left -= values
        if self._values_left < 0:
            raise TooLarge(
                f"The curves and limits that change over time come to over {_MOST_VALUES:,} values."
            )

    def _section(self, section: str) -> dict[str, Any]:
        members = self.file.get(section, {})
        if not isinstance(members, dict):
            raise FileError(f"{section!r} must be an object, with a member for each name.")
        if len(members) > MAX_LINES:
            raise TooLarge(f"{section!r} has over {MAX_LINES:,} members.")
        return members


def _unused(wanted: str, *taken: set[str]) -> str:
    name, number = wanted, 1
    while any(name in names for names in taken):
        number += 1
        name = f"{wanted} #{number}"
    return name


def _steps(parameters: Entry) -> tuple[float, int]:
    """The length of a step in minutes, and their number."""
    given = [key for key in _HORIZONS if parameters.get(key) is not None]
    if len(given) != 1:
        raise parameters.fault("give exactly one of 'Time horizon (h)' and 'Time horizon (min)'")
    minutes = parameters.number("Time step (min)", 60, 1)
    if 60 % minutes:
        raise parameters.fault(f"'Time step (min)' is {minutes:g}; it must be a divisor of 60")
    steps = parameters.number(given[0], least=0) * _HORIZONS[given[0]] / minutes
    if not 1 <= round(steps) <= MAX_STEPS or abs(steps - round(steps)) > 1e-6:
        cause = f"{given[0]!r} makes {steps:g} steps; it must be a whole number from 1 to {MAX_STEPS:,}"
        raise parameters.fault(cause)
    return minutes, round(steps)
