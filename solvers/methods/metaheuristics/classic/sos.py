"""Symbiotic organisms search (Cheng and Prayogo 2014).

Departures from the source:
- The whole population goes through each phase together, where the source takes one organism through all.
- In mutualism and parasitism, partners are one random distance along the population, so that no two
  organisms overwrite the same one.
- A parasite redraws each gene with a chance that is itself random, and always at least one.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning
from solvers.methods.metaheuristics.swarm import Swarm


def search(s: Swarm, p: Tuning) -> None:
    x, f = s.start()

    def partners() -> Ints:
        return (np.arange(s.size) + 1 + s.integers(f[..., :1], s.size - 1)) % s.size

    def benefit() -> Floats:
        return s.rand(x) * (s.best - (1 + s.integers(f, 2)) * mutual)

    for _ in s.iterations():
        # Mutualism
        j = partners()
        mutual = (x + s.pick(x, j)) / 2
        own, theirs = x + benefit(), s.pick(x, j) + benefit()
        s.attempt(x, f, own)
        s.attempt(x, f, s.pick(theirs, j.argsort()))
        # Commensalism
        s.attempt(x, f, x + s.rand(x, -1, 1) * (s.best - s.pick(x, s.others(x, 1)[0])))
        # Parasitism: a copy with some genes redrawn challenges another organism
        chance = s.rand(x)
        redrawn = chance <= np.maximum(s.rand(f), chance.min(axis=1, keepdims=True))
        s.attempt(x, f, s.pick(np.where(redrawn, s.rand(x), x), partners()))


ALGORITHM = Algorithm(
    title="Symbiotic organisms search",
    source="Cheng and Prayogo 2014",
    summary="Pairs of organisms go through mutualism, commensalism and parasitism.",
    search=search,
    population=50,
    iterations=1000,
)
