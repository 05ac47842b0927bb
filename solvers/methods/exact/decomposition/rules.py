"""What limits each unit by itself, in tables that have the unit first and the step second."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.system import System


class Rules(NamedTuple):
    """As in `Units`, with finite limits. Each is (U, T) unless marked."""

    low: Floats
    high: Floats
    ramp_up: Floats
    ramp_down: Floats
    start_limit: Floats
    stop_limit: Floats
    rating: Floats  # output plus upward reserve is at most this, and at most the next two
    start_top: Floats
    stop_top: Floats
    earliest_stop: Ints
    earliest_start: Ints
    available: Bools
    was_running: Bools  # (U,)
    initial_output: Floats  # (U,); NaN if unknown
    off_hours: Floats  # (U, N), as in `Switching`, like the next two
    stopped_at: Floats  # (U,)
    begins: Floats  # (T,)
    rounding: float  # in power
    ramp_limited: bool  # whether output plus upward reserve is also within the ramp

    def room(self, running: Bools, power: Floats) -> Floats:
        """The upward reserve that each output leaves."""
        ran = np.column_stack([self.was_running, running[:, :-1]])
        top = np.where(ran, self.rating, np.minimum(self.rating, self.start_top))
        top[:, :-1] = np.where(running[:, 1:], top[:, :-1], np.minimum(top[:, :-1], self.stop_top[:, 1:]))
        if self.ramp_limited:
            before = np.column_stack([self.initial_output, power[:, :-1]])
            top = np.where(ran, np.fmin(top, before + self.ramp_up), top)
        return (top - power) * running


def by_unit(table: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(table.T)


def rules_of(system: System, costs: CostFunction, low: Floats, high: Floats) -> Rules:
    units, switching = system.units, costs.switching
    rating = np.maximum(units.rating, high)
    beyond_all = np.fmax(rating.max(axis=0), units.initial_output)

    def finite(limit: Floats) -> Floats:
        return by_unit(np.minimum(limit, beyond_all))

    def for_reserve(limit: Floats) -> Floats:
        return finite(limit if system.reserve.ramp_limited else np.full(limit.shape, np.inf))

    return Rules(
        low=by_unit(low),
        high=by_unit(high),
        ramp_up=finite(units.ramp_up),
        ramp_down=finite(units.ramp_down),
        start_limit=finite(units.start_limit),
        stop_limit=finite(units.stop_limit),
        rating=by_unit(rating),
        start_top=for_reserve(units.start_limit),
        stop_top=for_reserve(units.reserve_stop_limit),
        earliest_stop=by_unit(units.earliest_stop),
        earliest_start=by_unit(units.earliest_start),
        available=by_unit(units.available),
        was_running=units.was_running,
        initial_output=units.initial_output,
        off_hours=np.ascontiguousarray(switching.off_hours),
        stopped_at=switching.stopped_at,
        begins=switching.begins,
        rounding=1e-3 * system.tolerance,
        ramp_limited=bool(system.reserve.ramp_limited),
    )
