"""From the assets' specs to the notions' arrays. Rates per hour become amounts per step here."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from solvers.core.arrays import Floats, Ints, gather, gather_series
from solvers.core.network import Network
from solvers.core.notions import Buses, Byproducts, Flows, Losses, Reservoirs, Units
from solvers.core.profiles import Profile
from solvers.core.specs import TIME_SLACK, CommitmentSpec, FlowSpec, ReservoirSpec, Role, UnitSpec

_ALWAYS_ON = CommitmentSpec(initial_hours=1.0)
_ROUNDING = 2e-7  # of peak demand, or of a reservoir's ceiling: less energy than this makes no difference
_AS_IF_ENDLESS = 30  # times all other power: enough for an import that pays to show that it has no end
_ORDINARY_LIMIT = 4  # times the largest load
_WIDEST_ERROR = 8  # in deviations of a forecast


def units(specs: Sequence[UnitSpec], hours: Floats, network: Network) -> Units:
    return _units(specs, hours, network.island) if specs else _no_units(len(hours))


@lru_cache(maxsize=64)
def _no_units(steps: int) -> Units:
    """Most small sites have none, and empty arrays take as long to make as short ones."""
    return _units([], np.ones(steps), np.zeros(1, np.int64))


def _units(specs: Sequence[UnitSpec], hours: Floats, island: Ints) -> Units:
    steps = len(hours)
    rules = [spec.commitment or _ALWAYS_ON for spec in specs]
    bus = gather(specs, "bus", np.int64, absent=-1)
    committable = np.array([spec.commitment is not None for spec in specs], dtype=bool)
    available = gather_series(specs, "available", steps) > 0
    was_running = gather(specs, "was_running", bool)
    initial_output = np.where(was_running, gather(specs, "initial_output", absent=math.nan), 0.0)
    max_output = gather_series(specs, "max_output", steps, math.inf)
    stated_min = gather(specs, "p_min")

    ramp_up = np.outer(hours, gather(specs, "ramp_up", absent=math.inf))
    ramp_down = np.outer(hours, gather(specs, "ramp_down", absent=math.inf))
    start_limit = _switch_limit(gather(rules, "start_limit", absent=math.nan), stated_min, ramp_up)
    stated_stop_limit = gather(rules, "stop_limit", absent=math.nan)
    stop_limit = _switch_limit(stated_stop_limit, stated_min, ramp_down)
    # A unit that is still on its way up to p_min may rise as far as a start could.
    still_starting = was_running & (initial_output < stated_min)
    ramp_up[0] = np.where(still_starting, np.fmax(ramp_up[0], start_limit[0] - initial_output), ramp_up[0])

    begins = np.cumsum(hours) - hours
    min_up, min_down = gather(rules, "min_up_hours"), gather(rules, "min_down_hours")
    still_held = np.where(was_running, min_up, min_down) - np.abs(gather(rules, "initial_hours"))

    def first_step_from(time: Floats) -> Ints:
        return np.searchsorted(begins, time - TIME_SLACK * hours[-1])

    next_step = np.arange(1, steps + 1)[:, None]
    return Units(
        bus=bus,
        p_min=np.maximum([spec.pieces[0].low for spec in specs], gather_series(specs, "min_output", steps)),
        p_max=np.minimum([spec.pieces[-1].high for spec in specs], max_output),
        rating=np.minimum(gather(specs, "p_max"), max_output),
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        start_limit=start_limit,
        stop_limit=np.where(available, stop_limit, math.inf),
        reserve_stop_limit=np.where(available & ~np.isnan(stated_stop_limit), stated_stop_limit, math.inf),
        initial_output=initial_output,
        was_running=was_running,
        available=available,
        must_run=available & (~committable | (gather_series(specs, "must_run", steps) > 0)),
        committable=committable,
        earliest_stop=np.maximum(first_step_from(begins[:, None] + min_up), next_step),
        earliest_start=np.maximum(first_step_from(begins[:, None] + min_down), next_step),
        held=first_step_from(still_held),
        gives_reserve=(bus >= 0) & (island[bus] == 0),
    )


def _switch_limit(stated: Floats, p_min: Floats, ramp: Floats) -> Floats:
    """The most in a run's first or last step."""
    return np.where(np.isnan(stated), np.maximum(p_min, ramp), np.minimum(stated, p_min + ramp))


