"""The units' rows: limits on output, ramps, the segments of their polylines, and their regions."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import Segments
from solvers.core.fixings import OPEN, nearest_polygons, open_joints
from solvers.core.plan import Plan
from solvers.core.specs import Rule
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import EVERY, About
from solvers.methods.exact.model.program import Term


class Held(NamedTuple):
    """Columns for the reserve that units hold on top of their output, in the cells that may hold any."""

    where: Bools  # (T, U)
    counts: Floats  # (U, K): 1 for each column that a unit has, and 0 for the rest
    columns: Ints  # (T, U, K)

    def term(self, t: Ints, u: Ints) -> tuple[Floats, Ints]:
        """The sum that each of these cells holds. It is 0 in those that are not `where`."""
        return self.counts[u] * self.where[t, u, None], self.columns[t, u]


def add_must_run(c: Columns) -> None:
    """Only an elastic must-run needs rows; otherwise it fixes the columns."""
    units, slack = c.slack_of(Rule.MUST_RUN)
    t, k = np.nonzero(c.system.units.must_run[:, units])
    terms = (1, c.on[t, units[k]]), (1 / c.system.hours[t], slack[t, k])
    c.program.rows("must_run", 1, np.inf, *terms, unit=units[k], step=t)


def add_output_limits(c: Columns, held: Held | None) -> None:
    units, fixings, free = c.system.units, c.fixings, c.commitment.free
    if free.any():
        t, u = np.nonzero(_free_without_segments(c))
        terms = (1, c.power[t, u]), (-fixings.low[t, u], c.on[t, u])
        c.program.rows("min_output", 0, np.inf, *terms, unit=u, step=t)
    if not (c.commitment.may_start.any() or c.commitment.may_stop.any()) and held is None:
        return
    own_rows = fixings.may_run
    if held is not None:
        _add_ceilings(c, held.where, units.rating, units.reserve_stop_limit, held)
        same_stop = np.vstack([(units.reserve_stop_limit <= units.stop_limit)[1:], np.ones_like(free[:1])])
        own_rows = own_rows & ~(held.where & same_stop & (units.rating <= fixings.high))
    _add_ceilings(c, own_rows, fixings.high, units.stop_limit, None)

    excess = np.nan_to_num(units.initial_output) - units.stop_limit[0]
    too_high = np.flatnonzero((excess > 1e-3 * c.system.tolerance) & c.commitment.may_stop[0])
    stops = excess[too_high], c.commitment.stop[0, too_high]
    rows = c.program.rows("first_stop", -np.inf, 0, stops, unit=too_high)
    c.give_slack(Rule.RAMP, rows, -1, 0, too_high)


def _free_without_segments(c: Columns) -> Bools:
    """(T, U): the cells that need rows to tie their output to `on`. A polyline's segments have their own."""
    plain, segments = c.commitment.free.copy(), c.functions[0].segments
    if segments.unit.size:
        plain[:, segments.unit[~segments.proportional()]] = False
    return plain


def _add_ceilings(c: Columns, where: Bools, top: Floats, stop_limit: Floats, held: Held | None) -> None:
    """Output is at most `top`, and less in a run's first and last step (Gentile, Morales-España and Ramos
    2017). One row does both, unless a run may be one step long."""
    units, commitment = c.system.units, c.commitment
    after = np.minimum(np.arange(c.system.steps) + 1, c.system.steps - 1)
    start_cut = (top - units.start_limit).clip(0) * commitment.may_start
    stop_cut = (top - stop_limit[after]).clip(0) * commitment.may_stop[after]
    stop_cut[-1] = 0
    elastic = c.system.is_elastic(Rule.RAMP)
    apart = (stop_cut > 0) & (elastic | ((start_cut > 0) & (units.earliest_stop <= after[:, None])))

    def add(cells: Bools, at_start: Floats, at_stop: Floats, slack_step: Ints) -> None:
        t, u = np.nonzero(cells)
        terms: list[Term] = [(1, c.power[t, u]), (-top[t, u], c.on[t, u])]
        terms += [(at_start[t, u], commitment.start[t, u]), (at_stop[t, u], commitment.stop[after[t], u])]
        if held:
            terms.append(held.term(t, u))
        rows = c.program.rows("headroom" if held else "max_output", -np.inf, 0, *terms, unit=u, step=t)
        c.give_slack(Rule.RAMP, rows, -1, slack_step[t], u)

    needed = where & (_free_without_segments(c) | (start_cut > 0) | (stop_cut > 0) | (held is not None))
    beyond = 0 * top if elastic else (stop_cut - start_cut)
    add(needed, start_cut, np.where(apart, beyond.clip(0), stop_cut), np.arange(c.system.steps))
    if apart.any():
        add(where & apart, (-beyond).clip(0), stop_cut, after)
    if elastic:  # slack lifts no unit above its top, nor its reserve
        t, u = np.nonzero(needed)
        output, on = (1, c.power[t, u]), c.on[t, u]
        c.program.rows("max_output", -np.inf, 0, output, (-c.fixings.high[t, u], on), unit=u, step=t)
        if held:
            reserve = held.term(t, u)
            c.program.rows("headroom", -np.inf, 0, output, reserve, (-top[t, u], on), unit=u, step=t)


