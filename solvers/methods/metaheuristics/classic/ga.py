"""A real-coded genetic algorithm (Holland 1975), with blend crossover (Eshelman and Schaffer 1993).

The dispatch papers quote "GA" without defining it, so this is a textbook one: binary tournaments, BLX-alpha
crossover, normal mutation, and children that replace their parents, except that the best one so far stays.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    crossover: float = tunable(0.9, 0, 1, "Chance that a child is a blend, and not a copy of one parent.")
    blend: float = tunable(0.5, 0, 2, "Alpha: how far beyond its parents a gene may lie, in their distances.")
    mutations: float = tunable(0.5, 0, 1000, "Genes that mutate in a child, on average.")
    mutation_size: float = tunable(0.1, 0, 1, "Standard deviation of a mutation, as a share of the range.")


def tournament(s: Swarm, x: Floats, f: Floats) -> Floats:
    one, two = s.integers(f, s.size), s.integers(f, s.size)
    return s.pick(x, np.where(s.pick(f, one) <= s.pick(f, two), one, two))


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for _ in s.iterations():
        mother, father = tournament(s, x, f), tournament(s, x, f)
        crossed = s.rand(f) < p.crossover
        x = mother + crossed * s.rand(x, -p.blend, 1 + p.blend) * (father - mother)
        mutated = s.rand(x) < p.mutations / x.shape[1]
        x[mutated] += p.mutation_size * s.normal(x[mutated])
        f = s.evaluate(x)
        worst = np.arange(s.size) == f.argmax(axis=2, keepdims=True)
        x, f = np.where(worst, s.best, x), np.where(worst, s.best_fitness, f)


ALGORITHM = Algorithm(
    title="Genetic algorithm",
    source="Holland 1975; Eshelman and Schaffer 1993",
    summary="Winners of tournaments breed by blending their genes, and some genes mutate.",
    search=search,
    parameters=Parameters,
    population=50,
    iterations=1000,
)