def byproducts(specs: Sequence[UnitSpec]) -> Byproducts:
    owners = [u for u, spec in enumerate(specs) for _ in spec.byproducts]
    made = [byproduct for spec in specs for byproduct in spec.byproducts]
    return Byproducts(
        unit=np.array(owners, dtype=np.int64),
        bus=gather(made, "bus", np.int64),
        while_on=gather(made, "while_on"),
        per_output=gather(made, "per_output"),
    )


def reservoirs(
    specs: Sequence[ReservoirSpec],
    flow_specs: Sequence[FlowSpec],
    hours: Floats,
    network: Network,
    site_power: float,
) -> Reservoirs:
    steps, own_flows = len(hours), [flow_specs[spec.flow] for spec in specs]
    initial, floor, ceiling = gather(specs, "initial"), gather(specs, "floor"), gather(specs, "ceiling")
    rounding = _ROUNDING * site_power
    final_low = gather(specs, "final_low")
    nearly_inside = np.abs(initial.clip(floor, ceiling) - initial) <= np.minimum(
        rounding, _ROUNDING * ceiling
    )
    targets, target_high = gather_series(specs, "targets", steps), np.full((steps, len(specs)), math.inf)
    retention = (1 - gather(specs, "leak_per_hour")) ** hours[:, None]
    for r, spec in enumerate(specs):
        for step, least, most in spec.owed:
            targets[step, r], target_high[step, r] = least if least > rounding else 0.0, most
            retention[step + 1 : step + 2, r] = 0
    drain_efficiency = gather(specs, "drain_efficiency")
    counts_as_reserve = network.island[gather(own_flows, "bus", np.int64)] == 0
    return Reservoirs(
        flow=gather(specs, "flow", np.int64),
        initial=np.where(nearly_inside, initial.clip(floor, ceiling), initial),
        floor=floor,
        ceiling=ceiling,
        final_low=np.where(final_low > rounding, final_low, 0.0),
        final_high=np.minimum(gather(specs, "final_high"), ceiling),
        fill_efficiency=gather(specs, "fill_efficiency"),
        drain_efficiency=drain_efficiency,
        retention=retention,
        usage=gather_series(specs, "usage", steps) * hours[:, None],
        target=np.where(targets > 0, targets, -math.inf),
        target_high=target_high,
        reserve_per_level=drain_efficiency
        / gather(specs, "reserve_hours", absent=math.inf)
        * counts_as_reserve,
        reserve_limit=gather_series(own_flows, "most_forward", steps),
        is_load=gather(specs, "is_load", bool),
        overrun=gather(specs, "overrun"),
    )


def flows(specs: Sequence[FlowSpec], stores: Reservoirs, profiles: Sequence[Profile], hours: Floats) -> Flows:
    steps = len(hours)
    low = gather_series(specs, "least_forward", steps) - gather_series(specs, "most_backward", steps)
    high = gather_series(specs, "most_forward", steps)
    if stores.flow.size:
        # A power limit far beyond what a reservoir could hold would only spoil the scaling.
        room = np.maximum(stores.ceiling, stores.initial) + stores.usage
        sweep = np.where(stores.is_load, 1, 2) * room / hours[:, None]
        low[:, stores.flow] = np.maximum(low[:, stores.flow], -sweep / stores.fill_efficiency)
        high[:, stores.flow] = np.minimum(high[:, stores.flow], sweep)
    if profiles:
        low[:, [profile.flow for profile in profiles]] = 0
    for profile in profiles:
        np.minimum.at(low[:, profile.flow], profile.step, -profile.power)
    minimum, forward_minimum = gather(specs, "backward_minimum"), gather(specs, "forward_minimum")
    return Flows(
        bus=gather(specs, "bus", np.int64),
        low=np.where(-low < minimum, low.clip(0), low),
        high=np.where(high < forward_minimum, high.clip(max=0), high),
        source=gather(specs, "source", np.int64, absent=-1),
        efficiency=gather_series(specs, "efficiency", steps),
        backward_minimum=minimum,
        forward_minimum=forward_minimum,
        switch=gather(specs, "switch", np.int64, absent=-1),
        early=gather(specs, "early", bool),
        unbroken=gather(specs, "unbroken", bool),
        in_progress=gather(specs, "in_progress", bool),
        role=gather(specs, "role", np.int64),
        deviation=gather_series(specs, "deviation", steps),
        must_take=gather(specs, "must_take", bool),
    )


