"""Steps and lists of names, as warnings tell them."""

from collections.abc import Sequence

from solvers.schema.problem import Problem

_MOST_PERIODS = 6
_MOST_NAMES = 5


def some_of(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")


def when(problem: Problem, steps: list[int]) -> str:
    if not steps:
        end = problem.instant(problem.steps)
        return f"at the plan's end ({end.isoformat()})" if end else "at the plan's end"
    periods: list[list[int]] = []
    for step in steps:
        if periods and step <= periods[-1][1] + 1:
            periods[-1][1] = step
        else:
            periods.append([step, step])
    told = [
        f"in {step_words(problem, first)}"
        if first == last
        else f"from {step_words(problem, first)} to {step_words(problem, last)}"
        for first, last in periods[:_MOST_PERIODS]
    ]
    if len(periods) > _MOST_PERIODS:
        told.append(f"and in {len(periods) - _MOST_PERIODS:,} later periods")
    return ", ".join(told)


def step_words(problem: Problem, step: int) -> str:
    instant = problem.instant(step)
    return f"step {step} ({instant.isoformat()})" if instant else f"step {step}"
