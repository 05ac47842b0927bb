"""From measurements in real time to one value a step, with None for a step that they do not fill."""

import math
import statistics
from collections import Counter
from typing import NamedTuple

from solvers.files.series.clock.stamps import DAY, HOUR

#: A stretch of time, and its value if it has one.
Measurement = tuple[float, float, float | None]

_USUAL_STEPS = [60 * minutes for minutes in (1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720, 1440)]
_STEP_OF_CHANGES = 900
#: A logger's clock may be a little early or late.
_FILLED = 0.99


class Grid(NamedTuple):
    """Steps of so many seconds, one of which begins at `origin`."""

    origin: float
    step: float

    def floor(self, instant: float) -> int:
        return math.floor((instant - self.origin) / self.step + 1 - _FILLED)

    def ceil(self, instant: float) -> int:
        return math.ceil((instant - self.origin) / self.step - 1 + _FILLED)


def own_grid(measurements: list[Measurement], midnight: float, *, logs_changes: bool) -> Grid:
    """That of most of the rows or, if they keep to none, a usual one about as fine as they are."""
    lengths = [end - start for start, end, _ in measurements]
    step = min(*lengths, HOUR) if logs_changes else statistics.median_low(lengths)
    if step and not step % 60 and not DAY % step:
        phase, count = Counter(start % step for start, _, _ in measurements).most_common(1)[0]
        if count == len(lengths) or (count > len(lengths) / 2 and not logs_changes):
            return Grid(phase, step)
    nearest = min(_USUAL_STEPS, key=lambda usual: abs(usual - step))
    return Grid(midnight, _STEP_OF_CHANGES if logs_changes else nearest)


def means(measurements: list[Measurement], grid: Grid, steps: range) -> list[float | None]:
    totals, filled = [0.0] * len(steps), [0.0] * len(steps)
    origin = grid.origin + steps.start * grid.step
    for start, end, value in measurements:
        if value is None:
            continue
        begins, ends = (start - origin) / grid.step, (end - origin) / grid.step
        for k in range(max(0, math.floor(begins)), min(len(steps), math.ceil(ends))):
            share = min(ends, k + 1) - max(begins, k)
            totals[k] += value * share
            filled[k] += share
    return [total / share if share >= _FILLED else None for total, share in zip(totals, filled, strict=True)]
