"""Ant colony optimisation for continuous domains (Socha and Dorigo 2008).

The population is the archive of solutions. Departures from the source:
- An iteration sends out as many ants as the archive holds, not two.
- Ants sample along the genes' own axes. The source can also rotate them to follow correlated variables.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm, join


class Parameters(Tuning):
    locality: float = tunable(0.1, 0.0001, 10, "q: lower makes more ants follow the best solutions.")
    spread: float = tunable(0.85, 0, 4, "Xi: an ant's deviation, in mean distances to the other solutions.")


def mean_distances(x: Floats) -> Floats:
    """For each gene of each member, its mean distance to the others. Sorting avoids a table of all pairs."""
    size, order = x.shape[2], x.argsort(axis=2)
    rising = np.take_along_axis(x, order, axis=2)
    sums, counts = rising.cumsum(axis=2), np.arange(1, size + 1)
    to_lower = counts * rising - sums
    to_higher = sums[..., -1:] - sums - (size - counts) * rising
    distances = np.empty_like(x)
    np.put_along_axis(distances, order, (to_lower + to_higher) / (size - 1), axis=2)
    return distances


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.fittest(*s.start())
    by_rank = np.exp(-0.5 * (np.arange(s.size) / (p.locality * s.size)) ** 2)
    for _ in s.iterations():
        guide = s.roulette(np.broadcast_to(by_rank, f.shape), f)
        ants = s.pick(x, guide) + p.spread * s.pick(mean_distances(x), guide) * s.normal(x)
        fitness = s.evaluate(ants)
        x, f = s.fittest(join(x, ants), join(f, fitness))


ALGORITHM = Algorithm(
    title="Ant colony optimisation for continuous domains",
    source="Socha and Dorigo 2008",
    summary="Ants sample normal distributions around the best solutions of an archive.",
    search=search,
    parameters=Parameters,
    population=50,
    iterations=1000,
)
