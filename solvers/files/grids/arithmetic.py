"""The arithmetic with which a MATLAB file converts its units: numbers, names, and parts of its tables.

There are no loops and no calls but to a few functions of mathematics, and a file's work is bounded.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.files.errors import quoted

Matrix = NDArray[np.float64]

#: Enough to convert each table of the largest case several times. A token counts as a hundred values.
MOST_VALUES = 20_000_000
_TOKEN_VALUES = 100
_DEEPEST = 30
_TOKEN = re.compile(
    r"""\s*+(
        (?:[0-9]++(?:\.(?![*/^])[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?
        | [A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+
        | \[[^][;]*+\]
        | \.?[*/^] | [-+():,;=] | $
    )""",
    re.VERBOSE | re.ASCII,
)
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "true": 1.0, "false": 0.0}
_FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    **{"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
}
_OPERATORS: dict[str, Callable[[Matrix, Matrix], Matrix]] = {
    **{"+": np.add, "-": np.subtract},
    **{"*": np.multiply, "/": np.divide, "^": np.power},
}


class Row(NamedTuple):
    line: int
    values: list[float]


class Variable(NamedTuple):
    """A number is a matrix of one row. Texts and cell arrays have no rows."""

    line: int
    rows: list[Row]


class NotUnderstood(Exception):
    """The text is not such arithmetic. The argument, if there is one, says more."""


class Workspace:
    """A file's variables, by their full names."""

    def __init__(self) -> None:
        self.variables: dict[str, Variable] = {}
        self._values_left = MOST_VALUES

    def number(self, text: str) -> float:
        with _real_numbers():
            return _Parser(self, text).one_number()

    def assign(self, line: int, text: str, start: int) -> int:
        """Takes `name = value` or `name(rows, columns) = value` from `start` on. Returns where it ends."""
        with _real_numbers():
            return _Parser(self, text, start).assignment(line)

    def spend(self, values: int) -> None:
        self._values_left -= values
        if self._values_left < 0:
            raise NotUnderstood("the file has more arithmetic than a conversion of units needs")


@contextmanager
def _real_numbers() -> Iterator[None]:
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except FloatingPointError:
        raise NotUnderstood("it divides by 0, or its result is not a real number") from None


class _Parser:
    """Works out each value as it is read, by MATLAB's rules of precedence."""

    def __init__(self, workspace: Workspace, text: str, start: int = 0, depth: int = 0) -> None:
        self._workspace, self._text, self._depth = workspace, text, depth
        self._token, self._end = "", start
        self._take()

    def one_number(self) -> float:
        value = self._sum()
        if self._token or value.size != 1:
            raise NotUnderstood
        return float(value[0, 0])

    def assignment(self, line: int) -> int:
        name = self._take()
        if not name[:1].isalpha() or (self._token != "=" and name not in self._workspace.variables):
            raise NotUnderstood
        part = self._part(name) if self._token == "(" else None
        self._expect("=")
        value = self._sum()
        if self._token not in ("", ";", ","):
            raise NotUnderstood
        if part is None:
            self._workspace.spend(10 * value.size)  # it is kept
            self._workspace.variables[name] = Variable(line, [Row(line, row) for row in value.tolist()])
            return self._end
        rows, columns = part
        if value.size != 1 and value.shape != (len(rows), len(columns)):
            raise NotUnderstood("its two sides differ in size")
        for row, values in zip(rows, np.broadcast_to(value, (len(rows), len(columns))).tolist(), strict=True):
            for column, number in zip(columns, values, strict=True):
                row.values[column] = number
        return self._end

    def _take(self) -> str:
        self._workspace.spend(_TOKEN_VALUES)
        if not (found := _TOKEN.match(self._text, self._end)):
            raise NotUnderstood
        taken, self._token, self._end = self._token, found[1], found.end()
        return taken

    def _expect(self, token: str) -> None:
        if self._take() != token:
            raise NotUnderstood

    def _sum(self) -> Matrix:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise NotUnderstood(f"it is nested more than {_DEEPEST} deep")
        value = self._product()
        while self._token in ("+", "-"):
            value = self._combined(value, self._take(), self._product())
        self._depth -= 1
        return value

    def _product(self) -> Matrix:
        value = self._sign() * self._power()
        while self._token in ("*", "/", ".*", "./"):
            value = self._combined(value, self._take(), self._sign() * self._power())
        return value

    def _sign(self) -> int:
        sign = 1
        while self._token in ("+", "-"):
            sign *= -1 if self._take() == "-" else 1
        return sign

    def _power(self) -> Matrix:
        value = self._operand()
        while self._token in ("^", ".^"):
            value = self._combined(value, self._take(), self._sign() * self._operand())
        return value

    def _combined(self, left: Matrix, operator: str, right: Matrix) -> Matrix:
        one_left, one_right = left.size == 1, right.size == 1
        is_by_element = {"*": one_left or one_right, "/": one_right, "^": one_left and one_right}
        if not is_by_element.get(operator, True):
            raise NotUnderstood(f"its {operator} is one of matrices, not of their elements")
        if any(a != b and 1 not in (a, b) for a, b in zip(left.shape, right.shape, strict=True)):
            raise NotUnderstood(f"the two sides of its {operator} differ in size")
        self._workspace.spend(math.prod(map(max, left.shape, right.shape)))
        return _OPERATORS[operator[-1]](left, right)

    def _operand(self) -> Matrix:
        token = self._take()
        if token == "(":
            value = self._sum()
            self._expect(")")
            return value
        if token.startswith("["):
            words = token[1:-1].replace(",", " ").split()
            numbers = [_Parser(self._workspace, word, 0, self._depth).one_number() for word in words]
            return np.array([numbers], dtype=float)
        if token.lstrip(".")[:1].isdigit():
            return np.array([[float(token.lower().replace("d", "e"))]])
        if not token[:1].isalpha():
            raise NotUnderstood
        return self._named(token)

    def _named(self, name: str) -> Matrix:
        if name not in self._workspace.variables:
            if name in _CONSTANTS:
                return np.array([[_CONSTANTS[name]]])
            if self._token == "(" and "." not in name:
                if name not in _FUNCTIONS:
                    raise NotUnderstood
                argument = self._operand()
                self._workspace.spend(argument.size)
                return _FUNCTIONS[name](argument)
        rows, columns = self._part(name) if self._token == "(" else self._whole(name)
        self._workspace.spend(len(rows) * len(columns))
        values = [[row.values[column] for column in columns] for row in rows]
        return np.array(values, dtype=float).reshape(len(rows), len(columns))

    def _whole(self, name: str) -> tuple[list[Row], list[int]]:
        variable = self._workspace.variables.get(name)
        if not variable or not variable.rows:
            raise NotUnderstood(f"{quoted(name)} has not been set to a number or a table")
        width = len(variable.rows[0].values)
        self._workspace.spend(len(variable.rows) + width)
        if uneven := next((row for row in variable.rows if len(row.values) != width), None):
            raise NotUnderstood(f"the row at line {uneven.line} is not as long as its table's first")
        return variable.rows, list(range(width))

    def _part(self, name: str) -> tuple[list[Row], list[int]]:
        rows, columns = self._whole(name)
        self._expect("(")
        chosen = [rows[k] for k in self._indices(len(rows), f"row of {quoted(name)}")]
        self._expect(",")
        columns = self._indices(len(columns), f"column of {quoted(name)}")
        self._expect(")")
        self._workspace.spend(len(chosen) * len(columns))
        return chosen, columns

    def _indices(self, count: int, what: str) -> list[int]:
        """A colon, a list or a range, counted from 0."""
        if self._token == ":":
            self._take()
            return list(range(count))
        first = self._places(count, what)
        if self._token != ":":
            return first
        self._take()
        last = self._places(count, what)
        if len(first) != 1 or len(last) != 1:
            raise NotUnderstood
        return list(range(first[0], last[0] + 1))

    def _places(self, count: int, what: str) -> list[int]:
        if self._token == "end":
            self._take()
            places = [float(count)]
        else:
            places = self._sum().ravel(order="F").tolist()
        for place in places:
            if not (1 <= place <= count and place.is_integer()):
                raise NotUnderstood(f"{place:g} is not a {what}")
        return [int(place) - 1 for place in places]
