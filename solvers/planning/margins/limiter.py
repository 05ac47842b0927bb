"""A site's stores as one, keeping its import under a limit and recharging whenever it is below."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.planning.connection import Connection


class Limiter(NamedTuple):
    """Energy counts as what would reach the link. Tables have the steps as their last axis."""

    room: float  # between the stores' floors and ceilings
    most_given: float
    most_taken: float
    round_trip: float

    @classmethod
    def of(cls, site: Connection) -> "Limiter":
        stores, flows, weight = site.system.reservoirs, site.system.flows, site.level_weights
        gain, own = weight / stores.drain_efficiency, stores.flow
        trips = (stores.fill_efficiency * weight * gain)[weight > 0]
        return cls(
            room=float(weight @ (stores.ceiling - stores.floor)),
            most_given=float(gain @ flows.high[:, own].mean(axis=0)),
            most_taken=float(gain @ -flows.low[:, own].mean(axis=0)),
            round_trip=float(trips.min(initial=1.0)),
        )

    def needed(self, excess: Floats, hours: Floats) -> Floats:
        """The energy to have at each step's end, for the steps after it. `excess` is net load less limit."""
        later = self._drawn(excess, hours)[..., ::-1].cumsum(axis=-1)
        needed = (later - np.minimum(np.minimum.accumulate(later, axis=-1), 0))[..., ::-1]
        return np.concatenate([needed[..., 1:], np.zeros_like(needed[..., :1])], axis=-1)

    def left_over(self, excess: Floats, hours: Floats, stored: float) -> Floats:
        """The power above the limit that it cannot make up, if it begins with so much stored."""
        drawn = self._drawn(excess, hours)
        total = drawn.cumsum(axis=-1)
        used = total - np.minimum(np.minimum.accumulate(total, axis=-1), stored - self.room)
        lacking = np.minimum(used - self.room, drawn) / hours
        return np.maximum(excess - self.most_given, 0) + np.maximum(lacking, 0)

    def _drawn(self, excess: Floats, hours: Floats) -> Floats:
        power = np.minimum(np.maximum(excess, -self.most_taken), self.most_given)
        return np.maximum(power, power * self.round_trip) * hours
