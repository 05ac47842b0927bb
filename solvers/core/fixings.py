"""What a solve may not change: the limits that a system implies and, once chosen, its discrete choices."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.bans import close, could_be_broken
from solvers.core.costs import CostFunction
from solvers.core.curves import Curves
from solvers.core.plan import Plan
from solvers.core.specs import Role, Rule
from solvers.core.system import System

OPEN = -1  # a choice that has not been made
_SAME_SLOPE = 1e-12  # relative


@dataclass(frozen=True)
class Fixings:
    must_run: Bools  # (T, U)
    may_run: Bools
    low: Floats  # (T, U): the range of output while running
    high: Floats
    flow_low: Floats  # (T, F)
    flow_high: Floats
    inside: Ints  # (T, R): whether a reservoir has been inside its band by the step's end: 0, 1 or OPEN
    polygon: Ints  # (T, regions): the one that holds the outputs, or OPEN
    curve_piece: Ints  # (T, fill curves): the one that limits the flow, or OPEN
    lets_take: Ints  # (T, guards): 1 if the guarded flow is limited, 0 if the others are closed, or OPEN
    deciding_sum: Ints | None = None  # (P,): see `Surcharges.deciding`. It matters if a price is negative
    line_flows: Floats | None = None  # (T, L): they say which limit decides an overload that is rewarded

    def with_running(self, running: Bools) -> "Fixings":
        return replace(self, must_run=running, may_run=running)


_implied: WeakKeyDictionary[System, Fixings] = WeakKeyDictionary()


def nothing_fixed(system: System) -> Fixings:
    """Only what the system itself implies."""
    if (fixings := _implied.get(system)) is None:
        fixings = _implied[system] = _implied_by(system)
    return fixings


def _implied_by(system: System) -> Fixings:
    units, stores = system.units, system.reservoirs
    must_run, may_run = system.commitment_bounds()
    low, high = units.p_min, np.maximum(units.p_max, units.p_min)
    known = units.was_running & ~np.isnan(units.initial_output)
    if known.any() and not system.is_elastic(Rule.RAMP):
        # A unit that has run since before step 0 is within its ramps of the initial output.
        steady = np.logical_and.accumulate(must_run) & known
        lowest = np.where(steady, units.initial_output - units.ramp_down.cumsum(axis=0), -np.inf)
        highest = np.where(steady, units.initial_output + units.ramp_up.cumsum(axis=0), np.inf)
        low, high = lowest.clip(low, high), highest.clip(low, high)
    if low.size and not (system.losses.b.size or system.losses.b0.any() or system.byproducts.unit.size):
        # A p_max far beyond what the system could ever take would only spoil the scaling.
        flows = system.flows
        intake = system.buses.load.clip(0).sum(axis=1) - flows.low.clip(max=0).sum(axis=1)
        intake += flows.high @ (flows.source >= 0)
        most = np.fmax(intake.max(), units.initial_output) + units.p_min.max(axis=0)
        high = np.minimum(high, 2 * (most + system.tolerance))
    starts_inside = (stores.floor <= stores.initial) & (stores.initial <= stores.ceiling)
    return Fixings(
        must_run,
        may_run,
        low,
        high,
        system.flows.low,
        system.flows.high,
        inside=_in_every_step(system, [1 if inside else OPEN for inside in starts_inside.tolist()]),
        polygon=_in_every_step(
            system, [OPEN if len(region.polygons) > 1 else 0 for region in system.regions]
        ),
        curve_piece=_in_every_step(system, [OPEN if len(c.pieces) > 1 else 0 for c in system.fill_curves]),
        lets_take=_in_every_step(system, [OPEN] * len(system.guards)),
    )


def _in_every_step(system: System, choices: list[int]) -> Ints:
    return np.full((system.steps, len(choices)), choices, dtype=np.int64)


def functions_of(system: System, costs: CostFunction) -> list[CostFunction]:
    """Every function that a model has to price."""
    return [costs, *(cap.costs for cap in system.caps)]


def has_linear_curves(functions: list[CostFunction]) -> bool:
    return all(each.curves.is_linear().all() for each in functions)


def rewards_round_trip(functions: list[CostFunction], fixings: Fixings) -> Bools:
    """(T, F): where going both ways at once would pay, so that the model must choose one."""
    pays = np.any([each.backward > each.least_forward() for each in functions], axis=0)
    return pays & (fixings.flow_low < 0) & (fixings.flow_high > 0)


def concave_joints(functions: list[CostFunction]) -> Bools:
    """(T, K): where a segment is less steep than the one below it, so that it would be filled first."""
    unit = functions[0].segments.unit
    concave = np.zeros(functions[0].segments.slope.shape, dtype=bool)
    for each in functions:
        below, above = each.segments.slope[:, :-1], each.segments.slope[:, 1:]
        concave[:, 1:] |= (above < below - _SAME_SLOPE * np.abs(below)) & (unit[1:] == unit[:-1])
    return concave


def open_joints(functions: list[CostFunction], fixings: Fixings) -> Bools:
    """(T, K): the concave joints that an output could be on either side of."""
    unit, joint = functions[0].segments.unit, functions[0].segments.low
    straddled = (fixings.low[:, unit] < joint) & (joint < fixings.high[:, unit]) & fixings.may_run[:, unit]
    return concave_joints(functions) & straddled


def rewarded(functions: list[CostFunction]) -> Bools:
    """(P,): a falling tier, or any surcharge under a negative weight on money."""
    return np.any([each.surcharges.price < 0 for each in functions], axis=0)


def rewarded_overloads(functions: list[CostFunction]) -> Bools:
    """(L,): the soft lines, under a negative weight on money. Empty if no line is soft."""
    return np.any([each.overloads < 0 for each in functions], axis=0)


def leaves_discrete_choices(system: System, costs: CostFunction, fixings: Fixings) -> bool:
    """Whether a binary is needed from the outset, the units' curves aside."""
    functions, bans = functions_of(system, costs), system.bans
    may_take = fixings.flow_low < 0
    return bool(
        (fixings.must_run != fixings.may_run).any()
        or rewards_round_trip(functions, fixings).any()
        or switching_flows(system, fixings).any()
        or (
            bans.forward.size
            and ((fixings.flow_high[:, bans.forward] > 0) & may_take[:, bans.backward]).any()
        )
        or any(could_be_broken(ban, fixings.flow_low, fixings.flow_high).any() for ban in bans.gated)
        or (fixings.inside == OPEN).any()
        or (fixings.polygon == OPEN).any()
        or (costs.segments.unit.size and open_joints(functions, fixings).any())
        or (system.fill_curves and (fixings.curve_piece == OPEN).any())
        or (system.guards and (fixings.lets_take == OPEN).any())
        or (costs.surcharges.price.size and fixings.deciding_sum is None and rewarded(functions).any())
        or (costs.overloads.size and fixings.line_flows is None and rewarded_overloads(functions).any())
    )


