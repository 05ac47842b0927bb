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
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self.buses, self.lines, self.present = buses, lines, present
        self.island = components(buses, lines.origin[present], lines.end[present])
        self.others = np.flatnonzero(_first_of_each(self.island) != np.arange(buses))
        self._factors: dict[int, Floats] = {}
        incidence = _incidence(buses, lines.origin, lines.end, present.astype(float))
        self.incidence = incidence[:, self.others]
        tied = present & (lines.reactance == 0)
        susceptance = np.divide(1, lines.reactance, out=np.zeros(len(tied)), where=present & ~tied)
        #: That of an ordinary line.
        self.typical_susceptance = float(np.median(np.abs(susceptance[susceptance != 0]).tolist() or 1))
        if tied.any():
            per_angle, self.idle = self._with_ties(incidence, tied, susceptance)
        else:
            per_angle, self.idle = sparse.diags_array(susceptance) @ incidence, -lines.shift * susceptance
        self.flow_per_angle = per_angle.tocsr()[:, self.others]
        self._idle_injection = self.incidence.T @ self.idle
        if not self.others.size:
            return
        try:
            self._solver = splu((self.incidence.T @ self.flow_per_angle).tocsc(), permc_spec="MMD_AT_PLUS_A")
            least_pivot = np.abs(self._solver.U.diagonal()).min() if (susceptance < 0).any() else np.inf
        except RuntimeError:
            least_pivot = 0.0
        if least_pivot == 0 or least_pivot * (np.abs(lines.reactance).max() or 1) < _SINGULAR:
            _undefined("The negative reactances in lines cancel the others")

    def _with_ties(self, incidence: Any, tied: Bools, susceptance: Floats) -> tuple[Any, Floats]:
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
            ties = incidence[tied][:, follows]
            offset[follows] = splu((ties.T @ ties).tocsc()).solve(ties.T @ shift)
            if np.abs(ties @ offset[follows] - shift).max() > _SAME_ANGLE:
                _undefined("The shifts around a loop of lines with a reactance of 0 do not cancel")
        between = _incidence(buses, leader[lines.origin], leader[lines.end], susceptance)
        within = sparse.diags_array(self.typical_susceptance * tied) @ incidence
        per_angle = between + within @ sparse.diags_array(1.0 * follows)
        return per_angle, (incidence @ offset - lines.shift) * susceptance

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

    def shift_factors(self, lines: Ints) -> Floats:
        """(lines, B): each line's added flow for one unit of power added at each bus."""
        if new := [line for line in np.unique(lines).tolist() if line not in self._factors]:
            factors = np.zeros((len(new), self.buses))
            factors[:, self.others] = self._solve(self.flow_per_angle[new].toarray().T, "T").T
            factors[np.abs(factors) < NEGLIGIBLE] = 0
            self._factors.update(zip(new, factors, strict=True))
        return np.array([self._factors[line] for line in lines.tolist()]).reshape(-1, self.buses)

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


def _incidence(buses: int, origin: Ints, end: Ints, weight: Floats) -> Any:
    """(L, B), sparse: each line's weight at its origin, and the negative at its end."""
    from scipy import sparse

    places = np.tile(np.arange(len(origin)), 2), np.concatenate([origin, end])
    matrix = sparse.csr_array((np.concatenate([weight, -weight]), places), shape=(len(origin), buses))
    matrix.eliminate_zeros()
    return matrix


def _undefined(cause: str) -> NoReturn:
    raise Unsolved(Failure(code="no_solution_found", message=f"{cause}, so the flows are undefined."))
