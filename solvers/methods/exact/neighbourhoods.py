"""Good schedules for a large fleet, early: small mixed-integer solves with most on/off choices fixed."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from solvers.core import budget
from solvers.core.arrays import Bools, Floats
from solvers.core.run import Run
from solvers.methods.backends import programs
from solvers.methods.backends.scaling import Effort, Start
from solvers.methods.exact.model.relaxation import Relaxation

#: These small solves end at or near their root, where the solver's own heuristics only cost time.
_QUICK = (
    *((f"mip_heuristic_run_{name}", False) for name in ("rins", "rens", "root_reduced_cost")),
    ("mip_heuristic_run_feasibility_jump", False),
    ("mip_allow_restart", False),
    ("mip_detect_symmetry", False),
    ("mip_find_analytic_centre", False),
)
_ROUNDING = Effort(5e-4, nodes=50, options=_QUICK)
_IMPROVING = Effort(1e-4, nodes=20, options=_QUICK)
#: HiGHS finds stronger cuts from the rows as they are written than from what its presolve makes of them.
_ROOT = Effort(1e-4, nodes=1, options=(("presolve", "off"), ("mip_find_analytic_centre", False)))
_WINDOW_HOURS = 10
_SETTLING_STEPS = 3  # beyond a window, in which outputs may still move


class Neighbourhoods:
    """`x` is the relaxation's best whole point so far. `offer` is told of each better one."""

    def __init__(self, relaxation: Relaxation, offer: Callable[[Floats], object]) -> None:
        self.model, self._offer = relaxation.model, offer
        self.matrix = relaxation.program.matrix()
        self.cost = relaxation.program.vector(relaxation.objective)
        self.x: Floats | None = None
        self.value = np.inf

    def round(self, running: Floats | Bools, run: Run) -> None:
        """Keep the whole ones of these (T, U) choices, and round the others at least cost, as RENS does."""
        on, low, high = self.model.on, self.matrix.low.copy(), self.matrix.high.copy()
        low[on], high[on] = np.floor(running + 1e-4), np.ceil(running - 1e-4)
        self._solve(low, high, _ROUNDING, None, run.part(budget.ROUNDING))

    def improve(self, relaxed: Floats, enough: Callable[[], bool], run: Run) -> None:
        """Go through the neighbourhoods of the best point until a whole pass gains nothing."""
        passes = 0
        while self.x is not None:
            before = self.value
            for free, moving in self._neighbourhoods(relaxed, shifted=passes % 2 == 1):
                if run.expired() or enough():
                    return
                self._solve_near_best(free, moving, run)
            if before - self.value <= _IMPROVING.gap * abs(before):
                return
            passes += 1

    def cut_the_root(self, run: Run) -> float:
        """The bound that cutting planes give the whole model, without branching."""
        assert self.x is not None
        start = Start(np.arange(len(self.x)), self.x, nearly_best=False)
        return self._solve(self.matrix.low, self.matrix.high, _ROOT, start, run)

    def _neighbourhoods(self, relaxed: Floats, *, shifted: bool) -> Iterator[tuple[Bools, Bools]]:
        """(T, U) twice: the on/off choices that are free, and the outputs that may move."""
        on, hours = self.model.on, self.model.system.hours
        everywhere = np.ones(on.shape, dtype=bool)
        assert self.x is not None
        switches = np.abs(self.x[on] - self.x[self.model.commitment.ran]) > 0.5
        yield _widened(switches, before=2, after=1), everywhere
        ends = hours.cumsum()
        for middle in np.arange(0.25 if shifted else 0.5, ends[-1] / _WINDOW_HOURS, 0.5) * _WINDOW_HOURS:
            window = (np.abs(ends - hours / 2 - middle) < _WINDOW_HOURS / 2)[:, None] & everywhere
            yield window, _widened(window, before=_SETTLING_STEPS, after=_SETTLING_STEPS)
        yield np.abs(self.x[on] - relaxed[on]) > 1e-4, everywhere  # as RINS does

    def _solve_near_best(self, free: Bools, moving: Bools, run: Run) -> None:
        assert self.x is not None
        low, high = self.matrix.low.copy(), self.matrix.high.copy()
        on, power = self.model.on[~free], self.model.power[~moving]
        low[on] = high[on] = self.x[on].round()
        low[power] = high[power] = self.x[power]
        start = Start(np.arange(len(self.x)), self.x, nearly_best=True)
        self._solve(low, high, _IMPROVING, start, run.part(budget.NEIGHBOURHOOD))

    def _solve(self, low: Floats, high: Floats, effort: Effort, start: Start | None, run: Run) -> float:
        """Returns the bound within these limits."""
        found = programs.mixed(replace(self.matrix, low=low, high=high), self.cost, run, effort, start)
        if found.x is not None and (value := float(self.cost @ found.x)) < self.value - 1e-9 * abs(value):
            self.x, self.value = found.x, value
            self._offer(found.x)
        return found.bound


def _widened(cells: Bools, *, before: int, after: int) -> Bools:
    wide = cells.copy()
    for k in range(1, before + 1):
        wide[:-k] |= cells[k:]
    for k in range(1, after + 1):
        wide[k:] |= cells[:-k]
    return wide
