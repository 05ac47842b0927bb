"""How long a departure from the usual shape lasts.

A departure is counted in units of the slot's scale, its typical size there. So a cloud at nine says more
about noon than its few watts would, and the night says nothing.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.operation.forecasts.slots import Slots

#: The latest departures are averaged over the last slot, and over this many seconds.
_WINDOW = 3 * 3600
#: And over the last day, if the correlation from day to day is this many standard errors above 0.
_CLEARLY = 4.0
#: Nothing is carried further ahead than this.
_MOST_DAYS = 2
#: Each factor is drawn towards 0 as by this many days without any persistence.
_DOUBT_DAYS = 1.0
#: Of the mean weight: a slot whose scale is this small tells half as much.
_FAINT = 0.02


def scales(slots: Slots, shape: Floats, departures: Floats) -> Floats:
    """For every slot: a blend of what is usual at that time of day, and of the shape's own height."""
    sizes = np.abs(departures)
    known = ~np.isnan(sizes)
    clock = slots.clock[: len(sizes)][known]
    by_clock = np.bincount(clock, sizes[known], slots.per_day) / np.bincount(clock, None, slots.per_day).clip(
        1
    )
    mean = sizes[known].mean()
    by_clock[np.bincount(clock, None, slots.per_day) == 0] = mean
    height = np.abs(np.nan_to_num(shape))
    height *= mean / (height[: len(sizes)][known].mean() or 1.0)
    usual = by_clock[slots.clock]
    difference = (height - usual)[: len(sizes)][known]
    share = difference @ (sizes[known] - by_clock[clock]) / (difference @ difference or 1.0)
    return usual + np.clip(share, 0, 0.8) * (height - usual)


class Persistence:
    """Least squares for each lead: the departure then, from the latest ones."""

    def __init__(self, slots: Slots, departures: Floats, scale: Floats) -> None:
        self._scale, self._faint = scale, _FAINT * float((scale**2).mean()) or 1.0
        self._windows = np.array([1, max(_WINDOW // slots.seconds, 2)])
        if _lasts_for_days(self._evidence(departures, 0), slots.per_day):
            self._windows = np.append(self._windows, slots.per_day)
        self._sums = np.zeros((2, 1))
        self._sums = self._extended(departures)
        latest = self._latest(self._sums, np.arange(len(departures)))
        evidence, weight = self._evidence(departures, 0)
        leads, count = _MOST_DAYS * slots.per_day, len(self._windows)
        products = (latest[:, None] * latest).reshape(count**2, -1)
        gram = _correlated(products, weight, leads).T.reshape(leads, count, count)
        doubt = _DOUBT_DAYS * slots.per_day * self._faint / _FAINT
        targets = _correlated(latest, evidence, leads).T[:, :, None]
        #: (windows, leads)
        self._factors = np.linalg.solve(gram + doubt * np.eye(count), targets)[:, :, 0].T

    def carried(self, since: Floats, origins: Ints, leads: int) -> Floats:
        """(origins, leads): the departures to expect from each of some slots on, in units of the scale.

        `since` are the departures that followed those which it learnt from.
        """
        carried = np.zeros((len(origins), leads))
        factors = self._factors[:, :leads]
        carried[:, : factors.shape[1]] = self._latest(self._extended(since), origins).T @ factors
        return carried

    def _evidence(self, departures: Floats, first: int) -> Floats:
        scale = self._scale[first : first + len(departures)]
        return np.where(np.isnan(departures), 0, [departures * scale, scale * scale])

    def _extended(self, departures: Floats) -> Floats:
        """Running sums of the evidence and of its weight, with those of these further departures."""
        more = self._evidence(departures, self._sums.shape[1] - 1).cumsum(axis=1)
        return np.concatenate([self._sums, self._sums[:, -1:] + more], axis=1)

    def _latest(self, sums: Floats, origins: Ints) -> Floats:
        """(windows, origins): the mean departure just before each, and 0 if nothing was measured then."""
        windows = self._windows[:, None]
        evidence, weight = sums[:, None, origins] - sums[:, np.maximum(origins - windows, 0)]
        return np.asarray(evidence / (weight + self._faint * windows))


def _lasts_for_days(evidence: Floats, per_day: int) -> bool:
    """Whether one day's mean departure clearly tells of the next. A few weeks often suggest so by chance."""
    total, weight = evidence.reshape(2, -1, per_day).sum(axis=2)
    means = total[weight > 0] / weight[weight > 0]
    return bool(means[1:] @ means[:-1] * len(means) ** 0.5 > _CLEARLY * (means @ means))


def _correlated(rows: Floats, later: Floats, leads: int) -> Floats:
    """(rows, leads): the sum over n of rows[n] x later[n + lead]."""
    size = 1 << (len(later) + leads).bit_length()
    return np.fft.irfft(np.fft.rfft(rows, size).conj() * np.fft.rfft(later, size), size)[:, :leads]
