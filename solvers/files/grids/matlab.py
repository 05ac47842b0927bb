"""A MATLAB file's assignments of constants, and its conversions of their units. Any other code is refused."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from solvers.files.errors import FileError, TooLarge, quoted
from solvers.files.grids.arithmetic import NotUnderstood, Row, Variable, Workspace
from solvers.files.grids.matpower_columns import COLUMNS, INDEX_FUNCTIONS

_LONGEST_ROW = 100_000
#: Several times what the largest case that a request can hold has.
_MOST_LINES, _MOST_ROWS, _MOST_NUMBERS = 1_000_000, 500_000, 5_000_000
_TEXT = r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\""""
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?|[Ii]nf|NaN|nan)")
_ROW = re.compile(r"[^;\s][^;]*+")
_CODE = re.compile(rf"""(?:[^%#'".]++|\.(?!\.\.)|{_TEXT}|['"])*+""")
_HEADING = re.compile(r"function\b(?:\s*+(?:(\w+)|(\[)[\w\s,]*+\])\s*+=)?\s*+(\w+)\s*+(?:\([\w\s,]*+\))?")
_END = r"(?=\s*+(?:[;,]|$))"
_CONSTANT = re.compile(rf"([A-Za-z][\w.]*+)\s*+=\s*+(?:([\[{{])|({_TEXT}|{_NUMBER.pattern}){_END})")
_INDEX_NAMES = re.compile(rf"\[([\w\s,~]*+)\]\s*+=\s*+({'|'.join(INDEX_FUNCTIONS)})(?:\(\))?{_END}")
_ALL_INDEX_NAMES = re.compile(rf"define_constants{_END}")
_SWITCH = re.compile(rf"if\b\s*+(\w++|\(\s*+\w++\s*+\)){_END}")
_ENDING = re.compile(rf"(end|endif|endfunction|return){_END}")
_KEYWORD = re.compile(r"\b(?:if|else|elseif|for|parfor|while|do|switch|try|function|end\w*+)\b")
_SEPARATORS = re.compile(r"[\s;,]*")
_STATEMENT_END = re.compile(_END)
_CELL_CONTENT = re.compile(rf"(?:{_TEXT}|[^{{}}'\"]++)*+")


class Script(NamedTuple):
    """The fields of the structure that the function returns, named without its prefix."""

    function: str | None
    variables: dict[str, Variable]
    #: The lines whose arithmetic set or changed a field.
    conversions: list[int]


def fault(line: int, cause: str) -> FileError:
    return FileError(f"Line {line}: {cause}.")


