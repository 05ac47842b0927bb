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

    def headroom(self, plan: Plan) -> Floats:
        """(T,): the units' part."""
        if self.rating is None:
            return np.zeros(len(self.wanted))
        return np.asarray(np.nansum(plan.running * (self.rating - plan.power), axis=1))

    def short(self, plan: Plan, hours: Floats) -> Floats:
        """(T,); negative where the plan has more."""
        held = self.headroom(plan) + plan.flows @ self.flows
        if self.levels.any():
            held += self.reservoirs.levels(plan.flows, hours) @ self.levels
        return self.wanted - held

    def charges(self, plan: Plan, hours: Floats) -> Floats:
        """(T,)"""
        return self.price * hours * np.maximum(self.short(plan, hours), 0)

    def kept(self, plan: Plan, hours: Floats) -> Floats:
        """(T, R): the energy that it takes up in each reservoir, above the floor and the targets."""
        stores = self.reservoirs
        spare = (stores.levels(plan.flows, hours) - stores.least_levels()).clip(0)
        held = spare @ self.levels
        used = (held + self.short(plan, hours).clip(max=0)).clip(0)
        return spare * (self.levels > 0) * (used / np.where(held > 0, held, 1))[:, None]


def weighted(weight: float, margins: tuple[Margin, ...]) -> tuple[Margin, ...]:
    return tuple(margin._replace(price=weight * margin.price) for margin in margins if weight > 0)
