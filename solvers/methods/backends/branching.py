"""Mixed-integer programs, by HiGHS's branch and cut."""

import threading
from collections.abc import Callable
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

import highspy
import numpy as np

from solvers.core.arrays import Floats
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.methods.backends.highs import LARGE, Loaded, Status
from solvers.methods.backends.scaling import Effort, Scaled, Solution, Start

#: With a start that is nearly the best, these take most of the time and find nothing.
_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
#: These take a quarter of a small mixed-integer solve, whose relaxation leads to a first point anyway.
_SMALL_SOLVE: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
}
_STALL_PROGRESS = 0.9  # the gap has to shrink to this share of itself to put off a stall


class Branching(Loaded):
    """The caller can leave with the best point so far while HiGHS winds down."""

    def __init__(self, scaled: Scaled, effort: Effort, start: Start | None) -> None:
        self._scaled, self._effort = scaled, effort
        options = {"mip_rel_gap": effort.gap, "mip_abs_gap": 1e-10, **dict(effort.options)}
        if len(scaled.cost) <= LARGE:
            options = _SMALL_SOLVE | options
        if effort.nodes:
            options["mip_max_nodes"] = effort.nodes
        super().__init__(scaled.matrix, scaled.cost, scaled.offset, **options)
        if start is not None:
            self._begin_at(start)
        self._points: SimpleQueue[tuple[Floats, float]] = SimpleQueue()  # each with the bound at its time
        self._best: Floats | None = None
        self._bound, self._stalled = -np.inf, False
        self._last_progress = np.inf, 0  # the gap, and the nodes done by then

    def _begin_at(self, start: Start) -> None:
        """A start needs a whole value for every integer column, or it is dropped.

        HiGHS would complete it by branching on a restricted program, and would report that one's bound
        through the same callback, as if it held for the whole.
        """
        matrix, open_ = self._scaled.matrix, self._scaled.free[start.columns]
        columns = self._scaled.index[start.columns[open_]].astype(np.int32)
        values, integer = start.values[open_] / matrix.scale[columns], matrix.integer[columns]
        values[integer] = values[integer].round()
        if len(np.unique(columns[integer])) < matrix.integer.sum():
            return
        self._highs.setSolution(len(columns), columns, values)
        if start.nearly_best:
            self.set(**{f"mip_heuristic_run_{name}": False for name in _HEURISTICS})

    def solve(self, run: Run, on_solution: Callable[[Floats, float], None] | None) -> Solution:
        """`on_solution` gets better points as they come, on this thread, and the bound at that time."""

        def report() -> None:
            newest = None
            while not self._points.empty():
                newest = self._points.get()
            if newest and on_solution and run.remaining():
                on_solution(self._scaled.point(newest[0]), newest[1] * self._scaled.unit)

        try:
            self._run(run, self._listen, report)
        except OutOfTime:
            return Solution("stopped", self._best, None, self._bound)
        found = self._answer(duals=False)
        if found.status not in ("solved", "stopped"):
            return found
        out_of_work = self._stalled or self._highs.getModelStatus() == Status.kSolutionLimit
        status = "stalled" if found.status == "stopped" and out_of_work else found.status
        return replace(found, status=status, bound=self._highs.getInfo().mip_dual_bound)

    def _listen(self, highs: highspy.Highs, stop: threading.Event) -> None:
        highs.cbMipImprovingSolution.subscribe(self._improved)
        highs.cbMipInterrupt.subscribe(lambda event: self._asked(event, stop))

    def _improved(self, event: Any) -> None:
        self._best = np.array(event.data_out.mip_solution)
        self._points.put((self._best, self._bound))

    def _asked(self, event: Any, stop: threading.Event) -> None:
        state = event.data_out
        self._bound = state.mip_dual_bound
        if self._effort.patience:
            # Work is counted in nodes, not seconds, so that a run can be repeated.
            gap, done = state.mip_primal_bound - state.mip_dual_bound, state.mip_node_count
            if not gap > _STALL_PROGRESS * self._last_progress[0]:
                self._last_progress = gap, done
            self._stalled |= done - self._last_progress[1] > self._effort.patience
        event.interrupt(stop.is_set() or self._stalled)