def read_script(text: str) -> Script:
    return _Reader(text).script()


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without their comments. A line that `...` continues includes the next."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > _MOST_LINES:
        raise TooLarge(f"The case has over {_MOST_LINES:,} lines.")
    open_comments, first = 0, 0
    parts: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line == "%{" or open_comments:
            open_comments += (line == "%{") - (line == "%}")
            continue
        if not (parts or "%" in line or "#" in line or "..." in line):
            yield number, line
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
        self._workspace = Workspace()
        self._rows_read = self._numbers_read = 0

    def script(self) -> Script:
        function, prefix = None, "mpc."
        variables = self._workspace.variables
        conversions: dict[int, None] = {}
        while self._next_statement():
            start = self._at
            self._count(0)
            if not function and not variables and (heading := self._take(_HEADING)):
                function, prefix = heading[3], "" if heading[2] else f"{heading[1] or 'mpc'}."
            elif ending := self._take(_ENDING):
                if ending[1] == "return":
                    break
            elif constant := self._take(_CONSTANT):
                variables[constant[1]] = self._constant(start, constant[2] or constant[3])
            elif names := self._take(_INDEX_NAMES):
                self._name_columns(names[1], names[2])
            elif self._take(_ALL_INDEX_NAMES):
                self._set(COLUMNS.items())
            elif switch := self._take(_SWITCH):
                self._pass_over_block(start, switch[1])
            else:
                self._assign(start)
                if self._line.startswith(prefix, start):
                    conversions[self._number] = None
        if not any(name.startswith(prefix) for name in variables):
            prefix = ""  # version 1 of the format
        fields = {name[len(prefix) :]: value for name, value in variables.items() if name.startswith(prefix)}
        return Script(function, fields, list(conversions))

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

    def _count(self, numbers: int) -> None:
        """One more row or statement."""
        self._rows_read += 1
        self._numbers_read += numbers
        if self._rows_read > _MOST_ROWS or self._numbers_read > _MOST_NUMBERS:
            raise TooLarge(f"The case has over {_MOST_ROWS:,} rows or {_MOST_NUMBERS:,} numbers.")

    def _code(self, start: int) -> FileError:
        return fault(
            self._number,
            f"{quoted(self._line[start:].strip())} is code, and the file is only read as data. "
            "Load the case in MATPOWER and write it out with savecase",
        )

    def _assign(self, start: int) -> None:
        try:
            self._at = self._workspace.assign(self._number, self._line, start)
        except NotUnderstood as error:
            if not error.args:
                raise self._code(start) from None
            statement = quoted(self._line[start:].strip())
            raise fault(self._number, f"{statement} cannot be worked out: {error}") from None

    def _name_columns(self, written: str, function: str) -> None:
        """The file's own names stand for the function's results, in their order."""
        names, numbers = written.replace(",", " ").split(None, len(COLUMNS)), INDEX_FUNCTIONS[function]
        if len(names) > len(numbers):
            raise fault(self._number, f"{function} gives only {len(numbers)} values")
        self._set(zip(names, numbers.values(), strict=False))

    def _set(self, numbers: Iterable[tuple[str, int]]) -> None:
        for name, number in numbers:
            self._count(1)
            self._workspace.variables[name] = Variable(self._number, [Row(self._number, [float(number)])])

    def _pass_over_block(self, start: int, condition: str) -> None:
        """A case may end with a variant of itself, behind a switch that is off."""
        opening = self._number, self._line
        with suppress(NotUnderstood):
            if not self._workspace.number(condition) and self._reaches_end():
                return
        self._number, self._line = opening
        raise self._code(start)

    def _reaches_end(self) -> bool:
        """Whether a plain block ends, with no other branch and no block inside it."""
        while not _KEYWORD.search(self._line, self._at):
            if not self._next_line():
                return False
        self._take(_SEPARATORS)
        ending = self._take(_ENDING)
        return ending is not None and ending[1] in ("end", "endif")

    def _constant(self, start: int, written: str) -> Variable:
        """`written` is a text, a number, or an opening bracket."""
        line, rows = self._number, []
        if written == "[":
            rows = self._matrix()
        elif written == "{":
            self._skip_cells()
        elif written[0] not in "'\"":
            rows = [self._row(written)]
        if not self._take(_STATEMENT_END):
            raise self._code(start if self._number == line else 0)
        return Variable(line, rows)

    def _matrix(self) -> list[Row]:
        opened, rows = self._number, []
        while True:
            end = self._line.find("]", self._at)
            content = self._line[self._at : end if end >= 0 else None]
            if "=" in content:
                raise fault(opened, f"the [ is not closed before line {self._number}")
            for part in _ROW.finditer(content):
                if (row := self._row(part[0])).values:
                    rows.append(row)
            if end >= 0:
                self._at = end + 1
                return rows
            if not self._next_line():
                raise fault(opened, "the [ is never closed. The file may be cut short")

    def _row(self, text: str) -> Row:
        if len(text) > _LONGEST_ROW:
            raise fault(self._number, f"a row is longer than {_LONGEST_ROW:,} characters")
        words = text.replace(",", " ").split()
        self._count(len(words))
        # Python also takes other scripts' digits, underscores and any spelling of inf or nan.
        if text.isascii() and "_" not in text and "n" not in text and "N" not in text:
            try:
                return Row(self._number, list(map(float, words)))
            except ValueError:
                pass
        return Row(self._number, list(map(self._cell, words)))

    def _cell(self, word: str) -> float:
        if _NUMBER.fullmatch(word):
            return float(word.lower().replace("d", "e"))
        try:
            return self._workspace.number(word)
        except NotUnderstood as error:
            cause = f": {error}" if error.args else ". In a table, write arithmetic without spaces"
            cause = "" if word.isalpha() else cause
            raise fault(self._number, f"{quoted(word)} is not a number{cause}") from None

    def _skip_cells(self) -> None:
        opened, depth = self._number, 1
        while True:
            self._take(_CELL_CONTENT)
            self._count(0)
            mark = self._line[self._at : self._at + 1]
            if mark in ("'", '"'):
                raise fault(self._number, "a quotation mark is not closed")
            self._at += 1
            depth += (mark == "{") - (mark == "}")
            if not depth:
                return
            if not mark and not self._next_line():
                raise fault(opened, "the { is never closed. The file may be cut short")
