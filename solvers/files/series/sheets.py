"""A file's rows as text, streamed: from delimited text or from a workbook's sheets."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from solvers.files.errors import FileError, TooLarge
from solvers.files.series.skim import Skim
from solvers.files.text import tidy

MAX_COLUMNS = 16_384
MAX_CELLS = 20_000_000
MAX_SHEETS = 100
#: So many blank rows end a table.
_BLANK_RUN = 1000
_PIECE = 2**16
_SHEET_ROWS = 1_048_576
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Export the table as CSV or .xlsx",
}


class Stored(str):
    """A number that a workbook stores as one, so that its decimal mark is beyond doubt."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    """`rows` has no blank row, and no blank cell at a row's end."""

    rows: Iterator[Row]
    skim: Skim
    name: str | None = None
    separator: str | None = None
    hidden: bool = False


def is_workbook(data: bytes) -> bool:
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise FileError(f"The file is {kind}.")
    return data.startswith(b"PK\x03\x04")


def text_sheets(text: str) -> Iterator[Sheet]:
    """The text as split by each separator that it might use, the least ambiguous first."""
    declared = re.match(r'\s*"?sep=(.)"?[,;\t]*[\r\n]', text, re.IGNORECASE)
    candidates = [declared[1]] if declared and declared[1] not in '"\r' else "\t;,|"
    separators = [separator for separator in candidates if separator in text]
    for separator in separators:
        yield _sheet(_split(_lines(text), separator), separator=separator)
    for separator in separators:
        # A spreadsheet that expected another separator saves each whole line as one quoted cell.
        lines = ("".join(cells[:1]) for _, cells in _split(_lines(text), ";"))
        yield _sheet(_split(lines, separator), separator=separator)


def _sheet(
    numbered: Iterable[tuple[int, list[str]]],
    name: str | None = None,
    separator: str | None = None,
    hidden: bool = False,
) -> Sheet:
    skim = Skim()
    return Sheet(_rows(numbered, skim), skim, name, separator, hidden)


def _lines(text: str) -> Iterator[str]:
    """Piece by piece, because a StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="")
        start = end


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error:
        raise FileError(
            f"A quote is left open, or a cell is far too long, by line {reader.line_num}."
        ) from None


def _rows(numbered: Iterable[tuple[int, list[str]]], skim: Skim) -> Iterator[Row]:
    last = 0
    for line, raw in numbered:
        if line > last + _BLANK_RUN:
            return
        if skim.passes_over(raw):
            last = line
            continue
        if len(raw) > MAX_COLUMNS:
            raise TooLarge(f"Line {line} has more than {MAX_COLUMNS:,} cells.")
        cells = [cell if isinstance(cell, Stored) else _unwrapped(tidy(cell)) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            last = line
            yield Row(line, cells)


def _unwrapped(cell: str) -> str:
    """Without the marks that keep a spreadsheet from converting a text."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'") if cell.startswith("'") else cell


def workbook_sheets(data: bytes, max_bytes: int) -> list[Sheet]:
    import openpyxl

    try:
        # zipfile never yields more than an entry declares, so this sum is a true limit.
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > max_bytes:
            raise TooLarge(f"The workbook unpacks to {unpacked:,} bytes; the most is {max_bytes:,}.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        if len(book.worksheets) > MAX_SHEETS:
            raise TooLarge(f"The workbook has more than {MAX_SHEETS} sheets.")
        return [
            _sheet(_sheet_rows(sheet), sheet.title, hidden=sheet.sheet_state != "visible")
            for sheet in book.worksheets
        ]
    except TooLarge:
        raise
    except Exception:  # a damaged file raises almost any kind from the zip, XML and workbook layers
        raise FileError(
            "The file is a zip archive, but no readable .xlsx workbook. Unpack or resave it."
        ) from None


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # many exporters declare a wrong size
    count = 0
    try:
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            count += len(values)
            if count > MAX_CELLS or line > _SHEET_ROWS:
                raise TooLarge(f"A sheet spans more than {MAX_CELLS:,} cells or {_SHEET_ROWS:,} rows.")
            yield line, [_cell_text(value) for value in values]
    except TooLarge:
        raise
    except Exception:
        raise FileError("The workbook is damaged. Open it and save it again.") from None


def _cell_text(value: Any) -> str:
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    if isinstance(value, datetime) and value.year <= 1900:  # 24:00 in a cell formatted as a time
        value = value - datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return value.isoformat() if isinstance(value, date) else Stored(repr(value).removesuffix(".0"))
