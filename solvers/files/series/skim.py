"""Passing over the rest of a day that is not wanted, which is most of the work in a file of years."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from operator import itemgetter

from solvers.files.series.clock.dates import Day, parse_day

#: From a row's cells, something that is equal only for rows of the same date.
DateKey = Callable[[Sequence[str]], Hashable]


@dataclass
class Skim:
    """The consumer of a table's rows sets this, and their producer obeys it before it tidies a row."""

    key: DateKey | None = None
    unwanted: Hashable = None
    #: The last row that was passed over.
    last: list[str] | None = None

    def passes_over(self, cells: list[str]) -> bool:
        try:
            if self.unwanted is None or self.key is None or self.key(cells) != self.unwanted:
                return False
        except (IndexError, ValueError):
            return False
        self.last = cells
        return True

    def pass_over_day_of(self, cells: list[str]) -> None:
        try:
            self.unwanted = self.key(cells) if self.key else None
        except (IndexError, ValueError):
            self.unwanted = None


def date_key(column: int, example: str, day: Day, timed: bool) -> DateKey | None:
    """A quick key for a column of dates written like `example`; None where there is no safe one."""
    if not timed:
        return itemgetter(column)
    if re.match(r"(19|20)[0-9]{6}([T :_-]|[0-9]{2}$|[0-9]{4}$|[0-9]{6}$)", example):
        return lambda cells: cells[column][:8]
    if example.isdigit() and len(example) in (10, 13):
        per_day = 86_400 * 10 ** (len(example) - 10)
        return lambda cells: int(cells[column]) // per_day
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", example):
        return lambda cells: cells[column][:5]
    if _is_date(example.partition(":")[0][:-2], day):
        return lambda cells: cells[column].partition(":")[0][:-2]
    if _is_date(example.partition(" ")[0], day):
        return lambda cells: cells[column].partition(" ")[0]
    return None


def _is_date(text: str, day: Day) -> bool:
    found = parse_day(text.strip(" ,_"))
    return found is not None and found[:3] == day[:3]
