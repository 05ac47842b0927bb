"""Among plans of equal value, the one that an operator would pick. `model/preferences.py` has the order.

The on/off choices come first, by a short mixed-integer search. With those fixed, the optimal plans are a
face of a polyhedron, which the duals mark out, and each preference is minimised over it in turn.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.core import budget
from solvers.core.arrays import Bools, Floats
from solvers.core.costs import CostFunction
from solvers.core.fixings import (
    Fixings,
    functions_of,
    has_linear_curves,
    leaves_discrete_choices,
    switching_flows,
)
from solvers.core.minimum_times import keep_minimum_times
from solvers.core.plan import Outcome, OutOfTime, Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.backends import programs
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Effort, Start
from solvers.methods.exact.continuous import one_way, point_behind, redispatch
from solvers.methods.exact.merging import Merged
from solvers.methods.exact.model.approximation import Approximation
from solvers.methods.exact.model.directions import exclusions
from solvers.methods.exact.model.model import Model
from solvers.methods.exact.model.preferences import Preferences, lateness_of_early_flows
from solvers.methods.exact.model.program import Program
from solvers.methods.exact.model.relaxation import Relaxation
from solvers.methods.exact.smooth import Point

EQUAL = 1e-7  # relative: the most that a calmer plan may cost
_MOST_CHOICES = 800  # with more on/off choices than this, a second search would take too long
_FEW_CHOICES = 100  # of units: with more, and no load that switches, the search ignores evenness
_ROUNDS = 4
_LEADING_WEIGHT = 1e-4  # of the value, for the first preference in the search. Each next one has a tenth
_PRICED = 1e-8  # of a typical price: a larger dual holds its row or column in place
_MOST_FLOWS = 50_000  # in a network's sparse form. With more, only ties within each bus are broken
_EARLIEST_GAP = 1e-6
#: From a relaxation, the known plan, its value and the most for a tie: a point with other choices.
_Chooser = Callable[[Relaxation, Plan, float, float], Floats | None]


def most_for_a_tie(system: System, costs: CostFunction, value: float) -> float:
    return value + max(EQUAL * abs(value), 0.1 * system.rounding_of(costs))


def calm_switching(
    system: System, costs: CostFunction, found: Outcome, fixings: Fixings, run: Run
) -> Outcome:
    """A plan of equal value with the preferred on/off choices."""
    if not leaves_discrete_choices(system, costs, fixings):
        return found
    run, most = run.part(budget.CALM_SWITCHING), most_for_a_tie(system, costs, found.value)
    free_units = fixings.may_run & ~fixings.must_run & ~system.switches()
    free_flows = switching_flows(system, fixings)
    smooth = not any(each.curves.valve.any() for each in functions_of(system, costs))
    if system.flows.early.any():
        with suppress(OutOfTime):
            found = _search(system, costs, found, fixings, most, run, _earliest_choices, merge=False)
        found = calm_dispatch(system, costs, found, fixings, run)
    elif system.followed:
        assert found.plan is not None
        kept = redispatch(system, costs, _as_followed(system, found.plan, fixings), run, fixings=fixings)
        if kept.value <= most:
            found = replace(kept, bound=found.bound, stop_reason=found.stop_reason)
            free_units = free_units & np.isnan(system.followed.power)
            free_flows = free_flows & np.isnan(system.followed.flows)
    assert found.plan is not None
    if free_flows[:, system.flows.switch >= 0].sum() > _FEW_CHOICES:
        fixings = _with_runs_kept(system, found.plan, fixings)
        free_flows = free_flows & (system.flows.switch < 0)
    switches = found.plan.running != np.vstack([system.units.was_running, found.plan.running[:-1]])
    could_gain = free_flows.any() or (free_units.any() and (system.followed or (switches & free_units).any()))
    if could_gain and smooth and found.within(1e-6) and free_units.sum() + free_flows.sum() <= _MOST_CHOICES:
        choose = partial(_calmest_choices, even=bool(free_flows.any() or free_units.sum() <= _FEW_CHOICES))
        merge = system.followed is None  # a plan that is followed tells identical units apart
        with suppress(OutOfTime):
            found = _search(system, costs, found, fixings, most, run, choose, merge=merge)
        _note_if_cut_short(run)
    return found


def _with_runs_kept(system: System, plan: Plan, fixings: Fixings) -> Fixings:
    """Loads with run rules keep their runs. A search for others would take longer than the solve did."""
    kept = system.switches()
    return replace(
        fixings,
        must_run=np.where(kept, plan.running, fixings.must_run),
        may_run=np.where(kept, plan.running, fixings.may_run),
    )


def _as_followed(system: System, plan: Plan, fixings: Fixings) -> Plan:
    assert system.followed is not None
    power = np.where(np.isnan(system.followed.power), plan.power, system.followed.power)
    flows = np.where(np.isnan(system.followed.flows), plan.flows, system.followed.flows)
    wanted = (power > system.tolerance) | (plan.running & (fixings.low == 0))
    switched = system.flows.switch >= 0
    wanted[:, system.flows.switch[switched]] = (flows <= -system.flows.backward_minimum / 2)[:, switched]
    return replace(plan, power=power, running=keep_minimum_times(system, fixings, wanted), flows=flows)


def _earliest_choices(relaxation: Relaxation, known: Plan, value: float, most: float) -> Floats | None:
    """The request asks for this preference, so it gets a full search of its own."""
    program, model = relaxation.program, relaxation.model
    matrix = program.matrix().with_row(program.vector(relaxation.objective), most)
    lateness, start = program.vector(lateness_of_early_flows(model)), Start(*relaxation.start(known), False)
    return programs.mixed(matrix, lateness, model.run, Effort(_EARLIEST_GAP), start).x


def _calmest_choices(
    relaxation: Relaxation, known: Plan, value: float, most: float, *, even: bool
) -> Floats | None:
    """The value stays in the objective as well as under its cap, because that prunes the search.

    Without `even`, evenness is left to the dispatch that follows. Its rows double the time of the search,
    and it seldom decides which units run.
    """
    from solvers.methods.exact.calm_choices import ChoiceSearch

    program, model, system = relaxation.program, relaxation.model, relaxation.system
    lateness, *preferences = Preferences(program, model, program.lows() < program.highs()).in_order(even=even)
    objective = program.vector(relaxation.objective)
    matrix = program.matrix().with_row(objective.copy(), most)
    if lateness:  # the known plan has the least
        least = -float((lateness[0][0] * known.flows[:, system.flows.early]).sum())
        matrix = matrix.with_row(program.vector(lateness), least * (1 + EQUAL))
    weight = _LEADING_WEIGHT * (abs(value) or 1e-6 * system.size_of(model.functions[0]))
    for terms in filter(None, preferences):
        vector = program.vector(terms)
        counts_switches = terms[0][1] is model.commitment.start
        if largest := np.abs(vector * matrix.scale)[matrix.low < matrix.high].max(initial=0):
            # A whole switch counts once, and a power as much as it would over some typical steps.
            objective += weight * vector / (largest * (1 if counts_switches else 32))
            weight /= 10
    return ChoiceSearch(relaxation, matrix, objective, known, model.run).best()


def _search(
    system: System,
    costs: CostFunction,
    found: Outcome,
    fixings: Fixings,
    most: float,
    run: Run,
    choose: _Chooser,
    *,
    merge: bool,
) -> Outcome:
    """The choices are tried on the true system, and the relaxation is refined if they are no tie there."""
    assert found.plan is not None
    merged = Merged(system, costs, fixings, merge=merge)
    known = merged.joined(found.plan)
    approximation = Approximation(merged.system, merged.costs, merged.fixings, valves=False)
    if not has_linear_curves(functions_of(system, costs)):
        Relaxation(merged.model(run), approximation).touch(known, alike=True)
    for _ in range(_ROUNDS):
        relaxation = Relaxation(merged.model(run), approximation)
        model, size = relaxation.model, approximation.size() + run.monitored(system.network).count()
        if (x := choose(relaxation, known, found.value, most)) is None:
            break
        plan = merged.split(relaxation.plan(x), x[model.on], x[model.commitment.start])
        other = redispatch(system, costs, plan, run, fixings=fixings)
        if other.value <= most:
            return replace(other, bound=found.bound, stop_reason=found.stop_reason)
        if merged.has_groups:  # their units may be unable to share out what the merged model asks
            return _search(system, costs, found, fixings, most, run, choose, merge=False)
        model.monitor_overloaded_lines(x)
        relaxation.refine(x, other.plan)
        if other.plan:
            relaxation.touch(other.plan, alike=True)
        if approximation.size() + run.monitored(system.network).count() == size or run.expired():
            break
    return found


def calm_dispatch(system: System, costs: CostFunction, found: Outcome, fixings: Fixings, run: Run) -> Outcome:
    """The preferred plan of equal value with the same on/off choices."""
    straight = _straight_units(system, costs)
    movable = (fixings.flow_low < fixings.flow_high).sum(axis=1) + (straight & fixings.may_run).sum(axis=1)
    if (movable < 2).all():  # the balance decides the one that is left
        return found
    run = run.part(budget.CALM_DISPATCH)
    with suppress(OutOfTime):
        found = _best_dispatch(system, costs, found, fixings, straight, run)
    _note_if_cut_short(run)
    return found


def _note_if_cut_short(run: Run) -> None:
    if run.expired():
        run.leave_out("the whole search for the calmest plan")


def _best_dispatch(
    system: System, costs: CostFunction, found: Outcome, fixings: Fixings, straight: Bools, run: Run
) -> Outcome:
    most = most_for_a_tie(system, costs, found.value)
    point = point_behind(system, costs, found, run, fixings)
    if point is None or point.value > most:
        return found
    run.check()
    face, model = _optimal_face(point, straight), point.model
    pairs = exclusions(system, model.functions)
    for _ in range(_ROUNDS):
        if (x := _best_on(face, point.x, model, run)) is None:
            break
        plan = model.plan(x)
        if model.monitor_overloaded_lines(x):
            return _best_dispatch(system, costs, replace(found, dispatch=None), fixings, straight, run)
        if not (clashes := pairs.broken(model, x)).any():
            value = costs.total(plan)
            return replace(found, plan=plan, value=value) if value <= most else found
        narrowed = one_way(model.fixings, pairs, clashes.any(axis=0) | clashes, model.plan(point.x).flows)
        high = face.high.copy()
        high[model.forward[narrowed.flow_high <= 0]] = high[model.backward[narrowed.flow_low >= 0]] = 0
        face = replace(face, low=np.minimum(face.low, high), high=high)
    return found


def _straight_units(system: System, costs: CostFunction) -> Bools:
    """(U,): on a curve that bends, or under B-losses, an optimal output is a single point."""
    straight = ~np.any([each.curves.bends() for each in functions_of(system, costs)], axis=0)
    return straight & ~system.losses.b.any(axis=0) if system.losses.b.size else straight


def _optimal_face(point: Point, straight: Bools) -> Matrix:
    """The point's program with every priced row and column kept where it is. It always holds the point."""
    m, x = point.matrix, point.x
    prices = np.abs(point.gradient * m.scale)[m.low < m.high]
    threshold = _PRICED * (np.quantile(prices[prices > 0], 0.25) if prices.any() else 1.0)
    kept = np.abs(point.gradient - m.transpose_times(point.y)) * m.scale > threshold
    kept[point.model.power[:, ~straight]] = True
    if (lines := point.model.lines) and lines.angles and lines.angles.flow.size > _MOST_FLOWS:
        kept[np.isinf(m.low)] = True
    row_size = np.zeros(len(m.row_low))
    np.maximum.at(row_size, m.row, np.abs(m.value) * m.scale[m.column] * (m.low < m.high)[m.column])
    tight, activity = (np.abs(point.y) * row_size > threshold) | (m.row_low == m.row_high), m.times(x)
    return replace(
        m,
        low=np.where(kept, x, m.low),
        high=np.where(kept, x, m.high),
        row_low=np.where(tight, activity, np.minimum(m.row_low, activity)),
        row_high=np.where(tight, activity, np.maximum(m.row_high, activity)),
        integer=np.zeros_like(m.integer),
    )


