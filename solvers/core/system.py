"""A problem after lowering: buses, units, flows, reservoirs, lines and ranked limits. It names no asset."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.costs import CostFunction
from solvers.core.network import Network
from solvers.core.notions import (
    Bans,
    Buses,
    Byproducts,
    Flows,
    Followed,
    Losses,
    Region,
    Reserve,
    Reservoirs,
    StartLimit,
    Units,
)
from solvers.core.plan import Plan
from solvers.core.products import Offers, Products
from solvers.core.profiles import Profile
from solvers.core.specs import Limit, Role, Rule
from solvers.core.store_rules import FillCurve, Guard
from solvers.core.sums import Sums
from solvers.schema.tolerances import SHARE

_ROUNDING = 1e-10  # of an ordinary total


class Cap(NamedTuple):
    """The function's total may not exceed the limit."""

    costs: CostFunction
    limit: float
    tolerance: float = math.inf  # in its own dimension, for a cap that the verifier checks


@dataclass(frozen=True, eq=False)
class System:
    """In each step, what the units and flows give to an island equals its load and losses."""

    hours: Floats  # (T,): each step's length
    tolerance: float  # in power; never more than the verifier's
    buses: Buses
    network: Network
    losses: Losses
    units: Units
    byproducts: Byproducts
    regions: tuple[Region, ...]
    flows: Flows
    reservoirs: Reservoirs
    bans: Bans
    reserve: Reserve
    products: Products
    offers: Offers
    caps: tuple[Cap, ...]
    limits: tuple[Limit, ...]  # all that could give way
    followed: Followed | None
    quotas: Sums  # none may exceed its level
    start_limits: tuple[StartLimit, ...]
    profiles: tuple[Profile, ...]
    fill_curves: tuple[FillCurve, ...]
    guards: tuple[Guard, ...]
    #: The limits that do give way, each from a step on. Only the exact method takes a system that has any.
    elastic: Mapping[int, int] = field(default_factory=dict)

    @property
    def steps(self) -> int:
        return len(self.hours)

    def with_cap(self, costs: CostFunction, limit: float) -> "System":
        return replace(self, caps=(*self.caps, Cap(costs, limit)))

    def reserve_givers(self) -> Bools:
        """(T, U), or (U,) if all steps are alike: the units whose headroom counts as reserve."""
        givers, cut_off = self.units.gives_reserve, self.reserve.cut_off
        return givers if cut_off is None else givers & ~cut_off[:, self.units.bus]

    def requirements(self) -> Floats:
        """(T, 1 + P): the system's own reserve, and then each product's, as `Rule.RESERVE` numbers them."""
        return np.column_stack([self.reserve.required, self.products.required])

    def with_requirements(self, required: Floats) -> "System":
        return replace(
            self,
            reserve=self.reserve._replace(required=required[:, 0].copy()),
            products=self.products._replace(required=required[:, 1:].copy()),
        )

    def sheds(self) -> bool:
        """Whether demand may be shed at a price."""
        return bool((self.flows.role == Role.SHED).any())

    def shed(self, plan: Plan) -> Floats:
        """(T,): the demand that a plan sheds at a price, beyond rounding."""
        shed = plan.flows @ (self.flows.role == Role.SHED)
        return shed * (shed > self.tolerance / 2)

    def switches(self) -> Bools:
        """(U,): the units that only say when a flow takes."""
        switches = np.zeros(len(self.units.bus), dtype=bool)
        switches[self.flows.switch[self.flows.switch >= 0]] = True
        return switches

    def is_elastic(self, rule: Rule) -> bool:
        return any(self.limits[k].rule is rule for k in self.elastic)

    def tolerance_of(self, k: int, plan: Plan) -> float:
        """For a limit's slack in a plan, in its own dimension. A must-run's is a step's hours or nothing."""
        limit = self.limits[k]
        if limit.rule is Rule.CAP:
            return self.caps[limit.item].tolerance
        if limit.rule is Rule.MUST_RUN:
            return 1e-2 * self.hours[0]
        return max(self.tolerance, SHARE * plan.largest_flow)

    def weight_of(self, k: int) -> float:
        """What makes a limit's slack about as large as a power's, so that ranks can be weighed together."""
        rule = self.limits[k].rule
        if rule is Rule.CAP:
            stated = (self.caps[limit.item].costs for limit in self.limits if limit.rule is Rule.CAP)
            return 32 * self.power_base() * self.steps / max(map(self.size_of, stated))
        return self.power_base() if rule is Rule.MUST_RUN else 1.0

    def power_base(self) -> float:
        """The size of power that a solver should see as 1: sites come in W as well as MW."""
        return self._power_base

    @cached_property
    def _power_base(self) -> float:
        flows, loads = self.flows, self.reservoirs.flow[self.reservoirs.is_load]
        exchanges = flows.role == Role.EXCHANGE
        needed = np.abs(self.buses.load).sum(axis=1) - flows.low[:, loads].sum(axis=1)
        offered = self.units.p_max.clip(0).sum(axis=1) + flows.high @ ~exchanges
        sold = np.minimum(offered, -flows.low @ exchanges)
        if (bids := flows.role == Role.BID).any():
            needed += np.minimum(flows.high @ exchanges + offered, -flows.low @ bids) / 32
        typical = max(needed.max() / len(self.buses.load_per_demand) ** 0.5, sold.max() / 32) or offered.max()
        return float(2.0 ** np.round(np.log2((typical or 1e6 * self.tolerance) / 32)))

    def size_of(self, costs: CostFunction) -> float:
        """Roughly how large a function's terms can be in all, for putting several on one scale."""
        curves, typical = costs.curves, 32 * self.power_base()
        piece = np.arange(len(curves.low))
        rates = np.abs(curves.rate(piece, curves.low)) + np.abs(curves.rate(piece, curves.high))
        hourly = rates.sum() + np.abs(costs.segments.base).sum(axis=1)
        hourly += np.abs(costs.segments.slope) @ costs.segments.width
        hourly += (np.abs(costs.forward) * self.flows.high.clip(0, 32 * typical)).sum(axis=1)
        hourly += (np.abs(costs.backward) * (-self.flows.low).clip(0, 32 * typical)).sum(axis=1)
        if costs.shortfalls.size:
            dearest = np.abs(costs.shortfalls).T
            np.maximum.at(dearest, self.offers.product, np.abs(costs.awards).T)
            hourly += (dearest.T * self.products.required).sum(axis=1)
        return float(hourly @ self.hours) or 1.0

    def rounding_of(self, costs: CostFunction) -> float:
        """Totals that are closer than this are the same, even at 0. A prohibitive price does not widen it."""
        curves, power, hours = costs.curves, 32 * self.power_base(), float(self.hours.sum())
        output = np.clip(power, curves.low, curves.high)
        hourly = [
            curves.rate(np.arange(len(output)), output),
            np.abs(costs.segments.slope).max(axis=0) * power,
            np.abs(costs.forward).max(axis=0) * power,
            np.abs(costs.backward).max(axis=0) * power,
            costs.switching.start[:, 0] / hours,
        ]
        if costs.shortfalls.size:
            hourly.append(np.abs(np.hstack([costs.awards, costs.shortfalls])).max(axis=0) * power)
        if costs.surcharges.price.size:
            hourly.append(costs.surcharges.price * costs.surcharges.per_power() * power / hours)
        sizes = np.sort(np.abs(np.concatenate(hourly)))
        sizes = sizes[sizes > 0]
        ordinary = sizes[(len(sizes) - 1) // 2] * hours if sizes.size else 0.0
        return _ROUNDING * (float(ordinary) + abs(costs.constant))

    def closed_bound(self, costs: CostFunction, value: float, bound: float) -> float:
        """The value itself, if only rounding keeps the bound from it. A relative gap says nothing near 0."""
        gap = abs(value - bound)
        return value if 1e-9 * abs(value) < gap < math.inf and gap <= self.rounding_of(costs) else bound

    def commitment_bounds(self) -> tuple[Bools, Bools]:
        """(T, U) twice: where a unit has to run, and where it may, before any choice is made."""
        units, step = self.units, np.arange(self.steps)[:, None]
        if not units.bus.size:
            return units.must_run, units.available
        opening = step < units.held
        still_running = opening & units.was_running & np.logical_and.accumulate(units.available)
        may_run = units.available & ~(opening & ~units.was_running) & (units.p_min <= units.p_max)
        if (switched := self.flows.switch >= 0).any():
            may_run[:, self.flows.switch[switched]] &= self.flows.low[:, switched] < 0
        asked = units.must_run.copy()
        asked[:, [self.limits[k].item for k in self.elastic if self.limits[k].rule is Rule.MUST_RUN]] = False
        return asked | still_running, may_run

    def injections(self, plan: Plan) -> Floats:
        """(T, B): what each bus is given, less its load."""
        units, flows, extra = self.units, self.flows, self.byproducts
        net = -self.buses.load.T.copy()
        net[0] -= self.losses.at(plan.power)
        np.add.at(net, units.bus[units.bus >= 0], plan.power.T[units.bus >= 0])
        made = extra.while_on * plan.running[:, extra.unit] + extra.per_output * plan.power[:, extra.unit]
        np.add.at(net, extra.bus, made.T)
        forward, backward = plan.flows.clip(min=0), plan.flows.clip(max=0)
        np.add.at(net, flows.bus, (flows.efficiency * forward + backward).T)
        linked = flows.source >= 0
        np.subtract.at(net, flows.source[linked], (forward + flows.efficiency * backward).T[linked])
        for k, slack in plan.slack.items():
            if (limit := self.limits[k]).rule in (Rule.SHORTFALL, Rule.SURPLUS):
                net[limit.item] += slack if limit.rule is Rule.SHORTFALL else -slack
        return net.T

    def imbalance(self, plan: Plan) -> Floats:
        """(T, islands): supply less load."""
        return self.network.by_island(self.injections(plan))

    def line_flows(self, plan: Plan) -> Floats:
        return self.network.flows(self.injections(plan))

    def levels(self, plan: Plan) -> Floats:
        """(T, R): each reservoir's level at each step's end."""
        return self.reservoirs.levels(plan.flows, self.hours)
