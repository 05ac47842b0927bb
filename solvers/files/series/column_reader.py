"""One column's values for the window, from its rows in real time."""

import re
import statistics
from contextlib import suppress
from dataclasses import dataclass

from solvers.files.errors import FileError, listed, quoted
from solvers.files.series import clashes, meters
from solvers.files.series.clock import steps
from solvers.files.series.clock.stamps import DAY
from solvers.files.series.clock.timeline import Span, Window, extended
from solvers.files.series.numbers import MARKS, is_blank, is_number, number, proved_marks, unit_of
from solvers.files.series.options import SeriesOptions
from solvers.files.series.scan import Scan
from solvers.files.series.sheets import Row
from solvers.files.series.table import Table

#: So many rows are enough to tell what kind of column it is.
_TELLING = 8_000
_FRACTION = re.compile(r"(?<=:[0-9]{2})[.,][0-9]+")
#: Weather files write these for a missing value.
MISSING_CODE = re.compile(r"-9{3,6}(?:[.,][09]+)?")


class NoRows(FileError):
    """No row lies in the window."""


@dataclass
class ColumnReader:
    table: Table
    column: int
    scan: Scan
    options: SeriesOptions
    window: Window
    warnings: list[str]
    _mark: str | None = None

    def signal(self, near: list[Span], *, at_end: bool) -> steps.Signal:
        """`at_end` says that a row is about the time before it."""
        options, window = self.options, self.window
        if options.readings:
            spans = self._between_readings(near, at_end)
        else:
            spans = self._distinct(self._inside(self._held(near, at_end) if options.hold else near))
            self._check_cells(spans)
        if options.hold or options.readings or options.step_minutes:
            clashes.check_one_series(self.table, self.scan.time_indices | {self.column}, near)
        steps.check_covered(window, spans)
        step = (options.step_minutes or 0) * 60 or steps.own_step(
            window, spans, with_gaps=options.hold or options.readings
        )
        if not options.readings:
            self._warn_if_cumulative(near)
        return steps.Signal(spans, self._value, step)

    def _inside(self, spans: list[Span]) -> list[Span]:
        if inside := [
            span for span in spans if span.end > self.window.start and span.start < self.window.end
        ]:
            return inside
        raise NoRows("")

    def _held(self, near: list[Span], at_end: bool) -> list[Span]:
        """The file's last value has no next row. It holds to the end of its own day, and no further."""
        spans = extended(self._changes(near), backwards=at_end)
        last = max(spans, key=lambda span: span.end, default=None)
        if not last or at_end or not self.window.end - DAY <= last.start < last.end < self.window.end:
            return spans
        self.warnings.append(
            f"The file ends at {self.window.name(last.start)}. Its last value is held until midnight."
        )
        return [span._replace(end=self.window.end) if span.end == last.end else span for span in spans]

    def _changes(self, near: list[Span]) -> list[Span]:
        """Less the rows that log only other columns, and those replaced within the same second."""
        if self.options.fill is None:
            near = [span for span in near if not self._logs_only_others(span.row)]
        time = self.scan.times.main.index
        in_order = sorted(
            (span.row.at(time), span.start) for span in near if _FRACTION.search(span.row.at(time))
        )
        latest = {start: cell for cell, start in in_order}
        return [span for span in near if latest.get(span.start) in (None, span.row.at(time))]

    def _logs_only_others(self, row: Row) -> bool:
        others = (cell for i, cell in enumerate(row.cells) if i not in self.scan.time_indices)
        return not row.at(self.column) and any(map(is_number, others))

    def _between_readings(self, near: list[Span], at_end: bool) -> list[Span]:
        if self.options.hold or self.options.fill is not None:
            near = [span for span in near if not is_blank(span.row.at(self.column))]
        readings = self._distinct(meters.around(self.window, near, at_end=at_end))
        spans = self._inside(meters.between(readings))
        self._check_cells(readings)
        meters.check_no_dip(self._numbers(near), readings[0])
        longest = max(spans, key=lambda span: span.end - span.start)
        usual = statistics.median_low(span.end - span.start for span in near)
        allowed = 1.5 * max(usual, (self.options.step_minutes or 0) * 60)
        if longest.end - longest.start > allowed and not self.options.hold:
            self.warnings.append(
                f"There is no reading between {self.window.name(longest.start)} and "
                f"{self.window.name(longest.end)}, so the energy of that time is spread evenly over it."
            )
        return spans

    def _distinct(self, spans: list[Span]) -> list[Span]:
        """The spans in order, once each, if none overlaps another."""
        kept: list[Span] = []
        for span in sorted(spans, key=lambda span: span[:2]):
            if not kept or span.start >= kept[-1].end:
                kept.append(span)
            elif span[:2] != kept[-1][:2] or span.row.at(self.column) != kept[-1].row.at(self.column):
                ignored = self.scan.time_indices | {self.column}
                raise clashes.explain(self.table, self.window, ignored, (kept[-1], span), spans)
        return kept

    def _check_cells(self, spans: list[Span]) -> None:
        self._check_widths(spans)
        cells = [span.row.at(self.column) for span in spans]
        blanks = [span for span, cell in zip(spans, cells, strict=True) if is_blank(cell)]
        if blanks and self.options.fill is None:
            raise self._missing(blanks[0], every=len(blanks) == len(spans))
        self._check_units(cells)
        if coded := next(
            (span.row for span in spans if MISSING_CODE.fullmatch(span.row.at(self.column))), None
        ):
            self.warnings.append(
                f"Line {coded.line} has {coded.at(self.column)}, which is read as a value. "
                "Many files write that for a missing one."
            )
        self._mark = self._decimal_mark(cells)

    def _check_units(self, cells: list[str]) -> None:
        if len(units := set(map(unit_of, cells)) - {""}) > 1:
            raise FileError(f"The values are in several units: {listed(sorted(units))}.")

    def _missing(self, span: Span, *, every: bool) -> FileError:
        if (partner := self._partner(span)) is not None:
            names = quoted(self.table.names[self.column]), quoted(self.table.names[partner])
            return FileError(
                f"Line {span.row.line}: the value is missing, and {names[0]} and {names[1]} take turns, "
                "as two tariffs do. To add them up, name both with --column, and give --fill 0."
            )
        if every:
            return FileError(
                f"{quoted(self.table.names[self.column])} has no values on that day: all are missing."
            )
        cell = span.row.at(self.column)
        cause = (
            f"Line {span.row.line}: the value for {self.window.name(span.start)} is missing "
            f"({quoted(cell) if cell else 'an empty cell'})."
        )
        if self.options.readings:
            return FileError(f"{cause} To spread the energy between the readings around it, add --hold.")
        return FileError(
            f"{cause} Correct the file or, if such cells stand for a known value, set it with --fill."
        )

    def _partner(self, span: Span) -> int | None:
        """A column that has a number in just the rows where this one has none."""
        rows = [span.row, *(entry.row for entry in self.scan.near[:_TELLING])]
        blanks = [is_blank(row.at(self.column)) for row in rows]
        for i in range(len(self.table.parts)) if not all(blanks) else ():
            if all(is_number(row.at(i)) == blank for row, blank in zip(rows, blanks, strict=True)):
                return i
        return None

    def _check_widths(self, spans: list[Span]) -> None:
        """A separator inside a cell shifts every later one, and would put another's value in the column."""
        width = len(self.table.parts)
        for span in spans if self.table.sheet.separator else ():
            extra = span.row.cells[width:]
            if (
                extra
                and (self.column < width - 1 or not is_blank(extra[0]))
                and any(c[:1].isdigit() or c[1:2].isdigit() for c in extra)
            ):
                raise FileError(
                    f"Line {span.row.line} has {len(span.row.cells)} cells under {width} headers. "
                    f"Quote any cell that contains {self.table.sheet.separator!r}, or name every column."
                )

    def _decimal_mark(self, cells: list[str]) -> str | None:
        if self.options.decimal:
            return MARKS[self.options.decimal]
        marks = self.scan.marks.get(self.column, set()) | proved_marks(cells)
        if not marks:
            times = self.scan.time_indices
            marks = proved_marks(
                cell for row in self.scan.sample for i, cell in enumerate(row.cells) if i not in times
            )
        if not marks and self.table.sheet.separator == ",":
            marks = set() if any("," in cell for cell in cells) else {"."}
        return marks.pop() if len(marks) == 1 else None

    def _number(self, row: Row) -> float:
        cell = row.at(self.column)
        if self.options.fill is not None and is_blank(cell):
            return self.options.fill
        return number(cell, self._mark, row.line)

    def _value(self, span: Span) -> float:
        if span.closing:
            return meters.mean_power(span, self._number(span.row), self._number(span.closing))
        return self._number(span.row)

    def _numbers(self, spans: list[Span]) -> list[tuple[Span, float]]:
        """In time order, less the cells that cannot be read."""
        found = []
        for span in sorted(spans, key=lambda span: span.start)[:_TELLING]:
            with suppress(FileError):
                found.append((span, number(span.row.at(self.column), self._mark, span.row.line)))
        return found

    def _warn_if_cumulative(self, near: list[Span]) -> None:
        name = self.table.names[self.column]
        if meters.is_cumulative(name, self._numbers(near), intervals=self.scan.has_intervals):
            self.warnings.append(
                f"The column {quoted(name)} only rises, as meter readings do. If it is a cumulative meter, "
                "add --readings to get mean power, and use no scale to turn energy into power."
            )