def switching_flows(system: System, fixings: Fixings) -> Bools:
    """(T, F): where a flow with a least power or a profile has yet to be turned on or off."""
    flows, low, high = system.flows, fixings.flow_low, fixings.flow_high
    switching = np.zeros(low.shape, dtype=bool)
    if flows.backward_minimum.any():
        switching |= (flows.backward_minimum > 0) & (low < 0) & (high >= 0)
    if flows.forward_minimum.any():
        switching |= (flows.forward_minimum > 0) & (low <= 0) & (high > 0)
    for profile in system.profiles:
        switching[profile.steps, profile.flow] = (low < high)[profile.steps, profile.flow]
    return switching


def arch_around(curves: Curves, piece: Ints, power: Floats) -> tuple[Floats, Floats]:
    """The valve points on either side of each output, on pieces that have any."""
    width = np.pi / np.where(curves.frequency[piece] > 0, curves.frequency[piece], 1)
    count = np.floor((power - curves.origin[piece]) / width)
    return curves.origin[piece] + count * width, curves.origin[piece] + (count + 1) * width


def fix_choices(
    system: System, costs: CostFunction, plan: Plan, fixings: Fixings, *, upward: bool = False
) -> Fixings:
    """Also fix a plan's discrete choices, so that what is left to decide is smooth.

    With `upward`, an output at which two pieces join counts as on the upper one, so that it can rise.
    """
    functions = functions_of(system, costs)
    low, high = _on_one_piece(system, functions, plan, fixings, upward)
    if costs.segments.unit.size:
        low, high = _between_concave_joints(functions, plan.power + 1e-3 * system.tolerance, low, high)
    flow_low, flow_high = _flow_choices(system, functions, plan, fixings)
    return Fixings(
        must_run=plan.running,
        may_run=plan.running,
        low=np.minimum(low, high),
        high=high,
        flow_low=flow_low,
        flow_high=flow_high,
        inside=been_inside(system, plan) if (fixings.inside == OPEN).any() else fixings.inside,
        polygon=nearest_polygons(system, plan),
        curve_piece=curve_pieces(system, plan),
        lets_take=guards_letting_take(system, plan),
        deciding_sum=costs.surcharges.deciding(plan.flows),
        line_flows=system.line_flows(plan) if costs.overloads.size else None,
    )


def _on_one_piece(
    system: System, functions: list[CostFunction], plan: Plan, fixings: Fixings, upward: bool
) -> tuple[Floats, Floats]:
    curves = functions[0].curves
    piece = curves.locate(plan.power)
    if upward and len(curves.low) > plan.power.shape[1]:
        at_the_top = plan.power >= curves.high[piece] - 1e-3 * system.tolerance
        piece = piece + (at_the_top & curves.joins_the_next()[piece] & (fixings.high > curves.high[piece]))
    low, high = np.maximum(fixings.low, curves.low[piece]), np.minimum(fixings.high, curves.high[piece])
    rippled = np.any([each.curves.valve[piece] != 0 for each in functions], axis=0)
    if not rippled.any():
        return low, high
    left, right = arch_around(curves, piece, plan.power.clip(low, high))
    return np.where(rippled, left.clip(low, high), low), np.where(rippled, right.clip(low, high), high)


