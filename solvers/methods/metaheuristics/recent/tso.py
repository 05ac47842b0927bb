"""Tuna swarm optimisation (Xie and others 2021).

Departures from the source, and choices where it leaves one:
- As in the authors' own program, a tuna returns to its last place if the new one is worse.
- The spiral's exponent l is exp(3 cos(pi (1 - t / T))), so the spiral is widest at the end.
"""

import math

import numpy as np

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm, cos, join


class Parameters(Tuning):
    following: float = tunable(0.7, 0, 1, "a: first weight of the spiral against the tuna ahead.")
    restart: float = tunable(0.05, 0, 1, "z: the chance that a tuna moves to a random place.")


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for progress in s.iterations():
        weight = p.following + (1 - p.following) * progress
        b = s.rand(f)
        beta = np.exp(b * math.exp(3 * math.cos(math.pi * (1 - progress)))) * cos(2 * math.pi * b)
        centre = np.where(s.rand(f) < progress, s.best, s.rand(x))
        ahead = join(x[..., :1], x[..., :-1])
        spiral = weight * (centre + beta * np.abs(centre - x)) + (1 - weight) * ahead

        bend = s.sign(f) * (1 - progress) ** (2 * progress)
        parabola = np.where(s.rand(f) < 0.5, s.best + (s.rand(x) + bend) * (s.best - x), bend * x)
        moved = np.where(s.rand(f) < 0.5, spiral, parabola)
        s.attempt(x, f, np.where(s.rand(f) < p.restart, s.rand(x), moved))


ALGORITHM = Algorithm(
    title="Tuna swarm optimisation",
    source="Xie and others 2021",
    summary="Tuna forage in a spiral, each behind another, or in a parabola around the best.",
    search=search,
    parameters=Parameters,
    population=30,
    iterations=100,
)
