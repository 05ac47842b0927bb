"""Convex piecewise linear functions of a unit's output, for compiled kernels. Each is one row of a table.

A row has the number of kinks, the ends of the domain, and the value and slope at its low end. The kinks
follow in rising order, each as its place and the rise of the slope there.
"""

from solvers.core.arrays import Floats
from solvers.core.jit import inner

KINKS, LOW, HIGH, VALUE, SLOPE, FIRST = range(6)


@inner
def make_level(table: Floats, row: int, low: float, high: float, value: float) -> None:
    table[row, KINKS] = 0
    table[row, LOW] = low
    table[row, HIGH] = high
    table[row, VALUE] = value
    table[row, SLOPE] = 0


@inner
def end_of(table: Floats, row: int) -> int:
    return FIRST + 2 * int(table[row, KINKS])


@inner
def copy(table: Floats, row: int, to: int) -> None:
    for i in range(end_of(table, row)):
        table[to, i] = table[row, i]


@inner
def add_line(table: Floats, row: int, constant: float, slope: float) -> None:
    table[row, VALUE] += constant + slope * table[row, LOW]
    table[row, SLOPE] += slope


@inner
def add_kink(table: Floats, row: int, place: float, rise: float) -> None:
    """Adds  rise x max(0, output - place)."""
    if place <= table[row, LOW]:
        add_line(table, row, -rise * place, rise)
    elif place < table[row, HIGH] and rise > 0:
        i = end_of(table, row)
        while i > FIRST and table[row, i - 2] > place:
            table[row, i] = table[row, i - 2]
            table[row, i + 1] = table[row, i - 1]
            i -= 2
        table[row, i] = place
        table[row, i + 1] = rise
        table[row, KINKS] += 1


@inner
def least(table: Floats, row: int) -> tuple[float, float]:
    """Where the function is lowest, and its value there."""
    place, value, slope = table[row, LOW], table[row, VALUE], table[row, SLOPE]
    i, end = FIRST, end_of(table, row)
    while slope < 0:
        ahead = table[row, i] if i < end else table[row, HIGH]
        value += slope * (ahead - place)
        place = ahead
        slope = slope + table[row, i + 1] if i < end else 0.0
        i += 2
    return place, value


@inner
def add_falling(table: Floats, row: int, to: int, down: float) -> None:
    """Adds the part of a function that falls towards its least value, less that value, and moved down."""
    slope, i, end = table[row, SLOPE], FIRST, end_of(table, row)
    while slope < 0:
        place = (table[row, i] if i < end else table[row, HIGH]) - down
        rise = min(table[row, i + 1], -slope) if i < end else -slope
        add_line(table, to, rise * place, -rise)
        add_kink(table, to, place, rise)
        slope += rise
        i += 2


@inner
def is_never_below(table: Floats, row: int, other: int, rounding: float) -> bool:
    """Whether the other function is defined wherever this one is, and is nowhere higher."""
    low, high = table[row, LOW], table[row, HIGH]
    if table[other, LOW] > low or table[other, HIGH] < high:
        return False
    # The difference is walked from the other's low end, with this function carried back in a straight line.
    place = table[other, LOW]
    excess = table[row, VALUE] - table[row, SLOPE] * (low - place) - table[other, VALUE]
    slope = table[row, SLOPE] - table[other, SLOPE]
    i, end, j, other_end = FIRST, end_of(table, row), FIRST, end_of(table, other)
    while True:
        own = table[row, i] if i < end else high
        others = table[other, j] if j < other_end else high
        if place >= low and excess < -rounding:
            return False
        if place >= high:
            return True
        ahead = min(own, others, low if place < low else high)
        excess += slope * (ahead - place)
        place = ahead
        if i < end and own <= ahead:
            slope += table[row, i + 1]
            i += 2
        if j < other_end and others <= ahead:
            slope -= table[other, j + 1]
            j += 2
