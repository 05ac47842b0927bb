"""One column as a record of what was measured: whatever it does not tell is left out, and never made up."""

import statistics
from itertools import pairwise

from solvers.files.errors import quoted
from solvers.files.series import clashes, meters
from solvers.files.series.clock.gaps import Measurement
from solvers.files.series.clock.stamps import HOUR
from solvers.files.series.clock.timeline import Span, extended
from solvers.files.series.column_reader import MISSING_CODE, ColumnReader
from solvers.files.series.numbers import is_blank
from solvers.files.series.sheets import Row

#: So many rows at one spacing show that the meter then logged less often, and that none is missing.
_STEADY_ROWS = 24
#: So many different cells are enough to tell the decimal mark.
_TELLING_CELLS = 500


class MeasuredColumn(ColumnReader):
    def measurements(self, spans: list[Span], *, at_end: bool) -> list[Measurement]:
        """In order. `at_end` says that a row is about the time before it."""
        options = self.options
        clashes.check_one_series(self.table, self.scan.time_indices | {self.column}, spans)
        if options.readings:
            return self._from_readings(spans, at_end)
        if options.hold:
            spans = extended(self._changes(spans), backwards=at_end)
        spans = self._distinct(self._without_blank_twins(spans))
        if not self.scan.has_intervals:
            spans = _at_their_own_pace(spans, backwards=at_end)
        values = self._values(spans, options.fill)
        self._warn_if_cumulative(spans)
        return [(span.start, span.end, value) for span, value in zip(spans, values, strict=True)]

    def _without_blank_twins(self, spans: list[Span]) -> list[Span]:
        """Where downloads were joined, the later one may have what the earlier one still lacked."""
        if len({span.start for span in spans}) == len(spans):
            return spans
        known = {span.start for span in spans if not is_blank(span.row.at(self.column))}
        return [span for span in spans if span.start not in known or not is_blank(span.row.at(self.column))]

    def _values(self, spans: list[Span], fill: float | None) -> list[float | None]:
        self._check_widths(spans)
        rows = {span.row.at(self.column): span.row for span in reversed(spans)}
        filled = {cell: row for cell, row in rows.items() if not is_blank(cell)}
        faults = {cell: row for cell, row in filled.items() if _is_a_fault(cell)}
        cells = [cell for cell in filled if cell not in faults]
        self._check_units([cell for cell in cells if not (cell[0].isdigit() and cell[-1].isdigit())])
        self._mark = self._decimal_mark(cells[:_TELLING_CELLS]) or self._decimal_mark(cells)
        if faults:
            row = min(faults.values(), key=lambda row: row.line)
            self.warnings.append(
                f"Line {row.line} has {quoted(row.at(self.column))}. Such cells are read as gaps."
            )
        values = dict.fromkeys(faults) | {cell: self._number(rows[cell]) for cell in cells}
        return [values.get(span.row.at(self.column), fill) for span in spans]

    def _from_readings(self, spans: list[Span], at_end: bool) -> list[Measurement]:
        readings = self._distinct(self._without_blank_twins(meters.instants(spans, at_end=at_end)))
        if len(readings) < 2:
            return []
        usual = statistics.median_low(later.start - earlier.start for earlier, later in pairwise(readings))
        longest = 1.5 * max(usual, (self.options.step_minutes or 0) * 60)
        values = zip(readings, self._values(readings, None), strict=True)
        known = [(span, value) for span, value in values if value is not None]
        meters.check_mostly_rises(known)
        found: list[Measurement] = []
        falls: list[Row] = []
        for (one, earlier), (other, later) in pairwise(meters.without_dips(known)):
            span = Span(one.start, other.start, one.row, other.row)
            is_told = later >= earlier and (self.options.hold or span.end - span.start <= longest)
            found.append((span.start, span.end, meters.mean_power(span, earlier, later) if is_told else None))
            falls += [other.row] if later < earlier else []
        if falls:
            self.warnings.append(
                f"The reading falls at line {falls[0].line}, as when a meter is reset. Each fall is a gap."
            )
        return found


def _is_a_fault(cell: str) -> bool:
    """What a logger writes in place of a value, such as ERR, #DIV/0! or -9999."""
    return cell[0] == "#" or not any(map(str.isdigit, cell)) or bool(MISSING_CODE.fullmatch(cell))


def _at_their_own_pace(spans: list[Span], *, backwards: bool) -> list[Span]:
    """A file may begin with hourly rows and go on with quarter-hours. Those hours are whole."""
    gaps = [later.start - earlier.start for earlier, later in pairwise(spans)]
    spans, first = list(spans), 0
    for k, gap in enumerate(gaps):
        if k + 1 < len(gaps) and gaps[k + 1] == gap:
            continue
        if k + 1 - first >= _STEADY_ROWS and spans[k].end < spans[k + 1].start and gap <= HOUR:
            spans[first : k + 2] = extended(spans[first : k + 2], backwards=backwards)
        first = k + 1
    return spans
