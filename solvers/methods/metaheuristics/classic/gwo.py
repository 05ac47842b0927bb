"""Grey wolf optimiser (Mirjalili, Mirjalili and Lewis 2014).

Alpha, beta and delta are the three best positions so far, as the paper says. In the authors' own program a
displaced alpha is forgotten, and does not become beta.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, compiled
from solvers.methods.metaheuristics.swarm import Swarm


@compiled
def hunt(x: Floats, leaders: Floats, big_a: Floats, c: Floats) -> None:
    """Each of three leaders places the prey at leader - A |C leader - x|, and a wolf moves to their mean."""
    lanes, genes, size = x.shape
    for lane in range(lanes):
        for d in range(genes):
            alpha, beta, delta = leaders[lane, d, 0], leaders[lane, d, 1], leaders[lane, d, 2]
            for n in range(size):
                x1 = alpha - big_a[0, lane, d, n] * abs(c[0, lane, d, n] * alpha - x[lane, d, n])
                x2 = beta - big_a[1, lane, d, n] * abs(c[1, lane, d, n] * beta - x[lane, d, n])
                x3 = delta - big_a[2, lane, d, n] * abs(c[2, lane, d, n] * delta - x[lane, d, n])
                x[lane, d, n] = (x1 + x2 + x3) / 3


def search(s: Swarm, p: Tuning) -> None:
    x, _ = s.start()
    thrice = np.broadcast_to(x, (3, *x.shape))
    for progress in s.iterations():
        a = 2 * (1 - progress)
        hunt(x, s.leaders, s.rand(thrice, -a, a), s.rand(thrice, 0, 2))
        s.evaluate(x)


ALGORITHM = Algorithm(
    title="Grey wolf optimiser",
    source="Mirjalili, Mirjalili and Lewis 2014",
    summary="Each wolf moves to the mean of three leaders' estimates of the prey.",
    search=search,
    population=80,
    iterations=500,
    min_population=3,
)
