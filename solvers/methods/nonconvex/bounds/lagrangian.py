"""The Lagrangian bound: at any prices for balance and reserve, the parts' own optima add up to a bound."""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.nonconvex.bounds.losses import tangent_at
from solvers.methods.nonconvex.bounds.paths import Cells, Charges, cells_of, cheapest_paths
from solvers.methods.nonconvex.bounds.reservoirs import ReservoirProgram
from solvers.methods.nonconvex.columns import free_flows, with_table

FEWEST_CELLS = 8
MOST_STATES = 30_000_000  # in one evaluation, so that the clock is seen often
ASCENT_STATES = 500_000_000  # in one ascent
PATIENCE = 8  # evaluations without progress before the stride is shortened
SHORTENING = 0.6
SHORTEST_STRIDE = 1e-5
NEW_SLOPE = 0.3  # its share in the direction of the next stride
ENERGY, RESERVE = range(2)


class DualFunction:
    """Prices are (2, T): of ENERGY, and of RESERVE."""

    def __init__(self, system: System, costs: CostFunction, plan: Plan, target: float) -> None:
        """Losses are linearised at the plan. The strides aim at `target`, the value of a feasible plan."""
        self.system, self.costs, self.target = system, costs, target
        self.response = plan  # with the units' and free flows' answer to the best prices so far
        self.tangent = tangent_at(system.losses, plan.power)
        self.flows = free_flows(system, costs)
        self.reservoirs = [ReservoirProgram(system, costs, r) for r in range(len(system.reservoirs.flow))]

    def maximise(
        self, prices: Floats, run: Run, cell_count: int, evaluations: int, stride: float
    ) -> tuple[float, Floats]:
        """The best bound and its prices after deflected subgradient steps (Camerini and others 1975)."""
        affordable = min(MOST_STATES, ASCENT_STATES // evaluations) // max(self.tangent.centre.size, 1)
        cells = cells_of(self.system, self.costs, max(min(cell_count, affordable), FEWEST_CELLS))
        best, best_prices = -np.inf, prices
        direction, idle = np.zeros_like(prices), 0
        for _ in range(evaluations):
            if run.expired():
                break
            value, slope, response = self._evaluate(cells, prices, run)
            if not np.isfinite(value):
                break
            idle += 1
            if value > best:
                best, best_prices, self.response, idle = value, prices, response, 0
            elif idle >= PATIENCE:
                stride, idle = stride * SHORTENING, 0
            slope[RESERVE] *= (prices[RESERVE] > 0) | (slope[RESERVE] > 0)
            direction = (1 - NEW_SLOPE) * direction + NEW_SLOPE * slope
            length = max(self._squared_length(direction), self._squared_length(NEW_SLOPE * slope))
            if length == 0 or best >= self.target or stride < SHORTEST_STRIDE:
                break
            prices = prices + stride * (self.target - best) / length * direction
            prices[RESERVE] = prices[RESERVE].clip(0)
        return best, best_prices

    def _squared_length(self, direction: Floats) -> float:
        return float((direction**2 @ self.system.hours).sum())

    def _evaluate(self, cells: Cells, prices: Floats, run: Run) -> tuple[float, Floats, Plan]:
        """The bound, how far the answers fall short of the load and the reserve, and the answers."""
        system, tangent = self.system, self.tangent
        energy, reserve = prices
        rating, required = system.units.rating, system.reserve.required
        curvature = np.where(energy >= 0, tangent.least, tangent.most)
        bend = energy * curvature
        at_rest = bend[:, None] * tangent.centre**2  # charged to all, and refunded to those that run
        charges = Charges(
            price=energy[:, None] * tangent.delivered - reserve[:, None],
            standby=-reserve[:, None] * rating - at_rest,
            centre=tangent.centre,
            bend=bend,
        )
        value, power, running = cheapest_paths(cells, charges)
        flow_rates, flows = self._cheapest_flows(energy)
        need = system.buses.load[:, 0] - tangent.offset
        value += system.hours @ (at_rest.sum(axis=1) + flow_rates + energy * need + reserve * required)
        supply = (tangent.delivered * power).sum(axis=1) + flows.sum(axis=1)
        for reservoir in self.reservoirs:
            least, given = reservoir.respond(energy, run)
            value += least
            supply += given

        remainder = curvature * ((power - tangent.centre) ** 2).sum(axis=1)
        headroom = (running * rating - power).sum(axis=1)
        slope = np.array([need + remainder - supply, (required - headroom) * (required > 0)])
        response = with_table(system, replace(self.response, running=running), np.hstack([power, flows]))
        return float(value) + self.costs.constant, slope, response

    def _cheapest_flows(self, energy: Floats) -> tuple[Floats, Floats]:
        """The free flows' least cost less earnings per hour, (T,), and their values then."""
        low, high, forward, backward = self.flows
        choices = np.array([low, np.clip(0, low, high), high])
        rates = choices * (np.where(choices > 0, forward, backward) - energy[:, None])
        chosen = np.take_along_axis(choices, rates.argmin(axis=0)[None], axis=0)[0]
        return rates.min(axis=0).sum(axis=1), chosen
