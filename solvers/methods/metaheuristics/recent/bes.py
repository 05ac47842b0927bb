"""Bald eagle search (Alsattar, Zaidan and Zaidan 2020).

Choices where the source leaves one:
- An eagle draws its angle and radius once in each stage, and the other random factors for each gene.
- The last eagle's neighbour in the spiral is the first.
- The move of each of the three stages is kept only if it is no worse.
"""

import math

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm, cos, sin


class Parameters(Tuning):
    alpha: float = tunable(2.0, 0, 4, "Reach when selecting a space.")
    turns: float = tunable(10.0, 0.1, 20, "a: the spiral's greatest angle, in half turns.")
    cycles: float = tunable(1.5, 0, 4, "R: the random part of the spiral's radius.")
    c1: float = tunable(2.0, 0, 4, "Weight of the flock's mean in a swoop.")
    c2: float = tunable(2.0, 0, 4, "Weight of the best position in a swoop.")


def scaled(values: Floats) -> Floats:
    return values / np.abs(values).max(axis=2, keepdims=True).clip(1e-300)


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()

    def mean() -> Floats:
        return x.mean(axis=2, keepdims=True)

    for _ in s.iterations():
        # Select a space
        s.attempt(x, f, s.best + s.rand(x, 0, p.alpha) * (mean() - x))
        # Search it in a spiral
        angle = s.rand(f, 0, p.turns * math.pi)
        radius = angle + s.rand(f, 0, p.cycles)
        across, along = scaled(radius * sin(angle)), scaled(radius * cos(angle))
        s.attempt(x, f, x + along * (x - np.roll(x, -1, axis=2)) + across * (x - mean()))
        # Swoop
        angle = s.rand(f, 0, p.turns * math.pi)
        across, along = scaled(angle * np.sinh(angle)), scaled(angle * np.cosh(angle))
        s.attempt(x, f, s.rand(x) * s.best + across * (x - p.c1 * mean()) + along * (x - p.c2 * s.best))


ALGORITHM = Algorithm(
    title="Bald eagle search",
    source="Alsattar, Zaidan and Zaidan 2020",
    summary="Eagles select a space near the best, search it in a spiral, and swoop.",
    search=search,
    parameters=Parameters,
    population=30,
    iterations=100,
)
