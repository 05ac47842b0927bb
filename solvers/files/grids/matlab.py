"""The assignments of constants in a MATLAB file. The file is read as data: any other code is refused."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solvers.files.errors import FileError, quoted

_LONGEST_ROW = 100_000
_TEXT = r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\""""
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?|[Ii]nf|NaN|nan)")
_PLAIN_NUMBERS = re.compile(r"[-+0-9.eE\s]*")
_CODE = re.compile(rf"""(?:[^%#'".]++|\.(?!\.\.)|{_TEXT}|['"])*+""")
_HEADING = re.compile(r"function\b(?:\s*+(?:(\w+)|\[[\w\s,]*\])\s*=)?\s*+(\w+)\s*+(?:\([\w\s,]*\))?")
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*+)\s*+=\s*+")
_ENDING = re.compile(r"(end|endfunction|return)\b")
_SCALAR = re.compile(rf"{_TEXT}|{_NUMBER.pattern}")
_SEPARATORS = re.compile(r"[\s;,]*")
_STATEMENT_END = re.compile(r"\s*+(?:[;,]|$)")
_CELL_CONTENT = re.compile(rf"(?:{_TEXT}|[^{{}}'\"]++)*+")


class Row(NamedTuple):
    line: int
    values: list[float]


class Variable(NamedTuple):
    """A number is a matrix of one row. Texts and cell arrays have no rows."""

    line: int
    rows: list[Row]


class Script(NamedTuple):
    """The fields of the structure that the function returns are named without its prefix."""

    function: str | None
    variables: dict[str, Variable]


def fault(line: int, cause: str) -> FileError:
    return FileError(f"Line {line}: {cause}.")


def read_script(text: str) -> Script:
    return _Reader(text).script()


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without their comments. A line that `...` continues includes the next."""
    open_comments, first = 0, 0
    parts: list[str] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        line = line.strip()
        if line == "%{" or open_comments:
            open_comments += (line == "%{") - (line == "%}")
            continue
        end = _matched_to(_CODE, line, 0)
        first = first if parts else number
        parts.append(line[:end])
        if not line.startswith("...", end):
            yield first, " ".join(parts)
            parts = []
    if parts:
        yield first, " ".join(parts)


def _matched_to(pattern: re.Pattern[str], text: str, start: int) -> int:
    found = pattern.match(text, start)
    return found.end() if found else start


class _Reader:
    def __init__(self, text: str) -> None:
        self._lines = _code_lines(text)
        self._number, self._line, self._at = 0, "", 0

    def script(self) -> Script:
        function, prefix = None, "mpc."
        variables: dict[str, Variable] = {}
        while self._next_statement():
            start = self._at
            if not function and not variables and (heading := self._take(_HEADING)):
                function, prefix = heading[2], f"{heading[1] or 'mpc'}."
            elif ending := self._take(_ENDING):
                if ending[1] == "return":
                    break
            elif assignment := self._take(_ASSIGNMENT):
                variables[assignment[1].removeprefix(prefix)] = self._value(start)
            else:
                raise self._code(start)
        return Script(function, variables)

    def _next_line(self) -> bool:
        found = next(self._lines, None)
        if found:
            (self._number, self._line), self._at = found, 0
        return found is not None

    def _next_statement(self) -> bool:
        while True:
            self._take(_SEPARATORS)
            if self._at < len(self._line):
                return True
            if not self._next_line():
                return False

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._line, self._at):
            self._at = found.end()
        return found

    def _code(self, start: int) -> FileError:
        return fault(
            self._number,
            f"{quoted(self._line[start:].strip())} is code, and the file is only read as data. "
            "Load the case in MATPOWER and write it out with savecase",
        )

    def _value(self, start: int) -> Variable:
        line, rows = self._number, []
        if self._line.startswith("[", self._at):
            rows = self._matrix()
        elif self._line.startswith("{", self._at):
            self._skip_cells()
        elif not (scalar := self._take(_SCALAR)):
            raise self._code(start)
        elif scalar[0][0] not in "'\"":
            rows = [self._row(scalar[0])]
        if not self._take(_STATEMENT_END):
            raise self._code(start if self._number == line else 0)
        return Variable(line, rows)

    def _matrix(self) -> list[Row]:
        opened, rows = self._number, []
        self._at += 1
        while True:
            end = self._line.find("]", self._at)
            content = self._line[self._at : end if end >= 0 else None]
            if "=" in content:
                raise fault(opened, f"the [ is not closed before line {self._number}")
            rows += [row for part in content.split(";") if (row := self._row(part)).values]
            if end >= 0:
                self._at = end + 1
                return rows
            if not self._next_line():
                raise fault(opened, "the [ is never closed. The file may be cut short")

    def _row(self, text: str) -> Row:
        if len(text) > _LONGEST_ROW:
            raise fault(self._number, f"a row is longer than {_LONGEST_ROW:,} characters")
        text = text.replace(",", " ")
        if _PLAIN_NUMBERS.fullmatch(text):
            try:
                return Row(self._number, [float(word) for word in text.split()])
            except ValueError:
                pass
        for word in text.split():
            if not _NUMBER.fullmatch(word):
                raise fault(self._number, f"{quoted(word)} is not a number. Expressions are not evaluated")
        return Row(self._number, [float(word.lower().replace("d", "e")) for word in text.split()])

    def _skip_cells(self) -> None:
        opened, depth = self._number, 0
        while True:
            self._take(_CELL_CONTENT)
            mark = self._line[self._at : self._at + 1]
            if mark in ("'", '"'):
                raise fault(self._number, "a quotation mark is not closed")
            self._at += 1
            depth += (mark == "{") - (mark == "}")
            if not depth:
                return
            if not mark and not self._next_line():
                raise fault(opened, "the { is never closed. The file may be cut short")
