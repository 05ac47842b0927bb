"""Equal slots of real time around a midnight, each with its day and its time on the clock."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.schema.horizon import DAY, Horizon

#: Each divides an hour, so that the slots keep their times when the clocks change.
_MINUTES = (5, 10, 15, 20, 30, 60)
#: A plan with longer steps still gets slots of this length, for the sake of the latest error.
_FINE_ENOUGH = 15


def slot_seconds(history_minutes: float, step_minutes: float) -> int:
    least = max(history_minutes, min(step_minutes, _FINE_ENOUGH))
    return 60 * next((minutes for minutes in _MINUTES if minutes >= least), _MINUTES[-1])


@dataclass(frozen=True)
class Slots:
    """N slots on D days."""

    begins: float  # on the Unix clock
    seconds: int
    midnight: int  # the slot with which the plan's first day begins
    day: Ints  # (N,), from 0
    clock: Ints  # (N,): its place in its day
    kind: Ints  # (D,): each day's weekday, or HOLIDAY

    @classmethod
    def around(cls, midnight: Horizon, seconds: int, days_before: int, days_after: int) -> "Slots":
        """`midnight` is any horizon that starts at one."""
        per_day = DAY // seconds
        first, count = -days_before * DAY, (days_before + days_after) * per_day
        on_the_clock = first + seconds * np.arange(count) + _clock_shifts(midnight, first, seconds, count)
        day, time = np.divmod(on_the_clock, DAY)
        today: date = midnight.local(0).date()
        kinds = [midnight.kind_of(today + timedelta(days=k)) for k in range(day.min(), day.max() + 1)]
        begins = midnight.start.timestamp() + first
        return cls(begins, seconds, days_before * per_day, day - day.min(), time // seconds, np.array(kinds))

    @property
    def per_day(self) -> int:
        return DAY // self.seconds

    @property
    def count(self) -> int:
        return len(self.day)

    def time(self, slot: int) -> float:
        return self.begins + slot * self.seconds

    def by_day(self, values: Floats) -> Floats:
        """(D, slots a day), from the values of the first slots. NaN where there is none."""
        table = np.full((len(self.kind), self.per_day), np.nan)
        table[self.day[: len(values)], self.clock[: len(values)]] = values
        return table

    def in_line(self, table: Floats) -> Floats:
        """The way back, to a value for every slot."""
        return table[..., self.day, self.clock]


def _clock_shifts(midnight: Horizon, first: int, seconds: int, count: int) -> Ints:
    """By how many seconds the wall clock is ahead in each slot. It changes at most once a day."""

    def shift(slot: int) -> int:
        now, then = midnight.local(0).utcoffset(), midnight.local(first + slot * seconds).utcoffset()
        assert now is not None and then is not None
        return int((then - now).total_seconds())

    per_day = DAY // seconds
    daily = [shift(slot) for slot in range(0, count + 1, per_day)]
    shifts = np.repeat(daily[:-1], per_day)
    for day in np.flatnonzero(np.diff(daily)).tolist():
        changing = range(day * per_day, (day + 1) * per_day)
        shifts[changing.start : changing.stop] = [shift(slot) for slot in changing]
    return shifts
