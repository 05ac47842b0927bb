"""Each step solved on its own by branch and bound, with the ramps between steps, reserve and caps dropped."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.costs import CostFunction
from solvers.core.curves import Curves
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.nonconvex.bounds import tree as trees
from solvers.methods.nonconvex.bounds.losses import tangent_at
from solvers.methods.nonconvex.chords import chords_by_sag, without_dense_ripples
from solvers.methods.nonconvex.columns import free_flows, output_limits, table_of, with_table
from solvers.methods.nonconvex.polylines import step_curves
from solvers.methods.nonconvex.rates import tabulate, two_slopes

SLICE = 30_000_000  # work between two looks at the clock; one unit of work is about a nanosecond
MOST_POINTS = 200_000
WORK_PER_POINT = 200


class SolvedSteps(NamedTuple):
    bound: float
    plan: Plan  # may break what was dropped, and balances only the losses' tangent


def separable(system: System) -> bool:
    """Whether the system has no choices but the outputs and flows of each step."""
    remembers = system.units.committable.any() or system.reservoirs.flow.size
    return bool(system.units.bus.size) and not remembers


def solve_steps(
    system: System, costs: CostFunction, plan: Plan, run: Run, gap: float, work: int
) -> SolvedSteps:
    """Look for steps cheaper than the plan's. If the work suffices, the bound is within `gap` of them."""
    hourly_gap = gap / (2 * system.hours.sum())  # for the chords, and again for the trees
    most_points = min(MOST_POINTS, work // (WORK_PER_POINT * system.steps))
    steps = _Steps(system, costs, plan, hourly_gap, most_points)
    if not (steps.weight > 0).all():
        return SolvedSteps(-np.inf, plan)
    table, rates = table_of(system, plan), costs.by_step(plan) / system.hours
    bound, price = costs.constant, 0.0
    for t in range(system.steps):
        step, sag = steps.at(t)
        tree = trees.new_tree(steps.low[t], steps.high[t], rates[t], price)
        left = max(work // (system.steps - t), 1)
        while left > 0 and tree.status[trees.OPEN] and not run.expired():
            done = trees.explore(step, tree, hourly_gap, min(left, SLICE))
            left, work = left - done, work - done
        bound += (min(trees.proved(tree), rates[t]) - sag) * system.hours[t]
        price = tree.status[trees.PRICE]
        run.tally.evaluations += int(tree.status[trees.NODES]) // system.steps
        if tree.status[trees.VALUE] < rates[t]:
            table[t] = tree.best[:-1]
        if bound == -np.inf:
            break
    return SolvedSteps(float(bound), with_table(system, plan, table))


class _SampledCurves:
    """The units' curves in the form that a tree takes."""

    def __init__(self, curves: Curves, sag: float, most_points: int) -> None:
        curves = without_dense_ripples(curves, most_points)
        chords = chords_by_sag(curves, sag / (len(curves.first) - 1), most_points)
        self.sag = np.maximum.reduceat(chords.sag, chords.first[:-1])
        self.table = tabulate(curves)
        self.pieces = np.column_stack([curves.first[:-1], curves.first[1:]])
        self.shapes = _shapes(curves)

        # The chords' ends, shared ones once. Last comes (0, 0), for the columns without a curve.
        ends = np.column_stack([chords.left, chords.left_rate, chords.right, chords.right_rate])
        keep = np.ones((len(ends), 2), dtype=bool)
        keep[1:, 0] = (ends[1:, :2] != ends[:-1, 2:]).any(axis=1)
        keep[chords.first[:-1], 0] = True
        self.points = np.vstack([ends.reshape(-1, 2)[keep.ravel()], np.zeros(2)])
        first_point = np.append(0, np.cumsum(keep.sum(axis=1)))[chords.first]
        self.spans = np.column_stack([first_point[:-1], first_point[1:]])


class _Steps:
    """The columns are the units, the free flows, and what the losses' tangent leaves out."""

    def __init__(self, system: System, costs: CostFunction, plan: Plan, sag: float, most_points: int) -> None:
        count, flows = len(system.units.bus), free_flows(system, costs)
        tangent, load = tangent_at(system.losses, plan.power), system.buses.load[:, 0]
        self._rates, self._sampling, self._running = step_curves(costs), (sag, most_points), plan.running
        self._common = None if self._rates.vary() else _SampledCurves(self._rates.at(0), *self._sampling)

        low, high = output_limits(system, plan.running)
        farthest = (np.maximum(high - plan.power, plan.power - low) ** 2).sum(axis=1)
        self.low = np.column_stack([low, flows.low, -tangent.most * farthest])
        self.high = np.column_stack([high, flows.high, -tangent.least * farthest])
        self.weight = np.ones_like(self.low)
        self.weight[:, :count] = tangent.delivered
        self._prices = np.zeros((*self.low.shape, 2))  # of a column without a curve, or a unit that is off
        self._prices[:, count:-1] = np.stack([flows.backward, flows.forward], axis=2)
        self._target = load - tangent.offset
        self._slack = 1e-12 * float(max(np.abs(load).max(), system.units.p_max.sum(axis=1).max()))

    def at(self, t: int) -> tuple[trees.Step, float]:
        """The step's problem, and the most by which its chords can overstate the rate."""
        curves = self._common or _SampledCurves(self._rates.at(t), *self._sampling)
        width, on = self.low.shape[1], np.flatnonzero(self._running[t])
        table = np.vstack([curves.table, two_slopes(self._prices[t], curves.table.shape[1])])
        pieces = len(curves.table) + 2 * np.arange(width)[:, None] + [0, 2]
        spans = np.tile([len(curves.points) - 1, len(curves.points)], (width, 1))
        shapes = -1 - np.arange(width)
        pieces[on], spans[on], shapes[on] = curves.pieces[on], curves.spans[on], curves.shapes[on]
        traits = np.column_stack([shapes, self.low[t], self.high[t], self.weight[t]])
        step = trees.Step(
            table=table,
            pieces=pieces,
            points=curves.points,
            spans=spans,
            weight=self.weight[t].copy(),
            family=_labels(map(tuple, traits.tolist())),
            target=float(self._target[t]),
            slack=self._slack,
        )
        return step, float(curves.sag[on].sum())


def _shapes(curves: Curves) -> Ints:
    """Equal for units whose curves differ by a constant at most."""
    poly = curves.poly.copy()
    poly[:, 0] -= curves.poly[curves.first[curves.owners()], 0]
    table = tabulate(curves._replace(poly=poly))
    return _labels(rows.tobytes() for rows in np.split(table, curves.first[1:-1]))


def _labels(keys: Iterable[Hashable]) -> Ints:
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.int64)
