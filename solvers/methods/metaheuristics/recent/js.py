"""Jellyfish search (Chou and Truong 2021).

Departures from the source, and choices where it leaves one:
- The first population is uniform, like every algorithm's here, not drawn from a logistic map.
- The length of a passive move is drawn for each gene.
"""

import numpy as np

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    distribution: float = tunable(3.0, 0, 10, "Beta: weight of the swarm's mean in the ocean current.")
    motion: float = tunable(0.1, 0, 1, "Gamma: size of a passive move, as a share of each range.")


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for progress in s.iterations():
        control = np.abs((1 - progress) * s.rand(f, -1, 1))
        current = s.best - p.distribution * s.rand(f) * x.mean(axis=2, keepdims=True)
        other = s.others(x, 1)[0]
        active = np.where(s.pick(f, other) <= f, 1, -1) * (s.pick(x, other) - x)
        within_swarm = np.where(s.rand(f) > 1 - control, p.motion, active)
        moved = x + s.rand(x) * np.where(control >= 0.5, current, within_swarm)
        # The ocean is round: what leaves at one limit comes back at the other.
        s.attempt(x, f, np.where((moved < 0) | (moved > 1), moved - np.floor(moved), moved))


ALGORITHM = Algorithm(
    title="Jellyfish search",
    source="Chou and Truong 2021",
    summary="Jellyfish drift with a current at first, and later move within the swarm.",
    search=search,
    parameters=Parameters,
    population=30,
    iterations=100,
)
