"""What the rows above a table say about its day and its zone."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta, timezone
from itertools import pairwise
from typing import NamedTuple

from solvers.files.errors import FileError, quoted
from solvers.files.series.clock.dates import (
    Day,
    has_month_in_full,
    in_year,
    parse_day,
    parse_yearless,
    possible_orders,
)
from solvers.files.series.clock.zones import WIDEST_OFFSET
from solvers.files.series.options import SeriesOptions
from solvers.files.series.scan import Scan
from solvers.files.series.sheets import Row
from solvers.files.series.table import Table
from solvers.files.series.vocabulary import meanings
from solvers.files.text import words

_MONTH = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    r"(?<![0-9])(?=("
    r"[0-9]{1,4}[-./_][0-9]{1,2}[-./_][0-9]{1,4}|20[0-9]{6}|[0-9]{4}年[0-9]{1,2}月[0-9]{1,2}日"
    rf"|[0-9]{{1,2}}(?:st|nd|rd|th|er|\.)?[- ](?:de |of )?{_MONTH},?(?:[- ](?:de )?[0-9]{{4}}|-[0-9]{{2}})"
    rf"|\b{_MONTH} [0-9]{{1,2}}(?:st|nd|rd|th)?(?:,? |; ?)[0-9]{{4}}"
    rf"|[0-9]{{2}}[^\W\d_]{{3}}[0-9]{{4}}|[0-9]{{4}}[- ]{_MONTH}[- ][0-9]{{1,2}}"
    r")(?![0-9]))"
)
_YEARLESS = re.compile(
    rf"\b(?=([0-9]{{1,2}}(?:st|nd|rd|th|\.)? {_MONTH}|{_MONTH} [0-9]{{1,2}})"
    r"(?!\w|[.,; ]{1,3}(?:de )?[0-9]{4}\b))"
)
_CLOCK_AFTER = re.compile(r"[-T ,]{1,3}(?:at |um )?(?!0?0:00)[0-9]{1,2}:[0-9]{2}")
_RANGE_BEFORE = re.compile(r"(?i)(?:[-–]|\b(?:to|until|bis|hasta|tot|au))[ :;]*$")
_OFFSET_LABELS = ({"utc", "offset"}, {"gmt", "offset"}, {"time", "zone"}, {"timezone"}, {"tz"})
_LONGEST_TITLE = 2_000


class StatedOffset(NamedTuple):
    line: int
    label: str
    zone: timezone
    #: The format is known to write all its times at this offset. Others may give only today's.
    binding: bool


class Dates(NamedTuple):
    """The dates in rows of text."""

    subjects: list[Day]
    #: When the file was issued, printed or downloaded.
    issued: list[Day]


def check_day(table: Table, scan: Scan, columns: Sequence[int], options: SeriesOptions) -> list[str]:
    """Rows with no date are taken as the day asked for, unless the text around them names another."""
    names, asked = table.names, options.day
    corner = [names[i] for i in sorted(scan.time_indices | {0})]
    title = _dates_in([*(row.cells for row in table.titles), corner])
    footer = _dates_in([row.cells for row in scan.unread])
    if len(table.blocks) > 1 and len({day[:3] for day in title.subjects + footer.subjects}) > 1:
        raise FileError("The file joins tables for several days, each dated only by its title. Split it.")
    headers = [("header", days) for column in columns if (days := _dates_in([[names[column]]]).subjects)]
    around = [("title", title.subjects or title.issued)]
    if footer.subjects and not title.subjects:
        around = [("footer", footer.subjects)]
    for place, days in headers or around:
        meant = _readings(days, options)
        if not meant or asked in meant:
            continue
        cause = f"The rows have no dates, and the {place} says {quoted(days[0].text)}, not {asked}."
        if days is title.issued:  # a day's prices are issued the day before, and its readings the day after
            if options.time_column or any(abs(day - asked).days <= 1 for day in meant):
                return [cause]
            raise FileError(f"{cause} Ask for the day that the rows are of.", "day")
        if options.time_column:
            return [cause]
        raise FileError(cause, "day", *map(str, meant[:3]))
    return []


def _readings(days: list[Day], options: SeriesOptions) -> list[date]:
    orders = [options.date_order] if options.date_order else possible_orders(set(days)) or ["dmy", "mdy"]
    readings = [
        in_year(day.under(order), options.day.year) if day.yearless else day.under(order)
        for day in days
        for order in orders
    ]
    return list(dict.fromkeys(filter(None, readings)))


def _dates_in(rows: Sequence[Sequence[str]]) -> Dates:
    """The rows' own day may have no year, though the day of issue beside it has one."""
    found = _dates_like(_DATE, rows)
    if found.subjects:
        return found
    yearless = _dates_like(_YEARLESS, rows)
    return Dates(yearless.subjects, found.issued or yearless.issued)


def _dates_like(pattern: re.Pattern[str], rows: Sequence[Sequence[str]]) -> Dates:
    dates = Dates([], [])
    for cells in rows:
        text, end = ";".join(cells)[:_LONGEST_TITLE], 0
        for found in pattern.finditer(text):
            if found.start() < end or not (day := _day_of(found[1])):
                continue
            label = text[end : found.start()].rstrip("; ").rpartition(";")[2]
            closes_range = end > 0 and _RANGE_BEFORE.search(label)
            end = found.end(1)
            if "bookkeeping" in meanings(" ".join(label.split()[-3:])) or _CLOCK_AFTER.match(text, end):
                dates.issued.append(day)
            elif not closes_range:
                dates.subjects.append(day)
    return dates


def _day_of(text: str) -> Day | None:
    """With no year, the month must be written in full: "Gen 1" is seldom the first of gennaio."""
    return parse_day(text) or (parse_yearless(text) if has_month_in_full(text) else None)


def stated_offset(titles: Sequence[Row]) -> StatedOffset | None:
    """A number of hours or seconds from UTC, under or beside a label that says so."""
    for row in titles[:1]:
        if row.cells[:2] == ["100", "NEM12"]:  # Australian meter data are in market time, all year
            return StatedOffset(row.line, "NEM12", timezone(timedelta(hours=10)), binding=True)
    for line, label, value in _labelled(titles):
        said = set(words(label[:200]))
        unit = next((unit for unit in ("seconds", "minutes") if unit in said), "hours")
        if said - {unit} in _OFFSET_LABELS and re.fullmatch(r"[-+]?[0-9]{1,5}(\.[0-9]{1,2})?", value):
            offset = timedelta(**{unit: float(value)})
            if abs(offset) <= WIDEST_OFFSET and not offset % timedelta(minutes=15):
                return StatedOffset(line, label, timezone(offset), binding=unit == "seconds")
    return None


def _labelled(titles: Sequence[Row]) -> Iterator[tuple[int, str, str]]:
    for row in titles:
        yield from ((row.line, label, value) for label, value in pairwise(row.cells))
        for cell in row.cells:
            label, _, value = cell.replace("=", ":").partition(":")
            yield row.line, label, value.strip()
    for row, below in pairwise(titles):
        yield from ((row.line, label, value) for label, value in zip(row.cells, below.cells, strict=False))
