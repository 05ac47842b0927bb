"""Dates as people write them."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from solvers.files.text import words

ORDERS = ("dmy", "mdy", "ymd")
#: Dates with no year are read in this one, a leap year.
ANY_YEAR = "2000"
# English, German, French, Spanish, Italian, Dutch, Portuguese and Scandinavian, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco marts",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag "
    "samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves "
    "viernes sabado domingo lunedi martedi mercoledi giovedi venerdi sabato domenica maandag dinsdag "
    "woensdag donderdag vrijdag zaterdag zondag"
)
_JOINERS = "t st nd rd th er of at um den de del a uhr kl klo r г 年 月 日 년 월 일"
_IGNORED = {*_JOINERS.split(), *(day[:size] for day in _WEEKDAYS.split() for size in range(2, 11))}


def _month_numbers() -> dict[str, int]:
    found: dict[str, set[int]] = {}
    for month, names in enumerate(_MONTHS, 1):
        for name in names.split():
            for size in range(3, len(name) + 1):
                found.setdefault(name[:size], set()).add(month)
    return {name: min(months) for name, months in found.items() if len(months) == 1}


_MONTH_NUMBERS = _month_numbers()
_FULL_MONTHS = {name for names in _MONTHS for name in names.split()}


class Day(NamedTuple):
    """A written date under each order of its parts; None where that order gives no date."""

    dmy: date | None
    mdy: date | None
    ymd: date | None
    text: str
    #: The date was written with no year, and is given in `ANY_YEAR`.
    yearless: bool = False

    def under(self, order: str) -> date | None:
        return (self.dmy, self.mdy, self.ymd)[ORDERS.index(order)]

    def readings(self) -> set[date]:
        return {day for day in (self.dmy, self.mdy, self.ymd) if day}


def certain(day: date) -> Day:
    return Day(day, day, day, day.isoformat())


def _date(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return None
    number = int(year) if len(year) == 4 else 1970 + (int(year) - 70) % 100
    try:
        return date(number, int(month), int(day)) if 1900 <= number <= 9000 else None
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def parse_day(text: str) -> Day | None:
    if ":" in text or text.startswith("-"):
        return None
    numbers, names = re.findall("[0-9]+", text), words(text)
    if len(numbers) == 1 and len(digits := numbers[0]) == 8:
        numbers = [digits[:4], digits[4:6], digits[6:]]
    months = [name for name in names if name in _MONTH_NUMBERS]
    if len(numbers) == 2 and months:
        names.remove(months[-1])
        first, second = numbers
        month = _MONTH_NUMBERS[months[-1]]
        year_last, year_first = _date(second, month, first), _date(first, month, second)
        readings = [year_last or year_first, year_last or year_first, year_first or year_last]
    elif len(numbers) == 3 and not ("," in text and re.search("[0-9],[0-9]", text)):
        a, b, c = numbers
        readings = [_date(a, b, c)] * 3 if len(a) == 4 else [_date(c, b, a), _date(c, a, b), _date(a, b, c)]
    else:
        return None
    if not any(readings) or not _IGNORED.issuperset(names):
        return None
    return Day(readings[0], readings[1], readings[2], text)


def parse_yearless(text: str) -> Day | None:
    """A day and a month alone: 14.07., 07/14 or Jul 14."""
    in_digits = re.fullmatch(r"[0-9]{1,2}(?:\.[0-9]{1,2}\.|/[0-9]{1,2})", text)
    in_words = len(re.findall("[0-9]+", text)) == 1 and re.search(r"[^\W\d]", text)
    day = parse_day(f"{text} {ANY_YEAR}") if in_digits or in_words else None
    return day._replace(text=text, yearless=True) if day else None


def has_month_in_full(text: str) -> bool:
    return not _FULL_MONTHS.isdisjoint(words(text))


def is_month(cell: str) -> bool:
    return " ".join(words(cell)) in _MONTH_NUMBERS and not re.search("[0-9]", cell)


def in_year(day: date | None, year: int) -> date | None:
    try:
        return day.replace(year=year) if day else None
    except ValueError:  # 29 February
        return None


def possible_orders(days: set[Day]) -> list[str]:
    """The orders that make a date of every one of these, less those that nobody writes."""
    orders = [order for order in ORDERS if all(day.under(order) for day in days)]
    if len(orders) > 1 and "ymd" in orders:
        orders.remove("ymd")
    doubtful = [day.text for day in days if day.dmy != day.mdy]
    if "dmy" in orders and all(re.search(r"[0-9]\. ?[0-9]+\.", text) for text in doubtful):
        return ["dmy"]  # no convention puts the month first between dots
    return orders
