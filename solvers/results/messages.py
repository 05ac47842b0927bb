"""A result's warnings: likely slips in the request, demand that is shed, and what is missed."""

from collections.abc import Iterator, Sequence
from itertools import islice

from solvers.assets import KINDS
from solvers.results import security
from solvers.results.wording import step_words, when
from solvers.schema.problem import Problem
from solvers.schema.result import MISS_KINDS, Miss, Schedule

#: Up to this many misses get a warning each. Beyond it, those of one kind and name share one.
_MISSES_TOLD_SINGLY = 50
_MOST_OF_A_SORT = 100


def warnings(problem: Problem, schedule: Schedule, misses: Sequence[Miss], tolerance: float) -> list[str]:
    slips = (text for kind in KINDS if hasattr(kind, "warnings") for text in kind.warnings(problem))
    return [
        *_shortened(_missed(problem, misses), "misses"),
        *_shed(problem, schedule, tolerance),
        *_shortened(security.overloads(problem, schedule), "overloaded lines"),
        *_shortened(security.shortfalls(problem, schedule), "reserves that fall short"),
        *_shortened(security.skipped_outages(problem), "outages that are skipped"),
        *_shortened(security.idle_offers(problem), "offers that cannot be taken"),
        *_shortened(meter_warnings(problem), "charges outside 0 to 1"),
        *_shortened(slips, "warnings about the assets"),
        *_about_time(problem),
    ]


def _shortened(texts: Iterator[str], what: str) -> Iterator[str]:
    yield from islice(texts, _MOST_OF_A_SORT)
    if rest := sum(1 for _ in texts):
        yield f"There are {rest:,} more {what}."


def meter_warnings(problem: Problem) -> Iterator[str]:
    """The state keeps each charge as it was read, and the store has it moved inside."""
    readings = problem.initial_state.storage if problem.initial_state else {}
    for store in problem.storage:
        read = readings[store.name].soc_initial if store.name in readings else None
        if read is not None and read != store.soc_initial:
            yield f"The state gives {store.name} a charge of {read}, which is taken as {store.soc_initial:g}."


def _about_time(problem: Problem) -> Iterator[str]:
    if problem.timezone and not problem.start:
        yield "timezone has no effect without start, so the schedule has no timestamps."
    if problem.holidays and not problem.start:
        yield "holidays have no effect without start."
    if problem.followed_plan == {}:
        yield "There is no earlier plan to follow at this start, so this is a first plan."


def _shed(problem: Problem, schedule: Schedule, tolerance: float) -> Iterator[str]:
    """Without a price, shedding is a miss and is told as one."""
    if problem.unserved_energy_cost is None:
        return
    by_bus = [schedule.unserved, *(bus.unserved for bus in schedule.buses.values())]
    unserved = [sum(powers) for powers in zip(*by_bus, strict=True)]
    if steps := [step for step, power in enumerate(unserved) if power > tolerance]:
        energy = sum(power * hours for power, hours in zip(unserved, problem.hours(), strict=True))
        yield (
            f"{energy:,.6g} {problem.units.power}h of demand is shed, in {len(steps)} of {problem.steps} "
            f"steps, first in {step_words(problem, steps[0])}."
        )


def _missed(problem: Problem, misses: Sequence[Miss]) -> Iterator[str]:
    groups: dict[object, list[Miss]] = {}
    for i, miss in enumerate(misses):
        groups.setdefault(i if len(misses) <= _MISSES_TOLD_SINGLY else (miss.kind, miss.name), []).append(
            miss
        )
    for group in groups.values():
        first, kind = group[0], MISS_KINDS[group[0].kind]
        amount = f"{max(miss.amount for miss in group):,.6g} {problem.units.label(kind.measure)}"
        fault = kind.words.format(
            name=first.name,
            product=f" {first.name}" if first.name else "",
            at_bus=f" at {first.name}" if first.name else "",
            amount=amount if len(group) == 1 else f"up to {amount}",
        )
        steps = sorted(miss.step for miss in group if miss.step is not None)
        if first.kind == "flexible_load" and steps:
            fault += " when its window ends,"
        yield f"{fault} {_deadline(problem, first) or when(problem, steps)}."


def _deadline(problem: Problem, miss: Miss) -> str | None:
    """For a load whose energy is due before the plan's end."""
    if miss.kind != "flexible_load":
        return None
    load = next(load for load in problem.flexible_loads if load.name == miss.name)
    if load.daily:
        return None
    deadline, end = problem.deadline_of(load), problem.instant(problem.steps)
    return f"at its deadline ({deadline.isoformat()})" if deadline and end and deadline < end else None
