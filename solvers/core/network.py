"""Lines between buses, in the DC approximation. The admittance matrix is factorised once."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, sums_by
from solvers.errors import Unsolved
from solvers.schema.features import Feature
from solvers.schema.result import Failure

_NEGLIGIBLE = 1e-11  # a shift factor this small is rounding
_SINGULAR = 1e-10  # of the weakest line's susceptance: a smaller pivot is zero but for rounding


class Lines(NamedTuple):
    """flow = (angle at origin - angle at end - shift) / reactance. Each array is (L,) unless marked."""

    origin: Ints
    end: Ints
    reactance: Floats
    shift: Floats
    limit: Floats  # (T, L), either way; infinite if there is none


class Network:
    """An island is a set of buses that lines join. Each balances as a whole, and its first bus is its
    reference: that bus takes up any mismatch, so its shift factors are 0. Bus 0 is in island 0."""

    def __init__(self, buses: int, lines: Lines) -> None:
        self.lines = lines
        self.island: Ints = np.arange(buses)
        self._factors: dict[int, Floats] = {}
        if len(lines.origin):
            self._factorise(buses)
        self.islands = int(self.island.max()) + 1

    def _factorise(self, buses: int) -> None:
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import splu

        lines, count = self.lines, len(self.lines.origin)
        places = np.tile(np.arange(count), 2), np.concatenate([lines.origin, lines.end])
        incidence = sparse.csr_array((np.repeat([1.0, -1.0], count), places), shape=(count, buses))
        self.island = connected_components(abs(incidence).T @ abs(incidence))[1].astype(np.int64)
        references = np.unique(self.island, return_index=True)[1]
        self._others = np.setdiff1d(np.arange(buses), references)
        incidence = incidence[:, self._others]
        self._flow_per_angle = sparse.diags_array(1 / lines.reactance) @ incidence
        try:
            self._solver = splu((incidence.T @ self._flow_per_angle).tocsc())
            least_pivot = np.abs(self._solver.U.diagonal()).min() if (lines.reactance < 0).any() else np.inf
        except RuntimeError:
            least_pivot = 0.0
        if least_pivot * np.abs(lines.reactance).max() < _SINGULAR:
            message = "The negative reactances in lines cancel the others, so the flows are undefined."
            raise Unsolved(Failure(code="no_solution_found", message=message))
        self._shifted = lines.shift / lines.reactance
        self._shift_injection = incidence.T @ self._shifted

    def flows(self, injections: Floats) -> Floats:
        """(T, L) from each bus's supply less its load, (T, B)."""
        if not len(self.lines.origin):
            return np.zeros((len(injections), 0))
        angles = self._solver.solve((injections[:, self._others] + self._shift_injection).T)
        return (self._flow_per_angle @ angles).T - self._shifted

    def shift_factors(self, lines: Ints) -> Floats:
        """(lines, B): each line's added flow for one unit of power added at each bus."""
        if new := [line for line in np.unique(lines).tolist() if line not in self._factors]:
            factors = np.zeros((len(new), len(self.island)))
            factors[:, self._others] = self._solver.solve(self._flow_per_angle[new].toarray().T).T
            factors[np.abs(factors) < _NEGLIGIBLE] = 0
            self._factors.update(zip(new, factors, strict=True))
        return np.array([self._factors[line] for line in lines.tolist()]).reshape(-1, len(self.island))

    def most_carried(self, origin: int, end: int, others: Floats) -> Floats:
        """(T,): no more can go from one bus to another of its island, beside `others` of any other power."""
        injections = np.zeros((2, len(self.island)))
        injections[1, origin] += 1
        injections[1, end] -= 1
        idle, loaded = self.flows(injections)
        share = np.abs(loaded - idle)
        used = share > 1e-9
        room = self.lines.limit[:, used] + np.abs(idle[used]) + others[:, None]
        return (room / share[used]).min(axis=1, initial=np.inf)

    def features(self) -> set[Feature]:
        return {Feature.LINES} if self.lines.origin.size else set()

    def by_island(self, by_bus: Floats) -> Floats:
        """Sums of a (T, B) table over each island."""
        if self.islands == len(self.island):
            return by_bus
        return sums_by(self.island, by_bus, self.islands)
