"""Jaya (Rao 2016).

The source takes the absolute value of a position in both terms. Genes here are never negative, so that
changes nothing and is left out.
"""

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning
from solvers.methods.metaheuristics.swarm import Swarm


def search(s: Swarm, p: Tuning) -> None:
    x, f = s.start()
    for _ in s.iterations():
        worst = s.pick(x, f.argmax(axis=2, keepdims=True))
        s.attempt(x, f, x + s.rand(x) * (s.best - x) - s.rand(x) * (worst - x))


ALGORITHM = Algorithm(
    title="Jaya",
    source="Rao 2016",
    summary="Each member moves towards the best and away from the worst, and keeps the better place.",
    search=search,
    population=50,
    iterations=1000,
)
