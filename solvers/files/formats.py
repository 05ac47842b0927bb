"""Telling a file's format, and reading it as a request. No path is opened here."""

import re
from typing import Any

from solvers.files.compression import unpacked, unpacked_name
from solvers.files.errors import FileError
from solvers.files.grids.conversion import Conversion
from solvers.files.json_yaml import parse_text
from solvers.files.tariffs.download import holds_rates
from solvers.files.text import any_text, unicode_text

_MATPOWER = re.compile(r"^[ \t]*+(function[ \t][^\n=:]{1,200}|mpc\.\w++[ \t]*+)=", re.MULTILINE)
_UCJL = frozenset(("Parameters", "Buses", "Generators", "Scenarios"))
_BINARY = {
    b"MATLAB ": "This is a binary .mat file. Write the case out as a .m file with MATPOWER's savecase.",
    b"PK\x03\x04": "This is a workbook or a zip archive. A request is a JSON or YAML file.",
}
_CODE_PAGE = "The file is not UTF-8. If a name comes out garbled, save the file as UTF-8."
_OWN_OUTAGES = "The outage of each line alone takes the place of the file's own contingencies."
_ONLY_A_TARIFF = (
    "This is a tariff from the Utility Rate Database, not a request. Name it in a request file, as "
    "grid: {tariff: FILE}, or print its grid with gridmerit convert."
)


def convert(data: bytes, name: str = "", *, tariffs: bool = True, contingencies: bool = False) -> Conversion:
    """The request in a grid case or a JSON or YAML file, gzipped or not. Its `name` helps to tell which.

    A URDB rate gives `{"grid": ...}` in the request's place, or is refused if `tariffs` is false.
    With `contingencies`, the request must survive the loss of any one line or branch.
    """
    text, notes = _decoded(data)
    name, suffix = unpacked_name(name), _suffix(name)
    if suffix == "m" or (suffix not in ("json", "yaml", "yml") and _MATPOWER.search(text)):
        from solvers.files.grids import matpower

        conversion = matpower.convert(text, contingencies)
        is_done = "contingencies" in conversion.request["problem"]
    else:
        conversion, is_done = _from_document(parse_text(text, suffix), name, notes, tariffs), False
    return with_single_outages(conversion) if contingencies and not is_done else conversion


def with_single_outages(conversion: Conversion) -> Conversion:
    problem = conversion.request.get("problem")
    if not isinstance(problem, dict) or not problem.get("lines"):
        raise FileError("Single outages were asked for, but there are no lines to lose.", "contingencies")
    notes = [_OWN_OUTAGES] if problem.get("contingencies") not in (None, [], "lines") else []
    request = conversion.request | {"problem": problem | {"contingencies": "lines"}}
    return Conversion(request=request, notes=conversion.notes + notes)


def _from_document(document: Any, name: str, notes: list[str], tariffs: bool) -> Conversion:
    if holds_rates(document):
        if not tariffs:
            raise FileError(_ONLY_A_TARIFF)
        from solvers.files.tariffs.urdb import read_tariff

        tariff = read_tariff(document)
        return Conversion(request={"grid": tariff.grid}, notes=[tariff.units_note, *tariff.notes])
    if _is_ucjl(document[0] if isinstance(document, list) and document else document):
        from solvers.files.grids import ucjl

        return ucjl.convert(document, name)
    if not isinstance(document, dict):
        raise FileError('The file must hold an object, such as {"problem": {...}}.')
    if "problem" not in document:
        if document.keys() & {"thermal_generators", "time_periods"}:
            from solvers.files.grids import pglib_uc

            return pglib_uc.convert(document, name)
        if isinstance(document.get("request"), dict):  # a case file: {about, request, expected}
            document = document["request"]
    return Conversion(request=document, notes=notes)


def _is_ucjl(document: Any) -> bool:
    return isinstance(document, dict) and "problem" not in document and not _UCJL.isdisjoint(document)


def parse(data: bytes, name: str) -> Any:
    """A JSON or YAML file as it is written."""
    return parse_text(_decoded(data)[0], _suffix(name))


def _decoded(data: bytes) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    data = unpacked(data)
    for mark, cause in _BINARY.items():
        if data.startswith(mark):
            raise FileError(cause)
    try:
        return unicode_text(data), []
    except UnicodeDecodeError:
        return any_text(data, None, ()), [_CODE_PAGE]


def _suffix(name: str) -> str:
    _, dot, suffix = unpacked_name(name).lower().rpartition(".")
    return suffix if dot else ""
