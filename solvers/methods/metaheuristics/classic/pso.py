"""Particle swarm optimisation (Kennedy and Eberhart 1995), with falling inertia (Shi and Eberhart 1998).

Choices where the sources leave one:
- Particles start at rest, and their speed is limited to a fifth of each range.
- A particle that repair has moved keeps its velocity.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, compiled, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    inertia_start: float = tunable(0.9, 0, 1.5, "Share of its velocity that a particle keeps at first.")
    inertia_end: float = tunable(0.4, 0, 1.5, "The same at the end.")
    cognitive: float = tunable(2.0, 0, 4, "c1: pull of a particle's own best position.")
    social: float = tunable(2.0, 0, 4, "c2: pull of the swarm's best position.")
    max_speed: float = tunable(0.2, 0.001, 1, "Speed limit, as a share of each range.")


@compiled
def fly(
    x: Floats, v: Floats, own: Floats, best: Floats, r1: Floats, r2: Floats, inertia: float, limit: float
) -> None:
    lanes, genes, size = x.shape
    for lane in range(lanes):
        for d in range(genes):
            leader = best[lane, d, 0]
            for n in range(size):
                here = x[lane, d, n]
                speed = inertia * v[lane, d, n] + r1[lane, d, n] * (own[lane, d, n] - here)
                speed += r2[lane, d, n] * (leader - here)
                speed = min(max(speed, -limit), limit)
                v[lane, d, n], x[lane, d, n] = speed, here + speed


def search(s: Swarm, p: Parameters) -> None:
    own, own_fitness = s.start()
    x, v = own.copy(), np.zeros_like(own)
    for progress in s.iterations():
        inertia = p.inertia_start + (p.inertia_end - p.inertia_start) * progress
        r1, r2 = s.rand(x, 0, p.cognitive), s.rand(x, 0, p.social)
        fly(x, v, own, s.leaders, r1, r2, inertia, float(p.max_speed))
        s.attempt(own, own_fitness, x)


ALGORITHM = Algorithm(
    title="Particle swarm optimisation",
    source="Kennedy and Eberhart 1995",
    summary="Particles accelerate towards their own best position and the swarm's.",
    search=search,
    parameters=Parameters,
    population=50,
    iterations=1000,
)
