"""The levels to which a limiter should hold the import, so that the demand charges are expected to be least.

Too low a level empties the stores, and the peak is then far higher. Too high a level is paid for anyway.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.planning.margins.limiter import Limiter

#: Each round tries these shares of the largest move, up and down.
_MOVES = np.array([1, 1 / 3, 1 / 9, 1 / 27, 1 / 81])
_MOST_ROUNDS = 12
#: It takes only so many charges, the dearest. The work is in levels x paths x steps.
MOST_CHARGES, _WORK_AT_ONCE, _MOST_WORK = 8, 500_000, 50_000_000

#: From each charge's peak on each path, (C, D, K), to the expected peaks, (C, K).
Expectation = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Paths:
    """D ways in which T steps may go, under K demand charges."""

    net: Floats  # (D, T)
    windows: Bools  # (K, D, T), or (K, 1, T) if they are the same on all
    most_in: Floats | float
    hours: Floats
    limiter: Limiter
    stored: float

    def limits(self, levels: Floats) -> Floats:
        """(C, D or 1, T), for C sets of K levels."""
        lowest = np.where(self.windows, levels[:, :, None, None], np.inf).min(axis=1)
        return np.asarray(np.minimum(lowest, self.most_in))

    def peaks(self, levels: Floats) -> Floats:
        """(C, D, K): each charge's peak, which is never below its level."""
        limits = self.limits(levels)
        over = self.limiter.left_over(self.net - limits, self.hours, self.stored)
        reached = np.where(over > 0, limits + over, 0)
        by_charge = [(reached * window).max(axis=-1) for window in self.windows]
        return np.maximum(np.stack(by_charge, axis=-1), levels[:, None])

    def failing(self, levels: Floats) -> Bools:
        """(D,): where these levels cannot be held."""
        return np.asarray((self.peaks(levels[None])[0] > levels).any(axis=1))

    def only(self, chosen: Ints) -> "Paths":
        windows = self.windows if self.windows.shape[1] == 1 else self.windows[:, chosen]
        return Paths(self.net[chosen], windows, self.most_in, self.hours, self.limiter, self.stored)


def best_levels(paths: Paths, prices: Floats, expected: Expectation, start: Floats, lowest: Floats) -> Floats:
    """A pattern search. Where windows overlap the lowest level rules, so levels also move together."""
    count, flat = len(prices), paths.windows.reshape(len(prices), -1)
    overlapping = flat.astype(float) @ flat.T > 0
    directions = np.unique(np.vstack([np.eye(count), overlapping, np.ones(count)]), axis=0)
    moves = (np.append(_MOVES, -_MOVES)[:, None, None] * directions).reshape(-1, count)
    moves *= max(paths.net.max() - start.min(), np.abs(paths.net).max() / 10) / 2
    levels = start
    work = len(moves) * paths.net.size
    for _ in range(min(1 + _MOST_WORK // work, _MOST_ROUNDS)):
        tried = np.vstack([levels, np.unique(np.maximum(levels + moves, lowest), axis=0)])
        parts = np.array_split(tried, min(1 + work // _WORK_AT_ONCE, len(tried)))
        costs = np.concatenate([expected(paths.peaks(part)) @ prices for part in parts])
        if costs.min() >= costs[0] * (1 - 1e-9):
            break
        levels = tried[costs.argmin()]
    return levels
