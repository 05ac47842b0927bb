"""Linear and mixed-integer programs, by HiGHS.

HiGHS keeps one pool of workers for each calling thread, and refuses a solve that asks for another size. So
every solve runs on a thread of ours, and neither disturbs the caller's use of HiGHS nor is disturbed by it.
That also lets the caller's thread keep the clock, since HiGHS may go seconds without asking whether to stop.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import highspy
import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.run import Run
from solvers.errors import backend_failure
from solvers.methods.exact.backends.scaling import Effort, Scaled, Solution, Start, compressed
from solvers.methods.exact.model.program import Matrix

Status = highspy.HighsModelStatus
Answer = TypeVar("Answer")

PRECISE = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
_LARGE = 2000  # columns; polling a smaller linear program would cost more than solving it
_POLL_SECONDS = 0.05
#: With a start that is nearly the best, these take most of the time and find nothing.
_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
#: These take a quarter of a small mixed-integer solve, whose relaxation leads to a first point anyway.
_SMALL_SOLVE: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
}
#: For a linear program on which the dual simplex method broke down, as it may if costs span many decades.
_SECOND_TRY = {"simplex_strategy": 4, "dual_feasibility_tolerance": 1e-7}  # 4 is the primal method
_NEVER_RAN = (Status.kLoadError, Status.kModelError, Status.kMemoryLimit)
_STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)
_STALL_PROGRESS = 0.9  # the gap has to shrink to this share of itself to put off a stall


def load(matrix: Matrix, cost: Floats, offset: float = 0.0, **options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    for name, setting in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, setting)
    height, width = len(matrix.row_low), len(cost)
    starts, rows, values = compressed(matrix.row, matrix.column, matrix.value, (height, width))
    limits = matrix.low, matrix.high, matrix.row_low, matrix.row_high
    entries = starts.astype(np.int32), rows.astype(np.int32), values
    by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    kinds = matrix.integer.astype(np.int32)
    highs.passModel(width, height, len(values), by_column, minimise, offset, cost, *limits, *entries, kinds)
    return highs


def limit_rows(highs: highspy.Highs, rows: Ints, low: Floats, high: Floats) -> None:
    # highspy's type stubs lack this method.
    highs.changeRowsBounds(len(rows), rows.astype(np.int32), low, high)  # type: ignore[attr-defined]


def on_own_thread(work: Callable[[threading.Event], Answer], run: Run) -> Answer:
    """Wait for the work, which should end soon after its event is set."""
    stop, done = threading.Event(), SimpleQueue[tuple[Any, Exception | None]]()

    def attempt() -> None:
        try:
            done.put((work(stop), None))
        except Exception as error:
            done.put((None, error))

    threading.Thread(target=attempt, name="highs").start()
    try:
        while True:
            try:
                answer, error = done.get(timeout=_POLL_SECONDS)
            except Empty:
                if run.interrupted():
                    stop.set()
                continue
            if error:
                raise error
            return answer
    finally:
        stop.set()


def answer_of(highs: highspy.Highs, *, duals: bool = True) -> Solution:
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status in _NEVER_RAN:
        raise backend_failure("HiGHS", highs.modelStatusToString(status))
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):  # every column is bounded
        return Solution("infeasible")
    if status != Status.kOptimal and status not in _STOPPED:
        return Solution("failed")
    feasible = highs.getInfo().primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    return Solution(
        "solved" if status == Status.kOptimal else "stopped",
        np.array(solution.col_value) if feasible or status == Status.kOptimal else None,
        np.array(solution.row_dual) if duals and solution.dual_valid else None,
    )


def load_linear(matrix: Matrix, cost: Floats) -> highspy.Highs:
    if len(cost) <= _LARGE:
        return load(matrix, cost, 0.0, presolve="off", **PRECISE)
    if len(matrix.row_low) > _LARGE:
        return load(matrix, cost, 0.0, presolve="on", **PRECISE)
    # A wide program is mostly a network's, whose tiny shift factors mislead HiGHS's own scaling.
    return load(matrix, cost, 0.0, presolve="off", simplex_scale_strategy=0, **PRECISE)


def run_linear(highs: highspy.Highs, run: Run, stop: threading.Event, *, duals: bool = True) -> Solution:
    if highs.getNumCol() > _LARGE:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    highs.setOptionValue("time_limit", highs.getRunTime() + max(run.remaining(), 1e-3))
    try:
        if highs.run() == highspy.HighsStatus.kError:
            highs.clearSolver()
            for name, setting in _SECOND_TRY.items():
                highs.setOptionValue(name, setting)
            highs.run()
    finally:
        highs.clearCallbacks()  # they hold the solver, which would otherwise wait for the garbage collector
    return answer_of(highs, duals=duals)


def solve_linear(scaled: Scaled, run: Run) -> Solution:
    highs = load_linear(scaled.matrix, scaled.cost)
    found = on_own_thread(lambda stop: run_linear(highs, run, stop), run)
    if found.status != "solved" or found.x is None:
        return Solution(found.status)
    return Solution("solved", found.x, found.y, float(scaled.cost @ found.x) + scaled.offset)


class Branching:
    """A mixed-integer solve. The caller can leave with the best point so far while HiGHS winds down."""

    def __init__(self, scaled: Scaled, effort: Effort, start: Start | None) -> None:
        self._scaled, self._effort = scaled, effort
        options = {"mip_rel_gap": effort.gap, "mip_abs_gap": 1e-10, **dict(effort.options)}
        if len(scaled.cost) <= _LARGE:
            options = _SMALL_SOLVE | options
        if effort.nodes:
            options["mip_max_nodes"] = effort.nodes
        self._highs = highs = load(scaled.matrix, scaled.cost, scaled.offset, **options)
        if start is not None:
            open_ = scaled.free[start.columns]
            columns = scaled.index[start.columns[open_]].astype(np.int32)
            highs.setSolution(len(columns), columns, start.values[open_] / scaled.matrix.scale[columns])
            for name in _HEURISTICS if start.nearly_best else ():
                highs.setOptionValue(f"mip_heuristic_run_{name}", False)
        self._points: SimpleQueue[tuple[Floats, float] | None] = SimpleQueue()  # None ends them
        self._bound, self._left, self._stalled = -np.inf, False, False
        self._last_progress = np.inf, 0  # the gap, and the nodes done by then
        highs.cbMipImprovingSolution.subscribe(self._improved)
        highs.cbMipInterrupt.subscribe(self._asked)

    def _improved(self, event: Any) -> None:
        self._points.put((np.array(event.data_out.mip_solution), self._bound))

    def _asked(self, event: Any) -> None:
        state = event.data_out
        self._bound = state.mip_dual_bound
        if self._effort.patience:
            # Work is counted in nodes, not seconds, so that a run can be repeated.
            gap, done = state.mip_primal_bound - state.mip_dual_bound, state.mip_node_count
            if not gap > _STALL_PROGRESS * self._last_progress[0]:
                self._last_progress = gap, done
            self._stalled |= done - self._last_progress[1] > self._effort.patience
        event.interrupt(self._left or self._stalled)

    def _work(self, run: Run) -> None:
        try:
            self._highs.setOptionValue("time_limit", max(run.remaining(), 1e-3))
            self._highs.run()
        finally:
            self._highs.clearCallbacks()
            self._points.put(None)

    def solve(self, run: Run, on_solution: Callable[[Floats, float], None] | None) -> Solution:
        """`on_solution` gets each better point, and the bound at that time."""
        threading.Thread(target=self._work, args=(run,), name="highs").start()
        best = None
        try:
            while not (run.interrupted() and self._points.empty()):
                try:
                    point = self._points.get(timeout=_POLL_SECONDS)
                except Empty:
                    continue
                if point is None:
                    return self._ending()
                best = point[0]
                if on_solution and self._points.empty() and not run.interrupted():
                    on_solution(self._scaled.point(best), point[1] * self._scaled.unit)
            return Solution("stopped", best, None, self._bound)
        finally:
            self._left = True

    def _ending(self) -> Solution:
        found = answer_of(self._highs)
        if found.status not in ("solved", "stopped"):
            return found
        out_of_work = self._stalled or self._highs.getModelStatus() == Status.kSolutionLimit
        status = "stalled" if found.status == "stopped" and out_of_work else found.status
        return replace(found, status=status, bound=self._highs.getInfo().mip_dual_bound)
