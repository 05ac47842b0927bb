"""From rows in real time to one value a step."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

from solvers.files.errors import FileError
from solvers.files.series.clock.timeline import Span, Window
from solvers.schema.horizon import Summary, per_step
from solvers.schema.series import MAX_STAMPED_VALUES


class Signal(NamedTuple):
    """A column's rows over the window, in order, and the step to which they are brought, in seconds."""

    spans: list[Span]
    value: Callable[[Span], float]
    step: float


class Hole(FileError):
    """Part of the window has no row."""

    def __init__(self, window: Window, start: float, end: float) -> None:
        super().__init__(
            f"Rows are missing: there is a hole from {window.name(start)} to {window.name(end)}."
        )
        self.start, self.end = start, end


def check_covered(window: Window, spans: list[Span]) -> None:
    """`spans` are in order, and do not overlap."""
    reached = window.start
    for span in spans:
        if span.start > reached:
            raise Hole(window, reached, span.start)
        reached = span.end
    if reached < window.end:
        raise Hole(window, reached, window.end)


def summarise(window: Window, signals: list[Signal], summary: Summary) -> list[float]:
    """What each step takes of the sum of some signals, which have one step."""
    if summary is Summary.MEAN:
        columns = [_means(window, signal) for signal in signals]
        return [math.fsum(terms) for terms in zip(*columns, strict=True)]
    step = signals[0].step
    _, origin, count = _grid(window, step)
    edges = [window.start, *(origin + step * (i + 1) for i in range(count))]
    times = sorted({max(span.start, window.start) for signal in signals for span in signal.spans})
    columns = [_values_at(times, signal) for signal in signals]
    return per_step(edges, times, [math.fsum(terms) for terms in zip(*columns, strict=True)], summary)


def _values_at(times: list[float], signal: Signal) -> list[float]:
    starts = [span.start for span in signal.spans]
    return [signal.value(signal.spans[bisect_right(starts, time) - 1]) for time in times]


def _grid(window: Window, step: float) -> tuple[float, float, int]:
    """The length of step 0, when it would begin if it were whole, and the number of steps."""
    first = window.first_step_minutes * 60 if window.first_step_minutes else step
    origin = window.start - (step - first)
    count = round((window.end - origin) / step)
    if not math.isclose(count * step, window.end - origin, abs_tol=1e-3):
        hours = (window.end - window.start) / 3600
        raise FileError(f"Steps of {step / 60:g} minutes do not divide {hours:g} hours.", "step_minutes")
    if count > MAX_STAMPED_VALUES:
        raise FileError(f"That makes more than {MAX_STAMPED_VALUES:,} values.", "step_minutes", "60")
    return first, origin, count


def _means(window: Window, signal: Signal) -> list[float]:
    spans, value, step = signal
    first, origin, count = _grid(window, step)
    shares: list[list[float]] = [[] for _ in range(count)]
    for span in spans:
        level, start, end = value(span), max(span.start, window.start) - origin, span.end - origin
        for i in range(max(0, int(start // step)), min(count, math.ceil(end / step))):
            shares[i].append(
                level * ((min(end, (i + 1) * step) - max(start, i * step)) / (step if i else first))
            )
    return [math.fsum(parts) for parts in shares]


def own_step(window: Window, spans: list[Span], *, with_gaps: bool) -> float:
    """The length of the rows. `with_gaps` lets a row last for several steps."""
    step = spans[0].end - spans[0].start
    if with_gaps:
        spans = [
            span._replace(start=max(span.start, window.start), end=min(span.end, window.end))
            for span in spans
        ]
        step = min(span.end - span.start for span in spans)
    for span in spans:
        length = span.end - span.start
        if (length % step if with_gaps else length != step) or (span.start - window.start) % step:
            raise FileError(
                f"The rows are not on an even grid from the day's start: line {span.row.line} runs from "
                f"{window.name(span.start)} to {window.name(span.end)}. To take the mean over each step, "
                "set a step.",
                "step_minutes",
                "15",
                "60",
            )
    return step


def offset_from_grid(window: Window, spans: list[Span]) -> float:
    """How far evenly spaced rows lie past whole steps, as 00:30 and 01:30 do. 0 for all other rows."""
    step = spans[0].end - spans[0].start
    even = len(spans) > 2 and all(span.end - span.start == step for span in spans)
    return (spans[0].start - window.start) % step if even and step >= 300 else 0
