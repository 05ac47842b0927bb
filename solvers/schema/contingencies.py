"""The outages that a plan must withstand, and in which steps each applies."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from pydantic import Discriminator, Field, Tag

from solvers.schema.base import MANY, ONE, Faults, Input, Name, about, suggest
from solvers.schema.connectivity import Loops, steps_by_lines_out
from solvers.schema.network import MAX_LINES

if TYPE_CHECKING:
    from solvers.schema.problem import Problem

MAX_LINES_LOST = 100
#: The most outages x lines x steps, where an outage counts once for each of its lines.
MAX_FLOWS = 10_000_000_000
#: The same with the sets of available lines in place of the steps, as each is a network of its own.
MAX_FACTORS = 1_000_000_000


class Contingency(Input):
    """Lines that may be lost together."""

    name: Annotated[Name, about("Unique among the contingencies.", "storm")]
    lines: Annotated[
        list[Name],
        Field(min_length=1, max_length=MAX_LINES_LOST, fail_fast=True),
        about("Their names.", ["n-m"]),
    ]


def _form(value: Any) -> str:
    return MANY if isinstance(value, list | tuple) else ONE


Contingencies = Annotated[
    Annotated[Literal["lines"], Tag(ONE)]
    | Annotated[list[Contingency], Field(max_length=MAX_LINES, fail_fast=True), Tag(MANY)],
    Discriminator(_form),
]


class Outage(NamedTuple):
    name: str
    lines: tuple[int, ...]


class Layout(NamedTuple):
    """The network of some steps. Lines are given by their indices."""

    steps: list[int]
    out: tuple[int, ...]  # unavailable
    outages: list[Outage]  # to withstand, each less its lines that are out already
    splitting: list[str]  # the outages that are skipped, because they would split this network


def outages_of(problem: "Problem") -> list[Outage]:
    if isinstance(problem.contingencies, str):
        return [Outage(line.name, (i,)) for i, line in enumerate(problem.lines)]
    if not problem.contingencies:
        return []
    index = {line.name: i for i, line in enumerate(problem.lines)}
    return [Outage(named.name, tuple(index[name] for name in named.lines)) for named in problem.contingencies]


def layouts(problem: "Problem") -> Iterator[Layout]:
    """Each step is in one."""
    outages = outages_of(problem)
    for out, steps in steps_by_lines_out(problem.lines, problem.steps).items():
        layout = Layout(steps, out, [], [])
        if outages:
            loops, absent = Loops(problem.lines, out), set(out)
            for outage in outages:
                if not absent.isdisjoint(outage.lines):
                    outage = Outage(outage.name, tuple(i for i in outage.lines if i not in absent))
                if loops.split_by(outage.lines):
                    layout.splitting.append(outage.name)
                elif outage.lines:
                    layout.outages.append(outage)
        yield layout


def contingency_faults(problem: "Problem") -> Faults:
    if not problem.contingencies:
        return
    if faults := list(_unknown_lines(problem)) or list(_too_many(problem)):
        yield from faults
    elif not isinstance(problem.contingencies, str):
        loops = Loops(problem.lines)
        for k, outage in enumerate(outages_of(problem)):
            if loops.split_by(outage.lines):
                yield (
                    ("contingencies", k, "lines"),
                    f"The outage '{outage.name}' would split the network, so no flows carry the same "
                    "injections after it. Leave it out, or plan for it with the lines' available",
                )


def _unknown_lines(problem: "Problem") -> Faults:
    known, unknown = dict.fromkeys(line.name for line in problem.lines), 0
    for k, named in enumerate(problem.contingencies if isinstance(problem.contingencies, list) else ()):
        for j, name in enumerate(named.lines):
            if name not in known:
                unknown += 1
                hint = suggest(name, known) if unknown <= 3 else ""  # slow among thousands
                yield ("contingencies", k, "lines", j), f"There is no line '{name}'. {hint}".strip()
            elif name in named.lines[:j]:
                yield ("contingencies", k, "lines", j), f"'{name}' is listed twice"


def _too_many(problem: "Problem") -> Faults:
    pairs = sum(len(outage.lines) for outage in outages_of(problem)) * len(problem.lines)
    networks = len(steps_by_lines_out(problem.lines, problem.steps))
    for count, what, most in (
        (pairs * problem.steps, "steps", MAX_FLOWS),
        (pairs * networks, "different sets of available lines", MAX_FACTORS),
    ):
        if count > most:
            yield (
                ("contingencies",),
                f"Lines lost x lines x {what} is {count:,}; the most is {most:,}. List fewer outages",
            )
            return
