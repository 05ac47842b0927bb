"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002).

Children come from simulated binary crossover and polynomial mutation.

Departures from the source:
- Both operators take their unbounded forms, and repair brings a child back within its limits.
- With one objective, sorting by domination is sorting by fitness.
- The front returned is drawn from every schedule evaluated, not from the last population alone.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, compiled, tunable
from solvers.methods.metaheuristics.swarm import Swarm, join


class Parameters(Tuning):
    crossover: float = tunable(0.9, 0, 1, "Chance that a pair of parents is crossed.")
    crossover_index: float = tunable(20.0, 0, 1000, "Higher keeps children nearer their parents.")
    mutation_index: float = tunable(20.0, 0, 1000, "Higher makes mutations smaller.")
    mutations: float = tunable(1.0, 0, 1000, "Genes that mutate in a child, on average.")


@compiled
def number_fronts(emission: Floats, cleanest: Floats, numbers: Ints) -> None:
    """For members in order of cost: 0 if non-dominated, 1 if only those dominate it, and so on."""
    for lane in range(len(emission)):
        for n in range(emission.shape[1]):
            low, high = 0, n
            while low < high:
                middle = (low + high) // 2
                low, high = (
                    (middle + 1, high) if cleanest[lane, middle] <= emission[lane, n] else (low, middle)
                )
            numbers[lane, n], cleanest[lane, low] = low, emission[lane, n]


def crowded_order(f: Floats) -> Ints:
    """Members by front, and within a front the most isolated first."""
    if f.shape[1] == 1:
        return f.argsort()
    lanes, size = np.arange(len(f))[:, None], f.shape[2]
    order = np.lexsort((f[:, 1], f[:, 0]))
    numbers = np.empty_like(order)
    number_fronts(f[lanes, 1, order], np.full(order.shape, np.inf), numbers)
    by_front = numbers.argsort(kind="stable")
    order, numbers = order[lanes, by_front], numbers[lanes, by_front]

    front, points = (numbers + lanes * size).ravel(), f[lanes, :, order].reshape(-1, 2)
    first, last = np.searchsorted(front, front), np.searchsorted(front, front, "right") - 1
    span = np.abs(points[last] - points[first])
    gaps = np.abs(np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0))
    crowding = (gaps / np.where(span > 0, span, np.inf)).sum(axis=1)
    crowding[first] = crowding[last] = np.inf
    return order[lanes, np.lexsort((-crowding.reshape(order.shape), numbers))][:, None]


def breed(s: Swarm, x: Floats, p: Parameters) -> Floats:
    """Children of a population that is in order, so that the lower index wins a tournament."""
    pairs = x[:, :1, : (s.size + 1) // 2]
    one, two = (s.pick(x, np.minimum(s.integers(pairs, s.size), s.integers(pairs, s.size))) for _ in range(2))
    u = s.rand(one)
    spread = np.where(u <= 0.5, 2 * u, 0.5 / (1 - u)) ** (1 / (p.crossover_index + 1))
    crossed = (s.rand(pairs) < p.crossover) & (s.rand(one) < 0.5)
    half = np.where(crossed, s.sign(one) * spread, 1) * (one - two) / 2
    children = join((one + two) / 2 + half, (one + two) / 2 - half)[..., : s.size].copy()
    mutated = s.rand(children) < p.mutations / x.shape[1]
    u = s.rand(children[mutated], -1, 1)
    children[mutated] += np.sign(u) * (1 - (1 - np.abs(u)) ** (1 / (p.mutation_index + 1)))
    return children


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    for _ in s.iterations():
        survivors = crowded_order(f)[..., : s.size]
        x, f = s.pick(x, survivors), s.pick(f, survivors)
        children = breed(s, x, p)
        fitness = s.evaluate(children)
        x, f = join(x, children), join(f, fitness)


ALGORITHM = Algorithm(
    title="Non-dominated sorting genetic algorithm II",
    source="Deb, Pratap, Agarwal and Meyarivan 2002",
    summary="A genetic algorithm that selects by domination, then by distance from neighbours.",
    search=search,
    search_front=search,
    parameters=Parameters,
    population=100,
    iterations=250,
)
