"""Chords of each curve, so short that they almost never lie above it."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.curves import Curves
from solvers.methods.nonconvex.rates import corners, valve_counts


class Chords(NamedTuple):
    """In order of unit, then output. None crosses a corner.

    Between any two outputs on a chord, the curve is at most `sag` below the line that joins its two points.
    """

    first: Ints  # (U + 1,)
    piece: Ints
    left: Floats
    right: Floats
    left_rate: Floats
    right_rate: Floats
    sag: Floats


def without_dense_ripples(curves: Curves, most: int) -> Curves:
    """Curves that are nowhere higher and have at most `most` valve points."""
    counts = valve_counts(curves)
    order = np.argsort(counts, kind="stable")
    dropped = order[np.cumsum(counts[order]) > most]
    poly, valve = curves.poly.copy(), curves.valve.copy()
    poly[dropped, 0] += np.minimum(valve[dropped], 0)
    valve[dropped] = 0
    return curves._replace(poly=poly, valve=valve)


def chords_by_sag(curves: Curves, sag: float, most: int) -> Chords:
    """With no more than this sag, if about `most` chords are enough."""
    piece, left, right = _between_corners(curves)
    parts = (right - left) * np.sqrt(_most_curvature(curves, piece, left, right) / (8 * sag))
    parts = parts.clip(max=most)
    affordable = min(1.0, most / max(parts.sum(), 1.0))
    return _subdivide(curves, piece, left, right, parts * affordable)


def chords_by_count(curves: Curves, count: int) -> Chords:
    """About this many chords of even width for each unit."""
    piece, left, right = _between_corners(curves)
    ranges = curves.high[curves.first[1:] - 1] - curves.low[curves.first[:-1]]
    share = (right - left) / np.where(ranges > 0, ranges, 1.0)[curves.owners()[piece]]
    return _subdivide(curves, piece, left, right, count * share)


def _between_corners(curves: Curves) -> tuple[Ints, Floats, Floats]:
    """The spans from each corner to the next on the same piece."""
    piece, power = corners(curves)
    joined = piece[:-1] == piece[1:]
    return piece[:-1][joined], power[:-1][joined], power[1:][joined]


def _most_curvature(curves: Curves, piece: Ints, left: Floats, right: Floats) -> Floats:
    """An upper bound on the second derivative between two corners, or 0. An upright arch only lowers it."""
    mirrored = curves._replace(poly=-curves.poly, exp_amplitude=-curves.exp_amplitude)
    hanging = np.maximum(-curves.valve, 0) * curves.frequency**2
    return np.maximum(hanging[piece] - mirrored.least_curvature(piece, left, right), 0)


def _subdivide(curves: Curves, piece: Ints, left: Floats, right: Floats, parts: Floats) -> Chords:
    """Each span in at least so many equal parts."""
    counts = np.ceil(parts).astype(np.int64).clip(1)
    span = np.repeat(np.arange(len(counts)), counts)
    ends = np.cumsum(counts)
    place_in_span = np.arange(len(span)) - (ends - counts)[span]
    starts = left[span] + place_in_span * ((right - left) / counts)[span]
    stops = np.roll(starts, -1)
    stops[ends - 1] = right
    piece = piece[span]
    return Chords(
        first=np.searchsorted(piece, curves.first),
        piece=piece,
        left=starts,
        right=stops,
        left_rate=curves.rate(piece, starts),
        right_rate=curves.rate(piece, stops),
        sag=_most_curvature(curves, piece, starts, stops) * (stops - starts) ** 2 / 8,
    )