def add_total_capacity(c: Columns) -> None:
    """The units that are on must cover the load and the reserve. The other rows imply it, but only in this
    form can the solver derive its knapsack cuts (Knueven, Ostrowski and Watson 2020)."""
    system, units, fixings = c.system, c.system.units, c.fixings
    gains = system.losses.b.size or system.losses.b0.any() or system.byproducts.unit.size
    if system.network.islands > 1 or system.elastic or gains or (system.flows.source >= 0).any():
        return
    reserve = system.reserve.required + system.products.firm_upward()
    reserve *= not system.reservoirs.reserve_per_level.any()
    needed = system.buses.load.sum(axis=1) + reserve - fixings.flow_high.sum(axis=1)
    in_reserve = (reserve > 0)[:, None] & units.gives_reserve
    top = np.where(in_reserve, np.maximum(units.rating, fixings.high), fixings.high)
    t = np.flatnonzero(c.commitment.free.any(axis=1) & (needed > system.tolerance))
    least = needed[t] - 1e-3 * system.tolerance
    c.program.rows("total_capacity", least, np.inf, (np.minimum(top[t], least[:, None]), c.on[t]), step=t)


def add_ramps(c: Columns, held: Held | None) -> None:
    """Each row is the ramp while running and the start or stop limit at a switch, and is tight for a
    fractional `on` (Damcı-Kurt, Küçükyavuz, Rajan and Atamtürk 2016)."""
    units, fixings, commitment = c.system.units, c.fixings, c.commitment
    if np.isinf(units.ramp_up).all() and np.isinf(units.ramp_down).all():
        return
    initial = np.nan_to_num(units.initial_output)
    in_all = initial * commitment.count
    before = np.vstack([c.powers("initial_output", in_all, in_all, unit=EVERY), c.power[:-1]])
    low_before, high_before = np.vstack([initial, fixings.low[:-1]]), np.vstack([initial, fixings.high[:-1]])
    known = units.was_running & ~np.isnan(units.initial_output)
    linked = fixings.may_run & np.vstack([known, fixings.may_run[:-1]])

    top = fixings.high if held is None else np.where(held.where, units.rating, fixings.high)
    t, u = np.nonzero(linked & (units.ramp_up < top - low_before))
    ramp, least, edge = units.ramp_up[t, u], low_before[t, u], np.minimum(units.start_limit, top)[t, u]
    rise: list[Term] = [(1, c.power[t, u]), (-1, before[t, u])]
    if held is not None:
        rise.append(held.term(t, u))
    if commitment.choosing.any():
        rise += [(-ramp - least, c.on[t, u]), (least, commitment.ran[t, u])]
        rise.append((ramp + least - edge, commitment.start[t, u]))
        rows = c.program.rows("ramp_up", -np.inf, 0, *rise, unit=u, step=t)
    else:
        rows = c.program.rows("ramp_up", -np.inf, ramp * commitment.count[u], *rise, unit=u, step=t)
    c.give_slack(Rule.RAMP, rows, -1, t, u)

    t, u = np.nonzero(linked & (units.ramp_down < high_before - fixings.low))
    ramp, least, edge = (
        units.ramp_down[t, u],
        fixings.low[t, u],
        np.minimum(units.stop_limit, high_before)[t, u],
    )
    fall: list[Term] = [(1, before[t, u]), (-1, c.power[t, u])]
    if commitment.choosing.any():
        fall += [(-ramp - least, commitment.ran[t, u]), (least, c.on[t, u])]
        fall.append((ramp + least - edge, commitment.stop[t, u]))
        rows = c.program.rows("ramp_down", -np.inf, 0, *fall, unit=u, step=t)
    else:
        rows = c.program.rows("ramp_down", -np.inf, ramp * commitment.count[u], *fall, unit=u, step=t)
    c.give_slack(Rule.RAMP, rows, -1, t, u)


