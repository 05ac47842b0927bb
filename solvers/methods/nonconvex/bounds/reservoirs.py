"""How a reservoir answers a list of prices."""

import numpy as np
from scipy import sparse

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Solution
from solvers.methods.backends.simplex import Simplex


class ReservoirProgram:
    """A linear program in each step's filling, draining and level, scaled to the reservoir's own size.

    It is a relaxation: it may fill and drain at once, and knows no minimum flow or unbroken run.
    """

    def __init__(self, system: System, costs: CostFunction, r: int) -> None:
        stores, self._hours = system.reservoirs, system.hours
        flow = stores.flow[r]
        self._forward, self._backward = costs.forward[:, flow], costs.backward[:, flow]
        most_in, most_out = (-system.flows.low[:, flow]).clip(0), system.flows.high[:, flow].clip(0)
        self._power = max(most_in.max(), most_out.max()) or 1.0
        energy = self._power * system.hours.max()

        share = system.hours / system.hours.max()
        filled = sparse.diags_array(-stores.fill_efficiency[r] * share)
        drained = sparse.diags_array(share / stores.drain_efficiency[r])
        kept = sparse.diags_array(stores.retention[1:, r], offsets=-1, shape=filled.shape)
        self._rows = sparse.hstack([filled, drained, sparse.eye_array(system.steps) - kept], format="csr")
        self._transposed = self._rows.T.tocsr()
        self._inflow = -stores.usage[:, r] / energy
        self._inflow[0] += stores.retention[0, r] * stores.initial[r] / energy

        least, most = _level_limits(system, r)
        self._low = np.concatenate([np.zeros(2 * system.steps), least / energy])
        self._high = np.concatenate([most_in / self._power, most_out / self._power, most / energy])
        entries, width = self._rows.tocoo(), len(self._low)
        matrix = Matrix(
            entries.row.astype(np.int64),
            entries.col.astype(np.int64),
            entries.data,
            row_low=self._inflow,
            row_high=self._inflow,
            low=self._low,
            high=self._high,
            scale=np.ones(width),
            integer=np.zeros(width, dtype=bool),
        )
        self._simplex = Simplex(matrix, np.zeros(width))

    def respond(self, prices: Floats, run: Run) -> tuple[float, Floats]:
        """Its least cost less earnings, and its flow then.

        The value comes from the multipliers, so it is a bound however accurate they are.
        """
        filling, draining = (prices - self._backward) * self._hours, (self._forward - prices) * self._hours
        costs = np.concatenate([filling, draining, np.zeros_like(prices)])
        scale = np.abs(costs).max() or 1.0
        try:
            self._simplex.set_costs(costs / scale)
            found = self._simplex.solve(run)
        except OutOfTime:
            found = Solution("stopped")
        duals = np.zeros_like(prices) if found.y is None else found.y * scale
        reduced = costs - self._transposed @ duals
        least = duals @ self._inflow + np.minimum(reduced * self._low, reduced * self._high).sum()
        filled, drained, _ = np.reshape(np.zeros_like(costs) if found.x is None else found.x, (3, -1))
        return least * self._power, (drained - filled) * self._power


def _level_limits(system: System, r: int) -> tuple[Floats, Floats]:
    """(T,) twice. One that starts outside its band is given, in every step, the room that it has at first."""
    stores = system.reservoirs
    floor, initial = stores.floor[r], stores.initial[r]
    if initial < floor:
        sinks = stores.usage[:, r].any() or (stores.retention[:, r] < 1).any()
        floor = 0.0 if sinks else initial
    least = np.maximum(stores.target[:, r], floor)
    most = np.full(system.steps, max(stores.ceiling[r], initial))
    least[-1], most[-1] = max(least[-1], stores.final_low[r]), stores.final_high[r]
    return np.minimum(least, most), most
