"""Tables with a column for each time of day, turned into tables with a row for each, under `Values`."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, dropwhile, pairwise, takewhile

from solvers.files.errors import FileError
from solvers.files.series.clock.stamps import COUNT, numeric_stamp, parse_stamp
from solvers.files.series.numbers import is_blank, is_number
from solvers.files.series.sheets import Row, Sheet
from solvers.files.series.table import VALUES, Table
from solvers.files.series.vocabulary import meanings
from solvers.files.text import words

#: Hours, half-hours, quarters, and 10 and 5 minutes, on days of 23, 24 and 25 hours.
_STEPS_A_DAY = {hours * parts for hours in (23, 24, 25) for parts in (1, 2, 4, 6, 12)}
_FEWEST = min(_STEPS_A_DAY)
_QUARTER = re.compile(r"(?i)H([0-9]{1,2}) ?Q([1-4])")
_MILITARY = re.compile(r"^([01][0-9]|2[0-4])([0-5][05])$")
_WORDED = re.compile(r"([^0-9]{0,40})([0-9]{1,3}(?::[0-9]{2})?[AB]?)([^0-9]{0,40})")
_ABOUT_A_STEP = {"hour", "period", "time", "start", "end", "value", "energy", "power"}


def labelled_table(sheet: Sheet, head: list[Row]) -> Table | None:
    """The table under the first row that counts through a day, even if no column has dates."""
    for i, (header, below) in enumerate(pairwise(head)):
        if len(header.cells) < _FEWEST or _has_dates_without_times(header):
            continue
        numbers = list(_numbers(_labels(header.cells)).values())
        if len(numbers) >= _FEWEST and numbers != sorted(numbers):
            continue
        parts = [[cell] if cell else [] for cell in header.cells]
        table = Table(sheet, head[:i], [header], parts, chain(head[i + 1 :], sheet.rows), sheet.skim)
        if (turned := upright(table, below)) is not table:
            return turned
    return None


def upright(table: Table, first: Row) -> Table:
    """The table itself, unless its headers are times of day. `first` is its first row."""
    headers = [parts[-1] if parts else "" for parts in table.parts]
    labels = _labels(headers)
    if across := _clock_columns(labels):
        when = "Time ending" if "end" in meanings(headers[across[0]]) else "Time"
    elif across := _numbered_columns(labels, first):
        when = "Hour" if len(across) <= 25 else "Period"
    else:
        return table
    others = sorted(set(range(len(labels))) - set(across))
    # A corner cell such as "Hour" names the row of labels, not the column below it.
    corners = [i for i in others if meanings(labels[i]) & {"hour", "period"} and not _is_date(first.at(i))]
    parts = [*([] if i in corners else table.parts[i] for i in others), [when], [VALUES]]

    def rows() -> Iterator[Row]:
        for row in table.body():
            if len(row.cells) > len(labels):
                raise FileError(f"Line {row.line} has {len(row.cells)} cells under {len(labels)} headers.")
            shared = [row.at(i) for i in others]
            yield from _turned(turned, row.line, shared, ((labels[i], row.at(i)) for i in across))

    titles = [*table.titles, *table.headers[:-1]]
    turned = Table(table.sheet, titles, [], parts, rows(), blocks=table.blocks)
    return turned


def _clock_columns(labels: list[str]) -> list[int]:
    stamps = {i: stamp for i, label in enumerate(labels) if (stamp := parse_stamp(label))}
    clocks = {i: stamp.clock for i, stamp in stamps.items() if stamp.clock is not None}
    return list(clocks) if len(set(clocks.values())) >= _FEWEST else []


def _numbered_columns(labels: list[str], first: Row) -> list[int]:
    numbers = _numbers(labels)
    distinct = set(numbers.values())
    if len(distinct) not in _STEPS_A_DAY or max(distinct) > len(numbers) + 1:
        return []
    has_times = any(_holds_time(label, first.at(i)) for i, label in enumerate(labels) if i not in numbers)
    return [] if has_times else list(numbers)


def _numbers(labels: list[str]) -> dict[int, int]:
    """By column, for the labels that count."""
    return {i: int(found[2]) for i, label in enumerate(labels) if (found := COUNT.fullmatch(label))}


def unlabelled_table(sheet: Sheet, head: list[Row]) -> Table | None:
    """With no header: rows that have a date and then a value for each interval of that day."""
    for i, first in enumerate(head):
        dated = next((k for k, cell in enumerate(first.cells[:10]) if _is_date(cell)), None)
        if dated is not None and len(_values_after(first, dated)) in _STEPS_A_DAY:
            has_header = i > 0 and len(head[i - 1].cells) >= _FEWEST
            return None if has_header else _unlabelled(sheet, head, i, dated)
    return None


def _unlabelled(sheet: Sheet, head: list[Row], start: int, dated: int) -> Table:
    """A row that begins like the one just above the data opens a new block, such as another meter."""
    opening = head[start - 1] if start else None

    def rows() -> Iterator[Row]:
        for row in chain(head[start:], sheet.rows):
            if _is_date(row.at(dated)):
                values = ((str(k), cell) for k, cell in enumerate(_values_after(row, dated), 1))
                yield from _turned(table, row.line, row.cells[: dated + 1], values)
            elif opening and row.cells[0] == opening.cells[0]:
                table.blocks.append(row)

    parts = [*([] for _ in range(dated)), ["Date"], ["Period"], [VALUES]]
    table = Table(sheet, head[:start], [], parts, rows(), blocks=[opening or head[start]])
    return table


def _turned(table: Table, line: int, shared: list[str], values: Iterator[tuple[str, str]]) -> Iterator[Row]:
    for label, value in values:
        cells = [*shared, label, value]
        if table.skim.passes_over(cells):
            table.skim.last = None  # it is not the day's last
            return
        yield Row(line, cells)


def _values_after(row: Row, dated: int) -> Sequence[str]:
    """The run of values after the date and any words, such as a unit."""
    cells = dropwhile(lambda cell: cell.isalpha() and not is_blank(cell), row.cells[dated + 1 :])
    return list(takewhile(_is_value, cells))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_blank(cell)


def _labels(headers: list[str]) -> list[str]:
    """The headers, with those of times as a bare number or clock."""
    if "0100" in headers and sum(bool(_MILITARY.fullmatch(header)) for header in headers) >= _FEWEST:
        return [_MILITARY.sub(r"\1:\2", header) for header in headers]
    return list(map(_label, headers))


def _label(header: str) -> str:
    if quarter := _QUARTER.fullmatch(header):
        return str(4 * int(quarter[1]) + int(quarter[2]) - 4)
    if parse_stamp(header) and ":" in header:
        return header
    # Other words, as in "Turbine 7", name things and not times.
    worded = _WORDED.fullmatch(header)
    if worded and all(meanings(word) & _ABOUT_A_STEP for word in words(f"{worded[1]} {worded[3]}".lower())):
        return worded[2]
    return header


def _has_dates_without_times(row: Row) -> bool:
    """Such a row holds data, or heads a column for each day."""
    timed = sum(bool(stamp.day and stamp.clock) for cell in row.cells if (stamp := parse_stamp(cell)))
    return any(map(_is_date, row.cells)) and timed < _FEWEST - 1


def _is_date(cell: str) -> bool:
    stamp = parse_stamp(cell) or (numeric_stamp(cell) if len(cell) == 8 and cell.isdigit() else None)
    return bool(stamp and stamp.day and not stamp.clock and not stamp.end)


def _holds_time(header: str, cell: str) -> bool:
    """Whether the rows have times of their own, so that numbered columns are something else."""
    stamp = parse_stamp(cell)
    if meanings(header) & {"hour", "period", "time"}:
        return bool(stamp or is_number(cell) or COUNT.fullmatch(cell))
    return bool(stamp and stamp.clock and "bookkeeping" not in meanings(header))
