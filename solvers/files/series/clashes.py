"""Two rows for one time: what tells them apart, and which of them a user can safely be pointed to."""

import statistics
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from difflib import SequenceMatcher
from itertools import groupby, pairwise

from solvers.files.errors import FileError, listed, quoted
from solvers.files.series.clock.stamps import parse_stamp
from solvers.files.series.clock.timeline import Span, Window
from solvers.files.series.numbers import is_number
from solvers.files.series.sheets import Row
from solvers.files.series.table import BLOCK, TIME_COLUMNS, Table
from solvers.files.series.vocabulary import meanings
from solvers.files.text import words

_YES = {"true", "t", "yes", "y", "1", "ja", "wahr", "x"}
_NO = {"false", "f", "no", "n", "0", "nein", "falsch", ""}
_LONGEST_CHOICE = 200


def explain(
    table: Table, window: Window, ignored: Collection[int], pair: tuple[Span, Span], spans: list[Span]
) -> FileError:
    """`ignored` are the columns of times and of values. `spans` are all those in the window."""
    one, other = pair
    cause = f"Lines {one.row.line} and {other.row.line} both give a value for {window.name(other.start)}"
    names = table.names
    differing = [i for i in range(len(names)) if i not in ignored and one.row.at(i) != other.row.at(i)]
    in_two_blocks = table.block_of(one.row) != table.block_of(other.row)
    if one[:2] != other[:2] and not in_two_blocks:
        return FileError(f"{cause}: their intervals overlap. Check which columns hold the times.")
    for i in sorted(differing, key=lambda i: _rank(names[i], [one.row.at(i), other.row.at(i)])):
        times: dict[str, set[datetime]] = defaultdict(set)
        for span in spans:
            # By the clock's face, since mixed rows cannot be placed within autumn's repeated hour.
            times[span.row.at(i)].add(window.local(span.start).replace(tzinfo=None))
        if len(times) <= len(spans) / 2:
            cause += f". The column {quoted(names[i])} tells the rows apart: {listed(times, 12)}."
            return _advice(cause, names[i], times)
    if in_two_blocks:
        return _blocks(cause, table, spans)
    hours = [names[i] for i in differing if one.row.at(i).isdigit()]
    if hours and len({span.start for span in spans}) == 1:
        return FileError(f"{cause}, and no column is known to hold the hour.", "time_column", hours[0])
    return FileError(f"{cause}, and the values differ. Remove the duplicate from the file.")


def check_one_series(table: Table, ignored: Collection[int], spans: list[Span]) -> None:
    """Sensors that log at uneven times never share one, so nothing else shows that their rows are mixed."""
    in_time = sorted(spans, key=lambda span: span.start)
    gaps = [later.start - earlier.start for earlier, later in pairwise(in_time)]
    usual = statistics.median_low(gaps) if gaps else 0
    if gaps.count(usual) > len(gaps) / 2 and not any(usual and gap % usual for gap in gaps):
        return
    in_file = sorted(spans, key=lambda span: span.row.line)
    for i, name in enumerate(table.names[:TIME_COLUMNS]):
        kinds = list(dict.fromkeys(span.row.at(i) for span in in_file))
        are_labels = all(kinds) and ("id" in words(name) or not any(map(is_number, kinds)))
        if i in ignored or not are_labels or len(kinds) > len(spans) / 2:
            continue
        listed_apart = _runs(in_file, i) == len(kinds)
        if _runs(in_time, i) > len(kinds) and (listed_apart or "identity" in meanings(name)):
            cause = (
                f"The column {quoted(name)} shows that the rows are of several series: {listed(kinds, 12)}."
            )
            raise FileError(cause, "where", *_conditions(name, kinds))


def _runs(spans: list[Span], column: int) -> int:
    return sum(1 for _ in groupby(span.row.at(column) for span in spans))


def _conditions(name: str, kinds: list[str]) -> list[str]:
    return [f"{name}={kind}"[:_LONGEST_CHOICE] for kind in kinds[:3]]


def choice_of_rows(table: Table, ignored: Collection[int], rows: Sequence[Row]) -> str | None:
    """A condition that keeps one of the series in a long list of rows, if there is a safe one."""
    for i, name in enumerate(table.names[: len(rows[0].cells)]):
        if i not in ignored and not is_number(rows[0].at(i)):
            kinds = list(dict.fromkeys(row.at(i) for row in rows))
            if len(kinds) > 1 and (safe := _in_force(name, kinds)):
                return _conditions(name, safe)[0]
    return None


def _rank(name: str, cells: list[str]) -> tuple[bool, bool]:
    """A column that says which row is current comes first, and one of numbers last."""
    says = meanings(name).union(*map(meanings, cells))
    return not says & {"current", "outdated"}, is_number(cells[0])


def _advice(cause: str, name: str, times: dict[str, set[datetime]]) -> FileError:
    """`times` has the starts of the rows of each kind."""
    every_time = set().union(*times.values())
    safe = _in_force(name, list(times))
    if whole := [kind for kind in safe if times[kind] == every_time]:
        return FileError(cause, "where", *_conditions(name, whole))
    if len(safe) < len(times):
        return FileError(f"{cause} Some rows seem to replace others. Remove the outdated ones from the file.")
    # Registers that take turns, such as a day and a night tariff, are usually named alike.
    first = safe[0]
    for second in sorted(safe[1:], key=lambda kind: -SequenceMatcher(None, first[:80], kind[:80]).ratio()):
        if times[second] == every_time - times[first]:
            both = " ".join(f'--where "{name[:80]}={kind[:80]}"' for kind in (first, second))
            return FileError(
                f"{cause} None of them covers the whole time. Give two, such as {both}.", "where"
            )
    return FileError(f"{cause} None of them covers the whole time. Choose with --where.", "where")


def _in_force(name: str, kinds: list[str]) -> list[str]:
    """Those of a column's values that do not mark a row as replaced by another."""
    says = meanings(name)
    if says & {"current", "outdated"} and {kind.lower() for kind in kinds} <= _YES | _NO:
        return [kind for kind in kinds if (kind.lower() in _YES) == ("current" in says)]
    if "" in kinds and ("outdated" in says or says >= {"current", "end"}):  # replaced_by, valid_to
        return [""]
    if any(meanings(kind) & {"current", "outdated"} for kind in kinds):
        kept = [kind for kind in kinds if "outdated" not in meanings(kind)]
        return [kind for kind in kept if "current" in meanings(kind)] or kept
    if all(map(parse_stamp, kinds)):  # when each row was issued
        return [max(kinds)] if all(kind[4:5] == "-" for kind in kinds) else []
    if says & {"revision", "bookkeeping"}:
        numbered = all(kind.lstrip("vVrR").isdecimal() for kind in kinds)
        return [max(kinds, key=lambda kind: (len(kind), kind))] if numbered else []
    return kinds


def _blocks(cause: str, table: Table, spans: list[Span]) -> FileError:
    numbers = sorted({table.block_of(span.row) for span in spans})
    openings = [table.blocks[number - 1] for number in numbers[:6]]
    described = len({tuple(row.cells) for row in openings}) > 1
    places = [
        f"block {number} at line {row.line}" + (f" ({quoted(' '.join(row.cells))})" if described else "")
        for number, row in zip(numbers, openings, strict=False)
    ]
    count = "two" if len(numbers) == 2 else str(len(numbers))
    return FileError(
        f"{cause}. The file has {count} blocks for that time, such as one for each meter channel: "
        f"{', '.join(places)}.",
        "where",
        *(f"{BLOCK}={number}" for number in numbers[:3]),
    )