def with_finite_limits(
    all_flows: Flows,
    buses: Buses,
    all_units: Units,
    made: Byproducts,
    losses: Losses,
    network: Network,
    site_power: float,
) -> Flows:
    """No flow is given more room than the rest of its island could take up, or supply, and a margin.

    That is for the flows whose limits may be absent, or so large as to mean the same. The margin keeps such
    a limit slack, so that it never sets a marginal price.
    """
    trading = np.flatnonzero((all_flows.role == Role.EXCHANGE) | (all_flows.role == Role.SPILL))
    widest = np.maximum(all_flows.high[:, trading], -all_flows.low[:, trading]).max(initial=0)
    if widest <= _ORDINARY_LIMIT * np.abs(buses.load).max():  # every limit is stated, and of an ordinary size
        return all_flows
    top = all_units.p_max.clip(0)
    forward = np.nan_to_num(all_flows.high, posinf=0) + _WIDEST_ERROR * all_flows.deviation
    backward = np.nan_to_num(-all_flows.low, posinf=0).clip(0)
    linked, connected = all_flows.source >= 0, all_units.bus >= 0
    byproduct_swing = np.abs(made.while_on) + np.abs(made.per_output) * top[:, made.unit]

    supply, intake = -buses.load.T.copy(), buses.load.T.copy()
    np.add.at(supply, all_units.bus[connected], top.T[connected])
    np.add.at(supply, all_flows.bus, (all_flows.efficiency * forward).T)
    np.add.at(supply, all_flows.source[linked], (all_flows.efficiency * backward).T[linked])
    np.add.at(intake, all_flows.bus, backward.T)
    np.add.at(intake, all_flows.source[linked], forward.T[linked])
    for side in (supply, intake):
        np.add.at(side, made.bus, byproduct_swing.T)
        side[0] += Losses(np.abs(losses.b), np.abs(losses.b0)).at(top)

    island = network.island[all_flows.bus[trading]]
    # A flow's own two directions cannot feed each other.
    own_supply = forward[:, trading]
    most_backward = network.by_island(supply.T)[:, island] - own_supply
    most_forward = network.by_island(intake.T)[:, island] - backward[:, trading]
    spills = all_flows.role[trading] == Role.SPILL
    for k in np.flatnonzero(~spills):
        # At a negative price it pays to import only to spill, as far as the link and the lines allow.
        link, outlets = trading[k], spills & (island == island[k])
        everything = np.abs(most_forward[:, k]) + np.abs(most_backward[:, k])
        for spill in trading[outlets]:
            carried = network.most_carried(all_flows.bus[link], all_flows.bus[spill], everything)
            more = np.minimum(carried, all_flows.high[:, link])
            more[np.isinf(more)] = _AS_IF_ENDLESS * max(everything.max(), site_power)
            most_forward[:, k] = most_forward[:, k].clip(0) + more
        if outlets.any():
            most_backward[:, outlets] += most_forward[:, [k]]
    # Taking a vast limit out of a sum again leaves its rounding behind.
    margin = 0.01 * max(np.abs(most_forward).max(), np.abs(buses.load).max(), site_power)
    margin += 1e-14 * (own_supply + backward[:, trading])
    low, high = all_flows.low.copy(), all_flows.high.copy()
    low[:, trading] = np.maximum(low[:, trading], -most_backward.clip(0) - margin)
    high[:, trading] = np.minimum(high[:, trading], most_forward.clip(0) + margin)
    return all_flows._replace(low=low, high=high)