def add_segments(c: Columns) -> Ints:
    """(T, K) columns for how much of each segment is used. For a proportional one, that is the output."""
    segments = c.functions[0].segments
    filled, own = c.power[:, segments.unit], ~segments.proportional()
    if own.any():
        parts = segments.unit[own], segments.low[own], segments.width[own], segments.slope[:, own]
        joints = open_joints(c.functions, c.fixings)[:, own]
        filled[:, own] = _segment_columns(c, Segments(*parts, segments.base), joints)
    return filled


def _segment_columns(c: Columns, segments: Segments, joints: Bools) -> Ints:
    """A binary orders the two segments at each of the concave `joints`."""
    fixings, commitment, program, unit = c.fixings, c.commitment, c.program, segments.unit
    least, most = segments.filled(fixings.low), segments.filled(fixings.high)
    count = commitment.count[unit]
    bounds = least * fixings.must_run[:, unit] * count, most * fixings.may_run[:, unit] * count
    filled = c.powers("segment", *bounds, step=EVERY, unit=unit)
    owners, first, place = np.unique(unit, return_index=True, return_inverse=True)
    above_the_first = (-1, c.power[:, owners]), (segments.low[first], c.on[:, owners])
    whole = program.rows("segment_sum", 0, 0, *above_the_first, step=EVERY, unit=owners)
    program.add(whole[:, place], 1, filled)

    t, k = np.nonzero(commitment.free[:, unit])
    terms: list[Term] = [(1, filled[t, k]), (-most[t, k], c.on[t, unit[k]])]
    if not c.system.is_elastic(Rule.RAMP):
        terms += _start_and_stop_cuts(c, segments, most, t, k)
    program.rows("segment_max", -np.inf, 0, *terms, unit=unit[k], step=t)
    t, k = np.nonzero(commitment.free[:, unit] & (least > 0))
    terms = [(1, filled[t, k]), (-least[t, k], c.on[t, unit[k]])]
    program.rows("segment_min", 0, np.inf, *terms, unit=unit[k], step=t)

    t, joint = np.nonzero(joints)
    if t.size:
        passed = program.columns("past_joint", 0, np.ones(len(t)), integer=True, unit=unit[joint], step=t)
        c.choices.append((passed, lambda plan: plan.power[t, unit[joint]] > segments.low[joint]))
        pair, k = np.nonzero(unit[joint][:, None] == unit)
        used, below = filled[t[pair], k], k < joint[pair]
        limits = np.where(below, 0, -np.inf), np.where(below, np.inf, 0)
        terms = [(1, used), (-segments.width[k], passed[pair])]
        program.rows("segment_order", *limits, *terms, unit=unit[k], step=t[pair])
    return filled


def _start_and_stop_cuts(c: Columns, segments: Segments, most: Floats, t: Ints, k: Ints) -> list[Term]:
    """A segment above the start or stop limit is empty in a run's first or last step."""
    units, last = c.system.units, c.system.steps - 1
    u, after = segments.unit[k], np.minimum(t + 1, last)
    start_cut = (most - segments.filled(units.start_limit)).clip(0)[t, k]
    stop_cut = (most[t, k] - segments.filled(units.stop_limit)[after, k]).clip(0) * (t < last)
    stop_cut = np.where(units.earliest_stop[t, u] > after, stop_cut, (stop_cut - start_cut).clip(0))
    return [(start_cut, c.commitment.start[t, u]), (stop_cut, c.commitment.stop[after, u])]


def add_regions(c: Columns) -> None:
    """The two outputs are a weighted mean of one polygon's corners."""
    for r, region in enumerate(c.system.regions):
        program, fixed, on = c.program, c.fixings.polygon[:, [r]], c.on[:, region.units[0]]
        number = np.arange(len(region.polygons))
        u = int(region.units[0])
        allowed = (fixed == OPEN) | (fixed == number)
        chosen = program.columns(
            "in_polygon", 0, allowed, integer=fixed == OPEN, unit=u, step=EVERY, number=EVERY
        )
        program.rows("one_polygon", 0, 0, (-1, on), (1, chosen), unit=u, step=EVERY)
        outputs = program.rows("region", 0, 0, (-1, c.power[:, region.units]), step=EVERY, unit=region.units)
        for n, corners in enumerate(region.polygons):
            about = About(unit=u, number=n, step=EVERY)
            weights = program.columns("corner", 0, np.tile(allowed[:, [n]], len(corners)), **about)
            program.rows("corner_sum", 0, 0, (-1, chosen[:, n]), (1, weights), **about)
            for axis in range(2):
                program.add(outputs[:, [axis]], corners[:, axis], weights)

        def picked(plan: Plan, r: int = r, number: Ints = number) -> Bools:
            running = plan.running[:, c.system.regions[r].units[:1]]
            return (nearest_polygons(c.system, plan)[:, [r]] == number) & running

        c.choices.append((chosen, picked))
