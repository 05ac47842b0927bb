"""Sine cosine algorithm (Mirjalili 2016).

The original accepts every move, so its members wander and never settle near the best position. By
default a move is kept here only if it is no worse.
"""

import math
from typing import Annotated

import numpy as np

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm, cos, sin
from solvers.schema.base import Flag, about


class Parameters(Tuning):
    amplitude: float = tunable(2.0, 0, 10, "a: the first size of the swing, which falls to 0.")
    greedy: Annotated[Flag, about("Undo a move that is worse. False: the original's rule.", True)] = True


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for progress in s.iterations():
        r1 = p.amplitude * (1 - progress)
        r2, r3, r4 = s.rand(x, 0, 2 * math.pi), s.rand(x, 0, 2), s.rand(x)
        moved = x + r1 * np.where(r4 < 0.5, sin(r2), cos(r2)) * np.abs(r3 * s.best - x)
        s.attempt(x, f if p.greedy else np.full_like(f, np.inf), moved)


ALGORITHM = Algorithm(
    title="Sine cosine algorithm",
    source="Mirjalili 2016",
    summary="Members swing by sines and cosines of their distance from the best position.",
    search=search,
    parameters=Parameters,
    population=80,
    iterations=500,
)
