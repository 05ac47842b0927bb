"""A system as columns of power: their limits, and the way back to a plan."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.curves import Curves
from solvers.core.plan import Infeasible, Plan
from solvers.core.specs import Role
from solvers.core.system import System
from solvers.methods.metaheuristics.encoding.commitment import commitment_rules, settled_status
from solvers.methods.metaheuristics.kernels.tables import ON, Constraints, Levels, LineLimits

#: Shares of the system's size: a mismatch that is rounding, and the most that a feasible step may miss by.
_ROUNDING, _ALLOWED_MISS = 1e-11, 1e-9


class Layout:
    """A flow that never has a choice gets no column, and counts as part of the load. Raises `Infeasible`."""

    def __init__(self, system: System, curves: Curves) -> None:
        self.system, units, flows = system, system.units, system.flows
        self.steps, self.units = units.p_min.shape

        stored = np.isin(np.arange(len(flows.bus)), system.reservoirs.flow)
        movable = (flows.low < flows.high).any(axis=0) & ~stored
        free = np.flatnonzero(movable & (flows.role != Role.SHED))
        shedding = np.flatnonzero(movable & (flows.role == Role.SHED))
        #: The flow in each column after the units'.
        self.flows = np.concatenate([free, shedding, system.reservoirs.flow])
        #: (T, F): the flows that have no column, and 0 for the others.
        self.fixed_flows = np.where(movable | stored, 0.0, flows.low)
        self.high = _side_by_side(np.maximum(units.p_min, units.p_max), flows.high[:, self.flows])
        self.low = _side_by_side(units.p_min, flows.low[:, self.flows])
        self.level_low, self.level_high = self._level_limits()
        if self._is_contradictory():
            raise Infeasible
        self.status = settled_status(system)

        self.constraints = self._constraints(curves, first_shed=self.units + len(free))
        self.levels = self._levels()
        self.lines = self._lines()
        self.rules = commitment_rules(system, self.status, self.constraints.slack)

        #: The units whose output bears on other steps.
        self.ramped = units.ramped()

    def _is_contradictory(self) -> bool:
        """Whether two limits on one thing conflict, which repair would not notice."""
        must_run, may_run = self.system.commitment_bounds()
        overlap = self.level_low - self.level_high
        return bool((must_run & ~may_run).any() or (overlap > self.system.tolerance).any())

    def plan(self, value: Floats) -> Plan:
        power, flows = value[:, : self.units], self.fixed_flows.copy()
        flows[:, self.flows] = value[:, self.units :]
        return Plan(power=np.nan_to_num(power), running=~np.isnan(power), flows=flows)

    def values(self, plan: Plan) -> Floats:
        """The other way, less any rounding beyond a column's limits."""
        power = np.where(plan.running, plan.power, np.nan)
        return _side_by_side(power, plan.flows[:, self.flows]).clip(self.low, self.high)

    def _level_limits(self) -> tuple[Floats, Floats]:
        """Those that hold whether or not a level has been inside its band."""
        reservoirs = self.system.reservoirs
        floor = np.where(reservoirs.initial < reservoirs.floor, 0.0, reservoirs.floor)
        low = np.maximum(floor, reservoirs.target)
        high = np.tile(np.maximum(reservoirs.ceiling, reservoirs.initial), (self.steps, 1))
        low[-1] = np.maximum(low[-1], reservoirs.final_low)
        high[-1] = reservoirs.final_high
        return low, np.minimum(high, reservoirs.target_high)

    def _constraints(self, curves: Curves, first_shed: int) -> Constraints:
        system, units = self.system, self.system.units
        load = system.buses.load.sum(axis=1) - self.fixed_flows.sum(axis=1)
        sources = system.flows.high[:, system.flows.role == Role.SOURCE]
        powers = load, system.buses.load, units.p_min, sources, self.level_high / system.hours[-1] / 1000
        size = max(1e3 * system.tolerance, *(float(np.abs(power).max(initial=0)) for power in powers))
        slack = min(_ROUNDING * size, system.tolerance / 10)
        zone_column, zones = self._zones(curves)
        return Constraints(
            load=load,
            reserve=system.reserve.required,
            rating=units.rating,
            ramp_up=units.ramp_up,
            ramp_down=units.ramp_down,
            b=system.losses.b,
            delivered=np.concatenate([1 - system.losses.b0, np.ones(len(self.flows))]),
            zone_column=zone_column,
            zones=zones,
            shed=first_shed,
            reservoirs=self.high.shape[1] - len(system.reservoirs.flow),
            switches=bool((self.status != ON).any() or not units.was_running.all()),
            slack=slack,
            allowed_miss=max(2 * slack, min(_ALLOWED_MISS * size, system.tolerance / 100)),
        )

    def _zones(self, curves: Curves) -> tuple[np.ndarray, Floats]:
        """The gaps between a unit's pieces, and that between a flow's least intake and none."""
        owner = curves.owners()
        gaps = np.flatnonzero((owner[1:] == owner[:-1]) & (curves.low[1:] > curves.high[:-1]))
        least_intake = self.system.flows.backward_minimum[self.flows]
        stepped = np.flatnonzero(least_intake)
        starts = np.concatenate([curves.high[gaps], -least_intake[stepped]])
        ends = np.concatenate([curves.low[gaps + 1], np.zeros(len(stepped))])
        return np.concatenate([owner[gaps], self.units + stepped]), np.column_stack([starts, ends])

    def _levels(self) -> Levels:
        reservoirs, flows, hours = self.system.reservoirs, self.system.flows, self.system.hours[:, None]
        outside_by = np.maximum(
            reservoirs.floor - reservoirs.initial, reservoirs.initial - reservoirs.ceiling
        )
        rounding = 10 * self.constraints.allowed_miss * hours[-1] / reservoirs.drain_efficiency
        return Levels(
            gain=hours * reservoirs.fill_efficiency,
            drain=hours / reservoirs.drain_efficiency,
            retention=reservoirs.retention,
            usage=reservoirs.usage,
            reserve_limit=reservoirs.reserve_limit,
            reserve_per_level=reservoirs.reserve_per_level,
            floor=reservoirs.floor,
            ceiling=reservoirs.ceiling,
            margin=np.where(outside_by > 0, np.minimum(rounding, outside_by / 2), np.inf),
            least_intake=flows.backward_minimum[reservoirs.flow] * reservoirs.is_load,
            most_intake=-flows.low[:, reservoirs.flow].min(axis=0),
        )

    def _lines(self) -> LineLimits:
        """Losses are drawn at the reference bus, so they move no flow."""
        system, network = self.system, self.system.network
        limited = np.flatnonzero(np.isfinite(network.lines.limit).any(axis=0))
        if not limited.size:
            return LineLimits(np.zeros((0, self.high.shape[1])), *np.zeros((2, self.steps, 0)))
        buses = np.concatenate([system.units.bus, system.flows.bus[self.flows]])
        factors = network.periods[0].topology.shift_factors(limited)[:, buses]
        base = system.line_flows(self.plan(np.zeros(self.high.shape)))[:, limited]
        limit = network.lines.limit[:, limited]
        # Anywhere from its least to its most, or off, a column is within `swing` of `middle`.
        low, high = self.low.clip(max=0), self.high.clip(min=0)
        middle, swing = (high + low) / 2, (high - low) / 2
        heaviest = np.abs(base + middle @ factors.T) + swing @ np.abs(factors).T
        at_risk = (heaviest > limit).any(axis=0)
        return LineLimits(*map(np.ascontiguousarray, (factors[at_risk], base[:, at_risk], limit[:, at_risk])))


def _side_by_side(units: Floats, flows: Floats) -> Floats:
    return np.ascontiguousarray(np.hstack([units, flows]))
