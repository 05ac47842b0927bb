"""The DC power flow: angles from the buses' injections, and flows from the angles."""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints

#: Reactances further apart than this may leave over _ROUNDING of a transfer unbalanced, for a second pass.
_VERY_UNEQUAL, _ROUNDING = 1e6, 1e-10


class UndefinedFlows(Exception):
    """Negative reactances cancel the others."""


class Wires(NamedTuple):
    """Every line of a problem, whether it is in the network or not."""

    buses: int
    origin: Ints
    end: Ints
    reactance: Floats
    shift: Floats


class _Mesh:
    """Branches between nodes, factorised. A susceptance of 0 leaves a branch out."""

    def __init__(self, nodes: int, origin: Ints, end: Ints, susceptance: Floats) -> None:
        from scipy.sparse import csc_array
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import splu

        self._origin, self._end, self._susceptance = origin, end, susceptance[:, None]
        present = (susceptance != 0) & (origin != end)
        a, b, weight = origin[present], end[present], susceptance[present]
        links = csc_array((np.ones(len(a)), (a, b)), shape=(nodes, nodes))
        self.islands, self.island_of = connected_components(links, directed=False)
        self._first = np.unique(self.island_of, return_index=True)[1]

        # An island's first node has the angle 0, so its row and its column are the identity's.
        rows, columns = np.concatenate([a, b, a, b]), np.concatenate([a, b, b, a])
        values = np.concatenate([weight, weight, -weight, -weight])
        is_free = np.ones(nodes, dtype=bool)
        is_free[self._first] = False
        kept = is_free[rows] & is_free[columns]
        places = np.append(rows[kept], self._first), np.append(columns[kept], self._first)
        matrix = csc_array((np.append(values[kept], np.ones(self.islands)), places), shape=(nodes, nodes))
        try:
            self._factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1)
        except RuntimeError:
            raise UndefinedFlows from None

    def angles(self, injections: Floats) -> Floats:
        """An island's imbalance is left at its first node."""
        balanced = np.array(injections, order="F")
        balanced[self._first] = 0
        return np.ascontiguousarray(self._factors.solve(balanced))

    def flows(self, injections: Floats) -> Floats:
        angles = self.angles(injections)
        flows = angles[self._origin]
        flows -= angles[self._end]
        flows *= self._susceptance
        return flows


class PowerFlow:
    """Of the lines that are present. Tables have a row for each bus or line, and a column for each case.

    Lines without reactance, the ties, make their buses one node. What the other lines leave at those buses
    then flows over the ties as if their reactances were equal.
    """

    def __init__(self, wires: Wires, present: Bools) -> None:
        self.wires, self.present = wires, present
        is_tie = wires.reactance == 0
        susceptance = np.divide(present, wires.reactance, out=np.zeros(len(present)), where=~is_tie)
        sizes = abs(susceptance[susceptance != 0])
        self._very_unequal = sizes.max(initial=0) > _VERY_UNEQUAL * sizes.min(initial=np.inf)
        self._leaving = _sums(wires.buses, wires.origin, wires.end)
        self._ties: _Mesh | None = None
        shift = wires.shift
        if (present & is_tie).any():
            ties = self._ties = _Mesh(wires.buses, wires.origin, wires.end, 1.0 * (present & is_tie))
            node = ties.island_of
            self._merged = _sums(ties.islands, node)
            self._mesh = _Mesh(ties.islands, node[wires.origin], node[wires.end], susceptance)
            # A tie's shift sets the angles of its buses apart, which shifts the other lines that end there.
            offset = ties.angles(self.taken((shift * (present & is_tie))[:, None]))[:, 0]
            shift = shift - offset[wires.origin] + offset[wires.end]
        else:
            self._mesh = _Mesh(wires.buses, wires.origin, wires.end, susceptance)
        self._driven = (-susceptance * shift)[:, None]

    def taken(self, flows: Floats) -> Floats:
        """What these flows take from each bus."""
        return self._leaving @ flows

    def flows(self, injections: Floats) -> Floats:
        flows = np.repeat(self._driven, injections.shape[1], axis=1)
        for _ in range(2):  # the second pass removes the rounding of the first
            flows += self._carried(injections - self.taken(flows))
        return flows

    def transfers(self, lines: Ints) -> Floats:
        """For each of these lines, the flows of one unit of power sent from its origin to its end."""
        injections, cases = np.zeros((self.wires.buses, len(lines)), order="F"), np.arange(len(lines))
        injections[self.wires.origin[lines], cases] = 1
        injections[self.wires.end[lines], cases] = -1
        flows = self._carried(injections)
        if self._very_unequal and abs(left := injections - self.taken(flows)).max() > _ROUNDING:
            flows += self._carried(left)
        return flows

    def _carried(self, injections: Floats) -> Floats:
        if self._ties is None:
            return self._mesh.flows(injections)
        flows = self._mesh.flows(self._merged @ injections)
        flows += self._ties.flows(injections - self.taken(flows))
        return flows


def _sums(rows: int, added: Ints, subtracted: Ints | None = None) -> Any:
    """A sparse matrix that adds each entry of a column to one row, and may subtract it from another."""
    from scipy.sparse import csc_array

    count = len(added)
    if subtracted is None:
        return csc_array((np.ones(count), added, np.arange(count + 1)), shape=(rows, count))
    places = np.column_stack([added, subtracted]).ravel()
    return csc_array((np.tile([1.0, -1.0], count), places, 2 * np.arange(count + 1)), shape=(rows, count))
