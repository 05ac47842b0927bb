"""Typical years, as solar and weather tools export them: their dates stand for those of any year."""

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date, timedelta

from solvers.files.series.clock.dates import certain, in_year
from solvers.files.series.columns import Entry

_NEARLY_A_YEAR = 300
#: A year with this many hours, to count them through.
_YEAR_OF = {8760: 2001, 8784: 2000}


def is_patchwork(days: Collection[date]) -> bool:
    """Whether the dates make one year out of months from many, which no plain record does."""
    years = {day.year for day in days}
    # A month's last interval may be stamped with the first day of the next.
    repeats = Counter((day.month, day.day) for day in days if day.day > 1)
    return len(years) > 2 and len(repeats) >= _NEARLY_A_YEAR and max(repeats.values()) == 1


def days_like(entry: Entry, first: date, last: date) -> Iterator[Entry]:
    """The entry on each date from `first` to `last` that has its month and day."""
    stamp = entry.stamp
    end = stamp.end._replace(day=None) if stamp.end else None
    for year in range(first.year, last.year + 1):
        moved = [in_year(day, year) for day in stamp.day[:3]] if stamp.day else []
        if any(day and first <= day <= last for day in moved):
            day = certain(first)._replace(dmy=moved[0], mdy=moved[1], ymd=moved[2])
            yield entry._replace(stamp=stamp._replace(day=day, end=end))


def hours_of_a_year(entries: list[Entry], first: date, last: date) -> list[Entry] | None:
    """The wanted days' entries, if the rows have no dates and count the hours through a whole year."""
    numbers = {entry.ordinal for entry in entries if entry.ordinal is not None and not entry.stamp.day}
    if len(numbers) not in _YEAR_OF or min(numbers) > 1 or max(numbers) - min(numbers) >= len(numbers):
        return None
    new_year, base = date(_YEAR_OF[len(numbers)], 1, 1), min(numbers)
    found: list[Entry] = []
    for entry in entries:
        days, hour = divmod((entry.ordinal or 0) - base, 24)
        stamp = entry.stamp._replace(day=certain(new_year + timedelta(days)))
        found += days_like(entry._replace(stamp=stamp, ordinal=hour + 1), first, last)
    return found
