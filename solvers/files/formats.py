"""Telling a file's format, and reading it as a request. No path is opened here."""

import re

from solvers.files.errors import FileError
from solvers.files.grids.conversion import Conversion
from solvers.files.json_yaml import parse_text
from solvers.files.text import any_text, unicode_text

_MATPOWER = re.compile(r"^[ \t]*+(function[ \t][^\n=:]{1,200}|mpc\.\w++[ \t]*+)=", re.MULTILINE)
_BINARY = {
    b"MATLAB ": "This is a binary .mat file. Write the case out as a .m file with MATPOWER's savecase.",
    b"PK\x03\x04": "This is a workbook or a zip archive. A request is a JSON or YAML file.",
    b"\x1f\x8b": "The file is compressed. Unpack it first.",
}
_CODE_PAGE = "The file is not UTF-8. If a name comes out garbled, save the file as UTF-8."


def convert(data: bytes, name: str = "") -> Conversion:
    """The request in a MATPOWER, pglib-uc, JSON or YAML file. The file's `name` helps to tell which it is."""
    for mark, cause in _BINARY.items():
        if data.startswith(mark):
            raise FileError(cause)
    try:
        text, notes = unicode_text(data), []
    except UnicodeDecodeError:
        text, notes = any_text(data, None, ()), [_CODE_PAGE]
    suffix = name.lower().rpartition(".")[2] if "." in name else ""
    if suffix == "m" or (suffix not in ("json", "yaml", "yml") and _MATPOWER.search(text)):
        from solvers.files.grids import matpower

        return matpower.convert(text)
    document = parse_text(text, suffix)
    if "problem" not in document:
        if document.keys() & {"thermal_generators", "time_periods"}:
            from solvers.files.grids import pglib_uc

            return pglib_uc.convert(document, name)
        if isinstance(document.get("request"), dict):  # a case file: {about, request, expected}
            document = document["request"]
    return Conversion(request=document, notes=notes)
