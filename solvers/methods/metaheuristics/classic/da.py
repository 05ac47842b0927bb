"""Dragonfly algorithm (Mirjalili 2016), with the weights and radius of the author's own program.

Departures from the source:
- Food is the best position so far, and the enemy is the worst of the present swarm.
- A neighbour is within the radius in every gene, not in Euclidean distance.
- A dragonfly that sees no food makes a Lévy flight only if it has no neighbour at all.
- The first steps are drawn within the speed limit.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    inertia_start: float = tunable(0.9, 0, 1.5, "Share of its step that a dragonfly keeps at first.")
    inertia_end: float = tunable(0.4, 0, 1.5, "The same at the end.")
    swarming: float = tunable(0.1, 0, 1, "First weight of the swarm and the enemy; 0 from half way.")
    max_speed: float = tunable(0.1, 0.001, 1, "Longest step, as a share of each range.")


def neighbour_sums(s: Swarm, x: Floats, traits: Floats, radius: float) -> Floats:
    """Each trait summed over the other dragonflies within the radius in every gene."""
    if radius >= 1:
        return traits.sum(axis=2, keepdims=True) - traits
    sums = np.empty_like(traits)
    for lane, members, distance in s.distances(x, x, "chebyshev"):
        sums[lane, :, members] = traits[lane] @ (distance <= radius).T
    return sums - traits


def search(s: Swarm, p: Parameters) -> None:
    x, f = s.start()
    step, genes = s.rand(x, -p.max_speed, p.max_speed), x.shape[1]
    for progress in s.iterations():
        radius = 0.25 + 2 * progress
        sums = neighbour_sums(s, x, np.concatenate([x, step, np.ones_like(f)], axis=1), radius)
        places, steps, count = np.split(sums, [genes, 2 * genes], axis=1)
        alone = count == 0
        separation = count * x - places
        alignment = np.where(alone, step, steps / count.clip(1))
        cohesion = -separation / count.clip(1)
        enemy = s.pick(x, f.argmax(axis=2, keepdims=True))
        sees_food, sees_enemy = (np.abs(y - x).max(axis=1, keepdims=True) <= radius for y in (s.best, enemy))

        weight = p.swarming * max(0, 1 - 2 * progress)
        ws, wa, wc, wf = (s.rand(f[..., :1], 0, 2) for _ in range(4))
        social = ws * separation + wa * alignment + wc * cohesion + sees_enemy * (enemy + x)
        hunting = weight * social + wf * (s.best - x)
        roaming = s.rand(x) * separation + s.rand(x) * alignment + s.rand(x) * cohesion
        inertia = p.inertia_start + (p.inertia_end - p.inertia_start) * progress
        step = (inertia * step + np.where(sees_food, hunting, roaming)).clip(-p.max_speed, p.max_speed)
        lost = alone & ~sees_food
        step *= ~lost
        x = x + step + lost * 0.01 * s.levy(x, 1.5) * x
        f = s.evaluate(x)


ALGORITHM = Algorithm(
    title="Dragonfly algorithm",
    source="Mirjalili 2016",
    summary="Dragonflies separate, align and cohere, seek the best position and flee the worst.",
    search=search,
    parameters=Parameters,
    population=200,
    iterations=100,
)
