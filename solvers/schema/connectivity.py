"""Which buses some lines join, and which of those lines cannot be lost without splitting the network."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from solvers.schema.network import Line


def joined_to(first: str, lines: Iterable[Line]) -> set[str]:
    """A bus, and those that the lines join to it."""
    neighbours: dict[str, list[str]] = {}
    for line in lines:
        neighbours.setdefault(line.from_bus, []).append(line.to_bus)
        neighbours.setdefault(line.to_bus, []).append(line.from_bus)
    joined, waiting = set(), [first]
    while waiting:
        if (bus := waiting.pop()) not in joined:
            joined.add(bus)
            waiting += neighbours.get(bus, ())
    return joined


def steps_by_lines_out(lines: Sequence[Line], steps: int) -> dict[tuple[int, ...], list[int]]:
    """Each set of lines that are unavailable together, by their indices, with the steps in which they are."""
    out: dict[int, list[int]] = {}
    for i, line in enumerate(lines):
        if line.available is not True:
            for step in line.steps_out(steps):
                out.setdefault(step, []).append(i)
    grouped: dict[tuple[int, ...], list[int]] = {}
    for step in range(steps):
        grouped.setdefault(tuple(out.get(step, ())), []).append(step)
    return grouped


class Branch(NamedTuple):
    """A line of a spanning forest, by which a bus is reached from one nearer the root."""

    line: int
    parent: str
    bus: str


def spanning_forest(lines: Sequence[Line], among: Iterable[int]) -> list[Branch]:
    """Of the lines with these indices. A bus comes after its parent."""
    neighbours: dict[str, list[tuple[int, str]]] = {}
    for i in among:
        neighbours.setdefault(lines[i].from_bus, []).append((i, lines[i].to_bus))
        neighbours.setdefault(lines[i].to_bus, []).append((i, lines[i].from_bus))
    branches, reached = [], set()
    for root in neighbours:
        if root in reached:
            continue
        reached.add(root)
        queue = [root]
        for parent in queue:
            for i, bus in neighbours[parent]:
                if bus not in reached:
                    reached.add(bus)
                    queue.append(bus)
                    branches.append(Branch(i, parent, bus))
    return branches


class Loops:
    """For each line, the loops that run through it, as the bits of an integer.

    Each line outside a spanning forest closes one loop. A cut crosses every loop an even number of times, so
    some lines hold a cut just if the integers of some of them cancel under exclusive or.
    """

    def __init__(self, lines: Sequence[Line], out: Iterable[int] = ()) -> None:
        present = sorted(set(range(len(lines))).difference(out))
        forest = spanning_forest(lines, present)
        in_forest = {branch.line for branch in forest}
        self._through: dict[int, int] = {}
        leaving: dict[str, int] = {}  # the loops that leave a bus, and then its whole subtree
        for bit, i in enumerate(i for i in present if i not in in_forest):
            self._through[i] = loop = 1 << bit
            for bus in (lines[i].from_bus, lines[i].to_bus):
                leaving[bus] = leaving.get(bus, 0) ^ loop
        for i, parent, bus in reversed(forest):
            self._through[i] = loops = leaving.pop(bus, 0)
            leaving[parent] = leaving.get(parent, 0) ^ loops

    def split_by(self, lost: Iterable[int]) -> bool:
        """Whether the loss of these lines, which must be in the network, parts buses that were joined."""
        by_highest_bit: dict[int, int] = {}
        for i in lost:
            loops = self._through[i]
            while loops.bit_length() in by_highest_bit:
                loops ^= by_highest_bit[loops.bit_length()]
            if not loops:
                return True
            by_highest_bit[loops.bit_length()] = loops
        return False
