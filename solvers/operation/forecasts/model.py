"""What the whole days before a midnight teach about a series. It serves every plan that starts that day."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.forecasts.persistence import Persistence, scales
from solvers.operation.forecasts.shapes import DAYS_TO_SETTLE, usual_shape, with_prior
from solvers.operation.forecasts.slots import Slots

#: The errors of the forecasts on so many past days give the spread.
ERROR_DAYS = 42
#: They are scaled by how calm or wild so many last days were, within these bounds.
_RECENT_DAYS, _NARROWEST, _WIDEST = 5, 0.9, 2.0


class DayModel:
    def __init__(self, slots: Slots, past: Floats, prior: Floats | None) -> None:
        """`past` has a value or NaN for each slot before the midnight, and `prior` for every slot."""
        self._slots = slots
        shape = usual_shape(slots, past)
        shape = shape if prior is None else with_prior(slots, past, shape, prior)
        self._departures = past - shape[: len(past)]
        self._shape = np.where(np.isnan(shape), np.nanmean(past), shape)
        if np.isnan(self._departures).all():  # no time of day was measured twice
            self._departures = past - self._shape[: len(past)]
        self._departures[: _settled_from(self._departures, slots.per_day)] = np.nan
        self._scale = scales(slots, self._shape, self._departures)
        self._per_scale = 1 / np.where(self._scale > 1e-6 * self._scale.mean(), self._scale, np.inf)
        self._persistence = Persistence(slots, self._departures, self._scale)
        self._widening = _widening(self._departures * self._per_scale[: len(past)], slots.per_day)

    def ahead(self, today: Floats, leads: int) -> Floats:
        """(1 + ERROR_DAYS, leads), for the slots that follow those measured `today`.

        The first row is the forecast. Row d adds the errors of the one made d days earlier, where known.
        """
        slots = self._slots
        now = slots.midnight + len(today)
        since = today - self._shape[slots.midnight : now]
        origins = now - slots.per_day * np.arange(ERROR_DAYS + 1)
        carried = self._persistence.carried(since, origins, leads)
        departures = np.concatenate([self._departures, since, np.full(leads, np.nan)])
        departures *= self._per_scale[: now + leads]
        errors = departures[origins[:, None] + np.arange(leads)] - carried
        errors[0] = 0
        errors *= self._widening
        coming = slice(now, now + leads)
        return np.asarray(self._shape[coming] + self._scale[coming] * (carried[0] + errors))


def _settled_from(departures: Floats, per_day: int) -> int:
    """The first days' errors come from having seen no like day, and say nothing of today's."""
    known = np.flatnonzero(~np.isnan(departures))
    return int(known[min(DAYS_TO_SETTLE, len(known) // per_day // 2) * per_day])


def _widening(departures: Floats, per_day: int) -> float:
    """Halfway from 1 to the size of the last days' departures over that of all which give the spread."""
    sizes = np.abs(departures[-ERROR_DAYS * per_day :])
    recent = sizes[-_RECENT_DAYS * per_day :]
    if np.isnan(recent).all() or not np.nanmean(sizes):
        return 1.0
    return float(np.clip(np.sqrt(np.nanmean(recent) / np.nanmean(sizes)), _NARROWEST, _WIDEST))
