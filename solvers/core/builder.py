"""Collects what the assets declare, and stacks it into a `System`."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from solvers.core import stacking
from solvers.core.arrays import Floats, columns, gather_series, series
from solvers.core.bans import bans_of
from solvers.core.notions import Buses, Followed, Losses, Region, Reserve, StartLimit
from solvers.core.pricing import Pricing
from solvers.core.products import ProductPrices, stacked_products
from solvers.core.profiles import Profile, profile_of
from solvers.core.specs import (
    FlowSpec,
    Limit,
    OfferSpec,
    Point,
    ProductSpec,
    ProfileSpec,
    Rank,
    ReservoirSpec,
    Role,
    Rule,
    Series,
    UnitSpec,
)
from solvers.core.store_rules import FillCurve, Guard
from solvers.core.sums import NO_SUMS, Sums
from solvers.core.system import Cap, System
from solvers.core.wiring import Wiring
from solvers.schema.tolerances import SHARE


class Builder:
    """Each `add_` method returns the index of what it added. The first bus is the main one."""

    def __init__(
        self, hours: Sequence[float], bus_names: Sequence[str], power_without_demand: float = 0.0
    ) -> None:
        self._power_without_demand = power_without_demand
        self.hours: Floats = np.array(hours, dtype=float)
        self.steps = len(hours)
        self._bus_index = {name: i for i, name in enumerate(bus_names)}
        self._demand: list[Series] = [0.0] * len(bus_names)
        self._other_loads: list[tuple[int, Series]] = []
        self._units: list[UnitSpec] = []
        self._flows: list[FlowSpec] = []
        self._reservoirs: list[ReservoirSpec] = []
        self.wiring = Wiring(len(bus_names), self.steps)
        #: By name, the flows that a reserve product may take offers of.
        self.reserve_flows: dict[str, int] = {}
        self._regions: list[Region] = []
        self._bans: list[tuple[int, int]] = []
        self._guards: list[tuple[int, Sequence[str]]] = []
        self._start_limits: list[StartLimit] = []
        self._profiles: list[Profile] = []
        self._caps: list[tuple[str, float, float, int]] = []
        self._limits: list[Limit] = []
        self._reserve = Reserve(np.zeros(self.steps), False)
        self._products: list[ProductSpec] = []
        self._share_lost = self._always_lost = 0.0
        self._b: Sequence[Sequence[float]] = ()
        self._b0: Sequence[float] = ()

    def bus(self, name: str | None) -> int:
        return 0 if name is None else self._bus_index[name]

    def set_demand(self, bus: int, demand: Series) -> None:
        self._demand[bus] = demand

    def add_load(self, bus: int, load: Series) -> None:
        """A power that is drawn whatever the plan. Like losses, it is not demand that could be shed."""
        self._other_loads.append((bus, load))

    def set_losses(
        self, share: float, constant: float, b: Sequence[Sequence[float]], b0: Sequence[float]
    ) -> None:
        """A share of the main bus's demand, a constant, and P'bP + b0'P over the first units."""
        self._share_lost, self._always_lost, self._b, self._b0 = share, constant, b, b0

    def set_reserve(self, required: Series, cut_off: Mapping[str, list[int]], *, ramp_limited: bool) -> None:
        """The rules hold for products too. `cut_off` has the steps in which a bus's assets hold none."""
        parted = np.zeros((self.steps, len(self._bus_index)), dtype=bool) if cut_off else None
        if parted is not None:
            for bus, steps in cut_off.items():
                parted[steps, self.bus(bus)] = True
        self._reserve = Reserve(series(required, self.steps), ramp_limited, parted)

    def add_product(self, product: ProductSpec) -> slice:
        """Returns the places of its offers. A shortfall without a price is a limit of its own."""
        first = sum(len(earlier.offers) for earlier in self._products)
        self._products.append(product)
        if product.shortfall_cost is None:
            self.add_limit(Rule.RESERVE, len(self._products), Rank.RESERVE, "reserve", product.name)
        return slice(first, first + len(product.offers))

    def add_unit(self, unit: UnitSpec) -> int:
        self._units.append(unit)
        return len(self._units) - 1

    def add_flow(self, flow: FlowSpec) -> int:
        self._flows.append(flow)
        return len(self._flows) - 1

    def least_forward(self, flow: int) -> Series:
        return self._flows[flow].least_forward

    def flows_with(self, role: Role) -> list[int]:
        return [f for f, flow in enumerate(self._flows) if flow.role is role]

    def add_reservoir(self, reservoir: ReservoirSpec) -> int:
        self._reservoirs.append(reservoir)
        return len(self._reservoirs) - 1

    def add_limit(self, rule: Rule, item: int, rank: Rank, kind: str, name: str | None) -> int:
        """Let a constraint give way at its rank. A miss of it is reported with this kind and name."""
        self._limits.append(Limit(rule, item, rank, kind, name))
        return len(self._limits) - 1

    def add_cap(self, account: str, most: float, tolerance: float, kind: str) -> int:
        limit = self.add_limit(Rule.CAP, len(self._caps), Rank.CAP, kind, account)
        self._caps.append((account, most, tolerance, limit))
        return len(self._caps) - 1

    def confine(self, first: int, second: int, polygons: Sequence[Sequence[Point]]) -> None:
        """Keep two units' outputs inside one of these convex polygons."""
        corners = tuple(np.array(polygon, dtype=float) for polygon in polygons)
        self._regions.append(Region(np.array([first, second]), corners))

    def ban(self, forward: int, backward: int) -> None:
        """In no step may the one flow be forward while the other is backward.

        One is a store's, and the other a link to the outside. If they are on different islands, that holds
        only while power also enters the store's island as it fills, or leaves that island as it drains.
        """
        self._bans.append((forward, backward))

    def guard(self, flow: int, others: Sequence[str]) -> None:
        """While a reservoir's flow of one of these names takes, this one gives at most the main bus's demand.

        The others may be added later.
        """
        self._guards.append((flow, others))

    def limit_starts(self, flow: int, first: int, end: int, most: int) -> None:
        """Of a flow that has a switch, in the steps from `first` to just before `end`."""
        self._start_limits.append(StartLimit(flow, slice(first, end), most))

    def add_profile(self, spec: ProfileSpec) -> int:
        """Returns how many starts it can choose from."""
        most = series(self._flows[spec.flow].most_backward, self.steps)
        self._profiles.append(profile_of(spec, most, self.hours))
        return self._profiles[-1].runs

    def build(self) -> tuple[System, Pricing]:
        buses, network, losses = self._buses(), self.wiring.network(), self._losses()
        site_power = float(np.abs(buses.demand).max()) or self._power_without_demand
        units = stacking.units(self._units, self.hours, network)
        byproducts = stacking.byproducts(self._units)
        reservoirs = stacking.reservoirs(self._reservoirs, self._flows, self.hours, network, site_power)
        flows = stacking.flows(self._flows, reservoirs, self._profiles, self.hours)
        flows = stacking.with_finite_limits(flows, buses, units, byproducts, losses, network, site_power)
        products, offers = stacked_products(self._products, units, flows, self._reserve.cut_off)
        overloads = self.wiring.overload_costs()
        offered = ProductPrices.of(self._products, offers)
        pricing = Pricing(
            self._units, self._flows, self._reservoirs, reservoirs, offered, overloads, self.hours
        )
        # The verifier's tolerance also grows with the schedule's largest power, which is at least `forced`.
        forced = max(
            (units.p_min * units.must_run * (units.bus >= 0)).max(initial=0), flows.low.max(initial=0)
        )
        system = System(
            hours=self.hours,
            tolerance=SHARE * max(site_power, float(forced)),
            buses=buses,
            network=network,
            losses=losses,
            units=units,
            byproducts=byproducts,
            regions=tuple(self._regions),
            flows=flows,
            reservoirs=reservoirs,
            bans=bans_of(self._bans, flows, network.island),
            reserve=self._reserve,
            products=products,
            offers=offers,
            caps=tuple(
                Cap(pricing.function({account: 1.0})._replace(slack={limit: -1.0}), most, tolerance)
                for account, most, tolerance, limit in self._caps
            ),
            limits=tuple(self._limits),
            followed=self._followed(),
            quotas=self._quotas(),
            start_limits=tuple(self._start_limits),
            profiles=tuple(self._profiles),
            fill_curves=tuple(
                FillCurve.through(r, spec.fill_curve, max(spec.ceiling, spec.initial))
                for r, spec in enumerate(self._reservoirs)
                if spec.fill_curve
            ),
            guards=self._stacked_guards(buses),
        )
        return system, pricing

    def names(self) -> dict[str, list[str]]:
        """The name of each unit, flow, reservoir, bus, cap, reserve product and offer."""
        return {
            "unit": [unit.name for unit in self._units],
            "flow": [flow.name for flow in self._flows],
            "reservoir": [self._flows[reservoir.flow].name for reservoir in self._reservoirs],
            "bus": list(self._bus_index),
            "cap": [account for account, *_ in self._caps],
            "product": [product.name for product in self._products],
            "offer": [f"{p.name}.{self._name_of(offer)}" for p in self._products for offer in p.offers],
        }

    def _name_of(self, offer: OfferSpec) -> str:
        return self._flows[offer.flow].name if offer.flow is not None else self._units[offer.unit or 0].name

    def _buses(self) -> Buses:
        demand, load_per_demand = columns(self._demand, self.steps), np.ones(len(self._demand))
        load_per_demand[0] += self._share_lost
        load = demand * load_per_demand
        load[:, 0] += self._always_lost
        for bus, other in self._other_loads:
            load[:, bus] += other
        return Buses(demand, load, load_per_demand)

    def _losses(self) -> Losses:
        count = len(self._units)
        b0 = np.zeros(count)
        b0[: len(self._b0)] = self._b0
        given = np.array(self._b, dtype=float)
        if not given.any():
            return Losses(np.zeros((0, 0)), b0)
        return Losses(np.pad((given + given.T) / 2, (0, count - len(given))), b0)

    def _quotas(self) -> Sums:
        quotas = [(f, quota) for f, flow in enumerate(self._flows) for quota in flow.quotas]
        return Sums.stacked(quotas) if quotas else NO_SUMS

    def _stacked_guards(self, buses: Buses) -> tuple[Guard, ...]:
        if not self._guards:
            return ()
        named = {self._flows[reservoir.flow].name: reservoir.flow for reservoir in self._reservoirs}
        most = buses.demand[:, 0].clip(0)
        return tuple(
            Guard(flow, np.unique([named[name] for name in names]), most) for flow, names in self._guards
        )

    def _followed(self) -> Followed | None:
        if all(spec.followed is None for specs in (self._units, self._flows) for spec in specs):
            return None
        power = gather_series(self._units, "followed", self.steps, math.nan)
        return Followed(power, gather_series(self._flows, "followed", self.steps, math.nan))
