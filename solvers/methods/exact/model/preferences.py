"""What an operator prefers among plans of equal value, as linear objectives in their order."""

from typing import Unpack

import numpy as np

from solvers.core.arrays import Bools, Ints
from solvers.core.specs import Role
from solvers.methods.exact.model.labels import EVERY, About
from solvers.methods.exact.model.model import Model
from solvers.methods.exact.model.program import Program, Term


def lateness_of_early_flows(model: Model) -> list[Term]:
    """The first preference, which a request has to ask for."""
    early, hours = model.system.flows.early, model.system.hours[:, None]
    return [(hours.cumsum(axis=0) * hours, model.backward[:, early])] if early.any() else []


class Preferences:
    """Adds its columns and rows to a program that has the model's. Those are only for the columns that are
    `movable`, since a preference about any other decides nothing."""

    def __init__(self, program: Program, model: Model, movable: Bools) -> None:
        self._program, self._model, self._system = program, model, model.system
        self._hours = model.system.hours[:, None]
        self._flows = movable[model.forward] | movable[model.backward]
        self._outputs = movable[model.power]
        self._shifts = np.isin(np.arange(self._flows.shape[1]), model.system.reservoirs.flow)
        self._flow_range = model.system.flows.high - model.system.flows.low.clip(max=0)

    def in_order(self, *, even: bool = True) -> list[list[Term]]:
        model, role = self._model, self._system.flows.role
        switches: list[Term] = [(1, model.commitment.start), (1, model.commitment.stop)]
        discharged: list[Term] = [(self._hours * self._shifts, model.forward)]
        curtailed: list[Term] = [
            (-self._hours * (role == Role.SOURCE), model.forward),
            (self._hours * (role == Role.SPILL), model.backward),
        ]
        lateness = self._hours.cumsum(axis=0) * self._hours * self._shifts
        early: list[Term] = [(lateness, model.forward), (lateness, model.backward)]
        leading = [
            lateness_of_early_flows(model),
            self._distance(),
            switches,
            discharged,
            curtailed,
            self._drawn_for_nothing(),
            self._peak(),
        ]
        return [*leading, self._variation() if even else [], early]

    def _size_of(
        self, most: np.ndarray, offset: np.ndarray | float, *terms: Term, **about: Unpack[About]
    ) -> Ints:
        """Columns that are no less than the absolute value of the terms less the offset."""
        if not most.size:
            return np.zeros(0, np.int64)
        size = self._program.columns("change", 0, most, self._model.base, **about)
        self._program.rows("change_up", -np.inf, offset + 0 * most, (-1, size), *terms, **about)
        self._program.rows("change_down", offset + 0 * most, np.inf, (1, size), *terms, **about)
        return size

    def _distance(self) -> list[Term]:
        model, followed = self._model, self._system.followed
        if followed is None:
            return []
        t, u = np.nonzero(self._outputs & ~np.isnan(followed.power))
        aim = followed.power[t, u]
        most = model.fixings.high[t, u] + abs(aim)
        of_units = self._hours[t, 0], self._size_of(most, aim, (1, model.power[t, u]), unit=u, step=t)
        t, f = np.nonzero(self._flows & ~np.isnan(followed.flows))
        aim, net = followed.flows[t, f], ((1, model.forward[t, f]), (-1, model.backward[t, f]))
        most = self._flow_range[t, f] + abs(aim)
        return [of_units, (self._hours[t, 0], self._size_of(most, aim, *net, flow=f, step=t))]

    def _drawn_for_nothing(self) -> list[Term]:
        """A load that bids just what its energy costs has no reason to draw."""
        bids = self._system.flows.role == Role.BID
        return [(self._hours, self._model.backward[:, bids])] if bids.any() else []

    def _peak(self) -> list[Term]:
        links = np.flatnonzero((self._system.flows.role == Role.EXCHANGE) & self._flows.any(axis=0))
        if not links.size:
            return []
        most = self._flow_range[:, links].max(axis=0)
        peak = self._program.columns("highest_import", 0, most, self._model.base, flow=links)
        imports = self._model.forward[:, links]
        terms = (1, imports), (-1, np.broadcast_to(peak, imports.shape))
        self._program.rows("import_peak", -np.inf, 0, *terms, step=EVERY, flow=links)
        return [(1, peak)]

    def _variation(self) -> list[Term]:
        """How much the powers change from step to step. A reservoir's flow also rises from rest and returns
        to it, so that one even run changes least."""
        model, rest = (
            self._model,
            self._program.columns("at_rest", 0, np.zeros(self._flows.shape[1]), flow=EVERY),
        )
        forward, backward = np.vstack([rest, model.forward, rest]), np.vstack([rest, model.backward, rest])
        movable = np.pad(self._flows & self._shifts, ((1, 1), (0, 0)))
        t, f = np.nonzero(movable[1:] | movable[:-1])
        change = (1, forward[t + 1, f]), (-1, backward[t + 1, f]), (-1, forward[t, f]), (1, backward[t, f])
        of_flows = self._size_of(2 * self._flow_range.max(axis=0)[f], 0.0, *change, flow=f, step=t)
        t, u = np.nonzero(self._outputs[1:] | self._outputs[:-1])
        most = (model.fixings.high.max(axis=0, initial=0) * model.commitment.count)[u]
        of_units = self._size_of(
            most, 0.0, (1, model.power[t + 1, u]), (-1, model.power[t, u]), unit=u, step=t
        )
        return [(1, of_flows), (1, of_units)]
