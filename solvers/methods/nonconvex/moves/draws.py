"""Random moves, sized by the fleet's own curves so that no setting depends on the units of measure."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.curves import Curves
from solvers.methods.nonconvex.chords import chords_by_count
from solvers.methods.nonconvex.columns import Columns
from solvers.methods.nonconvex.moves.pairs import Moves
from solvers.methods.nonconvex.polylines import step_curves

LONGEST_CHAIN = 24
GROUP = 12  # columns heated at a time
BATCH = 40_000  # moves x steps between two looks at the clock
COLD_MOVES_PER_PAIR = 6


def cooling(group: Ints, hottest: float, moves_per_pair: int) -> Floats:
    """A heat for each move: it falls evenly, and the last moves are cold."""
    pairs = len(group) * (len(group) - 1) // 2
    cold = np.zeros(min(moves_per_pair, COLD_MOVES_PER_PAIR) * pairs)
    return np.append(np.linspace(hottest, 0, moves_per_pair * pairs), cold)


def batches(heat: Floats, steps: int, most: int) -> list[Floats]:
    size = max(min(BATCH // steps, most), 1)
    return [heat[done : done + size] for done in range(0, len(heat), size)]


class Draws:
    def __init__(self, columns: Columns, costs: CostFunction, random: np.random.Generator) -> None:
        self.random, self.steps = random, len(columns.low)
        self.ranges = (columns.high - columns.low).max(axis=0)
        self.movable = np.flatnonzero(self.ranges > 0)
        self.corner_spacing = self.ranges / np.maximum(np.diff(columns.first_corner) - 1, 1)
        ramp = np.minimum(columns.up, columns.down).min(axis=0)
        steps_between_corners = np.ceil(self.corner_spacing / np.where(ramp > 0, ramp, np.inf))
        chains = np.where(ramp > 0, steps_between_corners.clip(1, LONGEST_CHAIN), LONGEST_CHAIN)
        self.chains = chains.astype(np.int64)
        slopes, roughness = _slopes_and_roughness(step_curves(costs).mean())
        self.slopes = np.append(slopes, columns.forward.mean(axis=0))
        self.roughness = np.append(roughness, np.zeros(columns.forward.shape[1]))

    def group(self) -> Ints:
        """Some of the columns that can move."""
        return self.random.permutation(self.movable)[:GROUP]

    def heat(self, group: Ints) -> float:
        """A false price large enough to carry these columns over the humps of their curves."""
        return float(self.roughness[group].mean() + self.slopes[group].std() / 4)

    def moves(self, group: Ints, heat: Floats) -> Moves:
        """One move for each entry of `heat`."""
        random, count = self.random, len(heat)
        one = random.integers(len(group), size=count)
        other = (one + random.integers(1, len(group), size=count)) % len(group)
        pairs = group[np.column_stack([one, other])]
        nudges = self.ranges[pairs].min(axis=1) * 10 ** random.uniform(-4, -0.3, count)
        chains = random.integers(1, self.chains[pairs].max(axis=1) + 1)
        return Moves(pairs, nudges, chains, random.standard_normal((count, self.steps)) * heat[:, None])


def _slopes_and_roughness(curves: Curves) -> tuple[Floats, Floats]:
    """Each unit's mean slope, and its slope's mean distance from that, jumps included."""
    mean_valve_slope = np.abs(curves.valve) * curves.frequency * 2 / np.pi
    chords = chords_by_count(curves._replace(valve=0 * curves.valve), 16)
    slopes, roughness = np.zeros((2, len(curves.first) - 1))
    for u, own in enumerate(map(slice, chords.first[:-1], chords.first[1:])):
        widths = np.diff(np.column_stack([chords.left[own], chords.right[own]]).ravel())
        rises = np.diff(np.column_stack([chords.left_rate[own], chords.right_rate[own]]).ravel())
        if (span := widths.sum()) > 0:
            slopes[u] = rises.sum() / span
            ripple = mean_valve_slope[curves.first[u] : curves.first[u + 1]].mean()
            roughness[u] = max(np.abs(rises - slopes[u] * widths).sum() / span, ripple)
    return slopes, roughness
