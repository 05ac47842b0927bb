"""Numbers as people write them."""

import re
from collections.abc import Iterable

from solvers.files.errors import FileError, quoted
from solvers.files.series.sheets import Stored
from solvers.schema.base import LARGEST

_MONEY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩]|EUR|USD|GBP|CHF|AUD|[DNS]KK?|[NS][OE]K|PLN|kr\.?|zł|ct|p)"
_UNIT = rf"(?:{_MONEY}(?: ?/ ?[kMG]Wh)?|[kMG]?Wh?)"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_MONEY})? ?(?P<inner>[-(])?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]{0,40}[0-9])?\.?)(?P<power>[eE][-+]?[0-9]{1,3})?"
    rf"(?P<trailing>-)? ?(?P<after>{_UNIT})?(?P<close>\))?"
)
_SIMPLE = re.compile(r"-?[0-9]{1,9}(?:\.[0-9]{1,20})?")
_PLAIN = str.maketrans("−–—‐‑－’´０１２３４５６７８９．，", "------''0123456789.,")
_GROUPED = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{2,3}})*[{other}' ][0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_BLANKS = {"", "-", "--", "n/a", "n/e", "na", "n.a.", "nan", "null", "none", "#n/a", "#nv"}
_BLANKS |= {"---", "?", "-nan", "n.v.", "unavailable", "unknown"}
MARKS = {"point": ".", "comma": ","}


def is_blank(cell: str) -> bool:
    return cell.translate(_PLAIN).lower() in _BLANKS


def is_nothing(cell: str) -> bool:
    """Blank or zero."""
    return is_blank(cell) or bool(re.fullmatch(r"0+([.,]0*)?", cell))


def is_number(cell: str) -> bool:
    return bool(_readable_with(cell))


def _readable_with(cell: str) -> list[str]:
    """The decimal marks under which a cell is a number."""
    found = _NUMBER.fullmatch(cell.translate(_PLAIN))
    return [mark for mark in ".," if _GROUPED[mark].fullmatch(found["digits"])] if found else []


def proved_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell cannot do without: 1.5 proves the point, 1.500 nothing."""
    readings = (_readable_with(cell) for cell in cells if not isinstance(cell, Stored))
    return {marks[0] for marks in readings if len(marks) == 1}


def unit_of(cell: str) -> str:
    found = _NUMBER.fullmatch(cell.translate(_PLAIN))
    return (found["before"] or found["after"] or "") if found else ""


def number(cell: str, mark: str | None, line: int) -> float:
    """A cell's value. With no decimal mark known, only one that reads the same under both."""
    if mark == "." and _SIMPLE.fullmatch(cell):
        return float(cell)
    values = {_value(cell, each) for each in ("." if isinstance(cell, Stored) else mark or ".,")}
    readings = sorted(value for value in values if value is not None)
    if not readings:
        under = f" with a decimal {'point' if mark == '.' else 'comma'}" if is_number(cell) else ""
        raise FileError(f"Line {line}: {quoted(cell)} is not a number{under}.")
    if len(values) > 1:
        doubt = (
            f"could be {readings[0]:g} or {readings[1]:g}"
            if len(readings) > 1
            else "has another decimal mark than other rows"
        )
        raise FileError(f"Line {line}: {quoted(cell)} {doubt}.", "decimal", *MARKS)
    if not abs(readings[0]) <= LARGEST:
        raise FileError(f"Line {line}: {quoted(cell)} is beyond {LARGEST:g}.")
    return readings[0]


def _value(cell: str, mark: str) -> float | None:
    found = _NUMBER.fullmatch(cell.translate(_PLAIN))
    if not found or not _GROUPED[mark].fullmatch(found["digits"]):
        return None
    signs = "".join(found[name] or "" for name in ("open", "sign", "inner", "trailing", "close"))
    if signs not in ("", "+", "-", "()"):
        return None
    size = float(re.sub(f"[^0-9{mark}]", "", found["digits"]).replace(",", ".") + (found["power"] or ""))
    return size if signs in ("", "+") else -size


def scaled(value: float, scale: float) -> float:
    """Fifteen digits drop the noise of averaging and scaling, and keep all that a spreadsheet holds."""
    return float(f"{value * scale:.15g}") + 0.0
