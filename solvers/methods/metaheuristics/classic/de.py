"""Differential evolution, rand/1/bin (Storn and Price 1997).

It has no departures of its own. F and CR are the customary 0.5 and 0.9, since the dispatch papers give none.
"""

from solvers.core.arrays import Floats, Ints
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, compiled, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    weight: float = tunable(0.5, 0, 2, "F: the weight of the difference between two members.")
    crossover: float = tunable(0.9, 0, 1, "CR: the chance that a gene comes from the mutant.")


@compiled
def _inherit(mutant: Floats, x: Floats, chance: Floats, certain: Ints, rate: float) -> None:
    lanes, genes, size = x.shape
    for lane in range(lanes):
        for d in range(genes):
            for n in range(size):
                new, old = mutant[lane, d, n], x[lane, d, n]
                mutant[lane, d, n] = new if (chance[lane, d, n] <= rate) | (certain[lane, 0, n] == d) else old


def cross(s: Swarm, x: Floats, mutant: Floats, rate: float) -> Floats:
    """Binomial crossover, which turns the mutant into the trial. One gene always stays the mutant's."""
    _inherit(mutant, x, s.rand(x), s.integers(x[:, :1], x.shape[1]), float(rate))
    return mutant


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for _ in s.iterations():
        r1, r2, r3 = (s.pick(x, other) for other in s.others(x, 3))
        s.attempt(x, f, cross(s, x, r1 + p.weight * (r2 - r3), p.crossover))


ALGORITHM = Algorithm(
    title="Differential evolution",
    source="Storn and Price 1997",
    summary="Adds the difference of two members to a third, crosses over, and keeps the better.",
    search=search,
    parameters=Parameters,
    population=50,
    iterations=1000,
    min_population=4,
)
