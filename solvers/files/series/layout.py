"""Finding a table in a sheet: past its title rows, under a header of one row, several or none."""

from collections.abc import Sequence
from itertools import chain, islice, takewhile

from solvers.files.series import across
from solvers.files.series.clock.dates import parse_day
from solvers.files.series.clock.stamps import COUNT, numeric_stamp, parse_stamp
from solvers.files.series.numbers import is_number
from solvers.files.series.sheets import Row, Sheet
from solvers.files.series.table import TIME_COLUMNS, Table
from solvers.files.series.vocabulary import TEMPORAL, is_unit, meanings
from solvers.files.text import folded

MAX_TITLE_ROWS = 100
_CONVINCING_RUN = 12


def find_table(sheet: Sheet, time_column: str | None = None) -> Table | None:
    head = list(islice(sheet.rows, MAX_TITLE_ROWS + _CONVINCING_RUN))
    return (
        across.labelled_table(sheet, head)
        or across.unlabelled_table(sheet, head)
        or _table_of_times(sheet, head, time_column)
        or _table_of_numbers(sheet, head)
    )


def _table_of_times(sheet: Sheet, head: list[Row], time_column: str | None) -> Table | None:
    """The table whose header has the longest run of times below it."""
    best, longest = 0, 0
    for first in range(min(len(head), MAX_TITLE_ROWS + 1)):
        run = _run_of_times(head, first, time_column)
        if run > longest and not (longest and _is_damaged_row(head, first - 1)):
            best, longest = first, run
        if longest == _CONVINCING_RUN:
            break
    if not longest:
        return None
    headers = _header_rows(head, best)
    width = max(len(row.cells) for row in headers or head[best:])
    titles = head[: best - len(headers)]
    table = _table(sheet, titles, headers, _parts(headers, width), head[best:])
    return across.upright(table, head[best])


def _table_of_numbers(sheet: Sheet, head: list[Row]) -> Table | None:
    """With no header to say so, numbers are times only if every row begins with the same kind."""
    for first in range(min(len(head), MAX_TITLE_ROWS + 1)):
        rows = head[first : first + _CONVINCING_RUN]
        if len(rows) == _CONVINCING_RUN and (names := _names_of_leading_times(rows)):
            width = max(len(row.cells) for row in rows)
            parts = [[name] for name in names] + [[] for _ in range(width - len(names))]
            return _table(sheet, head[:first], [], parts, head[first:])
    return None


def _table(
    sheet: Sheet, titles: list[Row], headers: list[Row], parts: list[list[str]], first_rows: list[Row]
) -> Table:
    unnamed = [
        i for i, part in enumerate(parts) if not part and any(is_number(row.at(i)) for row in first_rows)
    ]
    return Table(
        sheet, titles, headers, parts, chain(first_rows, sheet.rows), sheet.skim, unnamed_values=unnamed
    )


def _names_of_leading_times(rows: list[Row]) -> list[str]:
    names = _time_names(rows[0])
    if any(_time_names(row) != names for row in rows):
        return []
    if not names:
        counts = [row.cells[0] for row in rows if len(row.cells) > 1]
        from_zero = [str(k) for k in range(len(rows) + 1)]
        return ["Period"] if counts in (from_zero[:-1], from_zero[1:]) else []
    hour_repeats = names[-1] == "Period" and rows[0].cells[:4] == rows[1].cells[:4]
    if hour_repeats and all(len(row.cells) > 5 and row.cells[4].isdigit() for row in rows):
        return [*names[:-1], "Hour", "Minute"]
    return names


def _time_names(row: Row) -> list[str]:
    cells = row.cells
    if (
        len(cells) > 4
        and len(cells[0]) == 4
        and "".join(cells[:4]).isdigit()
        and parse_day("-".join(cells[:3]))
    ):
        return ["Year", "Month", "Day", "Period"]
    if len(cells) > 1 and len(cells[0]) >= 8 and cells[0].isdigit() and numeric_stamp(cells[0]):
        return ["Date" if len(cells[0]) == 8 else "Time"]
    return []


def _is_damaged_row(head: list[Row], index: int) -> bool:
    """Whether what looks like a header is a row of data whose time is unreadable."""
    both = zip(head[index - 1].cells, head[index].cells, strict=False)
    return any(is_number(above) and is_number(cell) for above, cell in both)


def _run_of_times(head: list[Row], first: int, time_column: str | None) -> int:
    if len(head[first].cells) < 2 and not (first and len(head[first - 1].cells) > 1):
        return 0
    parts = _parts(_header_rows(head, first), min(len(head[first].cells), TIME_COLUMNS))
    return max(
        _column_run(head[first : first + _CONVINCING_RUN], column, " ".join(header), time_column)
        for column, header in enumerate(parts)
    )


def _column_run(rows: list[Row], column: int, header: str, time_column: str | None) -> int:
    if not rows[0].at(column) or parse_stamp(header):
        return 0
    named = bool(
        meanings(header) & TEMPORAL or (time_column and folded(header).startswith(folded(time_column)))
    )

    def holds_time(row: Row) -> bool:
        cell = row.at(column)
        return not cell or bool(
            parse_stamp(cell) or (named and (numeric_stamp(cell) or COUNT.fullmatch(cell)))
        )

    return sum(bool(row.at(column)) for row in takewhile(holds_time, rows))


def _header_rows(head: list[Row], first: int) -> list[Row]:
    """The row above the data, and those above it for as long as the lower one cannot stand alone."""
    if not first or len(head[first - 1].cells) < 2:
        return []
    top = first - 1
    while top and first - top < 3 and len(head[top - 1].cells) > 1:
        cells = head[top].cells
        filled = [cell for cell in cells if cell]
        unnamed = not cells[0] and head[top - 1].cells[0] and len(head[top - 1].cells) >= len(cells)
        twin = head[top - 1].cells[0] == cells[0] and len(head[top - 1].cells) == len(cells)
        if not (unnamed or twin or len(set(filled)) < len(filled) or all(map(is_unit, cells[1:]))):
            break
        top -= 1
    return head[top:first]


def _parts(headers: Sequence[Row], width: int) -> list[list[str]]:
    levels = [[row.at(column) for column in range(width)] for row in headers]
    # A merged cell over a group of columns is stored in the first of them.
    for level in levels[:-1]:
        for column in range(1, width):
            level[column] = level[column] or level[column - 1]
    return [[level[column] for level in levels if level[column]] for column in range(width)]
