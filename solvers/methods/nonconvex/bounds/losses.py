"""Losses split into a tangent plane and a remainder whose range is known."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.notions import Losses


class Tangent(NamedTuple):
    """With d = P - centre, output less losses is  delivered . P + offset - d'bd,
    and  least |d|² <= d'bd <= most |d|²."""

    centre: Floats  # (T, U)
    delivered: Floats  # (T, U)
    offset: Floats  # (T,)
    least: float  # not above 0
    most: float  # not below 0


def tangent_at(losses: Losses, centre: Floats) -> Tangent:
    b, b0 = losses
    centre, steps = np.ascontiguousarray(centre), len(centre)
    if not b.size:
        return Tangent(centre, np.tile(1 - b0, (steps, 1)), np.zeros(steps), 0.0, 0.0)
    half_gradient, eigenvalues = centre @ b, np.linalg.eigvalsh(b)
    return Tangent(
        centre=centre,
        delivered=1 - b0 - 2 * half_gradient,
        offset=(half_gradient * centre).sum(axis=1),
        least=min(eigenvalues[0], 0.0),
        most=max(eigenvalues[-1], 0.0),
    )
