"""The duals that optimality leaves open, where a point is degenerate."""

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.run import Run
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import summed

NO_EFFECT = 1e-9
_MOST_TO_FACTORISE = 4_000_000  # entries
_FEW_ENTRIES = 100  # among fewer, tying costs more than it saves
_WIDEST_RATIO = 1e6  # between two duals that are tied


class OpenDuals:
    """Those y may be added to the duals for which A'y = 0 on every column that is off its limits.

    Such a column settles the last open row that it is in, and ties the last two to each other. That mostly
    settles them all. Of what is left, each row's y is `ratio` times that of its `leader`.
    """

    def __init__(self, d: Matrix, active: Bools, run: Run) -> None:
        entries = (np.isinf(d.low) & np.isinf(d.high))[d.column] & (d.value != 0) & active[d.row]
        self._column, self._row, self._value = summed(
            d.column[entries], d.row[entries], d.value[entries], len(active)
        )
        self._open = active.copy()  # of the leaders
        self.leader, self.ratio = np.arange(len(active)), np.ones(len(active))
        while before := len(self._row):
            self._settle()
            # Along a chain of steps, settling takes a round for each, and tying halves the chain.
            if len(self._row) > 0.8 * before:
                run.check()
                tied = len(self._row) > _FEW_ENTRIES and self._tie()
                if not tied and len(self._row) == before:
                    break
        self.unknown: Bools = self._open[self.leader]

    def _settle(self) -> None:
        self._open[self._row[np.bincount(self._column)[self._column] == 1]] = False
        left = self._open[self._row]
        self._column, self._row, self._value = self._column[left], self._row[left], self._value[left]

    def _tie(self) -> bool:
        """Each later row of a pair is written in terms of the earlier. False if there is no such pair."""
        pairs = np.flatnonzero(np.bincount(self._column)[self._column] == 2)
        first, second = pairs[::2], pairs[1::2]
        own = np.arange(len(self.leader))
        leader, ratio = own.copy(), np.ones(len(own))
        later, chosen = np.unique(self._row[second], return_index=True)
        leader[later] = self._row[first[chosen]]
        with np.errstate(all="ignore"):
            ratio[later] = -self._value[first[chosen]] / self._value[second[chosen]]
            while (leader[leader] != leader).any():
                leader, ratio = leader[leader], ratio * ratio[leader]
        tied = (leader != own) & (np.abs(ratio) < _WIDEST_RATIO) & (np.abs(ratio) > 1 / _WIDEST_RATIO)
        if not tied.any():
            return False
        leader, ratio = np.where(tied, leader, own), np.where(tied, ratio, 1.0)
        self.leader, self.ratio = leader[self.leader], self.ratio * ratio[self.leader]
        self._open[tied] = False
        self._column, self._row, self._value = _without_cancelled(
            self._column, leader[self._row], self._value * ratio[self._row], len(own)
        )
        return True

    def on_leaders(self, column: Ints, row: Ints, value: Floats) -> tuple[Ints, Ints, Floats]:
        """Entries of the same rows, with each open row added to its leader's, and the others gone."""
        kept = self.unknown[row]
        column, row, value = column[kept], row[kept], value[kept]
        return _without_cancelled(column, self.leader[row], value * self.ratio[row], len(self.leader))

    def basis(self, run: Run) -> "Basis":
        """Vectors that span those y, found for each connected block of A.

        Full lines need it: they make small systems of equations, and two alike in parallel leave their
        duals open but no price.
        """
        alone, parts, count = self._open.copy(), [], 0
        for entries in self._blocks():
            run.check()
            own, i = np.unique(self._row[entries], return_inverse=True)
            used, j = np.unique(self._column[entries], return_inverse=True)
            if len(own) * max(len(own), len(used)) > _MOST_TO_FACTORISE:
                continue
            block = np.zeros((len(used), len(own)))
            block[j, i] = self._value[entries]
            alone[own], space = False, _null_space(block)
            k, row = np.nonzero(np.abs(space) > NO_EFFECT)
            parts.append((own[row], count + k, space[k, row]))
            count += len(space)
        rows = np.flatnonzero(alone)
        parts.append((rows, count + np.arange(len(rows)), np.ones(len(rows))))
        return Basis(self.leader, self.ratio, *map(np.concatenate, zip(*parts, strict=True)))

    def _blocks(self) -> list[Ints]:
        """The entries that are left, in groups that share no row or column."""
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        if not self._row.size:
            return []
        rows, row = np.unique(self._row, return_inverse=True)
        columns, column = np.unique(self._column, return_inverse=True)
        size = len(rows) + len(columns)
        links = sparse.csr_array((np.ones(len(row)), (row, len(rows) + column)), shape=(size, size))
        block = connected_components(links, directed=False)[1][row]
        order = np.argsort(block, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(block[order])) + 1)


class Basis:
    """Made of triplets over the leaders: a row, a vector's number and its entry."""

    def __init__(self, leader: Ints, ratio: Floats, row: Ints, vector: Ints, value: Floats) -> None:
        order, count = np.argsort(row, kind="stable"), np.bincount(row, minlength=len(leader))
        self._vector, self._value, self._ratio = vector[order], value[order], ratio
        self._first, self._count = (count.cumsum() - count)[leader], count[leader]
        #: The rows that some vector moves.
        self.moved: Bools = self._count > 0

    def at(self, rows: Ints) -> Floats:
        """(rows, K): the entries of the K vectors that move any of these rows."""
        count = self._count[rows]
        place = np.repeat(np.arange(len(rows)), count)
        entries = np.arange(len(place)) + (self._first[rows] - count.cumsum() + count)[place]
        vectors, k = np.unique(self._vector[entries], return_inverse=True)
        table = np.zeros((len(rows), len(vectors)))
        table[place, k] = self._value[entries] * self._ratio[rows][place]
        return table


def _null_space(block: Floats) -> Floats:
    """Its rows are the vectors."""
    _, sizes, directions = np.linalg.svd(block, full_matrices=len(block) < block.shape[1])
    return directions[np.count_nonzero(sizes > NO_EFFECT * sizes[0]) :]


def _without_cancelled(column: Ints, row: Ints, value: Floats, height: int) -> tuple[Ints, Ints, Floats]:
    """Repeated entries summed, less those that cancel but for rounding."""
    if not value.size:
        return column, row, value
    sizes = summed(column, row, np.abs(value), height)[2]
    column, row, value = summed(column, row, value, height)
    kept = np.abs(value) > NO_EFFECT * sizes
    return column[kept], row[kept], value[kept]
