"""Tunicate swarm algorithm (Kaur, Awasthi, Sangal and Dhiman 2020).

Departures from the source, and choices where it leaves one:
- As in the authors' own program, a tunicate's new place is averaged with that of the one before it. The
  paper prints the divisor 2 + c1, which would draw the swarm to the origin.
- The social force is drawn once in an iteration, and the other random factors for each gene.
"""

import numpy as np

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    speed_min: float = tunable(1.0, 1, 100, "Pmin: the least social force, which divides a step.")
    speed_max: float = tunable(4.0, 1, 100, "Pmax: the most.")


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for _ in s.iterations():
        social = np.floor(s.rand(f[..., :1], p.speed_min, p.speed_max))
        a = (s.rand(x) + s.rand(x) - 2 * s.rand(x)) / social
        x = s.best + s.sign(x) * a * np.abs(s.best - s.rand(x) * x)  # jet propulsion
        for i in range(1, s.size):
            x[..., i] = (x[..., i] + x[..., i - 1]) / 2
        f = s.evaluate(x)


ALGORITHM = Algorithm(
    title="Tunicate swarm algorithm",
    source="Kaur, Awasthi, Sangal and Dhiman 2020",
    summary="Tunicates jet to places around the best position and average with a neighbour.",
    search=search,
    parameters=Parameters,
    population=30,
    iterations=100,
)
