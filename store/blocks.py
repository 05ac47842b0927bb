"""Readings as they are stored: a block of bytes for each channel and hour."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.sites.signals import Rows

HOUR = 3600
_FLOAT = np.dtype("<f8")
#: Instants closer than this many seconds are the same. They are kept to the millisecond.
_SAME = 5e-4
#: A block with no more readings than this has nothing to thin, and is too short to compress.
FEW = 4
_ROW_BYTES = 3 * _FLOAT.itemsize


def to_block(rows: Rows) -> bytes:
    """The first byte tells the form."""
    data = rows.astype(_FLOAT).tobytes()
    return b"r" + data if len(rows) <= FEW else b"z" + zlib.compress(data, 1)


def from_blocks(blocks: Iterable[bytes]) -> Rows:
    data = b"".join(block[1:] if block[:1] == b"r" else zlib.decompress(block[1:]) for block in blocks)
    return np.frombuffer(data, _FLOAT).reshape(len(data) // _ROW_BYTES, 3)


def by_hour(rows: Rows) -> Iterator[tuple[int, Rows]]:
    hours, firsts = np.unique(rows[:, 0] // HOUR, return_index=True)
    bounds = [*firsts.tolist(), len(rows)]
    for k, hour in enumerate(hours.tolist()):
        yield int(hour), rows[bounds[k] : bounds[k + 1]]


def merged(old: Rows, new: Rows) -> Rows:
    """A new reading replaces the one of its instant, and what was known of the time for which it holds."""
    opens, closes = _gaps(new)
    begins, ends = old[:, 0], old[:, 0] + old[:, 1]
    first = np.searchsorted(closes, begins + _SAME)
    is_clear = (opens[first] <= begins + _SAME) & (ends <= closes[first] + _SAME)
    cut = np.flatnonzero(~is_clear & (opens[first] < ends - _SAME))
    rests = []
    for k in cut.tolist():
        for gap in range(first[k], np.searchsorted(opens, ends[k] - _SAME)):
            since, until = round(max(opens[gap], begins[k]), 3), min(closes[gap], ends[k])
            rests.append((since, until - since, old[k, 2]))
    kept = np.concatenate([new, old[is_clear], np.reshape(rests, (-1, 3))])
    return kept[np.unique(kept[:, 0], return_index=True)[1]]


def _gaps(rows: Rows) -> tuple[Floats, Floats]:
    """When each time opens and closes for which none of these readings states that it holds."""
    spans = rows[rows[:, 1] > 0]
    opens, closes = np.append(-np.inf, spans[:, 0] + spans[:, 1]), np.append(spans[:, 0], np.inf)
    is_real = closes > opens + 3 * _SAME
    return opens[is_real], closes[is_real]