def _best_on(face: Matrix, start: Floats, model: Model, run: Run) -> Floats | None:
    """None if the face is a single point, or if no solve succeeds."""
    movable = face.low < face.high
    for _ in range(3):  # an equation with one movable column left decides that column
        entries = movable[face.column] & (face.value != 0) & (face.row_low == face.row_high)[face.row]
        alone = entries & (np.bincount(face.row[entries], minlength=len(face.row_low)) == 1)[face.row]
        movable[face.column[alone]] = False
    if not (movable[model.power].any() or movable[model.forward].any() or movable[model.backward].any()):
        return None
    from solvers.methods.backends.lexicographic import minimise_in_turn

    program = Program.extending(face, run)
    preferences = Preferences(program, model, movable).in_order()
    objectives = [program.vector(terms) for terms in preferences if terms]
    for x in reversed(minimise_in_turn(program.matrix(), objectives, start, run)):
        if _holds(face, x[: len(face.low)], model):
            return x[: len(face.low)]
    return None


def _holds(face: Matrix, x: Floats, model: Model) -> bool:
    """An interior point that is only nearly solved may be off its rows."""
    activity = face.times(x)
    allowed = (
        1e-9 * face.row_sums(np.abs(face.value) * face.scale[face.column]) + 1e-2 * model.system.tolerance
    )
    return bool(((face.row_low - allowed <= activity) & (activity <= face.row_high + allowed)).all())
