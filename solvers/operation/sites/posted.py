"""Readings as they are posted, checked and turned into rows."""

from datetime import UTC, datetime

import numpy as np

from solvers.operation.sites.signals import Rows
from solvers.schema.base import Location, refuse
from solvers.schema.horizon import DAY
from solvers.schema.series import Measured
from solvers.schema.state import METER_ERROR
from solvers.schema.stored_site import CHARGE_SUFFIX, Readings

#: Further ahead, a reading is more likely a slip than a forecast, and would be stored for ever.
MOST_DAYS_AHEAD = 800
#: In all of one request's channels together. Each hour is a row to write.
MOST_HOURS = 50_000


def count(sent: Readings) -> int:
    return sum(len(each.values if isinstance(each, Measured) else each) for each in sent.root.values())


def rows_of(sent: Readings, now: float) -> dict[str, Rows]:
    """Of the channels that have a value. Raises `ValidationError`."""
    found, hours = {}, 0
    for name, series in sent.root.items():
        if isinstance(series, Measured):
            rows = _from_stamped(series)
        else:
            rows = np.array([(instant.timestamp(), 0, value) for instant, value in series]).reshape(-1, 3)
        rows[:, 0] = rows[:, 0].round(3)
        _check(name, rows, now, is_stamped=isinstance(series, Measured))
        rows = rows[~np.isnan(rows[:, 2])]
        if len(rows):
            found[name] = rows[np.unique(rows[:, 0], return_index=True)[1]]
            hours += len(np.unique(rows[:, 0] // 3600))
    if hours > MOST_HOURS:
        refuse(
            (),
            f"The channels have values in {hours:,} hours in all; the most at once is {MOST_HOURS:,}",
        )
    return found


def _from_stamped(series: Measured) -> Rows:
    seconds, values = 60 * series.step_minutes, np.array(series.values, dtype=float)
    instants = series.start.timestamp() + seconds * np.arange(len(values))
    return np.column_stack([instants, np.full(len(values), seconds), values])


def _check(name: str, rows: Rows, now: float, *, is_stamped: bool) -> None:
    def place(faulty: np.ndarray) -> Location:
        index = int(faulty.argmax())
        return (name, "values", index) if is_stamped else (name, index)

    instants, _, values = rows.T
    if (too_late := (instants > now + MOST_DAYS_AHEAD * DAY) & ~np.isnan(values)).any():
        refuse(place(too_late), f"Is more than {MOST_DAYS_AHEAD} days ahead")
    if name.endswith(CHARGE_SUFFIX) and (outside := np.abs(values - 0.5) > 0.5 + METER_ERROR + 1e-12).any():
        refuse(
            place(outside),
            f"A charge is a fraction from 0 to 1, not a percentage. A meter may be off by {METER_ERROR:g}",
        )
    order = np.argsort(instants, kind="stable")
    differs = np.zeros(len(rows), bool)
    differs[order[1:]] = (np.diff(instants[order]) == 0) & (np.diff(values[order]) != 0)
    if differs.any():
        instant = datetime.fromtimestamp(instants[differs.argmax()], UTC).isoformat()
        refuse(place(differs), f"Gives another value for {instant} than an earlier entry does")
