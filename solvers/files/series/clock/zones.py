"""Time zones as files name them."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from solvers.files.errors import FileError, quoted
from solvers.schema.zones import load_zone

#: Hours east of UTC, for abbreviations with one meaning.
_OFFSETS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8, "BRT": -3},
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "HST": -10},
    **{"AKST": -9, "AKDT": -8, "ADT": -3, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11},
    **{"NZST": 12, "NZDT": 13},
}
#: These mean something only beside a zone that uses them.
_SHARED = ("CST", "IST", "BST", "AST")
#: Names for a region's clock in all seasons. Over a whole column, markets use CET, EET and WET so too.
_REGIONS = {
    **dict.fromkeys(("CET", "CEST", "MESZ"), "Europe/Brussels"),
    **dict.fromkeys(("EET", "EEST"), "Europe/Athens"),
    **dict.fromkeys(("WET", "WEST"), "Europe/Lisbon"),
    **dict.fromkeys(("EPT", "ET", "EDT"), "America/New_York"),
    **dict.fromkeys(("CPT", "CT", "CDT"), "America/Chicago"),
    **dict.fromkeys(("MPT", "MDT"), "America/Denver"),
    **dict.fromkeys(("PPT", "PT", "PDT"), "America/Los_Angeles"),
    **{"BST": "Europe/London", "AEDT": "Australia/Sydney", "NZDT": "Pacific/Auckland"},
}
_ABBREVIATION = "|".join(sorted({*_OFFSETS, *_SHARED, *_REGIONS}, key=lambda name: (-len(name), name)))
_OFFSET = r"[-+](?:[01][0-9]:?[0-5][0-9]|[0-9]:[0-5][0-9]|[01]?[0-9])(?![0-9:])"
_IANA = r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|Etc|US)/[A-Za-z_/]+(?:[-+][0-9]+)?"
ZONE = rf"(?:(?:UTC|GMT) ?)?{_OFFSET}|{_IANA}|(?:{_ABBREVIATION})(?![A-Za-z])"
_IN_TEXT = re.compile(rf"(?<![A-Z])(?:(?:UTC|GMT) ?{_OFFSET}|{_IANA}|(?:{_ABBREVIATION})(?![A-Za-z]))")

#: In a URL's query an unescaped + arrives as a space.
_WRITTEN_OFFSET = re.compile(
    r"(?i)\(?(?:UTC|GMT)? ?([-+ ]) ?([0-9]{1,2}?)(?:[:h]?([0-5][0-9])|([.,][0-9]+))?\)?"
)
WIDEST_OFFSET = timedelta(hours=14)


def is_zone(cell: str) -> bool:
    return bool(re.fullmatch(ZONE, cell))


def named_in(text: str) -> list[str]:
    """The zones that a header or title mentions."""
    text = re.sub(r"(?i)(?<![a-z])(utc|gmt|[ce]es?t|[ecmp]pt)(?![a-z])", lambda found: found[0].upper(), text)
    joints = r"(?<=TIME|HOUR)(?=UTC|GMT)|(?<=[a-z])(?=Utc)|(?<=UTC|GMT|Utc)(?=[A-Z][a-z])"
    text = re.sub(joints, " ", text).replace("Utc", "UTC")
    return [name for name in _IN_TEXT.findall(text) if len(name) > 2 or f"({name})" in text]


@lru_cache(maxsize=256)
def of_cell(name: str, home: tzinfo, year: int) -> tzinfo:
    """The zone written beside one time. `home` decides what a shared abbreviation means."""
    for month in (1, 7):
        moment = datetime(year, month, 15, tzinfo=home)
        if moment.tzname() == name:
            return timezone(moment.utcoffset() or timedelta())
    if name in _OFFSETS:
        return timezone(timedelta(hours=_OFFSETS[name]))
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([-+])([0-9]{1,2}?):?([0-9]{2})?", name):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size) if size < timedelta(days=1) else UTC
    if name not in _SHARED:
        try:
            return load_zone(_REGIONS.get(name, name))
        except ValueError:
            pass
    raise FileError(
        f"The zone {quoted(name)} is unknown or has several meanings.", "file_timezone", "AREA/CITY"
    )


def of_header(names: list[str], home: tzinfo, moments: list[datetime]) -> tzinfo:
    """The zone that a header gives a whole column. `moments` are spread over the time to be read."""
    if region := next((_REGIONS[name] for name in names if name in _REGIONS), None):
        return load_zone(region)
    zone = of_cell(names[0], home, moments[0].year)
    seasonal = names[0].isalpha() and names[0] not in ("UTC", "GMT")
    if (
        seasonal
        and zone.utcoffset(None) == standard_offset(home, moments[0].year)
        and not agree(zone, home, moments)
    ):
        raise FileError(
            f"The header says {names[0]}, which may mean standard time all year or the local clock.",
            "file_timezone",
            spelled(zone),
            spelled(home),
        )
    return zone


def of_option(text: str) -> tzinfo:
    """An IANA zone, or a fixed offset as people write it: UTC-4 is four hours behind UTC."""
    if found := _WRITTEN_OFFSET.fullmatch(text.replace("\u2212", "-").replace("\u2013", "-")):
        hours = float(found[2] + (found[4] or "").replace(",", "."))
        size = timedelta(minutes=round(hours * 60) + int(found[3] or 0))
        if size <= WIDEST_OFFSET:
            return timezone(-size if found[1] == "-" else size)
    try:
        return load_zone(text)
    except ValueError:
        if text.upper() in _OFFSETS.keys() - {"CET", "EET", "WET"}:
            return timezone(timedelta(hours=_OFFSETS[text.upper()]))
    raise ValueError("Must be an IANA time zone such as Europe/Berlin, or an offset such as UTC-4")


def spelled(zone: tzinfo) -> str:
    """As `of_option` reads it."""
    if isinstance(zone, ZoneInfo):
        return zone.key
    minutes = round((zone.utcoffset(None) or timedelta()) / timedelta(minutes=1))
    hours, rest = divmod(abs(minutes), 60)
    return (
        "UTC" + (f"{'-' if minutes < 0 else '+'}{hours}" if minutes else "") + (f":{rest:02}" if rest else "")
    )


def standard_offset(zone: tzinfo, year: int) -> timedelta:
    return min(datetime(year, month, 15, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))


def agree(one: tzinfo, other: tzinfo, moments: list[datetime]) -> bool:
    return all(
        moment.astimezone(one).utcoffset() == moment.astimezone(other).utcoffset() for moment in moments
    )


def clock_change(day: date, zone: tzinfo) -> int:
    """The seconds by which the clocks go forward on that day; negative if they go back."""
    midnight = datetime.combine(day, time(), zone)
    return round(86_400 - ((midnight + timedelta(1)).timestamp() - midnight.timestamp()))
