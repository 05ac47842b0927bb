"""Dwarf mongoose optimisation (Agushaka, Ezugwu and Abualigah 2022).

Departures from the source:
- The alpha is drawn by rank, since a fitness may be negative.
- The population is the foragers. Babysitters only set how long one may fail before it is replaced.
- A step is scaled by the distance to another mongoose.
- The move to the next mound is kept only if it is no worse.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm, merit


class Parameters(Tuning):
    peep: float = tunable(2.0, 0, 10, "The alpha's call: twice the longest step, in distances to another.")
    babysitters: int = tunable(3, 1, 100, "A forager is replaced after 0.6 x genes x this many failures.")


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    failures, last_mound = np.zeros_like(f), np.full_like(f[..., :1], np.inf)

    def phi() -> Floats:
        return s.rand(x, -p.peep / 2, p.peep / 2)

    def forage(origin: Floats) -> Floats:
        """Try a step from each origin. Returns the relative change in fitness."""
        before = f.copy()
        after = s.attempt(x, f, origin + phi() * (origin - s.pick(x, s.others(x, 1)[0])))
        failures[:] = np.where(after < before, 0, failures + 1)
        return (after - before) / np.maximum(np.abs(after), np.abs(before)).clip(1e-300)

    for progress in s.iterations():
        forage(s.pick(x, s.roulette(merit(f), f)))  # the alpha group
        mounds = forage(x)  # the scouts
        mound = mounds.mean(axis=2, keepdims=True)
        volition = (1 - progress) ** (2 * progress)
        moved = x + np.where(mound > last_mound, -1, 1) * volition * phi() * s.rand(f) * (x - mounds)
        exchanged = failures >= 0.6 * x.shape[1] * p.babysitters
        f[exchanged], failures[exchanged], last_mound = np.inf, 0, mound
        s.attempt(x, f, np.where(exchanged, s.rand(x), moved))


ALGORITHM = Algorithm(
    title="Dwarf mongoose optimisation",
    source="Agushaka, Ezugwu and Abualigah 2022",
    summary="Foragers search around an alpha, scouts around themselves, and failures are replaced.",
    search=search,
    parameters=Parameters,
    population=30,
    iterations=100,
)
