"""Foresight for a round's bounds: keeping each step within reach of what the others must do."""

from solvers.core.arrays import Floats
from solvers.core.jit import entry, inner


@inner
def _narrow(low: Floats, high: Floats, t: int, c: int, least: float, most: float) -> None:
    """Never to nothing: repair is what finds and measures a conflict."""
    low[t, c] = min(max(low[t, c], least), high[t, c])
    high[t, c] = max(min(high[t, c], most), low[t, c])


@entry
def tighten_outputs(low: Floats, high: Floats, up: Floats, down: Floats) -> None:
    """Row t of `up` and `down` limits the change into step t, for each of the first columns."""
    steps, units = up.shape
    for t in range(1, steps):
        for g in range(units):
            _narrow(low, high, t, g, low[t - 1, g] - down[t, g], high[t - 1, g] + up[t, g])
    for t in range(steps - 1, 0, -1):
        for g in range(units):
            _narrow(low, high, t - 1, g, low[t, g] - up[t, g], high[t, g] + down[t, g])


@entry
def tighten_levels(low: Floats, high: Floats, least: Floats, most: Floats, retention: Floats) -> None:
    """In step t a level is multiplied by its retention, and then loses from `least` to `most`."""
    steps, reservoirs = low.shape
    for t in range(steps - 1, 0, -1):
        for r in range(reservoirs):
            if retention[t, r] > 0:
                bottom, top = low[t, r] + least[t, r], high[t, r] + most[t, r]
                _narrow(low, high, t - 1, r, bottom / retention[t, r], top / retention[t, r])
