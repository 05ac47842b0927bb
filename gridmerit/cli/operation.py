"""A result's parts for running a plant, as text: its control in words, and its forecasts."""

from collections.abc import Iterator
from itertools import groupby
from statistics import fmean

from gridmerit.cli.terminal import figure, table
from gridmerit.cli.times import edge_labels
from solvers import Result
from solvers.schema.problem import Problem

MOST_STRETCHES = 100
MOST_FORECASTS = 12


def control_table(result: Result, problem: Problem) -> Iterator[str]:
    """A row for each stretch of steps with the same words."""
    if not (result.control and result.control.words):
        return
    labels, rows, step = edge_labels(problem), [], 0
    for words, same in groupby(result.control.words):
        begins, step = step, step + len(list(same))
        rows.append([labels[begins], labels[step], words])
    who = ", then ".join(result.control.order[:3]) + (" and others" if result.control.order[3:] else "")
    rest = f"\nThe report has {len(rows) - MOST_STRETCHES:,} more." if rows[MOST_STRETCHES:] else ""
    header = ["from", "until", f"control: {who}" if who else "control"]
    yield table(header, rows[:MOST_STRETCHES], left=3) + rest


def forecast_table(result: Result, problem: Problem) -> Iterator[str]:
    hours = problem.hours()
    rows = [
        [
            name,
            *(figure(fmean(values, hours), 4) for values in (each.values, each.low, each.high)),
            f"{each.coverage:.0%}",
            f"{each.history_days:.0f}" if each.history_days >= 10 else f"{each.history_days:.1f}",
        ]
        for name, each in (result.forecasts or {}).items()
    ]
    rest = f"\n--json has {len(rows) - MOST_FORECASTS:,} more." if rows[MOST_FORECASTS:] else ""
    if rows:
        header = ["forecast", "mean", "mean low", "mean high", "range holds", "days of history"]
        yield table(header, rows[:MOST_FORECASTS]) + rest
