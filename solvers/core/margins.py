"""Soft floors under stored energy and spare power. Falling short of one has a price, and is no miss."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.notions import Reservoirs
from solvers.core.plan import Plan


class Margin(NamedTuple):
    """In each step, a weighted sum of levels and flows, plus the units' headroom, should reach `wanted`."""

    wanted: Floats  # (T,); minus infinity where it asks for nothing
    price: float  # of what is short, per hour
    reservoirs: Reservoirs
    levels: Floats  # (R,): each level's weight
    flows: Floats  # (F,): each flow's
    rating: Floats | None = None  # (T, U): a running unit's headroom is up to this; NaN if it does not count

    def held(self, plan: Plan, hours: Floats) -> Floats:
        """(T,)"""
        held = plan.flows @ self.flows
        if self.levels.any():
            held = held + self.reservoirs.levels(plan.flows, hours) @ self.levels
        if self.rating is not None:
            held = held + np.nansum(plan.running * (self.rating - plan.power), axis=1)
        return held

    def charges(self, plan: Plan, hours: Floats) -> Floats:
        """(T,)"""
        return self.price * hours * np.maximum(self.wanted - self.held(plan, hours), 0)


def weighted(weight: float, margins: tuple[Margin, ...]) -> tuple[Margin, ...]:
    return tuple(margin._replace(price=weight * margin.price) for margin in margins if weight > 0)
