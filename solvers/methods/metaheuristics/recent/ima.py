"""Improved mayfly algorithm (Nagarajan and others 2022): mayflies with Lévy flights.

This follows the description in Prah 2023, and has not been compared with Nagarajan's equations. Prah gives
no formula, but says that the flight can carry a mayfly out of a small search space. So it is taken to be a
step of fixed scale that the speed limit does not hold.

Gaps filled:
- With each move, every gene of a male takes a Lévy step (Mantegna 1994), scaled by 0.01 of its range.
  The step does not enter his velocity.
- The other parameters are Prah's, with his constant gravity of 0.8.
- As in `mie-ma`, the best position includes females and offspring, one damping factor serves the dance
  and the flight, a distance is a root mean square, and the speed limit and mutation are those of `ma`.
"""

from solvers.methods.metaheuristics.algorithm import Algorithm, tunable
from solvers.methods.metaheuristics.papers.ma import Flies, Flight, Mayflies
from solvers.methods.metaheuristics.swarm import Swarm


class Parameters(Flight):
    gravity: float = tunable(0.8, 0, 1, "Share of its velocity that a mayfly keeps.")
    levy_index: float = tunable(1.5, 0.3, 1.99, "Lower gives more long jumps.")
    levy_scale: float = tunable(0.01, 0, 10, "Size of a Lévy step, as a share of the range.")


class Leaping(Mayflies):
    least_blend = 0.0
    p: Parameters

    def leap(self, males: Flies) -> Flies:
        return males._replace(x=males.x + self.p.levy_scale * self.s.levy(males.x, self.p.levy_index))


def search(s: Swarm, p: Parameters) -> None:
    Leaping(s, p, p.gravity).search()


ALGORITHM = Algorithm(
    title="Improved mayfly algorithm",
    source="Nagarajan and others 2022",
    summary="Mayflies whose males also make heavy-tailed Lévy flights.",
    search=search,
    parameters=Parameters,
    population=200,
    iterations=100,
)
