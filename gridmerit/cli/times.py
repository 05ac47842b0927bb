"""A plan's local times, as short as they can be without ambiguity."""

from collections.abc import Sequence
from datetime import datetime

from solvers.schema.problem import Problem


def short_times(stamps: Sequence[str], end: str | None = None) -> list[str]:
    """With the date only if the stamps are on several, and the offset only if the clocks change."""
    moments = [datetime.fromisoformat(stamp) for stamp in stamps]
    pattern = "%m-%d %H:%M" if moments[0].date() != moments[-1].date() else "%H:%M"
    pattern += ":%S" if any(moment.second for moment in moments) else ""
    pattern += "%z" if len({moment.utcoffset() for moment in moments}) > 1 else ""
    return [moment.strftime(pattern) for moment in moments + ([datetime.fromisoformat(end)] if end else [])]


def step_edges(problem: Problem) -> list[str] | None:
    """The time of each step's start, and of the plan's end; None if the problem has no start."""
    stamps = problem.timestamps(range(problem.steps + 1))
    return short_times(stamps[:-1], stamps[-1]) if stamps else None


def edge_labels(problem: Problem) -> list[str]:
    """Those times, or else the steps' numbers."""
    return step_edges(problem) or [*(f"step {step}" for step in range(problem.steps)), "the end"]