def _between_concave_joints(
    functions: list[CostFunction], power: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    segments = functions[0].segments
    step, k = np.nonzero(concave_joints(functions))
    cell, joint = (step, segments.unit[k]), segments.low[k]
    passed = (joint <= power[cell].clip(low[cell], high[cell])) & (joint < high[cell])
    low, high = low.copy(), high.copy()
    np.maximum.at(low, cell, np.where(passed, joint, -np.inf))
    np.minimum.at(high, cell, np.where(passed, np.inf, joint))
    return low, high


def is_taking(system: System, plan: Plan) -> Bools:
    """(T, F): where a flow with a backward minimum is on."""
    minimum, switch = system.flows.backward_minimum, system.flows.switch
    taking = (minimum > 0) & (plan.flows <= -minimum / 2)
    if (switched := switch >= 0).any():
        taking[:, switched] = plan.running[:, switch[switched]] > 0
    return taking


def is_giving(system: System, plan: Plan) -> Bools:
    """(T, F): where a flow with a forward minimum is on."""
    minimum = system.flows.forward_minimum
    return (minimum > 0) & (plan.flows >= minimum / 2)


def _flow_choices(
    system: System, functions: list[CostFunction], plan: Plan, fixings: Fixings
) -> tuple[Floats, Floats]:
    minimum, taking = system.flows.backward_minimum, is_taking(system, plan)
    low = np.where((minimum > 0) & ~taking, fixings.flow_low.clip(0), fixings.flow_low)
    high = np.where(taking, np.minimum(fixings.flow_high, -minimum), fixings.flow_high)
    if (minimum := system.flows.forward_minimum).any():
        giving = is_giving(system, plan) & (high > 0)
        low = np.where(giving, np.maximum(low, minimum), low)
        high = np.where((minimum > 0) & ~giving, high.clip(max=0), high)
    for profile in system.profiles:
        if profile.is_open(low, high):
            profile.fix(profile.nearest(plan.flows), low, high)
    values, rounding = plan.flows.clip(low, high), 1e-2 * system.tolerance
    for forward, backward in zip(system.bans.forward, system.bans.backward, strict=True):
        given, taken = values[:, forward].clip(0), (-values[:, backward]).clip(0)
        # Where neither flows, the link to the outside stays open, so that it can answer to more demand.
        keep_forward = (
            given + (rounding if system.flows.role[forward] == Role.EXCHANGE else -rounding) > taken
        )
        keep_forward &= high[:, backward] >= 0
        low[keep_forward, backward] = low[keep_forward, backward].clip(0)
        high[~keep_forward, forward] = high[~keep_forward, forward].clip(max=0)
    for ban in system.bans.gated:
        close(ban, values, rounding, low, high)
    one_way = rewards_round_trip(functions, replace(fixings, flow_low=low, flow_high=high))
    return np.where(one_way & (values >= 0), 0, low), np.where(one_way & (values < 0), 0, high)


def been_inside(system: System, plan: Plan) -> Ints:
    """(T, R): 1 from the step at whose end a reservoir is in its band."""
    stores, levels, rounding = system.reservoirs, system.levels(plan), 0.1 * system.tolerance
    below, above = stores.initial < stores.floor, stores.initial > stores.ceiling
    # One that only touches its floor may sink again.
    stays = np.logical_and.accumulate((levels >= stores.floor - rounding)[::-1])[::-1]
    recovered = (levels > stores.floor + rounding) | stays
    inside = np.where(below, recovered, ~above | (levels <= stores.ceiling + rounding))
    return np.logical_or.accumulate(inside).astype(np.int64)


def nearest_polygons(system: System, plan: Plan) -> Ints:
    """(T, regions): the polygon that the outputs are deepest inside, or least far outside."""
    chosen = np.zeros((system.steps, len(system.regions)), dtype=np.int64)
    for r, region in enumerate(system.regions):
        depths = []
        for corners in region.polygons:
            along = np.roll(corners, -1, axis=0) - corners
            inward = np.column_stack([-along[:, 1], along[:, 0]]) / np.hypot(*along.T)[:, None]
            depths.append(
                (plan.power[:, region.units] @ inward.T - (corners * inward).sum(axis=1)).min(axis=1)
            )
        chosen[:, r] = np.argmax(depths, axis=0)
    return chosen


def curve_pieces(system: System, plan: Plan) -> Ints:
    """(T, fill curves)."""
    chosen = np.zeros((system.steps, len(system.fill_curves)), dtype=np.int64)
    if system.fill_curves:
        levels = system.levels(plan)
        for k, curve in enumerate(system.fill_curves):
            chosen[:, k] = curve.piece_at(levels[:, curve.reservoir], 1e-3 * system.tolerance)
    return chosen


def guards_letting_take(system: System, plan: Plan) -> Ints:
    """(T, guards)."""
    chosen = np.zeros((system.steps, len(system.guards)), dtype=np.int64)
    for k, guard in enumerate(system.guards):
        chosen[:, k] = guard.lets_take(plan.flows, 1e-2 * system.tolerance)
    return chosen
