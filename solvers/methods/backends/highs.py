"""A program loaded into HiGHS. The only way to solve it takes a `Run`."""

import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.plan import OutOfTime
from solvers.core.run import Run
from solvers.errors import backend_failure
from solvers.methods.backends import log
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import Solution, compressed
from solvers.methods.backends.supervision import supervised

Status = highspy.HighsModelStatus

LARGE = 2000  # columns; polling a smaller linear program would cost more than solving it
_NEVER_RAN = (Status.kLoadError, Status.kModelError, Status.kMemoryLimit)
_STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)


class Loaded:
    def __init__(self, matrix: Matrix, cost: Floats, offset: float = 0.0, **options: Any) -> None:
        self._solver, self._running = highspy.Highs(), False
        self.set(output_flag=False, threads=1, **options)
        height, width = len(matrix.row_low), len(cost)
        starts, rows, values = compressed(matrix.row, matrix.column, matrix.value, (height, width))
        limits = matrix.low, matrix.high, matrix.row_low, matrix.row_high
        entries = starts.astype(np.int32), rows.astype(np.int32), values
        by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
        kinds = matrix.integer.astype(np.int32)
        sizes = width, height, len(values)
        self._solver.passModel(*sizes, by_column, minimise, offset, cost, *limits, *entries, kinds)

    @property
    def _highs(self) -> highspy.Highs:
        """A solve that was left behind still owns the solver."""
        if self._running:
            raise OutOfTime
        return self._solver

    def set(self, **options: Any) -> None:
        for name, setting in options.items():
            if self._highs.setOptionValue(name, setting) != highspy.HighsStatus.kOk:
                raise backend_failure("HiGHS", f"version {self._highs.version()} refused {name}={setting!r}")

    def set_costs(self, cost: Floats, first: int = 0) -> None:
        self._highs.changeColsCost(len(cost), np.arange(first, first + len(cost), dtype=np.int32), cost)

    def add_columns(self, column: Ints, row: Ints, value: Floats, cost: Floats) -> None:
        """Their entries come in order of column, counted from 0. Each may take any value from 0 up."""
        count = len(cost)
        starts = np.searchsorted(column, np.arange(count)).astype(np.int32)
        limits = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, cost, *limits, len(value), starts, row.astype(np.int32), value)

    def limit_columns(self, columns: Ints, low: Floats, high: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), low, high)

    def limit_rows(self, rows: Ints, low: Floats, high: Floats) -> None:
        # highspy's type stubs lack this method.
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), low, high)  # type: ignore[attr-defined]

    def _run(
        self,
        run: Run,
        listen: Callable[[highspy.Highs, threading.Event], object],
        meanwhile: Callable[[], None] | None = None,
    ) -> bool:
        """`listen` subscribes the callbacks that stop it. False if HiGHS broke down. Raises `OutOfTime`."""

        def work(stop: threading.Event) -> bool:
            if stop.is_set():
                raise OutOfTime
            highs = self._highs
            self.set(time_limit=highs.getRunTime() + max(run.remaining(), 1e-3))
            if log.is_wanted():
                self.set(output_flag=True, log_to_console=False)
                highs.cbLogging.subscribe(lambda event: log.write(event.message))
            listen(highs, stop)
            self._running = True
            try:
                return highs.run() != highspy.HighsStatus.kError
            finally:
                highs.clearCallbacks()  # they hold the solver, which would wait for the garbage collector
                self._running = False

        return supervised(work, run, meanwhile)

    def _answer(self, *, duals: bool) -> Solution:
        highs = self._highs
        status = highs.getModelStatus()
        if status in _NEVER_RAN:
            raise backend_failure("HiGHS", highs.modelStatusToString(status))
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):  # no program here is unbounded
            return Solution("infeasible")
        if status != Status.kOptimal and status not in _STOPPED:
            return Solution("failed")
        solution, feasible = highs.getSolution(), int(highspy.SolutionStatus.kSolutionStatusFeasible)
        has_point = status == Status.kOptimal or highs.getInfo().primal_solution_status == feasible
        return Solution(
            "solved" if status == Status.kOptimal else "stopped",
            np.array(solution.col_value) if has_point else None,
            np.array(solution.row_dual) if duals and solution.dual_valid else None,
        )
