"""Random search (Brooks 1958): the control.

It learns nothing from its draws, so whatever it achieves is the work of the repair, the splitting of the
horizon and the archive, which every algorithm shares. Like the others, it starts each round of a split
search from a population scattered around the best schedule so far.
"""

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning
from solvers.methods.metaheuristics.swarm import Swarm


def search(s: Swarm, p: Tuning) -> None:
    x, _ = s.start()
    for _ in s.iterations():
        s.evaluate(s.rand(x))


ALGORITHM = Algorithm(
    title="Random search",
    source="Brooks 1958",
    summary="The control: draws every candidate uniformly, and learns nothing.",
    search=search,
    search_front=search,
    population=50,
    iterations=1000,
)
