"""A result's schedule as CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from solvers import Result
from solvers.results.tables import table

#: A spreadsheet runs a cell that begins so, and some split a row at a semicolon even inside quotes.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])")


def text(result: Result) -> str:
    header, rows = table(result)
    return _written([_guarded(header), *rows])


def safe(rows: Iterable[Sequence[object]]) -> str:
    """Any table, with all of its text guarded."""
    return _written(map(_guarded, rows))


def _guarded(row: Sequence[object]) -> list[object]:
    return [_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row]


def _written(rows: Iterable[Sequence[object]]) -> str:
    lines = io.StringIO()
    csv.writer(lines).writerows(rows)
    written = lines.getvalue()
    return written if written.isascii() else "\ufeff" + written  # else Excel assumes its local code page
