"""The sparse form of a network: a column for each angle and flow, and Kirchhoff's two laws as rows.

These columns have no bounds. They follow from the injections, and their rows' duals from those of the
limits, so a bound from duals need not know how far they could move.
"""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.methods.exact.model.balance import Balance
from solvers.methods.exact.model.columns import Columns


class Angles:
    """`flow` is (T, L), and `bus_rows` (T, B). Each is -1 for a line that is out, or a reference bus."""

    def __init__(self, c: Columns, balance: Balance) -> None:
        self._network, self._balance = c.system.network, balance
        self.flow, self._line_rows = np.full((2, *self._network.lines.limit.shape), -1)
        self._angle, self.bus_rows = np.full((2, *c.system.buses.load.shape), -1)
        program = c.program
        for steps, topology in self._network.periods:
            present, others = np.flatnonzero(topology.present), topology.others
            lines, buses = np.ix_(steps, present), np.ix_(steps, others)
            free = np.full((len(steps), 1), np.inf)
            self.flow[lines] = c.powers("line_flow", -free, free + 0 * present, step=steps, line=present)
            scale = c.base / topology.typical_susceptance
            self._angle[buses] = program.columns(
                "angle", -free, free + 0 * others, scale, step=steps, bus=others
            )

            idle = np.tile(topology.idle[present], (len(steps), 1))
            self._line_rows[lines] = program.rows(
                "line", idle, idle, (1, self.flow[lines]), step=steps, line=present
            )
            drives = topology.flow_per_angle.tocoo()
            rows, angles = self._line_rows[steps][:, drives.row], self._angle[buses][:, drives.col]
            program.add(rows, -drives.data, angles)

            load = c.system.buses.load[buses]
            self.bus_rows[buses] = program.rows("bus_balance", load, load, step=steps, bus=others)
            leaves = topology.incidence.tocoo()
            program.add(self.bus_rows[buses][:, leaves.col], -leaves.data, self.flow[steps][:, leaves.row])
        balance.add_injections(self.bus_rows)

    def all_rows(self) -> Ints:
        return np.concatenate([rows[rows >= 0] for rows in (self._line_rows, self.bus_rows)])

    def following(self, x: Floats) -> Floats:
        """The point with the angles and flows that its injections cause."""
        x, injections = x.copy(), self._balance.injections(x)
        for steps, topology in self._network.periods:
            angles = topology.angles(injections[steps])
            flows = (topology.flow_per_angle @ angles.T).T + topology.idle
            x[self._angle[steps][:, topology.others]] = angles
            x[self.flow[steps][:, topology.present]] = flows[:, topology.present]
        return x

    def duals_following(self, y: Floats, by_line: Floats) -> Floats:
        """The duals that leave no angle or flow a reduced cost, where the limits price the flows so."""
        y = y.copy()
        for steps, topology in self._network.periods:
            at_buses = topology.at_buses(by_line[steps])[:, topology.others]
            across = (topology.incidence @ at_buses.T).T - by_line[steps]
            y[self.bus_rows[steps][:, topology.others]] = at_buses
            y[self._line_rows[steps][:, topology.present]] = across[:, topology.present]
        return y
