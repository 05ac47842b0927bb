"""Crow search algorithm (Askarzadeh 2016).

The original leaves a crow in place when its move is infeasible; here the move is repaired.
"""

import numpy as np

from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    flight_length: float = tunable(2.0, 0, 10, "fl: the longest flight, in distances to the cache.")
    awareness: float = tunable(0.1, 0, 1, "AP: the chance that a followed crow leads its follower astray.")


def search(s: Swarm, p: Parameters) -> None:
    cache, f = s.start()
    x = cache.copy()
    for _ in s.iterations():
        followed = s.pick(cache, s.integers(f, s.size))
        flown = x + s.rand(f, 0, p.flight_length) * (followed - x)
        x = np.where(s.rand(f) >= p.awareness, flown, s.rand(x))
        s.attempt(cache, f, x)


ALGORITHM = Algorithm(
    title="Crow search algorithm",
    source="Askarzadeh 2016",
    summary="Each crow flies towards another's best position, unless noticed and led astray.",
    search=search,
    parameters=Parameters,
    population=80,
    iterations=500,
)
