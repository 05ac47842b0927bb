"""L-SHADE (Tanabe and Fukunaga 2014): success-history adaptive DE with a linearly shrinking population.

Departures from the source:
- The first population is the request's, not 18 times the number of genes.
- The population shrinks with the share of the budget used. That is the paper's rule under a budget of
  evaluations; under a budget of iterations it shrinks by iteration.
- When the archive's capacity falls, its last places are dropped. They hold random members, because a
  newcomer to a full archive takes a random place.
"""

import math

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm

LEAST_POPULATION = 4
SPREAD = 0.1  # of F and CR about their remembered values
TERMINAL = -1.0  # a remembered CR that stays at 0 for good


class Parameters(Tuning):
    memory: int = tunable(6, 1, 100, "H: how many successful settings of F and CR are remembered.")
    greediness: float = tunable(0.11, 0, 1, "p: the share of the best members that a mutant moves towards.")
    archive: float = tunable(2.6, 0, 10, "Capacity of the archive of replaced members, in populations.")


class History:
    """Each lane's memory of the F and CR that improved members."""

    def __init__(self, lanes: int, size: int) -> None:
        self.weight, self.rate = np.full((2, lanes, 1, size), 0.5)
        self._next = np.zeros(lanes, dtype=np.int64)

    def draw(self, s: Swarm, f: Floats) -> tuple[Floats, Floats]:
        """F from a Cauchy distribution, given that it is positive, and CR from a normal one."""
        slot = s.integers(f, self.weight.shape[2])
        weight, rate = s.pick(self.weight, slot), s.pick(self.rate, slot)
        angle_of_zero = np.arctan(-weight / SPREAD)
        angle = angle_of_zero + s.rand(f) * (math.pi / 2 - angle_of_zero)
        drawn_weight = (weight + SPREAD * np.tan(angle)).clip(1e-12, 1)
        drawn_rate = (rate + SPREAD * s.normal(f)).clip(0, 1)
        return drawn_weight, np.where(rate == TERMINAL, 0, drawn_rate)

    def learn(self, weight: Floats, rate: Floats, gain: Floats) -> None:
        """Each lane that improved stores the Lehmer means of its F and CR, weighted by their gains."""
        lanes = np.flatnonzero(gain.any(axis=(1, 2)))
        place = lanes, 0, self._next[lanes]
        shares = gain[lanes, 0] / gain[lanes, 0].max(axis=1, keepdims=True)
        self.weight[place] = lehmer_mean(weight[lanes, 0], shares)
        mean_rate = lehmer_mean(rate[lanes, 0], shares)
        self.rate[place] = np.where((self.rate[place] == TERMINAL) | (mean_rate == 0), TERMINAL, mean_rate)
        self._next[lanes] = (self._next[lanes] + 1) % self.weight.shape[2]


def lehmer_mean(values: Floats, shares: Floats) -> Floats:
    return (shares * values**2).sum(axis=1) / (shares * values).sum(axis=1).clip(1e-300)


class Replaced:
    """Each lane's archive of members that lost to their trials."""

    def __init__(self, x: Floats, capacity: int) -> None:
        self.x = np.zeros((*x.shape[:2], max(1, capacity)))
        self.count = np.zeros((len(x), 1, 1), dtype=np.int64)

    def add(self, s: Swarm, x: Floats, lost: Bools, capacity: int) -> None:
        if capacity:
            place = self.count + lost.cumsum(axis=2) - 1
            place = np.where(place < capacity, place, s.integers(place, capacity))
            lane, _, member = np.nonzero(lost)
            self.x[lane, :, place[lost]] = x[lane, :, member]
            self.count += lost.sum(axis=2, keepdims=True)

    def limit(self, capacity: int) -> None:
        self.count = np.minimum(self.count, capacity)


def mutate(s: Swarm, x: Floats, replaced: Replaced, weight: Floats, greediness: float) -> Floats:
    """Current-to-pbest/1, for a population in order of fitness."""
    size = x.shape[2]
    leader = s.pick(x, s.integers(weight, max(2, round(greediness * size))))
    first, second = (s.pick(x, other) for other in s.others(x, 2))
    # The second partner is any of the size - 2 remaining members, or of the archive.
    place = np.floor(s.rand(weight) * (replaced.count + size - 2)).astype(np.int64)
    archived = place < replaced.count
    second = np.where(archived, s.pick(replaced.x, place * archived), second)
    mutant = x + weight * (leader - x + first - second)
    # A gene that leaves its range goes half way from the parent to that limit.
    return np.where(mutant < 0, x / 2, np.where(mutant > 1, (x + 1) / 2, mutant))


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    history, replaced = History(len(x), p.memory), Replaced(x, round(p.archive * s.size))
    genes = np.arange(x.shape[1])[:, None]
    for progress in s.iterations():
        size = round(s.size + (LEAST_POPULATION - s.size) * progress)
        survivors, capacity = f.argsort()[..., :size], round(p.archive * size)
        x, f = s.pick(x, survivors), s.pick(f, survivors)
        replaced.limit(capacity)

        weight, rate = history.draw(s, f)
        mutant = mutate(s, x, replaced, weight, p.greediness)
        crossed = (s.rand(x) < rate) | (s.integers(f, len(genes)) == genes)
        trial = np.where(crossed, mutant, x)
        fitness = s.evaluate(trial)

        replaced.add(s, x, fitness < f, capacity)
        history.learn(weight, rate, (f - fitness).clip(0))
        s.keep_better(x, f, trial, fitness)


ALGORITHM = Algorithm(
    title="L-SHADE",
    source="Tanabe and Fukunaga 2014",
    summary="Differential evolution that learns its F and CR from success, as its population shrinks.",
    search=search,
    parameters=Parameters,
    population=400,
    iterations=500,
    min_population=LEAST_POPULATION,
)
