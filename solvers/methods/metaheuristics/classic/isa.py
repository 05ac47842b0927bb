"""Interior search algorithm (Gandomi 2014).

Choices where the source leaves one:
- A member of the composition group draws each gene apart, within the range that the population spans.
- The threshold alpha between the two groups is constant.
"""

import numpy as np

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    mirrors: float = tunable(0.2, 0, 1, "Alpha: the chance that a member is in the mirror group.")
    walk: float = tunable(0.01, 0, 1, "Lambda: size of the best member's walk, as a share of the range.")


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for _ in s.iterations():
        low, high = x.min(axis=2, keepdims=True), x.max(axis=2, keepdims=True)
        composed = low + s.rand(x) * (high - low)
        mirror = s.best + s.rand(f) * (x - s.best)
        moved = np.where(s.rand(f) < p.mirrors, 2 * mirror - x, composed)
        is_best = np.arange(s.size) == f.argmin(axis=2, keepdims=True)
        moved = np.where(is_best, x + p.walk * s.normal(s.best), moved)
        # A gene that leaves its range goes to a random place between that limit and the best position.
        inside = moved.clip(0, 1)
        s.attempt(x, f, np.where(moved == inside, moved, s.best + s.rand(x) * (inside - s.best)))


ALGORITHM = Algorithm(
    title="Interior search algorithm",
    source="Gandomi 2014",
    summary="Members are redrawn within the population's range, or reflected in a mirror near the best.",
    search=search,
    parameters=Parameters,
    population=25,
    iterations=1000,
)
