"""Everything that can take up a step's mismatch, as the columns of one table.

The table's C columns are the U units' outputs, then the free flows: those that no reservoir remembers.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction, Segments
from solvers.core.plan import Plan
from solvers.core.system import System
from solvers.methods.nonconvex.polylines import split_at_joints
from solvers.methods.nonconvex.rates import corners, tabulate


class FreeFlows(NamedTuple):
    """Each array is (T, C - U)."""

    low: Floats
    high: Floats
    forward: Floats  # price of a positive flow
    backward: Floats  # price of a negative one


class Limits(NamedTuple):
    """What the table must keep to while the on/off choices stay as they are."""

    low: Floats  # (T, C)
    high: Floats
    up: Floats  # (T, C): most rise from the step before
    down: Floats
    ceiling: Floats  # (T,): the most that the units may give and still hold the reserve


class Columns(NamedTuple):
    """All that the pair moves need: the table's prices, its `Limits` and its losses."""

    pieces: Floats  # the units' curves, from `tabulate`
    first_piece: Ints  # (U + 1,)
    segments: Segments
    first_segment: Ints  # (U + 1,)
    corners: Floats  # where a column's rate has a kink or an end
    first_corner: Ints  # (C + 1,)
    forward: Floats  # (T, C - U)
    backward: Floats
    weight: Floats  # (T,): each step's length, as a share of the longest
    low: Floats
    high: Floats
    up: Floats
    down: Floats
    ceiling: Floats
    slack: float  # rounding allowed on a ramp
    delivered: Floats  # (C,): the share of output left after linear losses
    b: Floats  # (U, U) or (0, 0)


def is_free(system: System) -> Bools:
    """(F,)."""
    free = np.ones(len(system.flows.bus), dtype=bool)
    free[system.reservoirs.flow] = False
    return free


def free_flows(system: System, costs: CostFunction) -> FreeFlows:
    free = is_free(system)
    arrays = system.flows.low, system.flows.high, costs.forward, costs.backward
    return FreeFlows(*(np.ascontiguousarray(values[:, free]) for values in arrays))


def reservoir_flows(system: System, plan: Plan) -> Floats:
    """(T, R)."""
    return plan.flows[:, system.reservoirs.flow]


def net_load(system: System, plan: Plan) -> Floats:
    """(T,): what the columns must supply beside the losses, given the plan's reservoirs."""
    return system.buses.load[:, 0] - reservoir_flows(system, plan).sum(axis=1)


def table_of(system: System, plan: Plan) -> Floats:
    """(T, C)."""
    return _side_by_side(plan.power, plan.flows[:, is_free(system)])


def with_table(system: System, plan: Plan, table: Floats) -> Plan:
    count, flows = plan.power.shape[1], plan.flows.copy()
    flows[:, is_free(system)] = table[:, count:]
    return replace(plan, power=table[:, :count].copy(), flows=flows)


def output_limits(system: System, running: Bools) -> tuple[Floats, Floats]:
    """(T, U): the limits that these on/off choices and the initial outputs set."""
    units = system.units
    low, high = units.p_min * running, units.p_max * running
    starts = running & ~np.vstack([units.was_running, running[:-1]])
    high = np.where(starts, np.minimum(high, units.start_limit), high)
    stops_next = running[:-1] & ~running[1:]
    high[:-1] = np.where(stops_next, np.minimum(high[:-1], units.stop_limit[1:]), high[:-1])
    carried = np.where(running[0] & units.was_running, units.initial_output, np.nan)
    low[0] = np.fmax(low[0], carried - units.ramp_down[0])
    high[0] = np.fmin(high[0], carried + units.ramp_up[0])
    return low, high


def limits_of(system: System, running: Bools) -> Limits:
    units, free = system.units, is_free(system)
    low, high = output_limits(system, running)
    keeps_running = np.vstack([np.zeros_like(running[0]), running[:-1] & running[1:]])
    no_ramp = np.full((system.steps, free.sum()), np.inf)
    required = system.reserve.required
    capacity = (running * units.rating).sum(axis=1)
    return Limits(
        low=_side_by_side(low, system.flows.low[:, free]),
        high=_side_by_side(high, system.flows.high[:, free]),
        up=_side_by_side(np.where(keeps_running, units.ramp_up, np.inf), no_ramp),
        down=_side_by_side(np.where(keeps_running, units.ramp_down, np.inf), no_ramp),
        ceiling=np.where(required > 0, capacity - required, np.inf),
    )


def lay_out(system: System, costs: CostFunction, running: Bools) -> Columns:
    flows = free_flows(system, costs)
    flow_count = flows.low.shape[1]
    points, first_point = _distinct_corners(costs)
    return Columns(
        pieces=tabulate(costs.curves),
        first_piece=costs.curves.first,
        segments=costs.segments,
        first_segment=np.searchsorted(costs.segments.unit, np.arange(len(costs.curves.first))),
        corners=_side_by_side(points, np.zeros(flow_count)),
        first_corner=np.append(first_point, len(points) + 1 + np.arange(flow_count)),
        forward=flows.forward,
        backward=flows.backward,
        weight=system.hours / system.hours.max(),
        delivered=_side_by_side(1 - system.losses.b0, np.ones(flow_count)),
        b=system.losses.b,
        slack=1e-12 * float(system.units.p_max.max(initial=0)),
        **limits_of(system, running)._asdict(),
    )


def repriced(system: System, columns: Columns, costs: CostFunction) -> Columns:
    """The same columns under another cost function of the system."""
    flows = free_flows(system, costs)
    return columns._replace(
        pieces=tabulate(costs.curves), segments=costs.segments, forward=flows.forward, backward=flows.backward
    )


def with_buffer(columns: Columns, low: Floats, high: Floats, prices: Floats) -> Columns:
    """With one more free flow, last of all. Each argument is (T,)."""
    no_ramp = np.full_like(low, np.inf)
    return columns._replace(
        corners=np.append(columns.corners, 0.0),
        first_corner=np.append(columns.first_corner, len(columns.corners) + 1),
        low=_side_by_side(columns.low, low[:, None]),
        high=_side_by_side(columns.high, high[:, None]),
        up=_side_by_side(columns.up, no_ramp[:, None]),
        down=_side_by_side(columns.down, no_ramp[:, None]),
        forward=_side_by_side(columns.forward, prices[:, None]),
        backward=_side_by_side(columns.backward, prices[:, None]),
        delivered=np.append(columns.delivered, 1.0),
    )


def _side_by_side(left: Floats, right: Floats) -> Floats:
    return np.ascontiguousarray(np.concatenate([left, right], axis=-1))


def _distinct_corners(costs: CostFunction) -> tuple[Floats, Ints]:
    curves = split_at_joints(costs.curves, costs.segments)
    piece, power = corners(curves)
    owner = curves.owners()[piece]
    new = np.ones(len(power), dtype=bool)
    new[1:] = (np.diff(power) != 0) | (np.diff(owner) != 0)
    return power[new], np.searchsorted(owner[new], np.arange(len(curves.first)))
