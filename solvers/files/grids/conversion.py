"""What converting a file gives, and the check that it is a valid request."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import PureWindowsPath
from typing import Annotated, Any

from pydantic import ValidationError

from solvers.files.errors import FileError, listed
from solvers.schema.base import Output, about, field_errors

#: In MW. It stands for no emergency limit on a line that has a normal one, which a request cannot say.
UNREACHED_FLOW = 1e8


class Conversion(Output):
    """The request that a file stands for."""

    request: Annotated[
        dict[str, Any],
        about("As POST /v1/jobs takes it. For a URDB rate, only {grid}.", {"problem": {"demand": [90]}}),
    ]
    notes: Annotated[
        list[str], about("What was left out or changed.", ["Left out as out of service: 2 branches."])
    ] = []


class Draft:
    """A problem as a reader puts it together, with its notes and the place in the file of each item."""

    def __init__(self) -> None:
        self.problem: dict[str, Any] = {}
        #: For each of the problem's lists, in its order.
        self.sources: defaultdict[str, list[str]] = defaultdict(list)
        self._notes: dict[str, dict[str, None]] = {}

    def add(self, field: str, item: dict[str, Any], source: str) -> None:
        self.problem.setdefault(field, []).append(item)
        self.sources[field].append(source)

    def note(self, sentence: str) -> None:
        self._notes[sentence] = {}

    def remark(self, text: str, names: Iterable[str]) -> None:
        """A note that ends with the names it is about. There is none without names."""
        if found := dict.fromkeys(names):
            self._notes.setdefault(text, {}).update(found)

    def conversion(self) -> Conversion:
        from solvers.schema.problem import Problem

        try:
            Problem.model_validate(self.problem)
        except ValidationError as error:
            fault = field_errors(error.errors())[0]
            kind, _, rest = fault.pointer.lstrip("/").partition("/")
            index, _, field = rest.partition("/")
            if kind in self.sources and index.isdigit():
                source = self.sources[kind][min(int(index), len(self.sources[kind]) - 1)]
                raise FileError(f"{source}: as {field or kind}: {fault.detail}.") from None
            place = f" at {fault.pointer}" if fault.pointer else ""
            raise FileError(f"The case does not fit a request{place}: {fault.detail}.") from None
        notes = [f"{text}: {listed(names, 5)}." if names else text for text, names in self._notes.items()]
        return Conversion(request={"problem": self.problem}, notes=notes)


def counted(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def first_buses(buses: list[str], ends: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each bus, the first of those that lines with these ends join to it."""
    neighbours: dict[str, list[str]] = {bus: [] for bus in buses}
    for start, end in ends:
        neighbours[start].append(end)
        neighbours[end].append(start)
    first_of: dict[str, str] = {}
    for first in buses:
        waiting = [first]
        while waiting:
            if (bus := waiting.pop()) not in first_of:
                first_of[bus] = first
                waiting += neighbours[bus]
    return first_of


def title(kind: str, file_name: str) -> str:
    """For a JSON format that has no title of its own."""
    path = PureWindowsPath(file_name)  # which takes both kinds of slash
    usable = path.suffix.lower() == ".json" and path.stem.isprintable() and path.stem.strip()
    return f"{kind} {path.stem[:100] if usable else 'case'}"
