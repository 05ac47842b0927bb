"""Red deer algorithm (Fathollahi-Fard, Hajiaghaei-Keshteli and Tavakkoli-Moghaddam 2020).

It converges poorly by design. Roars, fights and matings all add a random share of the whole range, which
never shrinks (equations 3, 6, 7 and 12), and a calf is only ever shifted upwards. These rules are kept.

Departures from the source:
- Harems and the roulette go by rank, since a fitness may be negative.
- Each mating hind draws her commander by his power, so a harem has the paper's size on average. The
  commander "of another harem" is any commander.
- A roar or a fight draws its second factor, and a roar its sign, for each gene. Drawn once, they would
  move all units by the same share, which restoring the balance would mostly undo.
- A fight cannot be won by the stag himself, who ranks below every commander when it starts.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm, join, merit


class Parameters(Tuning):
    males: float = tunable(0.15, 0, 0.5, "Share of the herd that is male; at least two deer.")
    alpha: float = tunable(0.9, 0, 1, "Share of his own harem that a commander mates with.")
    beta: float = tunable(0.4, 0, 1, "Share of another harem that he mates with.")
    gamma: float = tunable(0.7, 0, 1, "Share of the males that are commanders.")


def stride(s: Swarm, x: Floats) -> Floats:
    return s.rand(x[:, :1]) * s.rand(x)


def fight(s: Swarm, commanders: Floats, f: Floats, stags: Floats) -> None:
    """A commander becomes the best of himself and two places either side of his meeting with a stag."""
    middle = (commanders + s.pick(stags, s.integers(f, stags.shape[2]))) / 2
    reach = stride(s, middle)
    s.attempt(commanders, f, middle + reach)
    s.attempt(commanders, f, middle - reach)


def mate(s: Swarm, commanders: Floats, f: Floats, stags: Floats, hinds: Floats, p: Parameters) -> Floats:
    own, other = (
        s.pick(hinds, s.shuffle(hinds)[..., : round(share * hinds.shape[2])]) for share in (p.alpha, p.beta)
    )
    by_power = s.roulette(merit(f), own[:, :1])
    at_random = s.integers(other[:, :1], f.shape[2])
    nearest = np.empty(stags[:, :1].shape, dtype=np.int64)
    for lane, members, distance in s.distances(stags, hinds, "euclidean"):
        nearest[lane, 0, members] = distance.argmin(axis=1)
    fathers = join(s.pick(commanders, by_power), s.pick(commanders, at_random), stags)
    return (fathers + join(own, other, s.pick(hinds, nearest))) / 2 + s.rand(fathers[:, :1])


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    count = max(2, round(p.males * s.size))
    leading = min(max(1, round(p.gamma * count)), count - 1)

    def split(x: Floats, f: Floats, best: int) -> list[Floats]:
        return [s.pick(trait, part) for part in np.split(f.argsort(), [best], axis=2) for trait in (x, f)]

    for _ in s.iterations():
        males, male_f, hinds, hind_f = split(x, f, count)
        s.attempt(males, male_f, males + s.sign(males) * stride(s, males))  # roaring
        commanders, commander_f, stags, stag_f = split(males, male_f, leading)
        fight(s, commanders, commander_f, stags)
        calves = mate(s, commanders, commander_f, stags, hinds, p)
        rest_f = join(hind_f, s.evaluate(calves))
        chosen = s.roulette(merit(rest_f), hind_f)
        x = join(commanders, stags, s.pick(join(hinds, calves), chosen))
        f = join(commander_f, stag_f, s.pick(rest_f, chosen))


ALGORITHM = Algorithm(
    title="Red deer algorithm",
    source="Fathollahi-Fard, Hajiaghaei-Keshteli and Tavakkoli-Moghaddam 2020",
    summary="Males roar and fight for harems, and their calves compete with the hinds.",
    search=search,
    parameters=Parameters,
    population=30,
    iterations=100,
    min_population=3,
)
