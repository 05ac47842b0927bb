"""The peaks that the rest of a billing month is expected to set, judged from the days before."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.planning.margins.level_search import Paths, best_levels
from solvers.planning.margins.limiter import Limiter
from solvers.planning.margins.net_load import PAST_DAYS, NetLoad
from solvers.schema.grid import DemandCharge
from solvers.schema.horizon import Horizon
from solvers.schema.series import FlagByClock, Summary

_LEAST_DAYS = 3


@dataclass(frozen=True)
class Outlook:
    """For K charges."""

    levels: Floats  # (K,): the limiter's, on an ordinary day
    peaks: Floats  # (D, K): what each past day would have set, in rising order
    chances: Floats  # (D,): that each is the highest in the days that are left

    def at_least(self, k: int, peak: Floats) -> Floats:
        """What a charge's peak is expected to end at, once it has reached these values."""
        known = self.peaks[:, k]
        at_known = np.maximum(known[:, None], known) @ self.chances
        return np.maximum(np.interp(peak, known, at_known), peak)


@dataclass(frozen=True)
class PastDays:
    """Equal for all the plans of one day, so that their outlook is worked out once."""

    paths: Paths = field(compare=False)
    prices: tuple[float, ...]
    key: tuple[bytes, bytes, Limiter]

    @classmethod
    def of(
        cls, net: NetLoad, windows: Bools, prices: Floats, limiter: Limiter, own: float
    ) -> "PastDays | None":
        """`own` is the power of the site's generators. None if too few days were measured."""
        days = net.past_days() - own
        known = ~np.isnan(days).any(axis=1)
        if known.sum() < _LEAST_DAYS:
            return None
        hours = np.full(days.shape[1], net.past.step_minutes / 60)
        paths = Paths(days[known], windows[:, known], math.inf, hours, limiter, limiter.room)
        return cls(paths, tuple(prices), (days.tobytes(), windows.tobytes(), limiter))

    def outlook(self, days_left: float, paid: Floats) -> Outlook:
        """A peak that is `paid` for already matters only if it is above what was expected."""
        fresh = _outlook(self, days_left, (0.0,) * len(paid))
        if (paid <= fresh.levels).all():
            return fresh
        return _outlook(self, days_left, tuple(paid * (paid > fresh.levels)))


@lru_cache(maxsize=8)
def _outlook(past: PastDays, days_left: float, paid: tuple[float, ...]) -> Outlook:
    paths, lowest = past.paths, np.array(paid)
    chances = np.diff(np.linspace(0, 1, len(paths.net) + 1) ** days_left)

    def expected(peaks: Floats) -> Floats:
        return np.asarray(chances @ np.sort(peaks, axis=1))

    start = np.maximum(paths.net.max(), lowest)
    levels = best_levels(paths, np.array(past.prices), expected, start, lowest)
    return Outlook(levels, np.sort(paths.peaks(levels[None])[0], axis=0), chances)


def window_of(charge: DemandCharge, net: NetLoad) -> Bools:
    """On the past days. One that is not by the clock is taken to have been as in the horizon."""
    written = charge.own("window")
    if isinstance(written, FlagByClock):
        return _by_the_clock(written.model_dump_json(by_alias=True), net.past)
    return net.on_past_days(np.array(charge.window, dtype=float)) > 0


@lru_cache(maxsize=32)
def _by_the_clock(written: str, past: Horizon) -> Bools:
    return (
        np.reshape(FlagByClock.model_validate_json(written).over(past, Summary.LOWEST), (PAST_DAYS, -1)) > 0
    )
