"""Cuckoo search (Yang and Deb 2009), in the form that is usually run.

Departures from the 2009 pseudocode:
- Every nest lays an egg in each iteration, by a Lévy step in proportion to its distance from the best.
  The egg competes with its own nest, not with a random one.
- The worst nests are not abandoned whole. Each gene of each nest is kept with the chance pa, and otherwise
  moves along the difference of two random nests. The new nest is kept only if it is no worse.
"""

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    discovery: float = tunable(0.25, 0, 1, "pa: the chance that a gene stays when nests are rebuilt.")
    levy_index: float = tunable(1.5, 0.3, 1.99, "Lower gives more long jumps.")
    levy_scale: float = tunable(0.01, 0, 10, "Size of a Lévy step, in distances to the best nest.")


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for _ in s.iterations():
        s.attempt(x, f, x + p.levy_scale * s.levy(x, p.levy_index) * (x - s.best) * s.normal(x))
        difference = s.pick(x, s.shuffle(f)) - s.pick(x, s.shuffle(f))
        s.attempt(x, f, x + s.rand(f[..., :1]) * difference * (s.rand(x) > p.discovery))


ALGORITHM = Algorithm(
    title="Cuckoo search",
    source="Yang and Deb 2009",
    summary="Nests make Lévy flights, and are then partly rebuilt from the differences between others.",
    search=search,
    parameters=Parameters,
    population=25,
    iterations=1000,
)
