"""One cell's time or interval, as written: no zone is applied and no order of day and month chosen."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from solvers.files.series.clock.dates import Day, certain, parse_day, parse_yearless
from solvers.files.series.clock.zones import ZONE

HOUR, DAY = 3600, 86_400
#: Marks of the first and the second pass through the hour that autumn repeats.
FOLDS = {"a": 0, "b": 1, "x": 1, "*": 1}
#: An hour or a period by its number.
COUNT = re.compile(r"(?i)(?:(HE|HB|H|Hour|Hr|Hora|Ora|Stunde|P|SP) ?)?([0-9]{1,4})(?:[.,]0+)? ?([ABX*])?")

_CLOCK = re.compile(
    r"(?<![0-9:+])(?P<hour>[0-9]{1,2})(?P<fold>[AB])?[:h](?P<minute>[0-5][0-9])"
    r"(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?(?: ?(?P<half>(?i:[ap]\.? ?m)\b\.?))?(?: ?h\b| Uhr)?"
    rf"(?: ?(?P<late>[AB*])(?![A-Za-z]))?(?: ?\(?(?P<zone>{ZONE})\)?"
    r"(?: ?\[[\w/+-]+\]| \([\w ]+\)| [A-Z]{3,4}$)?)?"
)
#: Other spellings of a clock, rewritten to hours:minutes.
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^([0-9]{8})[T :_-]?([0-9]{2})([0-9]{2})([0-9]{2})(?![0-9])", r"\1 \2:\3:\4"),
        (r"^([0-9]{8})[T :_-]?([0-9]{2})([0-9]{2})(?![0-9])", r"\1 \2:\3"),
        (r"(?<=[A-Za-z]{3}[0-9]{4}):", " "),
        (r"(?<=[0-9]{4} )([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})$", r"\1:\2:\3"),
        (r"(?<=[0-9] )([0-9]{1,2})\.([0-9]{2})$", r"\1:\2"),
        (r"(?<![0-9:])([0-9]{1,2}) ?((?i:[ap]\.?m)\b|h$|Uhr$)", r"\1:00 \2"),
        (r"^([0-9]+[-/.][0-9]+[-/.][0-9]+[T ][0-9]{1,2})(Z|\*|[-+][0-9]{2})?$", r"\1:00\2"),
        (r" DST$", ""),
    )
]
#: The commonest form, which is worth a short cut.
_ISO = re.compile(
    r"([0-9]{4}-[0-9]{2}-[0-9]{2})[T ]([01][0-9]|2[0-3]):([0-5][0-9])(?::00)?(Z|[-+](?:0[0-9]|1[0-3]):[03]0)?"
)
_RANGE = re.compile(r" (?:-|to|bis) | ?[–—~] ?|/(?=[0-9]{4}-)")
_TIGHT_RANGE = re.compile(r"(?<=[0-9]:[0-9]{2}) ?- ?(?=[0-9]{1,2}:[0-9]{2})|(?<=[AaPp][Mm])-")
_HOUR_RANGE = re.compile(r"([0-9]{1,2})([AB])? ?[-–] ?([0-9]{1,2})[AB]?(?: ?h| Uhr)?")


class Stamp(NamedTuple):
    day: Day | None = None
    clock: int | None = None  # seconds from midnight, up to 24:00
    zone: str | None = None
    fold: int | None = None
    end: "Stamp | None" = None


@lru_cache(maxsize=4096)
def parse_stamp(text: str, dash_is_range: bool = False) -> Stamp | None:
    """`dash_is_range` reads the tail of `2026-01-31 04:00-05:00` as an end, not as an offset."""
    if not dash_is_range and (iso := _ISO.fullmatch(text)) and (day := parse_day(iso[1])):
        return Stamp(day, int(iso[2]) * HOUR + int(iso[3]) * 60, iso[4])
    if not 3 <= len(text) <= 120 or text.replace(".", "", 1).isdigit():
        return None
    if hours := _HOUR_RANGE.fullmatch(text):
        first, last = int(hours[1]), int(hours[3])
        if first < 24 and last <= 24:
            return Stamp(
                None, first * HOUR, None, FOLDS.get((hours[2] or "").lower()), Stamp(None, last * HOUR)
            )
    parts = _RANGE.split(text)
    if len(parts) == 1 and (dash_is_range or ":" in text[:3]):
        parts = _TIGHT_RANGE.split(text)
    if len(parts) == 2:
        start, end = _point(parts[0]), _point(parts[1] + ":00" if parts[1].isdigit() else parts[1])
        if start and end and start.clock is not None and end.clock is not None:
            return start._replace(zone=start.zone or (None if start.day and end.day else end.zone), end=end)
    return _point(text)


def _point(text: str) -> Stamp | None:
    if text.count(":") != 2 or text[-1] != "0" or text[9:10] == ":":
        for pattern, replacement in _RESPELLINGS:
            text = pattern.sub(replacement, text)
    found = _CLOCK.search(text)
    if not found:
        day = parse_day(text)
        return Stamp(day) if day else None
    rest = f"{text[: found.start()]} {text[found.end() :]}".strip(" ,_-")
    day, hour = parse_day(rest) or parse_yearless(rest), int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"][0] in "Pp" else 0)
    clock = hour * HOUR + int(found["minute"]) * 60 + round(float((found["second"] or "0").replace(",", ".")))
    if clock > DAY or (rest and not day):
        return None
    return Stamp(day, clock, found["zone"], FOLDS.get((found["fold"] or found["late"] or "").lower()))


def numeric_stamp(text: str) -> Stamp | None:
    """A number under a header that says it is a time: 20260131, a spreadsheet's day count, or Unix time."""
    if not re.fullmatch(r"[0-9]{5,14}(?:[.,][0-9]+)?", text):
        return None
    if text.isdigit() and len(text) in (8, 10, 12, 14) and text[:2] in ("19", "20"):
        return _point(text + "00" if len(text) == 10 else text)
    value = float(text.replace(",", "."))
    if 20_000 < value < 80_000:
        moment, zone = datetime(1899, 12, 30) + timedelta(seconds=from_days(value)), None
    elif 3e8 < value < 4e9 or 3e11 < value < 4e12:
        moment, zone = datetime(1970, 1, 1) + timedelta(seconds=value / (1000 if value > 4e9 else 1)), "UTC"
    else:
        return None
    return Stamp(certain(moment.date()), moment.hour * HOUR + moment.minute * 60 + moment.second, zone)


def from_days(days: float) -> int:
    """Seconds, on the whole minute where a day count printed to four decimals just misses one."""
    minute = round(days * 1440) * 60
    return minute if abs(days * DAY - minute) < 5 else round(days * DAY)
