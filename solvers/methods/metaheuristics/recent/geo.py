"""Golden eagle optimiser (Mohammadi-Balani, Dehghan Nayeri, Azar and Taghizadeh-Yazdi 2021).

Departures from the source:
- As in the authors' own program, a step is scaled by the distance to the prey.
- The cruise is made perpendicular to the attack by projection, where the paper solves for one gene.
- The random factors of attack and cruise are drawn once for an eagle, not for each gene.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.methods.metaheuristics.algorithm import Algorithm, Tuning, tunable
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Tuning):
    attack_start: float = tunable(0.5, 0, 10, "Propensity to attack at first.")
    attack_end: float = tunable(2.0, 0, 10, "The same at the end.")
    cruise_start: float = tunable(1.0, 0, 10, "Propensity to cruise at first.")
    cruise_end: float = tunable(0.5, 0, 10, "The same at the end.")


def length(vector: Floats) -> Floats:
    return np.linalg.norm(vector, axis=1, keepdims=True).clip(1e-12)


def search(s: Swarm, p: Parameters) -> None:
    memory, f = s.start()
    x = memory.copy()
    for progress in s.iterations():
        attack = s.pick(memory, s.shuffle(f)) - x
        radius, cruise = length(attack), s.rand(x, -1, 1)
        cruise -= attack * (attack * cruise).sum(axis=1, keepdims=True) / radius**2
        to_attack = p.attack_start + (p.attack_end - p.attack_start) * progress
        to_cruise = p.cruise_start + (p.cruise_end - p.cruise_start) * progress
        x = x + s.rand(f, 0, to_attack) * attack + s.rand(f, 0, to_cruise) * radius * cruise / length(cruise)
        s.attempt(memory, f, x)


ALGORITHM = Algorithm(
    title="Golden eagle optimiser",
    source="Mohammadi-Balani and others 2021",
    summary="Each eagle circles another's best position, cruising less and attacking more.",
    search=search,
    parameters=Parameters,
    population=30,
    iterations=100,
)
