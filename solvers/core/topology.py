"""The DC power flow over one set of lines. Its equations are factorised once."""

from typing import Any, NamedTuple, NoReturn

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.errors import Unsolved
from solvers.schema.result import Failure

NEGLIGIBLE = 1e-11  # a shift factor this small is rounding
_SINGULAR = 1e-10  # of the weakest line's susceptance: a smaller pivot is zero but for rounding
_SAME_ANGLE = 1e-12  # radians


class Lines(NamedTuple):
    """flow = (angle at origin - angle at end - shift) / reactance. Each array is (L,) unless marked."""

    origin: Ints
    end: Ints
    reactance: Floats
    shift: Floats
    limit: Floats  # (T, L), either way; infinite if there is none
    emergency_limit: Floats  # (T, L): likewise, after an outage
    available: Bools  # (T, L)
    soft: Bools  # whether its limits may be passed at a price


class Topology:
    """An island is a set of buses that the `present` lines join. Its first bus is its reference, which takes
    up any mismatch, so its shift factors are 0. Each of the `others` has an angle.

    flows = flow_per_angle @ angles + idle, and incidence' @ flows is what the other buses are given.
    """

    def __init__(self, buses: int, lines: Lines, present: Bools) -> None:
        from scipy.sparse.linalg import splu

        self.buses, self.lines, self.present = buses, lines, present
        self.island = components(buses, lines.origin[present], lines.end[present])
        self.others = np.flatnonzero(_first_of_each(self.island) != np.arange(buses))
        self._factors: dict[int, Floats] = {}
        tied = present & (lines.reactance == 0)
        susceptance = np.divide(1, lines.reactance, out=np.zeros(len(tied)), where=present & ~tied)
        #: That of an ordinary line.
        self.typical_susceptance = _middle(np.abs(susceptance[susceptance != 0]))
        self.incidence = self._across(lines.origin, lines.end, present.astype(float))
        if tied.any():
            self.flow_per_angle, self.idle = self._with_ties(tied, susceptance)
        else:
            self.flow_per_angle = self._across(lines.origin, lines.end, susceptance)
            self.idle = -lines.shift * susceptance
        transposed = self.incidence.T
        self._idle_injection = transposed @ self.idle
        if not self.others.size:
            return
        try:
            self._solver = splu((transposed @ self.flow_per_angle).tocsc(), permc_spec="MMD_AT_PLUS_A")
            least_pivot = np.abs(self._solver.U.diagonal()).min() if (susceptance < 0).any() else np.inf
        except RuntimeError:
            least_pivot = 0.0
        if least_pivot == 0 or least_pivot * (np.abs(lines.reactance).max() or 1) < _SINGULAR:
            _undefined("The negative reactances in lines cancel the others")

    def _across(self, origin: Ints, end: Ints, weight: Floats) -> Any:
        """(L, others), sparse: each line's weight at its origin, and the negative at its end."""
        from scipy import sparse

        place = np.full(self.buses, -1)
        place[self.others] = np.arange(len(self.others))
        columns, values = np.column_stack([place[origin], place[end]]), np.outer(weight, [1, -1])
        kept = (columns >= 0) & ((weight != 0) & (origin != end))[:, None]
        starts = np.append(0, kept.sum(axis=1).cumsum())
        return sparse.csr_array((values[kept], columns[kept], starts), shape=(len(origin), len(self.others)))

    def _with_ties(self, tied: Bools, susceptance: Floats) -> tuple[Any, Floats]:
        """Buses that lines without reactance join have their first bus's angle, less the shifts between.

        That leaves each of the rest an unknown to spare. It drives the flows among them, as an angle would
        if those lines had equal reactances.
        """
        from scipy import sparse
        from scipy.sparse.linalg import splu

        lines, buses = self.lines, self.buses
        leader = _first_of_each(components(buses, lines.origin[tied], lines.end[tied]))
        follows, offset = leader != np.arange(buses), np.zeros(buses)
        if (shift := lines.shift[tied]).any():
            ties = self.incidence[tied][:, follows[self.others]]
            offset[follows] = splu((ties.T @ ties).tocsc()).solve(ties.T @ shift)
            if np.abs(ties @ offset[follows] - shift).max() > _SAME_ANGLE:
                _undefined("The shifts around a loop of lines with a reactance of 0 do not cancel")
        between = self._across(leader[lines.origin], leader[lines.end], susceptance)
        within = self._across(lines.origin, lines.end, np.where(tied, self.typical_susceptance, 0.0))
        per_angle = between + within @ sparse.diags_array(1.0 * follows[self.others])
        return per_angle, (offset[lines.origin] - offset[lines.end] - lines.shift) * susceptance

    def _solve(self, given: Floats, trans: str = "N") -> Floats:
        return self._solver.solve(given, trans) if self.others.size else given

    def angles(self, injections: Floats) -> Floats:
        """(N, others) from each bus's supply less its load, (N, B)."""
        return self._solve((injections[:, self.others] - self._idle_injection).T).T

    def flows(self, injections: Floats) -> Floats:
        """(N, L) from the same."""
        return (self.flow_per_angle @ self.angles(injections).T).T + self.idle

    def transfers(self, origin: Ints, end: Ints) -> Floats:
        """(L, N): each line's added flow for one unit of power sent from each origin to its end."""
        sent, each = np.zeros((len(origin), self.buses)), np.arange(len(origin))
        sent[each, origin] += 1
        sent[each, end] -= 1
        return self.flow_per_angle @ self._solve(sent[:, self.others].T)

    def at_buses(self, by_line: Floats) -> Floats:
        """(N, B): the sum of the lines' shift factors, with each row of weights, (N, L)."""
        summed = np.zeros((len(by_line), self.buses))
        summed[:, self.others] = self._solve(self.flow_per_angle.T @ by_line.T, "T").T
        return summed

    def shift_factors(self, lines: Ints, buses: Any = slice(None)) -> Floats:
        """(lines, buses): each line's added flow for one unit of power added at each bus."""
        if new := sorted(set(lines.tolist()) - self._factors.keys()):
            factors = np.zeros((len(new), self.buses))
            factors[:, self.others] = self._solve(self.flow_per_angle[new].toarray().T, "T").T
            factors[np.abs(factors) < NEGLIGIBLE] = 0
            self._factors.update(zip(new, factors, strict=True))
        return np.array([self._factors[line][buses] for line in lines.tolist()])

    def without(self, lost: Ints) -> "Topology":
        present = self.present.copy()
        present[lost] = False
        return Topology(self.buses, self.lines, present)


def components(buses: int, origin: Ints, end: Ints) -> Ints:
    """(B,): the set of joined buses that each is in. The sets are numbered in order of their first bus."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    links = sparse.csr_array((np.ones(len(origin)), (origin, end)), shape=(buses, buses))
    return connected_components(links, directed=False)[1].astype(np.int64)


def _first_of_each(component: Ints) -> Ints:
    """(B,): the first bus of each bus's set."""
    return np.unique(component, return_index=True)[1][component]


def _middle(sizes: Floats) -> float:
    return float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) if sizes.size else 1.0


def _undefined(cause: str) -> NoReturn:
    raise Unsolved(Failure(code="no_solution_found", message=f"{cause}, so the flows are undefined."))
