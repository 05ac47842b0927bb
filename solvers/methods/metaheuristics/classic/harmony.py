"""Harmony search (Geem, Kim and Loganathan 2001), for continuous variables.

The source improvises one harmony at a time, which replaces the worst in memory if it is better. Here an
iteration improvises as many as the memory holds, and the best of old and new are kept.
"""

import numpy as np

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm, join


class Parameters(Tuning):
    memory_rate: float = tunable(0.95, 0, 1, "HMCR: the chance that a gene is taken from the memory.")
    pitch_rate: float = tunable(0.3, 0, 1, "PAR: the chance that such a gene is then adjusted.")
    bandwidth: float = tunable(0.01, 0, 1, "The largest adjustment, as a share of the range.")


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for _ in s.iterations():
        recalled = np.take_along_axis(x, s.integers(x, s.size), axis=2)
        recalled += (s.rand(x) < p.pitch_rate) * s.rand(x, -p.bandwidth, p.bandwidth)
        new = np.where(s.rand(x) < p.memory_rate, recalled, s.rand(x))
        fitness = s.evaluate(new)
        x, f = s.fittest(join(x, new), join(f, fitness))


ALGORITHM = Algorithm(
    title="Harmony search",
    source="Geem, Kim and Loganathan 2001",
    summary="Takes each gene from a random member, adjusts some a little, and keeps the best results.",
    search=search,
    parameters=Parameters,
    population=30,
    iterations=1000,
)
