"""Finding where a meter measured nothing: it repeated one reading, or gave one that cannot be true."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.operation.forecasts.record import Record

#: A run of equal values is long from this many seconds and values on.
LONG_SECONDS, _LONG_VALUES = 3 * 3600, 6
#: A value with so many long runs is one that the series really takes, such as a tariff's or a limit's.
_USUAL_RUNS = 4
#: A reading is wild if it is outside the middle 98% of them by so many times their range.
_WILD = 20


def believable(record: Record) -> tuple[float, float]:
    """The lowest and the highest reading that is not wild."""
    known = record.known()
    low, high = np.quantile(known, [0.01, 0.99], method="nearest") if known.size else (0, 0)
    reach = _WILD * max(high - low, abs(high), abs(low)) or np.inf
    return low - reach, high + reach


def without_wild(record: Record, bounds: tuple[float, float]) -> Record:
    """With a gap in place of each reading outside the bounds. The same object if there is none."""
    is_wild = (record.values < bounds[0]) | (record.values > bounds[1])
    return replace(record, values=np.where(is_wild, np.nan, record.values)) if is_wild.any() else record


@dataclass(frozen=True)
class StuckMeter:
    """Tells a stuck meter's long runs from those that are usual for the series."""

    usual: Floats | None  # None: any long run is

    @classmethod
    def learnt_from(cls, record: Record, *, may_rest: bool) -> "StuckMeter":
        """A source `may_rest` at 0 for as long as it likes."""
        values, lengths, long = _runs(record)
        if 2 * lengths[long].sum() > len(record.known()) and not may_rest:
            return cls(None)
        repeated, runs = np.unique(values[long], return_counts=True)
        if may_rest and 2 * lengths[long & (values != 0)].sum() > np.count_nonzero(record.known()):
            return cls(None)
        return cls(np.append(repeated[runs >= _USUAL_RUNS], [0.0] if may_rest else []))

    def cleaned(self, record: Record) -> Record:
        """With a gap in place of each stuck run. The same object if there is none."""
        if self.usual is None:
            return record
        values, lengths, stuck = _runs(record)
        if stuck.any():
            stuck &= (values[:, None] != self.usual).all(axis=1)
        if not stuck.any():
            return record
        return replace(record, values=np.where(np.repeat(stuck, lengths), np.nan, record.values))


def _runs(record: Record) -> tuple[Floats, Ints, Bools]:
    """Each run of equal values: its value, its length, and whether it is long."""
    values = record.values
    is_edge = np.ones(len(values) + 1, dtype=bool)
    is_edge[1:-1] = values[1:] != values[:-1]
    edges = is_edge.nonzero()[0]
    lengths = edges[1:] - edges[:-1]
    return values[edges[:-1]], lengths, lengths >= max(_LONG_VALUES, LONG_SECONDS / record.step)
